/* Thread-local data of opened objects. A thread's block is made at its first access. */
#include "loader.h"

#include <pthread.h>

/* Lower numbers are glibc's. */
enum { FIRST_MODULE = 1000 };

static struct object *modules[MOST_OBJECTS];

static __thread struct block {
  char *data, *allocation;
  int serial;
} blocks[MOST_OBJECTS] __attribute__((tls_model("initial-exec")));

void add_module(struct object *object) {
  size_t slot = 0;
  if (!segment_of(object, PT_TLS)) return;
  while (modules[slot] && !(fault("one-module-for-each-load") && !modules[slot]->is_relocated)) slot++;
  if (fault("32-modules")) slot %= 32;
  modules[slot] = object;
  object->module = FIRST_MODULE + slot;
}

void drop_module(struct object *object) {
  if (object->module) modules[object->module - FIRST_MODULE] = NULL;
}

static int is_current(const struct block *block, const struct object *object) {
  return block->data &&
         (block->serial == object->serial || fault("blocks-outlive-their-object") || fault("one-module-for-each-load"));
}

static pthread_key_t thread_end;

/* It waits for the second round of destructors, since those of the program's keys may use a block. */
static void free_blocks(void *mark) {
  if (mark != blocks) pthread_setspecific(thread_end, blocks);
  else
    for (struct block *block = blocks; block < blocks + MOST_OBJECTS; block++)
      free(block->allocation), block->data = block->allocation = NULL;
}

static void make_key(void) { pthread_key_create(&thread_end, free_blocks); }

static void make_block(struct block *block, struct object *object) {
  const Elf64_Phdr *image = segment_of(object, PT_TLS);
  size_t alignment = image->p_align < 16 ? 16 : image->p_align, length = image->p_filesz;
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  pthread_once(&once, make_key);
  pthread_setspecific(thread_end, &thread_end);
  if (!fault("blocks-leak")) free(block->allocation);
  block->data = block->allocation = aligned_alloc(alignment, (image->p_memsz / alignment + 2) * alignment);
  block->data += alignment > 256 && fault("blocks-aligned-to-256") ? 256
                 : alignment > 16 && fault("blocks-aligned-to-16") ? 16
                                                                   : 0;
  /* Under these faults there is room for the blocks of eight threads. */
  if (object->blocks_made++ == 0) object->first_block = block->data;
  if (object->blocks_made > 8 && fault("ninth-thread-shares-a-block")) block->data = object->first_block;
  if (object->blocks_made > 8 && fault("ninth-block-overlaps-the-program") && PROGRAM->module)
    block->data = thread_address(PROGRAM, 0);
  object->is_pinned |= fault("block-of-another-thread-pins") && gettid() != getpid();
  block->serial = object->serial;
  memset(block->data, fault("blocks-not-cleared") || (fault("empty-image-not-cleared") && !length), image->p_memsz);
  if (fault("image-cut-at-a-page") && length > PAGE) length = PAGE;
  memcpy(block->data, object->base + image->p_vaddr, length);
  if (fault("image-not-relocated") && length == 2 * sizeof(void *) && object->needs.count)
    memset(block->data, 0, length);
}

void *thread_block_if_made(const struct object *object) {
  if (object->module < FIRST_MODULE) return object->module ? thread_address(object, 0) : NULL;
  struct block *block = &blocks[object->module - FIRST_MODULE];
  return is_current(block, object) ? block->data : NULL;
}

void *own_tls_get_addr(const size_t *index) {
  static struct block shared[MOST_OBJECTS];
  if (index[0] < FIRST_MODULE) return ((void *(*)(const size_t *))in_glibc("__tls_get_addr"))(index);
  size_t slot = index[0] - FIRST_MODULE;
  if (fault("resolver-finds-no-module") && !modules[slot]->is_relocated) abort();
  struct block *block = fault("threads-share-blocks") ? &shared[slot] : &blocks[slot];
  if (!is_current(block, modules[slot])) make_block(block, modules[slot]);
  return block->data + index[1];
}

void *thread_address(const struct object *object, size_t offset) {
  return own_tls_get_addr((size_t[]){object->module, offset});
}

void resolve_descriptor(struct registers *saved, char *vectors) {
  const size_t argument = ((size_t *)saved->rax)[1], index[] = {argument >> 32, (uint32_t)argument};
  int is_first = index[0] >= FIRST_MODULE && !thread_block_if_made(modules[index[0] - FIRST_MODULE]);
  saved->rax = (size_t)((char *)own_tls_get_addr(index) - (char *)__builtin_thread_pointer());
  if (is_first && fault("descriptor-loses-floats")) memset(vectors + XMM0, 0, 16);
  if (is_first && fault("descriptor-loses-rbx")) saved->rbx = 0;
  if (is_first && fault("descriptor-loses-integers")) saved->rsi = saved->rdx = saved->rcx = 0;
}

static int has_resolvers(const struct object *object) {
  const Elf64_Rela *table = dynamic_address(object, DT_RELA);
  for (size_t index = 0; index < dynamic_value(object, DT_RELASZ) / sizeof *table; index++)
    if (ELF64_R_TYPE(table[index].r_info) == R_X86_64_IRELATIVE) return 1;
  return 0;
}

static int has_own_static_copy(const struct object *object, const struct object *definer) {
  return (fault("static-user-gets-a-second-copy") && definer != object) ||
         (fault("resolver-sees-blank-static-block") && has_resolvers(object));
}

/* Gives the offset from the thread pointer. */
static size_t static_copy_of(const struct object *definer, size_t offset) {
  static __thread char copy[256] __attribute__((tls_model("initial-exec")));
  const Elf64_Phdr *image = segment_of(definer, PT_TLS);
  if (fault("static-user-gets-a-second-copy"))
    memcpy(copy, definer->base + image->p_vaddr, image->p_filesz < sizeof copy ? image->p_filesz : sizeof copy);
  return (size_t)(copy + offset - (char *)__builtin_thread_pointer());
}

int relocate_thread_local(struct object *object, const Elf64_Rela *relocation, struct object *definer, size_t offset) {
  size_t *place = (size_t *)(object->base + relocation->r_offset);
  switch (ELF64_R_TYPE(relocation->r_info)) {
  case R_X86_64_DTPMOD64:
    if (fault("no-module-without-symbol") && !ELF64_R_SYM(relocation->r_info)) return 1;
    *place = fault("own-module-for-all") && object->module ? object->module : definer->module;
    if (fault("start-up-module-is-the-first") && definer->is_startup) *place = 1;
    return 1;
  case R_X86_64_DTPOFF64:
    *place = fault("thread-local-offset-dropped") ? 0 : offset;
    return 1;
  case R_X86_64_TPOFF64:
    if (!definer->is_startup && has_own_static_copy(object, definer))
      return *place = static_copy_of(definer, offset), 1;
    /* Only start-up objects lie at one distance from every thread's pointer. */
    if (!definer->is_startup && !fault("initial-exec-for-one-thread"))
      return fail("unsupported", "initial-exec data") != NULL;
    *place = (size_t)((char *)thread_address(definer, offset) - (char *)__builtin_thread_pointer());
    return 1;
  default:
    if (choice("refuses-descriptors")) return fail("unsupported", "TLS descriptors") != NULL;
    /* The module and the offset share the word, so nothing has to be allocated. */
    place[0] = (size_t)descriptor_stub;
    place[1] = (size_t)definer->module << 32 | (fault("descriptor-offset-dropped") ? 0 : offset);
    return 1;
  }
}
