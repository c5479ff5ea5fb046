/*
 * The C library and the mathematics library, as objects that dl* calls reach. A target may link them statically, or
 * call them by any name, so each question comes after a control that shows whether it applies.
 */
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "dl-calls.h"

#define MODE (RTLD_NOW | RTLD_LOCAL)
#define CONVERT(function, address) memcpy(&(function), &(address), sizeof(function))

static const char *task;
static void *plugin;

static int is(const char *name) { return strcmp(task, name) == 0; }

static const char *in_plugin(const char *accessor) { return probe_call(probe_find(plugin, accessor)); }

/* The name under which the plugin's file asks for the C library, such as libc.so.6. NULL if there is none. */
static const char *needed_name(void) {
  static char word[64];
  FILE *file = fopen(PROBE_LIBRARY("plugin"), "rb");
  size_t length = 0;
  int byte, is_found = 0;
  while (file && !is_found && (byte = getc(file)) != EOF) {
    if (length < sizeof word - 1) word[length++] = (char)byte;
    if (byte) continue;
    is_found = strncmp(word, "libc.", 5) == 0 && strstr(word, ".so");
    length = 0;
  }
  if (file) fclose(file);
  return is_found ? word : NULL;
}

/* If the plugin has the program's own function, then the program or a start-up library exports it. */
static int report_sharing(const char *accessor, const char *own, int must_be_needed) {
  const char *state = in_plugin(accessor) != own         ? "a copy in each object"
                      : must_be_needed && !needed_name() ? "not a dependency"
                                                         : "shared";
  probe_report(state);
  return strcmp(state, "shared") == 0;
}

static void report_null(void) {
  probe_report("null");
  probe_note("dlerror", dlerror());
}

static void report_getpid(void *address) {
  pid_t (*function)(void);
  CONVERT(function, address);
  if (!address) report_null();
  else probe_report_check(function() == getpid(), "%ld, in process %ld", (long)function(), (long)getpid());
}

static void report_strlen(void *address) {
  size_t (*function)(const char *);
  CONVERT(function, address);
  if (!address) report_null();
  else probe_report_number((long)function("seven.."));
}

static void report_functions(void *handle, int must_be_needed) {
  if (report_sharing("address_of_getpid", (const char *)getpid, must_be_needed)) report_getpid(dlsym(handle, "getpid"));
  else probe_report("left out");
  if (report_sharing("address_of_strlen", (const char *)strlen, must_be_needed)) report_strlen(dlsym(handle, "strlen"));
  else probe_report("left out");
}

/* A second copy of the library would have a seed of its own. */
static void report_copy(const char *path) {
  void *handle = dlopen(path, MODE), *address = handle ? dlsym(handle, "rand") : NULL;
  int (*function)(void), own, other;
  if (!address) {
    probe_report_check(0, "NULL from %s, for %s", handle ? "dlsym" : "dlopen", path);
    probe_note("dlerror", dlerror());
    return;
  }
  CONVERT(function, address);
  srand(77);
  own = rand();
  srand(77);
  other = function();
  probe_report_check(other == own, "%d through %s, and %d directly", other, path, own);
}

static void open_by_name(void) {
  void *handle;
  if (!report_sharing("address_of_getpid", (const char *)getpid, 1)) {
    probe_report("left out");
  } else if (is("by-name")) {
    report_copy(needed_name());
  } else {
    handle = dlopen(needed_name(), MODE);
    if (!handle || dlclose(handle) != 0 || dlclose(plugin) != 0)
      probe_set_up_failed("dlopen of the C library, or a dlclose, failed");
    report_getpid(dlsym(dlopen(NULL, MODE), "getpid"));
  }
}

static void open_mathematics(void) {
  static const char *const names[] = {"libm.so.6", "libm.so.5", "libm.so.0", "libm.so"};
  double (*function)(double, int);
  void *handle = NULL, *address;
  size_t i;
  for (i = 0; !handle && i < sizeof names / sizeof *names; i++) handle = dlopen(names[i], MODE);
  probe_report(handle ? "handle" : "null");
  address = handle ? dlsym(handle, "scalbn") : NULL;
  CONVERT(function, address);
  if (address) probe_report_number((long)function(1.5, 4));
  else report_null();
}

#ifdef PROBE_DL_INFO
/* Returns NULL unless dladdr names an object other than the program or the plugin. */
static const char *libc_name(void) {
  static char path[1024];
  PROBE_DL_INFO libc, other;
  /* A static program is not running the file that its plugins load. */
  if (in_plugin("address_of_getpid") != (const char *)getpid) return NULL;
  if (!dladdr(in_plugin("address_of_rand"), &libc) || !libc.dli_fname) return NULL;
  sprintf(path, "%.1000s", libc.dli_fname);
  if (dladdr(&task, &other) && other.dli_fbase == libc.dli_fbase) return NULL;
  if (dladdr(probe_find(plugin, "address_of_rand"), &other) && other.dli_fbase == libc.dli_fbase) return NULL;
  return path;
}

static void report_file_name(void) {
  const char *name = libc_name();
  probe_report_whether(name != NULL);
  probe_report_check(name && access(name, F_OK) == 0, "\"%s\"", name ? name : "");
}

static void open_by_other_pathname(void) {
  char other[1100] = "";
  const char *path = libc_name();
  FILE *file = path && *path == '/' && dlopen(path, MODE) ? fopen(path, "rb") : NULL;
  if (file && is("other-spelling")) sprintf(other, "/.%s", path);
  /* A link with another last component, which needs no write to the case's directory. */
  else if (file) sprintf(other, "/proc/self/fd/%d", fileno(file));
  if (access(other, R_OK) == 0) {
    probe_report("a pathname");
    report_copy(other);
  } else {
    probe_report("no pathname");
    probe_report("left out");
  }
}
#endif

void probe_run(const char *variant) {
  task = variant;
  plugin = probe_open(PROBE_LIBRARY("plugin"), MODE);
  if (is("global-handle")) report_functions(probe_open(NULL, MODE), 0);
  if (is("own-handle")) report_functions(plugin, 1);
  if (is("by-name") || is("closed")) open_by_name();
  if (is("mathematics")) open_mathematics();
#ifdef SPECIAL_HANDLE
  report_functions(SPECIAL_HANDLE, 1);
#endif
#ifdef PROBE_DL_INFO
  if (is("file-name")) report_file_name();
  else open_by_other_pathname();
#endif
}
