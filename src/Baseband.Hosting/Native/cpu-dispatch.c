/* Native AOT fixes the instruction set when it compiles, so an x64 folder holds three builds of each program. This is linked into
   the baseline build, and replaces it with the widest of the others that the CPU can run. It is C so that it can run before the
   .NET runtime starts, which would otherwise happen twice and add 4 ms to every command. */
#define _GNU_SOURCE
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include "builds.h"

enum { WRONG_USAGE = 2 };

/* glibc hands a constructor the arguments of main. */
__attribute__((constructor(101))) static void dispatch(int argc, char **argv) {
  (void)argc;
  int supported = widest_supported(), allowed = widest_allowed();
  if (allowed < 0) {
    fprintf(stderr, "error: BASEBAND_INSTRUCTION_SET is %s; use sse, avx2 or avx512, or unset it\n", getenv("BASEBAND_INSTRUCTION_SET"));
    exit(WRONG_USAGE);
  }

  char self[PATH_MAX], sibling[PATH_MAX + 16];
  char *name = realpath("/proc/self/exe", self) == NULL ? NULL : strrchr(self, '/');
  if (name == NULL) return;
  *name++ = 0;

  /* execv returns only when that build is missing or cannot start, and then the next one serves. */
  for (int build = supported < allowed ? supported : allowed; build > 0; build--)
    if (snprintf(sibling, sizeof sibling, "%s/%s/%s", self, builds[build], name) < (int)sizeof sibling) execv(sibling, argv);
}
