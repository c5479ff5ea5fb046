/* Calls with each sort of argument. With RECEIVER it has the functions; without, it calls them by name or by address.
 */
#include <stdarg.h>
#include <string.h>

struct mixed {
  int integer;
  double floating;
};
struct large {
  long parts[9];
};

typedef const char *six_integers(long, long, long, long, long, long);
typedef const char *many_integers(char, short, int, long, long long, int, long long, long, int, short, long long, int);
typedef const char *floats(float, double, float, double, float, double, float, double, long double, double, float);
typedef struct large structures(struct mixed, struct large, int);
typedef const char *variadic(int, ...);

six_integers take_six_integers;
many_integers take_many_integers;
floats take_floats;
structures take_structures;
variadic take_variadic;

#include "hex-text.h"

static char text[100];

#define WIDE(number) (0x100000001LL * (number))

/* Each list of arguments counts up from 1. */
static const char *check_counting(const long *values, int count) {
  int i;
  for (i = 0; i < count; i++)
    if (values[i] != i + 1) return HEX_TEXT(text, "value % is %", i + 1, values[i], 0);
  return "intact";
}

#ifdef RECEIVER
/* Both halves of a wide integer hold its number. */
static long narrowed(long long value) { return value >> 32 == (value & 0xffffffff) ? (long)(value >> 32) : -1; }

const char *take_six_integers(long a, long b, long c, long d, long e, long f) {
  long values[] = {a, b, c, d, e, f};
  return check_counting(values, 6);
}

const char *take_many_integers(char a, short b, int c, long d, long long e, int f, long long g, long h, int i, short j,
                               long long k, int l) {
  long values[] = {a, b, c, d, narrowed(e), f, narrowed(g), h, i, j, narrowed(k), l};
  return check_counting(values, 12);
}

const char *take_floats(float a, double b, float c, double d, float e, double f, float g, double h, long double i,
                        double j, float k) {
  long values[] = {a * 2, b * 2, c * 2, d * 2, e * 2, f * 2, g * 2, h * 2, i * 2, j * 2, k * 2};
  return check_counting(values, 11);
}

struct large take_structures(struct mixed small, struct large large, int last) {
  large.parts[0] = small.integer;
  large.parts[1] = (long)(small.floating * 2);
  large.parts[8] = last;
  return large;
}

const char *take_variadic(int first, ...) {
  long values[21];
  va_list rest;
  int i;
  values[0] = first;
  va_start(rest, first);
  for (i = 1; i < 21; i++) values[i] = i % 2 ? (long)(va_arg(rest, double) * 2) : va_arg(rest, int);
  va_end(rest);
  return check_counting(values, 21);
}

#else
static const char *check_structure(struct large made) { return check_counting(made.parts, 9); }

static const struct mixed small = {1, 1.0};
static const struct large large = {{0, 0, 3, 4, 5, 6, 7, 8, 0}};

#ifdef BY_ADDRESS
#define CALLER(type, check, ...)                                                                                       \
  const char *send_##type(const void *address) {                                                                       \
    type *function;                                                                                                    \
    memcpy(&function, &address, sizeof function);                                                                      \
    return check(function(__VA_ARGS__));                                                                               \
  }
#else
#define CALLER(type, check, ...)                                                                                       \
  const char *send_##type(void) { return check(take_##type(__VA_ARGS__)); }
#endif

CALLER(six_integers, , 1, 2, 3, 4, 5, 6)
CALLER(many_integers, , 1, 2, 3, 4, WIDE(5), 6, WIDE(7), 8, 9, 10, WIDE(11), 12)
CALLER(floats, , 0.5f, 1.0, 1.5f, 2.0, 2.5f, 3.0, 3.5f, 4.0, 4.5L, 5.0, 5.5f)
CALLER(structures, check_structure, small, large, 9)
CALLER(variadic, , 1, 1.0, 3, 2.0, 5, 3.0, 7, 4.0, 9, 5.0, 11, 6.0, 13, 7.0, 15, 8.0, 17, 9.0, 19, 10.0, 21)
#endif
