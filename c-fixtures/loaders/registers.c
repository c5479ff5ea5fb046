/* The two places where the loader runs in the middle of its client's code, and must keep every register. */
#include "loader.h"

/* Each calls a C function with the saved integer registers and the saved vector state. */
__asm__(".macro keeping_registers function\n"
        "push %rbp\n"
        ".irp register, rax, rdi, rsi, rdx, rcx, r8, r9, r10, r11, rbx\n push %\\register\n .endr\n"
        "mov %rsp, %rbp\n sub $1024, %rsp\n and $-64, %rsp\n"
        ".irp n, 0, 1, 2, 3, 4, 5, 6, 7\n movq $0, 512 + 8 * \\n(%rsp)\n .endr\n"
        "mov $7, %eax\n xor %edx, %edx\n xsave (%rsp)\n"
        "mov %rbp, %rdi\n mov %rsp, %rsi\n call \\function\n"
        "mov $7, %eax\n xor %edx, %edx\n xrstor (%rsp)\n mov %rbp, %rsp\n"
        ".irp register, rbx, r11, r10, r9, r8, rcx, rdx, rsi, rdi, rax, rbp\n pop %\\register\n .endr\n"
        ".endm\n"
        ".text\n"
        ".globl lazy_stub, descriptor_stub\n .hidden lazy_stub, descriptor_stub\n"
        /* The procedure linkage table has pushed the relocation's index and then the object. */
        "lazy_stub:\n keeping_registers bind_at_first_call\n add $16, %rsp\n jmp *%r11\n"
        "descriptor_stub:\n keeping_registers resolve_descriptor\n ret\n");
