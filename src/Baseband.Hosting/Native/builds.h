/* Which of the three x64 builds to run, for the programs and the C library alike. */
#include <stdlib.h>
#include <string.h>

/* Each build's name as a limit, which for the wider two is also its folder. */
static const char *const builds[] = {"sse", "avx2", "avx512"};
enum { WIDEST = 2 };

/* These tests also ask whether the kernel saves the wide registers. */
static int widest_supported(void) {
  __builtin_cpu_init();
  if (!(__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") && __builtin_cpu_supports("bmi") &&
        __builtin_cpu_supports("bmi2")))
    return 0;
  return 1 + (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512cd") &&
              __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl"));
}

/* -1 if the limit names no build. */
static int widest_allowed(void) {
  const char *limit = getenv("BASEBAND_INSTRUCTION_SET");
  if (limit == NULL || *limit == 0) return WIDEST;
  for (int build = 0; build <= WIDEST; build++)
    if (strcmp(limit, builds[build]) == 0) return build;
  return -1;
}
