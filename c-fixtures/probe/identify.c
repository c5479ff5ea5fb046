/* Shows that a target can build and run a program, and tells what it is. It makes no dl* call. */
#include <stdio.h>

#include "probe.h"

#define QUOTED(text) #text
#define DIGITS(number) QUOTED(number)
#define DOTTED(major, minor, patch) DIGITS(major) "." DIGITS(minor) "." DIGITS(patch)

#if defined(__UCLIBC__)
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
#elif defined(__linux__) && defined(__DEFINED_FILE)
/* musl defines no macro of its own, but its headers guard each type this way. */
#define LIBC "musl"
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

void probe_run(const char *variant) {
  (void)variant;
  probe_report_text(LIBC);
  probe_report_text(VERSION);
  probe_report_text(ARCHITECTURE);
  probe_report_text(COMPILER);
}
