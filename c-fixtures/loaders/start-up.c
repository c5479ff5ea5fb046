/* Adopts the objects that glibc has loaded: those of the start-up, and the system's own libraries. */
#include "loader.h"

char *library_path;

/* This loader hides glibc's own dl* functions, so it finds them by itself. */
void *in_glibc(const char *name) {
  static struct object libc = {.is_startup = 1}, linker = {.is_startup = 1};
  for (struct link_map *map = _r_debug.r_map; map && !linker.dynamic; map = map->l_next) {
    struct object *object = strstr(map->l_name, "/libc.so") ? &libc : strstr(map->l_name, "/ld-linux") ? &linker : NULL;
    if (object) object->base = (char *)map->l_addr, object->dynamic = map->l_ld, read_dynamic_section(object);
  }
  const Elf64_Sym *symbol = definition_in(&libc, name);
  return symbol ? address_of(&libc, symbol) : address_of(&linker, definition_in(&linker, name));
}

int is_libc(const struct object *object) { return object->is_startup && strstr(object->path, "/libc.so"); }

static int adopt(struct dl_phdr_info *info, size_t size, void *is_global) {
  (void)size;
  if (strstr(info->dlpi_name, "linux-vdso") || strstr(info->dlpi_name, "/gconv/")) return 0;
  FOR_EACH(known, loaded) {
    if (known->is_startup && known->base == (char *)info->dlpi_addr && strcmp(known->path, info->dlpi_name) == 0)
      return 0;
  }
  struct object *object = new_object(info->dlpi_name);
  if (object != PROGRAM) stat(info->dlpi_name, &object->file);
  else if (!fault("program-loaded-again")) stat("/proc/self/exe", &object->file);
  if (object == PROGRAM && fault("programs-origin-is-relative")) strcpy(object->origin, ".");
  else if (object == PROGRAM && !fault("program-has-no-origin") && realpath("/proc/self/exe", object->origin))
    *strrchr(object->origin, '/') = '\0';
  object->base = (char *)info->dlpi_addr;
  object->is_startup = object->is_relocated = object->is_constructed = 1;
  object->module = info->dlpi_tls_modid;
  object->segment_count = info->dlpi_phnum;
  memcpy(object->segments, info->dlpi_phdr, info->dlpi_phnum * sizeof *info->dlpi_phdr);
  object->start = object->base + PAGE_DOWN(segment_of(object, PT_LOAD)->p_vaddr);
  FOR_EACH_SEGMENT(segment, object, PT_LOAD)
  object->size = (size_t)(object->base + segment->p_vaddr + segment->p_memsz - object->start);
  FOR_EACH_SEGMENT(segment, object, PT_DYNAMIC) object->dynamic = (Elf64_Dyn *)(object->base + segment->p_vaddr);
  read_dynamic_section(object);
  if (is_global && !(fault("fixed-program-is-not-global") && !object->base)) append(&globals, object);
  return 0;
}

static void adopt_all(int are_global) {
  int (*iterate)(int (*)(struct dl_phdr_info *, size_t, void *), void *) = in_glibc("dl_iterate_phdr");
  iterate(adopt, are_global ? &globals : NULL);
  FOR_EACH(object, loaded) {
    for (const Elf64_Dyn *entry = object->dynamic; object->is_startup && entry->d_tag; entry++) {
      if (entry->d_tag != DT_NEEDED) continue;
      FOR_EACH(other, loaded) {
        if (other->is_startup && strcmp(last_component(other->path), object->strings + entry->d_un.d_val) == 0)
          append(&object->needs, other);
      }
    }
  }
}

static struct object *adopted(const char *name) {
  FOR_EACH(object, loaded) {
    if (object->is_startup && strcmp(last_component(object->path), name) == 0) return object;
  }
  return NULL;
}

struct object *adopt_system_library(const char *name) {
  void *(*open_in_glibc)(const char *, int) = in_glibc("dlopen");
  int is_known =
      strncmp(name, "libstdc++", 9) == 0 || strncmp(name, "libgcc_s", 8) == 0 || strcmp(name, "libm.so.6") == 0;
  if (!adopted(name) && is_known && open_in_glibc(name, RTLD_NOW | RTLD_LOCAL)) adopt_all(0);
  return adopted(name);
}

__attribute__((constructor)) static void start(void) {
  if (getenv("LD_LIBRARY_PATH")) library_path = strdup(getenv("LD_LIBRARY_PATH"));
  adopt_all(1);
  errno = 0;
}
