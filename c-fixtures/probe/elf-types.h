/* <link.h>, with the macro ElfW, which OpenBSD and Haiku lack. */
#include <link.h>
#include <stdint.h>

#ifndef ElfW
#if UINTPTR_MAX > 0xffffffff
#define ElfW(type) Elf64_##type
#else
#define ElfW(type) Elf32_##type
#endif
#endif
