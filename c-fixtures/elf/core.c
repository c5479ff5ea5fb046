/* A little of everything that an ordinary library has. It is linked in many ways, over a dependency that has g. */
#include "probe.h"

#ifdef FAR_SECTION
#define PLACED __attribute__((section(".far")))
#else
#define PLACED
#endif

const char *g(void);
extern char data_low[];

char data[64] = "plugin:data";
static volatile char zeroed[5000];
static volatile int constructions;

PLACED const char *f(void) { return "plugin:f"; }

static const char *own(void) { return "own"; }

static const char *(*volatile functions[])(void) = {own, g};
static const char *volatile words[] = {"zero", "one"};

__attribute__((constructor)) static void construct(void) { constructions++; }

const char *calls_dependency(void) { return g(); }

const char *reads_dependency(void) { return data_low; }

const char *follows_pointer(void) { return functions[1](); }

const char *calls_itself(void) { return f(); }

const char *inner_state(void) {
  if (functions[0] != own || words[1][0] != 'o') return "its own pointers are not relocated";
  if (zeroed[0] || zeroed[sizeof zeroed - 1]) return "its zeroed data is not zero";
  zeroed[0] = 0;
  return constructions == 1 ? "sound" : "its constructor has not run once";
}
