/* Under some faults dlsym returns a stub in place of a function, as an emulator or a tracer would. */
#include "loader.h"

#include <sys/mman.h>

#define STUB(before, function) make_stub(before, sizeof before - 1, function)

static void *make_stub(const char *before, size_t length, void *function) {
  char *code = mmap(NULL, PAGE, PROT_READ | PROT_WRITE | PROT_EXEC, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  memcpy(code, before, length);
  memcpy(code + length, "\xff\x25\0\0\0\0", 6); /* jmp *0(%rip) */
  memcpy(code + length + 6, &function, sizeof function);
  return code;
}

void *stub_for(void *function, const Elf64_Sym *symbol) {
  if (fault("lookup-gives-stub")) return STUB("", function);
  /* Small functions are spared, so that a comparison of addresses does not show these faults. */
  if (ELF64_ST_TYPE(symbol->st_info) != STT_FUNC || symbol->st_size < 48) return function;
  if (fault("stub-loses-sixth-integer")) return STUB("\x4d\x31\xc9", function); /* xor %r9, %r9 */
  if (fault("stub-loses-eighth-float")) return STUB("\x0f\x57\xff", function);  /* xorps %xmm7, %xmm7 */
  if (fault("stub-loses-vector-count")) return STUB("\x31\xc0", function);      /* xor %eax, %eax */
  /* Calls the jump that follows, from a frame of its own: sub $8, %rsp; call +5; add $8, %rsp; ret */
  if (fault("stub-loses-stack-arguments")) return STUB("\x48\x83\xec\x08\xe8\x05\0\0\0\x48\x83\xc4\x08\xc3", function);
  return function;
}
