/* One byte of each sort that an object has, and what the kernel lets the process do with it. */
#include "probe.h"
#include "protection.h"

static const char constant[] = "constant";
static char initialised[] = "initialised", zeroed[3 * 4096];
/* Constant, but in need of relocation. Two pages of it, since only whole pages can be protected. */
static const char *const relocated[2 * 4096 / sizeof(char *)] = {constant};

const char *of_code(void) {
  probe_function volatile function = of_code;
  const char *found = protection_at((const void *)(size_t)function);
  /* This very code is running, so it is mapped even if it cannot be read. */
  return *found == 'i' ? "execute-only" : found;
}

const char *of_constants(void) { return protection_at(constant); }

const char *of_data(void) { return protection_at(initialised); }

const char *of_zeroed_data(void) { return protection_at(&zeroed[sizeof zeroed - 1]); }

const char *of_relocated_constants(void) { return protection_at(&relocated[4096 / sizeof(char *) - 1]); }
