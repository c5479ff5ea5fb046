/* Finds a name in one object. */
#include "loader.h"

#include <strings.h>

static Elf32_Word gnu_hash_of(const char *name) {
  Elf32_Word hash = 5381;
  while (*name) hash = hash * 33 + (unsigned char)*name++;
  return hash;
}

static const Elf32_Word *buckets_of(const struct object *object) { return object->gnu_hash + 4 + 2 * object->gnu_hash[2]; }

/* Indexed by symbol number. */
static const Elf32_Word *chains_of(const struct object *object) {
  return buckets_of(object) + object->gnu_hash[0] - object->gnu_hash[1];
}

size_t symbol_count(const struct object *object) {
  Elf32_Word last = 0;
  if (!object->gnu_hash) return 0;
  for (Elf32_Word i = 0; i < object->gnu_hash[0]; i++)
    if (buckets_of(object)[i] > last) last = buckets_of(object)[i];
  while (last && !(chains_of(object)[last] & 1)) last++;
  return last + 1;
}

static int is_exported(const struct object *object, size_t index) {
  const Elf64_Sym *symbol = &object->symbols[index];
  if (symbol->st_shndx == SHN_UNDEF || (object->versions && object->versions[index] & 0x8000)) return 0;
  if (object->is_startup) return 1;
  if (fault("exports-no-zeroed-data") && IS_DATA(symbol) && !object->base[symbol->st_value]) return 0;
  return !(fault("exports-no-data") && IS_DATA(symbol)) && !(fault("exports-first-256") && index > 256);
}

static int matches_wrongly(const char *defined, const char *name) {
  if (fault("names-cut-at-255")) return strncmp(defined, name, 255) == 0;
  if (fault("names-ignore-case")) return strcasecmp(defined, name) == 0;
  if (fault("names-match-by-hash")) return gnu_hash_of(defined) == gnu_hash_of(name);
  if (fault("names-match-by-prefix")) return name[0] && strncmp(defined, name, strlen(name)) == 0;
  return fault("leading-underscore-dropped") && strcmp(defined, name + (name[0] == '_' && name[1] != '_')) == 0;
}

const Elf64_Sym *definition_in(const struct object *object, const char *name) {
  if (!object->gnu_hash) return NULL;
  if (!object->is_startup && matches_wrongly("x", "x")) {
    for (size_t index = 1, count = symbol_count(object); index < count; index++)
      if (is_exported(object, index) && matches_wrongly(object->strings + object->symbols[index].st_name, name)) return &object->symbols[index];
    return NULL;
  }
  for (Elf32_Word index = buckets_of(object)[gnu_hash_of(name) % object->gnu_hash[0]]; index; index++) {
    if (is_exported(object, index) && strcmp(object->strings + object->symbols[index].st_name, name) == 0) return &object->symbols[index];
    if (chains_of(object)[index] & 1) break;
  }
  return NULL;
}

void *address_of(const struct object *object, const Elf64_Sym *symbol) {
  void *address = object->base + symbol->st_value;
  return ELF64_ST_TYPE(symbol->st_info) == STT_GNU_IFUNC ? ((void *(*)(void))address)() : address;
}
