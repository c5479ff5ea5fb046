/* Symbol versions. */
#include "loader.h"

#define AFTER(type, entry, offset) ((const type *)((const char *)(entry) + (offset)))
#define FOR_EACH_LINKED(type, name, first, next)                                                                       \
  for (const type *name = first; name; name = name->next ? AFTER(type, name, name->next) : NULL)

static const char *name_of(const struct object *object, const Elf64_Verdef *definition) {
  return object->strings + AFTER(Elf64_Verdaux, definition, definition->vd_aux)->vda_name;
}

/* The version that a symbol has or asks for; null if there is none. */
const char *version_of(const struct object *object, size_t index) {
  int number = object->versions ? object->versions[index] & 0x7fff : 0;
  if (number < 2) return NULL;
  FOR_EACH_LINKED(Elf64_Verdef, definition, dynamic_address(object, DT_VERDEF), vd_next) {
    if (definition->vd_ndx == number) return name_of(object, definition);
  }
  FOR_EACH_LINKED(Elf64_Verneed, need, dynamic_address(object, DT_VERNEED), vn_next) {
    FOR_EACH_LINKED(Elf64_Vernaux, version, AFTER(Elf64_Vernaux, need, need->vn_aux), vna_next) {
      if (version->vna_other == number) return object->strings + version->vna_name;
    }
  }
  return NULL;
}

/* The first version that an object defines; null if there is none. */
const char *base_version(const struct object *object) {
  FOR_EACH_LINKED(Elf64_Verdef, definition, dynamic_address(object, DT_VERDEF), vd_next) {
    if (definition->vd_ndx == 2) return name_of(object, definition);
  }
  return NULL;
}

static int is_offered(const char *name) {
  FOR_EACH(object, loaded) {
    FOR_EACH_LINKED(Elf64_Verdef, definition, dynamic_address(object, DT_VERDEF), vd_next) {
      if (strcmp(name_of(object, definition), name) == 0) return 1;
    }
  }
  return 0;
}

int has_needed_versions(const struct object *object) {
  FOR_EACH_LINKED(Elf64_Verneed, need, dynamic_address(object, DT_VERNEED), vn_next) {
    FOR_EACH_LINKED(Elf64_Vernaux, version, AFTER(Elf64_Vernaux, need, need->vn_aux), vna_next) {
      const char *name = object->strings + version->vna_name;
      if (!is_offered(name) && !fault("references-ignore-versions")) return fail("missing-version", name) != NULL;
    }
  }
  return 1;
}
