/* Asks dladdr about memory that belongs to no object. */
#include <dlfcn.h>
#include <stdlib.h>

static const char *owner_of(const void *address) {
  PROBE_DL_INFO info;
  return !dladdr(address, &info) ? "no object" : info.dli_fname ? info.dli_fname : "an object with no name";
}

const char *owner_of_stack(void) {
  char local = 0;
  return owner_of(&local);
}

/* A small block may come from the spare bytes of an object's pages. */
const char *owner_of_large_block(void) {
  char *block = calloc(1, 1 << 20);
  return block ? owner_of(block + (1 << 19)) : "no memory";
}
