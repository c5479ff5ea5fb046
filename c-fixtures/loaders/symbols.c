/* Finds a name in one object. */
#include "loader.h"

#include <strings.h>

enum { HIDDEN_VERSION = 0x8000 };

struct wanted {
  const char *name, *version;
  enum use use;
};

static Elf32_Word byte_of(const char *name) {
  return fault("hash-of-signed-bytes") ? (Elf32_Word)*name : (unsigned char)*name;
}

static Elf32_Word gnu_hash_of(const char *name) {
  Elf32_Word hash = 5381;
  for (; *name; name++) hash = hash * 33 + byte_of(name);
  return hash;
}

/* The usual function, in a type so wide that a carry out of bit 31 is kept. */
static size_t wide_sysv_hash_of(const char *name) {
  size_t hash = 0, top;
  for (; *name; name++) hash = (hash << 4) + byte_of(name), top = hash & 0xf0000000, hash = (hash ^ top >> 24) & ~top;
  return hash;
}

static size_t sysv_hash_of(const char *name) {
  if (fault("sysv-hash-keeps-its-carry")) return wide_sysv_hash_of(name);
  Elf32_Word hash = 0;
  for (; *name; name++) {
    hash = (hash << 4) + byte_of(name);
    if (!fault("sysv-hash-drops-top-bits")) hash ^= hash >> 24 & 0xf0;
  }
  return hash & 0x0fffffff;
}

static const Elf32_Word *buckets_of(const struct object *object) {
  return object->gnu_hash + 4 + 2 * object->gnu_hash[2];
}

/* Indexed by symbol number. */
static const Elf32_Word *chains_of(const struct object *object) {
  return buckets_of(object) + object->gnu_hash[0] - object->gnu_hash[1];
}

size_t symbol_count(const struct object *object) {
  Elf32_Word last = 0;
  if (!object->gnu_hash) return object->sysv_hash ? object->sysv_hash[1] : 0;
  for (Elf32_Word i = 0; i < object->gnu_hash[0]; i++)
    if (buckets_of(object)[i] > last) last = buckets_of(object)[i];
  while (last && !(chains_of(object)[last] & 1)) last++;
  return last + 1;
}

static int is_passed_over(const struct object *object, size_t index) {
  const Elf64_Sym *symbol = &object->symbols[index];
  int type = ELF64_ST_TYPE(symbol->st_info);
  if (fault("exports-no-zeroed-data") && IS_DATA(symbol) && !object->base[symbol->st_value]) return 1;
  return (fault("exports-no-data") && IS_DATA(symbol)) || (fault("exports-first-256") && index > 256) ||
         (fault("untyped-symbols-unseen") && type == STT_NOTYPE) ||
         (fault("value-0-is-undefined") && !symbol->st_value) ||
         (fault("sizeless-symbols-unseen") && !symbol->st_size) ||
         (fault("indirect-functions-unseen") && type == STT_GNU_IFUNC) ||
         (fault("weak-definitions-unseen") && ELF64_ST_BIND(symbol->st_info) == STB_WEAK) ||
         (fault("protected-symbols-unseen") && symbol->st_other == STV_PROTECTED);
}

static int has_version(const struct object *object, size_t index, const char *wanted) {
  const char *own = version_of(object, index);
  int is_hidden = object->versions && object->versions[index] & HIDDEN_VERSION;
  if (!wanted) return !is_hidden || (fault("hidden-versions-seen") && !object->is_startup);
  if (own && fault("versions-match-by-prefix")) return strncmp(own, wanted, strlen(wanted)) == 0;
  if (!own && fault("versioned-references-need-versions") && !object->is_startup) return 0;
  return own ? strcmp(own, wanted) == 0 : !is_hidden;
}

static int is_exported(const struct object *object, size_t index, const struct wanted *wanted) {
  const Elf64_Sym *symbol = &object->symbols[index];
  if (symbol->st_shndx == SHN_UNDEF) {
    if (!symbol->st_value) return fault("undefined-entries-define") && !object->is_startup && !object->gnu_hash;
    /* A fixed-address program's stub stands for the function's address, but a call must go past it. */
    return wanted->use != FOR_CALL && !fault("stub-is-no-address");
  }
  if (fault("copies-unseen") && !object->base && IS_DATA(symbol) && definition_in(object->needs.items[0], wanted->name))
    return 0;
  return has_version(object, index, wanted->version) && (object->is_startup || !is_passed_over(object, index));
}

