/* Services for a case's steps. Each section needs one capability. */
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "probe.h"

#if defined(NAMES)
const char *name_at(const void *address) {
  static char text[120];
  PROBE_DL_INFO info;
  if (!dladdr(address, &info)) return "no object";
  if (!info.dli_sname) return "no symbol";
  if (info.dli_saddr == address) return info.dli_sname;
  sprintf(text, "%.40s at %p, for the address %p", info.dli_sname, (void *)info.dli_saddr, address);
  return text;
}

const char *name_at_no_object(void) { return name_at((void *)-1); }

const char *name_at_base(const void *address) {
  PROBE_DL_INFO info;
  if (!dladdr(address, &info)) return "no object";
  return memcmp(info.dli_fbase, "\177ELF", 4) == 0 ? name_at(info.dli_fbase) : "no header at the base";
}

/* The handle's object has f1 to f300 and data1 to data300. */
const char *names_of_all(const char *path) {
  static char name[16], text[160];
  void *handle = dlopen(path, RTLD_NOW | RTLD_LOCAL);
  int i;
  if (!handle) return "dlopen returned NULL";
  for (i = 0; i < 600; i++) {
    const char *found;
    sprintf(name, "%s%d", i % 2 ? "data" : "f", i / 2 + 1);
    found = name_at(dlsym(handle, name));
    if (strcmp(found, name) == 0) continue;
    sprintf(text, "for %s: %.120s", name, found);
    return text;
  }
  return "all named";
}

#elif defined(ITERATE)
#include <link.h>

static int give_answer(struct dl_phdr_info *object, size_t size, void *answer) {
  (void)object, (void)size;
  return *(int *)answer;
}

static const char *iterate(int answer) {
  static char text[30];
  sprintf(text, "returns %d", dl_iterate_phdr(give_answer, &answer));
  return text;
}

const char *iterate_over_all(void) { return iterate(0); }

const char *iterate_and_stop(void) { return iterate(1); }

#elif defined(FORK)
#include <sys/wait.h>
#include <unistd.h>

#include "hex-text.h"

/* Returns `success` if the child exits with status 0. */
static const char *wait_for(pid_t child, const char *success) {
  static char text[60];
  int status = 1;
  if (child < 0 || waitpid(child, &status, 0) != child) return "fork or waitpid failed";
  if (WIFSIGNALED(status)) return HEX_TEXT(text, "the child was killed by signal %", WTERMSIG(status), 0, 0);
  return status ? HEX_TEXT(text, "the child exited with status %", WEXITSTATUS(status), 0, 0) : success;
}

const char *fork_and_wait(void) {
  pid_t child = fork();
  if (child == 0) _exit(0);
  return wait_for(child, "the child exited");
}

const char *call_in_child(const void *address) {
  probe_function function;
  pid_t child = fork();
  memcpy(&function, &address, sizeof function);
  if (child == 0) _exit(strcmp(function(), "changed") != 0);
  return wait_for(child, "changed");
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
