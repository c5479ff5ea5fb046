/* Calls back from a constructor, a destructor or an exit handler. The first two are those of trigger.c. */
#include <dlfcn.h>
#include <stdlib.h>

#include "probe.h"

#define MODE (RTLD_NOW | RTLD_LOCAL)

static void (*pending)(void);

void place_reached(void) {
  void (*callback)(void) = pending;
  pending = NULL;
  if (callback) callback();
}

void in_constructor(void (*callback)(void)) {
  pending = callback;
  dlopen(PROBE_LIBRARY("cx_trigger"), MODE);
  pending = NULL;
}

/* A loader that does not unload makes no call, and the steps are then performed as usual. */
void in_destructor(void (*callback)(void)) {
  void *trigger = dlopen(PROBE_LIBRARY("cx_trigger"), MODE);
  pending = callback;
  if (trigger) dlclose(trigger);
  pending = NULL;
}

void in_exit_handler(void (*callback)(void)) {
  /* A library's atexit belongs to the library, so the loader has a part in when it runs. */
  if (atexit(callback) == 0) exit(0);
}
