/* Shows that a target can build and run a program, and tells what it is. It makes no dl* call. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "probe.h"

#define QUOTED(text) #text
#define DIGITS(number) QUOTED(number)
#define DOTTED(major, minor, patch) DIGITS(major) "." DIGITS(minor) "." DIGITS(patch)

/* A libc that imitates another, or is made from it, comes before that one. */
#if defined(__mlibc__) || defined(_MLIBC_CONFIG_H) || defined(__MLIBC_POSIX_OPTION)
#define LIBC "mlibc"
#elif defined(__UCLIBC__)
#define LIBC "uClibc-ng"
#define VERSION DOTTED(__UCLIBC_MAJOR__, __UCLIBC_MINOR__, __UCLIBC_SUBLEVEL__)
#elif defined(__GLIBC__)
/* Asked at run time: the libc that runs may not be the one whose headers were used. */
const char *gnu_get_libc_version(void);
#define LIBC "glibc"
#define VERSION gnu_get_libc_version()
#elif defined(__EMSCRIPTEN__)
#include <emscripten/version.h>
#define LIBC "Emscripten"
#define VERSION DOTTED(__EMSCRIPTEN_major__, __EMSCRIPTEN_minor__, __EMSCRIPTEN_tiny__)
#elif defined(__BIONIC__)
#define LIBC "bionic"
#elif defined(__COSMOPOLITAN__)
#define LIBC "Cosmopolitan"
#elif defined(__dietlibc__)
#define LIBC "dietlibc"
#elif defined(__wasi__)
#define LIBC "wasi-libc"
#elif defined(__Fuchsia__)
#define LIBC "Fuchsia"
#elif defined(__linux__) && defined(__DEFINED_FILE)
/* musl defines no macro of its own, but its headers guard each type this way. */
#define LIBC "musl"
#define IS_MUSL
#elif defined(__DragonFly__)
#define LIBC "DragonFly"
#elif defined(__FreeBSD__)
#define LIBC "FreeBSD"
#define VERSION DIGITS(__FreeBSD__)
#elif defined(__minix)
#define LIBC "MINIX"
#elif defined(__NetBSD__)
#define LIBC "NetBSD"
#elif defined(__OpenBSD__)
#define LIBC "OpenBSD"
#elif defined(__APPLE__)
#define LIBC "Darwin"
#elif defined(__illumos__)
#define LIBC "illumos"
#elif defined(__sun)
#define LIBC "SunOS"
#elif defined(_AIX)
#define LIBC "AIX"
#elif defined(__HAIKU__)
#define LIBC "Haiku"
#elif defined(__QNX__)
#define LIBC "QNX"
#elif defined(__serenity__)
#define LIBC "SerenityOS"
#elif defined(__redox__)
#define LIBC "relibc"
#elif defined(__NuttX__)
#define LIBC "NuttX"
#elif defined(__rtems__)
#define LIBC "RTEMS"
#elif defined(__CYGWIN__)
#define LIBC "Cygwin"
#elif defined(__MINGW64_VERSION_MAJOR)
#define LIBC "mingw-w64"
#define VERSION DOTTED(__MINGW64_VERSION_MAJOR, __MINGW64_VERSION_MINOR, __MINGW64_VERSION_BUGFIX)
#elif defined(_WIN32)
#define LIBC "Windows"
#elif defined(__PICOLIBC__)
#define LIBC "picolibc"
#elif defined(__NEWLIB__)
#define LIBC "newlib"
#else
#define LIBC ""
#endif
#ifndef VERSION
#define VERSION ""
#endif

#if defined(__x86_64__)
#define ARCHITECTURE "x86_64"
#elif defined(__i386__)
#define ARCHITECTURE "i386"
#elif defined(__aarch64__)
#define ARCHITECTURE "aarch64"
#elif defined(__arm__)
#define ARCHITECTURE "arm"
#elif defined(__riscv)
#define ARCHITECTURE "riscv" DIGITS(__riscv_xlen)
#elif defined(__s390x__)
#define ARCHITECTURE "s390x"
#elif defined(__powerpc64__)
#define ARCHITECTURE "powerpc64"
#elif defined(__powerpc__)
#define ARCHITECTURE "powerpc"
#elif defined(__mips__)
#define ARCHITECTURE "mips"
#elif defined(__loongarch64)
#define ARCHITECTURE "loongarch64"
#elif defined(__sparc__)
#define ARCHITECTURE "sparc"
#elif defined(__m68k__)
#define ARCHITECTURE "m68k"
#elif defined(__wasm32__)
#define ARCHITECTURE "wasm32"
#else
#define ARCHITECTURE ""
#endif

#if defined(__TINYC__)
#define COMPILER "tcc " DIGITS(__TINYC__)
#elif defined(__clang__)
#define COMPILER "clang " DOTTED(__clang_major__, __clang_minor__, __clang_patchlevel__)
#elif defined(__GNUC__)
#define COMPILER "gcc " DOTTED(__GNUC__, __GNUC_MINOR__, __GNUC_PATCHLEVEL__)
#else
#define COMPILER ""
#endif

#if defined(IS_MUSL) && defined(__has_include)
#if __has_include(<link.h>)
#define CAN_SEEK_VERSION
#include "musl-version.h"
#endif
#endif

void probe_run(const char *variant) {
  if (strcmp(variant, "version") == 0) {
#ifdef CAN_SEEK_VERSION
    probe_report_text(musl_version());
#else
    probe_report_text("");
#endif
    return;
  }
  probe_report_text(LIBC);
  probe_report_text(VERSION);
  probe_report_text(ARCHITECTURE);
  probe_report_text(COMPILER);
}
