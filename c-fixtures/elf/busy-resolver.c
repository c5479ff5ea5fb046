/* An IFUNC whose resolver does more than return an address. It runs while its object is being relocated. */
#include "probe.h"

const char *g(void);

static const char *chosen(void) { return "chosen"; }

static const char *other(void) { return "other"; }

#ifdef CALLS
static probe_function resolve(void) { return g()[0] ? chosen : other; }
#else
static __thread volatile int initialised = 7;

static probe_function resolve(void) { return initialised == 7 ? chosen : other; }
#endif

static const char *indirect(void) __attribute__((ifunc("resolve")));

probe_function volatile stored = indirect;

const char *follows_pointer(void) { return stored(); }
