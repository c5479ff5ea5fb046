/* Thread-local data of more demanding shapes. SIZE bytes of it are initialised. */
#include <stdint.h>

#include "probe.h"

#ifdef POINTERS
#include "hex-text.h"

const char *g(void);

static const char own[] = "own";
static __thread const char *volatile own_pointer = own;
static __thread probe_function volatile foreign_pointer = g;

const char *thread_pointers(void) {
  static char text[100];
  if (own_pointer != own) return HEX_TEXT(text, "the pointer to its own data is %, not %", own_pointer, own, 0);
  if (foreign_pointer != g) return HEX_TEXT(text, "the pointer to g is %, not %", foreign_pointer, g, 0);
  return "relocated";
}

#elif defined(ONLY_ZEROED)
static __thread volatile char zeroed[SIZE];

const char *thread_block(void) {
  int i, is_zero = 1;
  for (i = 0; i < SIZE; i++) is_zero &= !zeroed[i], zeroed[i] = 1;
  return is_zero ? "initial" : "changed";
}

#else
#include "hex-text.h"

#ifndef ALIGNMENT
#define ALIGNMENT 8
#endif
#ifndef EXPORTED
static
#endif
    __thread volatile char block[SIZE] __attribute__((aligned(ALIGNMENT))) = {1, [SIZE / 2] = 2, [SIZE - 1] = 3};

/* Tells how it finds the block, and leaves it changed. */
const char *thread_block(void) {
  static char text[100];
  volatile uintptr_t address = (uintptr_t)block;
  int was_changed = block[0] == 9;
  if (address % ALIGNMENT) return HEX_TEXT(text, "misaligned: % is not a multiple of %", address, ALIGNMENT, 0);
  if ((block[0] != 1 && !was_changed) || block[SIZE / 2] != 2 || block[SIZE - 1] != 3)
    return HEX_TEXT(text, "the first, middle and last bytes are %, % and %, not 1, 2 and 3", block[0] & 0xff,
                    block[SIZE / 2] & 0xff, block[SIZE - 1] & 0xff);
  if (block[1]) return HEX_TEXT(text, "the second byte is %, not 0", block[1] & 0xff, 0, 0);
  block[0] = 9;
  return was_changed ? "changed" : "initial";
}

/* The arguments are in registers while the block's address is asked for. */
static int floats_around_access(double a, double b, double c, double d, double e, double f, double g, double h) {
  int touched = block[0];
  return touched && a == 1.5 && b == 2.5 && c == 3.5 && d == 4.5 && e == 5.5 && f == 6.5 && g == 7.5 && h == 8.5;
}

static int integers_around_access(long a, long b, long c, long d, long e, long f) {
  int touched = block[0];
  return touched && a == 11 && b == 22 && c == 33 && d == 44 && e == 55 && f == 66;
}

static const char *what_failed(void) { return block[0] ? "lost" : "the first byte of the block is 0"; }

const char *floats_at_first_access(void) {
  int (*volatile access)(double, double, double, double, double, double, double, double) = floats_around_access;
  return access(1.5, 2.5, 3.5, 4.5, 5.5, 6.5, 7.5, 8.5) ? "intact" : what_failed();
}

#define EACH_VALUE(step)                                                                                               \
  step(0) step(1) step(2) step(3) step(4) step(5) step(6) step(7) step(8) step(9) step(10) step(11) step(12)
#define LOAD(index) long value_##index = values[index];
#define STORE(index) values[index] = value_##index * touched;

/* So many values that the compiler also keeps some in the registers that any callee preserves. */
const char *many_integers_at_first_access(void) {
  static char text[100];
  static volatile long values[] = {100, 101, 102, 103, 104, 105, 106, 107, 108, 109, 110, 111, 112};
  EACH_VALUE(LOAD)
  long touched = block[0];
  int index;
  EACH_VALUE(STORE)
  for (index = 0; index < (int)(sizeof values / sizeof *values); index++)
    if (values[index] != 100 + index) return HEX_TEXT(text, "% became %", 100 + index, values[index], 0);
  return "intact";
}

const char *integers_at_first_access(void) {
  int (*volatile access)(long, long, long, long, long, long) = integers_around_access;
  return access(11, 22, 33, 44, 55, 66) ? "intact" : what_failed();
}
#endif
