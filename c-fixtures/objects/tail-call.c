/* A constructor and a destructor that end by jumping to dlsym, whose return address is then in the loader itself. */
#include <dlfcn.h>

#if defined __GNUC__ && !defined __clang__
#define JUMPS __attribute__((optimize("O2")))
#else
#define JUMPS
#endif

JUMPS __attribute__((constructor)) static void construct(void) { dlsym(RTLD_DEFAULT, "f"); }

JUMPS __attribute__((destructor)) static void destroy(void) { dlsym(RTLD_DEFAULT, "absent"); }

const char *f(void) { return "plugin:f"; }
