// The numbers of the ELF gABI and of GNU's additions to it.

export const ET = { REL: 1, EXEC: 2, DYN: 3, CORE: 4 };
export const EM = { I386: 3, S390: 22, X86_64: 62, VAX: 75, AARCH64: 183, RISCV: 243 };
export const PF = { X: 1, W: 2, R: 4 };
export const PT = { LOAD: 1, DYNAMIC: 2, INTERP: 3, NOTE: 4, TLS: 7, GNU_STACK: 0x6474e551, GNU_RELRO: 0x6474e552 };
export const SHT = { SYMTAB: 2, DYNSYM: 11 };
export const SHF = { ALLOC: 2, TLS: 0x400 };
export const STB = { LOCAL: 0, GLOBAL: 1, WEAK: 2, GNU_UNIQUE: 10 };
export const STT = { NOTYPE: 0, OBJECT: 1, FUNC: 2, COMMON: 5, TLS: 6, GNU_IFUNC: 10 };
export const STV = { DEFAULT: 0, PROTECTED: 3 };
export const DF = { SYMBOLIC: 2, TEXTREL: 4, BIND_NOW: 8, STATIC_TLS: 0x10 };
export const DF_1 = { GLOBAL: 2, NODELETE: 8, INITFIRST: 0x20, NOOPEN: 0x40, INTERPOSE: 0x400, PIE: 0x8000000 };

export const DT = {
  NEEDED: 1,
  PLTRELSZ: 2,
  PLTGOT: 3,
  HASH: 4,
  STRTAB: 5,
  SYMTAB: 6,
  RELA: 7,
  RELASZ: 8,
  STRSZ: 10,
  INIT: 12,
  FINI: 13,
  SONAME: 14,
  RPATH: 15,
  SYMBOLIC: 16,
  REL: 17,
  RELSZ: 18,
  PLTREL: 20,
  TEXTREL: 22,
  JMPREL: 23,
  BIND_NOW: 24,
  INIT_ARRAY: 25,
  FINI_ARRAY: 26,
  INIT_ARRAYSZ: 27,
  FINI_ARRAYSZ: 28,
  RUNPATH: 29,
  FLAGS: 30,
  PREINIT_ARRAY: 32,
  RELRSZ: 35,
  RELR: 36,
  GNU_HASH: 0x6ffffef5,
  TLSDESC_GOT: 0x6ffffef7,
  VERSYM: 0x6ffffff0,
  RELACOUNT: 0x6ffffff9,
  RELCOUNT: 0x6ffffffa,
  FLAGS_1: 0x6ffffffb,
  VERDEF: 0x6ffffffc,
  VERNEED: 0x6ffffffe,
  AUXILIARY: 0x7ffffffd,
  FILTER: 0x7fffffff,
};
