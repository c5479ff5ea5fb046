/* Notes "+NAME" in the journal when it is constructed and "-NAME" when it is destroyed. Macros add more. */
#include <dlfcn.h>
#include <stdlib.h>

#include "probe.h"

void journal_add(const char *event);
const char *g(void);

#ifdef OPENS
static void *opened;
#endif

#ifdef REGISTERS_HANDLER
static void handler(void) { journal_add("handler"); }
#endif

__attribute__((constructor)) static void construct(void) {
  journal_add("+" NAME);
#ifdef OPENS
  opened = dlopen(PROBE_LIBRARY(OPENS), RTLD_NOW | RTLD_LOCAL);
  journal_add(opened && dlsym(opened, "journal") ? "opened" : "failed");
#endif
#ifdef REGISTERS_HANDLER
  atexit(handler);
#endif
}

__attribute__((destructor)) static void destroy(void) {
  journal_add("-" NAME);
#ifdef CLOSES
  if (dlclose(opened) != 0) journal_add("failed");
#endif
#ifdef CALLS_G
  journal_add(g());
#endif
}
