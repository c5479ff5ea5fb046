/* Functions whose address a resolver chooses when they are bound. */
#include "probe.h"

static const char *chosen(void) { return "chosen"; }

/* A resolver may rely on its own object's relative relocations. */
static probe_function volatile choice = chosen;

static probe_function resolve(void) { return choice; }

const char *indirect(void) __attribute__((ifunc("resolve")));

#ifndef ONLY_EXPORTED
static const char *private_indirect(void) __attribute__((ifunc("resolve")));

probe_function volatile stored = private_indirect;

const char *calls_private(void) { return private_indirect(); }

const char *follows_private(void) { return stored(); }

const char *calls_exported(void) { return indirect(); }
#endif
