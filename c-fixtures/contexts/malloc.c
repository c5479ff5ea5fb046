/* Replaces malloc with one that aborts when it is handed a block that it did not give out, or one that is free,
   or one that has been overrun. It fills new and freed blocks with junk, and uses none again. */
#include <errno.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum { ARENA_SIZE = 1 << 28, IN_USE = 0x600d, LEAST_ALIGNMENT = 16, JUNK = 0x5a, GUARD_SIZE = 64 };

struct header {
  size_t size, mark;
};

static char arena[ARENA_SIZE];
static size_t used;

/* With BY_MALLOC, the program sees each allocation, and may fail it. */
#ifdef BY_MALLOC
int allocation_fails(void);
#else
#define allocation_fails() 0
#endif

volatile long blocks_in_use;

/* volatile, or the compiler would turn a part of calloc into a call to calloc. */
static void *(*volatile fill)(void *, int, size_t) = memset;

void *memalign(size_t alignment, size_t size) {
  size_t room, start;
  struct header *header;
  if (alignment < LEAST_ALIGNMENT) alignment = LEAST_ALIGNMENT;
  if (allocation_fails()) return errno = ENOMEM, NULL;
  room = size + alignment + sizeof *header + GUARD_SIZE;
  if (size > ARENA_SIZE || (start = __sync_fetch_and_add(&used, room)) + room > ARENA_SIZE) return errno = ENOMEM, NULL;
  header = (struct header *)(((uintptr_t)arena + start + sizeof *header + alignment - 1) / alignment * alignment) - 1;
  header->size = size, header->mark = IN_USE;
  __sync_fetch_and_add(&blocks_in_use, 1);
  return fill(header + 1, JUNK, size + GUARD_SIZE);
}

static struct header *header_of(void *block) {
  struct header *header = (struct header *)block - 1;
  size_t index;
  if ((uintptr_t)block - (uintptr_t)arena >= ARENA_SIZE || header->mark != IN_USE) abort();
  for (index = 0; index < GUARD_SIZE; index++)
    if (((char *)block)[header->size + index] != JUNK) abort();
  return header;
}

void *malloc(size_t size) { return memalign(0, size); }

void *aligned_alloc(size_t alignment, size_t size) { return memalign(alignment, size); }

int posix_memalign(void **block, size_t alignment, size_t size) {
  return (*block = memalign(alignment, size)) ? 0 : ENOMEM;
}

void *calloc(size_t count, size_t size) {
  void *block = size && count > SIZE_MAX / size ? NULL : memalign(0, count * size);
  return block ? fill(block, 0, count * size) : NULL;
}

size_t malloc_usable_size(void *block) { return block ? header_of(block)->size : 0; }

void free(void *block) {
  if (!block) return;
  fill(block, JUNK, header_of(block)->size);
  header_of(block)->mark = 0;
  __sync_fetch_and_sub(&blocks_in_use, 1);
}

void *realloc(void *block, size_t size) {
  size_t old_size = malloc_usable_size(block);
  void *moved = memalign(0, size);
  if (moved && block) memcpy(moved, block, old_size < size ? old_size : size), free(block);
  return moved;
}

char *strdup(const char *);

const char *libc_uses_own_malloc(void) {
  char *(*volatile duplicate)(const char *) = strdup;
  return (uintptr_t)duplicate("text") - (uintptr_t)arena < ARENA_SIZE ? "confirmed" : "no";
}
