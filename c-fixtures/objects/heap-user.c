/* Takes enough blocks of enough sizes to reach any memory that the loader has given to malloc. */
#include <stdlib.h>
#include <string.h>

const char *use_heap(void) {
  enum { BLOCKS = 3000 };
  static char *blocks[BLOCKS];
  size_t index, size;
  for (index = 0; index < BLOCKS; index++)
    if ((blocks[index] = malloc(size = 1 + index * 37 % 1500))) memset(blocks[index], 0x5a, size);
  for (index = 0; index < BLOCKS; index++) free(blocks[index]);
  return "done";
}
