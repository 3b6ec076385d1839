/* Native AOT fixes the instruction set when it compiles, so an x64 folder holds three builds of each program. This is linked into
   the baseline build, and replaces it with the widest of the others that the CPU can run. It is C so that it can run before the
   .NET runtime starts, which would otherwise happen twice and add 4 ms to every command. */
#define _GNU_SOURCE
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Each build's name as a limit, which for the wider two is also its folder. */
static const char *const builds[] = {"sse", "avx2", "avx512"};
enum { WIDEST = 2, WRONG_USAGE = 2 };

/* These tests also ask whether the kernel saves the wide registers. */
static int widest_supported(void) {
  __builtin_cpu_init();
  if (!(__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") && __builtin_cpu_supports("bmi") &&
        __builtin_cpu_supports("bmi2")))
    return 0;
  return 1 + (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512cd") &&
              __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl"));
}

static int widest_allowed(void) {
  const char *limit = getenv("BASEBAND_INSTRUCTION_SET");
  if (limit == NULL || *limit == 0) return WIDEST;
  for (int build = 0; build <= WIDEST; build++)
    if (strcmp(limit, builds[build]) == 0) return build;
  fprintf(stderr, "error: BASEBAND_INSTRUCTION_SET is %s; use sse, avx2 or avx512, or unset it\n", limit);
  exit(WRONG_USAGE);
}

/* glibc hands a constructor the arguments of main. */
__attribute__((constructor(101))) static void dispatch(int argc, char **argv) {
  (void)argc;
  int supported = widest_supported(), allowed = widest_allowed();
  char self[PATH_MAX], sibling[PATH_MAX + 16];
  char *name = realpath("/proc/self/exe", self) == NULL ? NULL : strrchr(self, '/');
  if (name == NULL) return;
  *name++ = 0;

  /* execv returns only when that build is missing or cannot start, and then the next one serves. */
  for (int build = supported < allowed ? supported : allowed; build > 0; build--)
    if (snprintf(sibling, sizeof sibling, "%s/%s/%s", self, builds[build], name) < (int)sizeof sibling) execv(sibling, argv);
}
