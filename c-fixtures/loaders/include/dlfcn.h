/* A substitute header for the test loader. It conforms to every edition, until a FAULT_ or CHOICE_ macro is defined. */
#if !defined(DLFCN_H) || defined(FAULT_no_include_guard)
#define DLFCN_H

#ifdef FAULT_no_include_guard
enum { __dlfcn_included };
#endif
#ifdef FAULT_needs_stddef
size_t __dlfcn_size(void);
#endif
#ifdef FAULT_clashes_with_stdio
typedef int FILE;
#endif
#ifdef FAULT_includes_stdlib
#include <stdlib.h>
#endif
#ifdef FAULT_shows_dlvsym
void *dlvsym(void *, const char *, const char *);
#endif

#if defined(FAULT_flag_is_enumerator)
enum { RTLD_LAZY = 1 };
#elif defined(FAULT_flag_is_variable)
static const int __rtld_lazy = 1;
#define RTLD_LAZY __rtld_lazy
#elif defined(CHOICE_lazy_equals_now)
#define RTLD_LAZY 2
#else
#define RTLD_LAZY 1
#endif

#define RTLD_NOW 2

#if defined(FAULT_global_equals_local)
#define RTLD_GLOBAL 0
#elif defined(FAULT_flag_not_parenthesised)
#define RTLD_GLOBAL 1 << 8
#else
#define RTLD_GLOBAL 0x100
#endif

#if defined(CHOICE_local_is_a_bit)
#define RTLD_LOCAL 0x200
#elif !defined(FAULT_no_local)
#define RTLD_LOCAL 0
#endif

#if defined(FAULT_no_prototype)
void *dlopen();
#elif defined(FAULT_variadic)
void *dlopen(const char *, int, ...);
#elif defined(FAULT_names_parameters)
void *dlopen(const char *file, int mode);
#else
void *dlopen(const char *, int);
#endif

#if defined(FAULT_name_not_const)
void *dlsym(void *restrict, char *restrict);
#elif defined(FAULT_only_a_macro)
void *__dlsym(void *, const char *) __asm__("dlsym");
#define dlsym(handle, name) __dlsym(handle, name)
#else
void *dlsym(void *restrict, const char *restrict);
#endif

#ifdef FAULT_function_does_not_link
int __dlclose(void *) __asm__("dlclose");
int dlclose(void *) __asm__("__no_such_function");
#define dlclose(handle) __dlclose(handle)
#else
int dlclose(void *);
#endif

#if defined(FAULT_message_is_const)
const char *dlerror(void);
#elif defined(FAULT_empty_parentheses)
char *dlerror();
#else
char *dlerror(void);
#endif

#ifdef FAULT_macro_evaluates_twice
#define dlclose(handle) ((handle) ? (dlclose)(handle) : 1)
#endif

#ifdef CHOICE_also_macros
#define dlopen(file, mode) (dlopen)(file, mode)
#define dlsym(handle, name) (dlsym)(handle, name)
#define dlclose(handle) (dlclose)(handle)
#define dlerror() (dlerror)()
#endif

#if _POSIX_C_SOURCE >= 202405L || defined(FAULT_shows_dladdr_early)
typedef struct {
#ifdef FAULT_member_not_const
  char *dli_fname;
#else
  const char *dli_fname;
#endif
  void *dli_fbase;
  const char *dli_sname;
  void *dli_saddr;
#ifdef CHOICE_customary_dl_info
} Dl_info;

int dladdr(const void *restrict, Dl_info *restrict);
#else
} Dl_info_t;

int dladdr(const void *restrict, Dl_info_t *restrict);
#endif
#endif

#endif