static int matches_wrongly(const char *defined, const char *name) {
  if (fault("names-cut-at-255")) return strncmp(defined, name, 255) == 0;
  if (fault("names-ignore-case")) return strcasecmp(defined, name) == 0;
  if (fault("names-match-by-hash")) return gnu_hash_of(defined) == gnu_hash_of(name);
  if (fault("names-match-by-prefix")) return name[0] && strncmp(defined, name, strlen(name)) == 0;
  return fault("leading-underscore-dropped") && strcmp(defined, name + (name[0] == '_' && name[1] != '_')) == 0;
}

static int is_wanted(const struct object *object, size_t index, const struct wanted *wanted) {
  return strcmp(object->strings + object->symbols[index].st_name, wanted->name) == 0 &&
         is_exported(object, index, wanted);
}

static const Elf64_Sym *through_sysv_hash(const struct object *object, const struct wanted *wanted) {
  const Elf32_Word *table = object->sysv_hash, *chains = table + 2 + table[0];
  if (fault("reads-only-gnu-hash")) return NULL;
  for (Elf32_Word index = table[2 + sysv_hash_of(wanted->name) % table[0]]; index; index = chains[index])
    if (is_wanted(object, index, wanted)) return &object->symbols[index];
  return NULL;
}

static const Elf64_Sym *through_gnu_hash(const struct object *object, const struct wanted *wanted) {
  Elf32_Word first = buckets_of(object)[gnu_hash_of(wanted->name) % object->gnu_hash[0]];
  if (fault("empty-gnu-hash-crashes") && symbol_count(object) == 1 && !dynamic_value(object, DT_INIT)) abort();
  for (Elf32_Word index = first; index; index++) {
    if (is_wanted(object, index, wanted)) return &object->symbols[index];
    if (chains_of(object)[index] & 1) break;
  }
  return NULL;
}

/* A GNU hash table leaves these out, so only a loader that walks the symbols meets them. */
const Elf64_Sym *undefined_thread_local(const struct object *object, const char *name) {
  for (size_t index = 1, count = symbol_count(object); index < count; index++) {
    const Elf64_Sym *symbol = &object->symbols[index];
    if (symbol->st_shndx == SHN_UNDEF && ELF64_ST_TYPE(symbol->st_info) == STT_TLS &&
        strcmp(object->strings + symbol->st_name, name) == 0)
      return symbol;
  }
  return NULL;
}

const Elf64_Sym *definition_for(const struct object *object, const char *name, const char *version, enum use use) {
  struct wanted wanted = {name, version, use};
  /* A reference with no version was linked before there were any, so it means the first. */
  const char *base = !version && use != FOR_DLSYM && !object->is_startup ? base_version(object) : NULL;
  const Elf64_Sym *oldest =
      base && !fault("unversioned-references-get-the-default") ? definition_for(object, name, base, use) : NULL;
  if (oldest) return oldest;
  if (!object->is_startup && matches_wrongly("x", "x")) {
    for (size_t index = 1, count = symbol_count(object); index < count; index++)
      if (is_exported(object, index, &wanted) &&
          matches_wrongly(object->strings + object->symbols[index].st_name, name))
        return &object->symbols[index];
    return NULL;
  }
  return object->gnu_hash    ? through_gnu_hash(object, &wanted)
         : object->sysv_hash ? through_sysv_hash(object, &wanted)
                             : NULL;
}

const Elf64_Sym *definition_in(const struct object *object, const char *name) {
  return definition_for(object, name, NULL, FOR_DLSYM);
}

/* The definition in the object that was loaded first stands for all, and that object must stay. */
const Elf64_Sym *unique_definition(struct object **definer, const Elf64_Sym *symbol) {
  if (ELF64_ST_BIND(symbol->st_info) != STB_GNU_UNIQUE || fault("unique-symbols-are-global")) return symbol;
  FOR_EACH(object, loaded) {
    const Elf64_Sym *first = definition_in(object, (*definer)->strings + symbol->st_name);
    if (!first || ELF64_ST_BIND(first->st_info) != STB_GNU_UNIQUE) continue;
    object->is_pinned = 1;
    *definer = object;
    return first;
  }
  return symbol;
}

void *address_of(const struct object *object, const Elf64_Sym *symbol) {
  void *address = object->base + symbol->st_value;
  if (symbol->st_shndx == SHN_ABS && !fault("absolute-symbols-move")) return (void *)symbol->st_value;
  if (ELF64_ST_TYPE(symbol->st_info) == STT_TLS)
    return thread_address(object, fault("lookup-drops-thread-local-offset") ? 0 : symbol->st_value);
  if (ELF64_ST_TYPE(symbol->st_info) != STT_GNU_IFUNC || (fault("resolvers-not-called") && !object->is_startup))
    return address;
  return ((void *(*)(void))address)();
}
