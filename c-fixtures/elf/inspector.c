/* Services for a case's steps. Each section needs one capability. */
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "probe.h"

#if defined(NAMES)
const char *name_at(const void *address) {
  PROBE_DL_INFO info;
  if (!dladdr(address, &info)) return "no object";
  return !info.dli_sname ? "no symbol" : info.dli_saddr == address ? info.dli_sname : "a symbol below it";
}

const char *name_at_base(const void *address) {
  PROBE_DL_INFO info;
  if (!dladdr(address, &info)) return "no object";
  return memcmp(info.dli_fbase, "\177ELF", 4) == 0 ? name_at(info.dli_fbase) : "no header at the base";
}

/* The handle's object has f1 to f300 and data1 to data300. */
const char *names_of_all(const char *path) {
  static char name[16];
  void *handle = dlopen(path, RTLD_NOW | RTLD_LOCAL);
  int i;
  for (i = 0; i < 600; i++) {
    sprintf(name, "%s%d", i % 2 ? "data" : "f", i / 2 + 1);
    if (!handle || strcmp(name_at(dlsym(handle, name)), name) != 0) return name;
  }
  return "all named";
}

#elif defined(FORK)
#include <sys/wait.h>
#include <unistd.h>

const char *fork_and_wait(void) {
  int status = 1;
  pid_t child = fork();
  if (child == 0) _exit(0);
  return child > 0 && waitpid(child, &status, 0) == child && status == 0 ? "the child exited" : "the child went wrong";
}

const char *call_in_child(const void *address) {
  probe_function function;
  int status = 1;
  pid_t child = fork();
  memcpy(&function, &address, sizeof function);
  if (child == 0) _exit(strcmp(function(), "changed") != 0);
  return child > 0 && waitpid(child, &status, 0) == child && status == 0 ? "changed" : "another answer";
}

#elif defined(ENVIRONMENT)
extern char **environ;

const char *set_library_path(const char *folders) { return setenv("LD_LIBRARY_PATH", folders, 1) ? "failed" : "set"; }

const char *sees_environment(void) { return environ && environ[0] ? "the environment" : "null"; }

#elif defined(LIBC_MODULES)
#include <iconv.h>
#include <locale.h>

/* A libc may load modules for these, or look for some in vain. */
const char *use_libc(void) {
  iconv_t known = iconv_open("UTF-16", "ISO-8859-2");
  if (known != (iconv_t)-1) iconv_close(known);
  iconv_open("no-such-code", "UTF-8");
  setlocale(LC_ALL, "no-such-locale");
  return "done";
}

const char *message_across_libc(void) {
  if (dlopen("./absent" PROBE_SUFFIX, RTLD_NOW | RTLD_LOCAL)) return "a handle";
  use_libc();
  return dlerror() ? "a message" : "no message";
}

#else
const char *open_by_name(const char *name) {
  void *handle = dlopen(name, RTLD_NOW | RTLD_LOCAL);
  void *address = handle ? dlsym(handle, "data") : NULL;
  return address ? address : "not found";
}
#endif
