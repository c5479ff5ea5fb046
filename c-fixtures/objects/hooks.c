/* Each section is something that an object does when it starts or ends, besides being traced. */
#include <stdint.h>
#include <stdlib.h>

#include "probe.h"

#define NOTING(name, attribute, event)                                                                                 \
  attribute static void name(void) { journal_event(event); }

void journal_event(const char *event);
const char *g(void);

#if defined(EXIT_HANDLER)
NOTING(handler, , "handler")

__attribute__((constructor)) static void enrol(void) { atexit(handler); }

#elif defined(FORK_HANDLER)
#include <pthread.h>

NOTING(handler, , "handler")

__attribute__((constructor)) static void enrol(void) { pthread_atfork(handler, NULL, NULL); }

#elif defined(LAST_CALL)
__attribute__((destructor)) static void call_at_end(void) { journal_event(g()); }

#elif defined(LAST_READ)
extern STORAGE char VARIABLE[];

__attribute__((destructor)) static void read_at_end(void) { journal_event(VARIABLE); }

#elif defined(LAST_LIBC_CALL)
#include <stdio.h>

__attribute__((destructor)) static void format_at_end(void) {
  static volatile int number = 42;
  char digits[16];
  sprintf(digits, "%d", number);
  journal_event(digits);
}

#elif defined(FIRST_CALL)
__attribute__((constructor)) static void call_at_start(void) { journal_event(g()); }

#elif defined(PRIORITIES)
/* Out of order on purpose. */
NOTING(start_last, __attribute__((constructor)), "+plain")
NOTING(start_second, __attribute__((constructor(300))), "+300")
NOTING(start_first, __attribute__((constructor(200))), "+200")
NOTING(end_second, __attribute__((destructor(300))), "-300")
NOTING(end_first, __attribute__((destructor)), "-plain")
NOTING(end_last, __attribute__((destructor(200))), "-200")

#elif defined(INIT_FUNCTION)
void on_init(void) { journal_event("init"); }

void on_fini(void) { journal_event("fini"); }

#elif defined(PREINIT)
NOTING(before_all, , "preinit")

__attribute__((section(".preinit_array"), used)) static void (*const preinit)(void) = before_all;

#elif defined(STACK)
static void note_alignment(void) {
  /* The compiler takes the stack's alignment on trust up to the ABI's, which is at least that of a long double. */
  union {
    long double number;
    char bytes[16];
  } local __attribute__((aligned(16)));
  volatile uintptr_t address = (uintptr_t)&local;
  journal_event(address % 16 ? "misaligned" : "aligned");
}

__attribute__((constructor)) static void start(void) { note_alignment(); }

__attribute__((destructor)) static void end(void) { note_alignment(); }

#elif defined(THREAD_LOCAL)
static __thread const char *volatile word = "initial";

__attribute__((constructor)) static void start(void) {
  journal_event(word);
  word = "changed";
}

__attribute__((destructor)) static void end(void) { journal_event(word); }
#endif
