/* Stored addresses of unusual shapes. The data that they lead to is a dependency's. */
#include <stdint.h>

#include "probe.h"

extern char data[];
extern char absent_data[] __attribute__((weak));
extern const char *absent_function(void) __attribute__((weak));

static char own[16];
static const uintptr_t far = UINTPTR_MAX / 2 - 0xfff;

static char *volatile start = data;
static volatile uintptr_t before = (uintptr_t)data - 1000, own_before = (uintptr_t)own - 0x100000;
static volatile uintptr_t beyond = (uintptr_t)data + (UINTPTR_MAX / 2 - 0xfff);
static char *volatile weak_data = absent_data;
static volatile uintptr_t weak_with_addend = (uintptr_t)absent_data + 24;
static const char *(*volatile weak_function)(void) = absent_function;
static char *volatile same_twice[] = {data, data + 1, data, data + 2};

static const char *verdict(int is_right) { return is_right ? "right" : "wrong"; }

const char *negative_addend(void) { return verdict((uintptr_t)start - before == 1000); }

const char *negative_own_addend(void) { return verdict((uintptr_t)own - own_before == 0x100000); }

const char *huge_addend(void) { return verdict(beyond - (uintptr_t)start == far); }

const char *weak_pointers(void) { return verdict(!weak_data && !weak_function); }

const char *weak_addend(void) { return verdict(weak_with_addend == 24); }

const char *one_symbol_four_times(void) {
  return verdict(same_twice[0] == start && same_twice[1] == start + 1 && same_twice[2] == start &&
                 same_twice[3] == start + 2);
}

/* Its address is never taken, so that the linker gives it a slot of the procedure linkage table. */
extern const char *only_called(void) __attribute__((weak));

const char *guarded_call(void) { return absent_function ? only_called() : "not called"; }

#ifdef UNALIGNED
static volatile struct __attribute__((packed)) {
  char first;
  char *foreign, *own;
  char last;
} packed = {1, data + 3, own, 2};

const char *unaligned_pointers(void) {
  return verdict(packed.first == 1 && packed.foreign == start + 3 && packed.own == own && packed.last == 2);
}
#endif
