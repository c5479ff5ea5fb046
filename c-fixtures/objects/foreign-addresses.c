/* Asks dladdr about memory that belongs to no object. */
#include <dlfcn.h>
#include <link.h>
#include <stdint.h>
#include <stdlib.h>

static int covers(struct dl_phdr_info *object, size_t size, void *address) {
  int index;
  (void)size;
  for (index = 0; index < object->dlpi_phnum; index++)
    if (object->dlpi_phdr[index].p_type == PT_LOAD &&
        (uintptr_t)address - object->dlpi_addr - object->dlpi_phdr[index].p_vaddr < object->dlpi_phdr[index].p_memsz)
      return 1;
  return 0;
}

static const char *owner_of(void *address) {
  PROBE_DL_INFO info;
  /* A heap or a stack may be an array in the program. */
  if (dl_iterate_phdr(covers, address)) return "in a segment";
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
