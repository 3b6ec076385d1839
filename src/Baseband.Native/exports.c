/* The library's exported functions, each of which passes its call to the managed one in Exports.cs. Native AOT fixes the instruction
   set when it compiles, so in x64's baseline build they pass it to the widest sibling that the CPU can run. The baseline's own
   runtime then never starts. */
#define _GNU_SOURCE
#include "baseband.h"

/* Not in the header: it belongs to the Python package of the same version. */
struct baseband_request;

#define FUNCTIONS(F)                                                                                                                   \
  F(const char *, version, (void), ())                                                                                                 \
  F(const char *, error, (void), ())                                                                                                   \
  F(baseband_status, cell_load, (const char *a, baseband_notice *b, void *c, baseband_cell **d), (a, b, c, d))                         \
  F(baseband_status, cell_create, (const char *a, size_t b, const float *c, size_t d, baseband_notice *e, void *f, baseband_cell **g), \
    (a, b, c, d, e, f, g))                                                                                                             \
  F(baseband_status, cell_shape, (const baseband_cell *a, baseband_shape *b), (a, b))                                                  \
  F(baseband_status, cell_free, (baseband_cell *a), (a))                                                                               \
  F(baseband_status, transmit, (const baseband_cell *a, size_t b, const unsigned char *c, size_t d, float *e, size_t f),               \
    (a, b, c, d, e, f))                                                                                                                \
  F(baseband_status, receiver_create, (const baseband_cell *a, size_t b, const char *c, baseband_receiver **d), (a, b, c, d))          \
  F(baseband_status, receiver_free, (baseband_receiver *a), (a))                                                                       \
  F(baseband_status, receive, (baseband_receiver *a, const baseband_batch *b), (a, b))                                                 \
  F(baseband_status, python_call, (struct baseband_request *a), (a))

#define DEFINE(type, name, parameters, arguments)         \
  type managed_##name parameters;                         \
  static type(*chosen_##name) parameters = managed_##name; \
  type baseband_##name parameters { return chosen_##name arguments; }
FUNCTIONS(DEFINE)

#ifdef DISPATCH
#include <dlfcn.h>
#include <limits.h>
#include <stdio.h>
#include "../Baseband.Hosting/Native/builds.h"

/* A sibling of another version may lack a function, and then none of its functions is used. */
static int adopt(void *library) {
#define REQUIRE(type, name, parameters, arguments) \
  if (dlsym(library, "baseband_" #name) == NULL) return 0;
  FUNCTIONS(REQUIRE)
#define ADOPT(type, name, parameters, arguments) chosen_##name = (type(*) parameters)dlsym(library, "baseband_" #name);
  FUNCTIONS(ADOPT)
  return 1;
}

__attribute__((constructor)) static void dispatch(void) {
  int supported = widest_supported(), allowed = widest_allowed();
  if (allowed < 0) fprintf(stderr, "warning: BASEBAND_INSTRUCTION_SET is ignored; use sse, avx2 or avx512\n");
  Dl_info found;
  char self[PATH_MAX], sibling[PATH_MAX + 32];
  char *name = dladdr((void *)dispatch, &found) && realpath(found.dli_fname, self) ? strrchr(self, '/') : NULL;
  if (name == NULL) return;
  *name = 0;
  for (int build = allowed >= 0 && allowed < supported ? allowed : supported; build > 0; build--) {
    snprintf(sibling, sizeof sibling, "%s/%s/libbaseband.so", self, builds[build]);
    void *library = dlopen(sibling, RTLD_NOW | RTLD_LOCAL);
    if (library != NULL && adopt(library)) return;
  }
}
#endif
