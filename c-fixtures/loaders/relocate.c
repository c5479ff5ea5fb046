/* Binds references, at once or at their first call. */
#include "loader.h"

#include <unistd.h>

static void note_binding(struct object *object, struct object *definer, int for_data) {
  if (fault("bindings-keep-nothing") || (fault("data-bindings-keep-nothing") && for_data)) return;
  if (fault("late-bindings-keep-nothing") && object->is_relocated) return;
  if (fault("bindings-of-dependencies-keep-nothing") && object->depth > 0) return;
  if (fault("bindings-within-group-keep-nothing") && contains(&object->group, definer)) return;
  append(&object->bound_to, definer);
}

static int bind_reference(struct object *object, const Elf64_Rela *relocation) {
  const Elf64_Sym *reference = &object->symbols[ELF64_R_SYM(relocation->r_info)];
  const char *name = object->strings + reference->st_name;
  int for_data = ELF64_R_TYPE(relocation->r_info) != R_X86_64_JUMP_SLOT;
  char **place = (char **)(object->base + relocation->r_offset);
  struct list scope;
  relocation_scope(&scope, object, for_data);
  FOR_EACH(candidate, scope) {
    const Elf64_Sym *definition = definition_in(candidate, name);
    if (!definition) continue;
    *place = (char *)address_of(candidate, definition) + (fault("offset-dropped") ? 0 : relocation->r_addend);
    note_binding(object, candidate, for_data);
    return 1;
  }
  if (ELF64_ST_BIND(reference->st_info) != STB_WEAK && !(fault("unresolved-data-is-null") && for_data) &&
      !(fault("unresolved-in-dependency-ignored") && object->depth > 0))
    return fail(for_data ? "unresolved-data" : "unresolved-function", name) != NULL;
  *place = NULL;
  return 1;
}

/* Called by the stub below, in the middle of a first call. */
void *bind_at_first_call(struct object *object, size_t index, char *saved_floats) {
  enter();
  const Elf64_Rela *relocation = (Elf64_Rela *)dynamic_address(object, DT_JMPREL) + index;
  void **place = (void **)(object->base + relocation->r_offset), *stub = *place;
  if (!bind_reference(object, relocation)) _exit(127);
  void *function = *place;
  if (fault("lazy-binds-at-every-call")) *place = stub;
  if (fault("first-call-loses-floats")) memset(saved_floats, 0, 16);
  after_success("first-call");
  leave("first-call");
  return function;
}

/* The procedure linkage table has pushed the relocation's index and then the object. */
void lazy_stub(void);
__asm__(".text\n"
        "lazy_stub:\n"
        ".irp register, rax, rdi, rsi, rdx, rcx, r8, r9\n push %\\register\n .endr\n"
        "sub $128, %rsp\n"
        ".irp n, 0, 1, 2, 3, 4, 5, 6, 7\n movups %xmm\\n, 16 * \\n(%rsp)\n .endr\n"
        "mov 184(%rsp), %rdi\n mov 192(%rsp), %rsi\n mov %rsp, %rdx\n"
        "call bind_at_first_call\n mov %rax, %r11\n"
        ".irp n, 0, 1, 2, 3, 4, 5, 6, 7\n movups 16 * \\n(%rsp), %xmm\\n\n .endr\n"
        "add $128, %rsp\n"
        ".irp register, r9, r8, rcx, rdx, rsi, rdi, rax\n pop %\\register\n .endr\n"
        "add $16, %rsp\n jmp *%r11\n");

static int is_skipped(const struct object *object, const Elf64_Rela *relocation, size_t index) {
  Elf64_Xword type = ELF64_R_TYPE(relocation->r_info);
  if (ELF64_ST_BIND(object->symbols[ELF64_R_SYM(relocation->r_info)].st_info) == STB_WEAK) return 0;
  /* The first three are the start files' own: without them no library would even load. */
  if (type == R_X86_64_RELATIVE) return object->is_relocated || (fault("own-pointers-not-relocated") && index >= 3);
  return (fault("data-not-relocated-under-lazy") && type == R_X86_64_GLOB_DAT && object->is_lazy) ||
         (fault("pointers-not-relocated-in-dependency") && type == R_X86_64_64 && object->depth > 0) ||
         (fault("first-64-calls-relocated") && type == R_X86_64_JUMP_SLOT && index >= 64);
}

static int relocate_table(struct object *object, Elf64_Sxword table_tag, Elf64_Sxword size_tag, int defers) {
  const Elf64_Rela *table = dynamic_address(object, table_tag);
  for (size_t index = 0; index < dynamic_value(object, size_tag) / sizeof *table; index++) {
    char **place = (char **)(object->base + table[index].r_offset);
    if (is_skipped(object, &table[index], index)) continue;
    if (ELF64_R_TYPE(table[index].r_info) == R_X86_64_RELATIVE) *place = object->base + table[index].r_addend;
    else if (defers) *place += (size_t)object->base;
    else if (!bind_reference(object, &table[index])) return 0;
  }
  return 1;
}

int relocate(struct object *object, int is_lazy) {
  void **table = dynamic_address(object, DT_PLTGOT);
  object->is_lazy = is_lazy;
  object->globals_at_load = globals.count;
  if (is_lazy && table) table[1] = object, table[2] = (void *)lazy_stub;
  if (!relocate_table(object, DT_RELA, DT_RELASZ, 0) || !relocate_table(object, DT_JMPREL, DT_PLTRELSZ, is_lazy)) return 0;
  return object->is_relocated = 1;
}
