/* Its constructor hands over to the program, which acts while dlopen is under way. */
#include "probe.h"

void while_constructing(probe_function touch, probe_function first_call);
const char *g(void);

static __thread volatile int touches;
static volatile int runs, is_finished;

static const char *touch(void) { return ++touches ? "touched" : ""; }

static const char *first_call(void) { return g(); }

__attribute__((constructor)) static void construct(void) {
  if (runs++ == 0) while_constructing(touch, first_call);
  is_finished = 1;
}

const char *construction(void) { return runs != 1 ? "repeated" : is_finished ? "finished" : "under way"; }
