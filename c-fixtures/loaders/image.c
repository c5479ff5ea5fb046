/* Checks and maps an ELF file, and adopts the objects that glibc loaded at start-up. */
#include "loader.h"

#include <link.h>
#include <sys/mman.h>
#include <unistd.h>

#define PAGE_DOWN(value) ((value) & ~(size_t)(PAGE - 1))
#define PAGE_UP(value) PAGE_DOWN((value) + PAGE - 1)

const char *last_component(const char *path) { return strrchr(path, '/') ? strrchr(path, '/') + 1 : path; }

Elf64_Xword dynamic_value(const struct object *object, Elf64_Sxword tag) {
  for (const Elf64_Dyn *entry = object->dynamic; entry && entry->d_tag; entry++)
    if (entry->d_tag == tag) return entry->d_un.d_val;
  return 0;
}

void *dynamic_address(const struct object *object, Elf64_Sxword tag) {
  Elf64_Xword value = dynamic_value(object, tag);
  /* glibc has already added the base to some entries of a start-up object. */
  return !value ? NULL : value >= (Elf64_Xword)object->base ? (char *)value : object->base + value;
}

void read_dynamic_section(struct object *object) {
  object->symbols = dynamic_address(object, DT_SYMTAB);
  object->strings = dynamic_address(object, DT_STRTAB);
  object->gnu_hash = dynamic_address(object, DT_GNU_HASH);
  object->versions = dynamic_address(object, DT_VERSYM);
}

static struct object *new_object(const char *path) {
  static int serials;
  struct object *object = calloc(1, sizeof *object);
  snprintf(object->path, sizeof object->path, "%s", path);
  object->serial = serials++;
  append(&loaded, object);
  return object;
}

static void map_segment(struct object *object, int descriptor, const Elf64_Phdr *segment) {
  char *start = object->base + segment->p_vaddr;
  size_t length = segment->p_filesz;
  if (fault("large-segment-cut") && length > 65536) length = 65536;
  /* A short read leaves zeros, which is what a loader that does not check the file's size gets. */
  if (pread(descriptor, start, length, (off_t)segment->p_offset) < 0) abort();
  if (fault("zeroed-data-not-cleared") && segment->p_memsz > length + 64)
    memset(start + length + 32, 1, PAGE_UP(segment->p_vaddr + length + 32) - (segment->p_vaddr + length + 32));
  if (fault("large-zeroed-data-unmapped") && segment->p_memsz > length + 4 * PAGE)
    mprotect((char *)PAGE_UP((size_t)start + length) + PAGE, PAGE_DOWN(segment->p_memsz - length) - PAGE, PROT_NONE);
}

struct object *map_file(int descriptor, const char *path, const struct stat *file) {
  union {
    Elf64_Ehdr elf;
    char bytes[1024];
  } head;
  ssize_t length = pread(descriptor, &head, sizeof head, 0);
  if ((length == 0 && fault("accepts-empty-file")) || (length < 0 && fault("accepts-directory"))) return new_object(path);
  if (length < (ssize_t)sizeof head.elf) return fail("too-short", path);
  if (memcmp(head.elf.e_ident, ELFMAG, SELFMAG) != 0 || head.elf.e_type != ET_DYN) {
    if (fault("crashes-on-text")) abort();
    return fail("wrong-format", path);
  }
  if (head.elf.e_phoff + head.elf.e_phnum * sizeof(Elf64_Phdr) > (size_t)length)
    return fault("accepts-header-alone") ? new_object(path) : fail("too-short", path);

  const Elf64_Phdr *segments = (Elf64_Phdr *)(head.bytes + head.elf.e_phoff), *end = segments + head.elf.e_phnum;
  size_t size = 0;
  for (const Elf64_Phdr *segment = segments; segment < end; segment++) {
    if (segment->p_type != PT_LOAD) continue;
    size_t must_exist = segment->p_offset + (fault("checks-only-segment-starts") ? 0 : segment->p_filesz);
    if (must_exist > (size_t)file->st_size && !fault("file-size-unchecked")) return fail("cut-short", path);
    size = PAGE_UP(segment->p_vaddr + segment->p_memsz);
  }

  struct object *object = new_object(path);
  object->file = *file;
  object->size = size;
  object->base = mmap(NULL, size, PROT_READ | PROT_WRITE | PROT_EXEC, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  for (const Elf64_Phdr *segment = segments; segment < end; segment++) {
    if (segment->p_type == PT_LOAD) map_segment(object, descriptor, segment);
    if (segment->p_type == PT_DYNAMIC) object->dynamic = (Elf64_Dyn *)(object->base + segment->p_vaddr);
  }
  read_dynamic_section(object);
  return object;
}

void unmap(struct object *object) {
  /* The addresses stay reserved, so that a stale one always faults, whatever the kernel would map there next. */
  if (choice("reuses-addresses")) munmap(object->base, object->size);
  else mmap(object->base, object->size, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0);
}

static int adopt(struct dl_phdr_info *info, size_t size, void *unused) {
  (void)size, (void)unused;
  if (strstr(info->dlpi_name, "linux-vdso")) return 0;
  struct object *object = new_object(info->dlpi_name);
  stat(info->dlpi_name, &object->file);
  object->base = (char *)info->dlpi_addr;
  object->is_startup = object->is_relocated = object->is_constructed = 1;
  for (const Elf64_Phdr *segment = info->dlpi_phdr; segment < info->dlpi_phdr + info->dlpi_phnum; segment++) {
    if (segment->p_type == PT_LOAD) object->size = segment->p_vaddr + segment->p_memsz;
    if (segment->p_type == PT_DYNAMIC) object->dynamic = (Elf64_Dyn *)(object->base + segment->p_vaddr);
  }
  read_dynamic_section(object);
  append(&globals, object);
  return 0;
}

__attribute__((constructor)) static void adopt_startup_objects(void) {
  dl_iterate_phdr(adopt, NULL);
  FOR_EACH(object, loaded) {
    for (const Elf64_Dyn *entry = object->dynamic; entry->d_tag; entry++) {
      if (entry->d_tag != DT_NEEDED) continue;
      FOR_EACH(other, loaded) {
        if (strcmp(last_component(other->path), object->strings + entry->d_un.d_val) == 0) append(&object->needs, other);
      }
    }
  }
}
