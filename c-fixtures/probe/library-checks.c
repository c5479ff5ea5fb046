/* Each section is a library that has one feature. What the toolchain made of it is read from the built file. */
#include "probe.h"

#if defined(ATTRIBUTE)
#if !defined(__GNUC__) || defined(__TINYC__)
#error "the attribute may be ignored"
#endif
__attribute__((ATTRIBUTE)) int marked = 1;

#elif defined(CHECK_CONSTRUCTORS)
volatile int constructed;

__attribute__((constructor)) static void construct(void) { constructed = 1; }

#elif defined(CHECK_PRIORITIES)
volatile int constructed;

__attribute__((constructor(101))) static void first(void) { constructed = 1; }

__attribute__((constructor(102))) static void second(void) { constructed = 2; }

__attribute__((constructor)) static void third(void) { constructed = 3; }

#elif defined(CHECK_INIT_FUNCTION)
void on_init(void) {}

void on_fini(void) {}

#elif defined(CHECK_PREINIT)
static void nothing(void) {}

__attribute__((section(".preinit_array"), used)) static void (*const preinit)(void) = nothing;

#elif defined(CHECK_THREAD_LOCALS)
__thread int value = 7;

int *address_of_value(void) { return &value; }

#elif defined(CHECK_PRELOAD)
#include <fcntl.h>
#include <unistd.h>

/* A runner such as env preloads this library too, and the probe must not inherit the descriptor from it. */
__attribute__((constructor)) static void construct(void) { fcntl(dup2(1, CHECK_PRELOAD), F_SETFD, FD_CLOEXEC); }

void preloaded_function(void) {}

#elif defined(CHECK_EXIT_HANDLERS)
#include <stdlib.h>

static void handler(void) {}

int register_handler(void) { return atexit(handler); }
#endif
