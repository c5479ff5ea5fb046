/* Repeats a call, and tells whether the process has grown. By default it opens `top`, and closes it if it opens. */
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#ifdef ITERATES
#include <link.h>
#endif

#include "dl-calls.h"
#include "progress.h"

#define MODE (RTLD_NOW | RTLD_LOCAL)

/* A loader may keep some things for later. One that keeps a page, or half a kilobyte, in each round is leaking. */
enum { WARM_UP = 50, ROUNDS = 500, SPARE_MAPPINGS = 10, SPARE_KIB = 256 };

struct size {
  long mappings, kibibytes;
};

static struct size measure(void) {
  struct size size = {0, 0};
  unsigned long start, end;
  char line[5000];
  FILE *maps = fopen("/proc/self/maps", "r");
  if (!maps) probe_lacks("memory-maps");
  while (fgets(line, sizeof line, maps))
    if (sscanf(line, "%lx-%lx", &start, &end) == 2) size.mappings++, size.kibibytes += (long)((end - start) / 1024);
  fclose(maps);
  return size;
}

static const char *message;

/* Other cases judge the message and what dlclose returns. A fault in those must not hide a leak. */
static int round_opens(int scope) {
  void *top = dlopen(PROBE_LIBRARY("top"), RTLD_NOW | scope);
  message = top ? NULL : dlerror();
  if (top) probe_call(dlsym(top, "thread_block")), dlclose(top);
  return top != NULL;
}

static void report_growth(long mappings, long kibibytes) {
  char text[80];
  if (mappings <= SPARE_MAPPINGS && kibibytes <= SPARE_KIB) {
    probe_report("level");
    return;
  }
  probe_report(mappings > SPARE_MAPPINGS ? "more mappings" : "more memory");
  sprintf(text, "%+ld KiB and %+ld mappings", kibibytes, mappings);
  probe_note("got", text);
}

static int opens_and_closes(const char *path, int mode) {
  void *handle = dlopen(path, mode);
  return handle && dlclose(handle) == 0;
}

#ifdef ITERATES
static int visit(struct dl_phdr_info *object, size_t size, void *stops) {
  (void)object, (void)size;
  return stops != NULL;
}
#endif

static void *top, *global, *data;

/* Returns whether the call had the right result. */
static int make_call(const char *call) {
#define IS(name) (strcmp(call, name) == 0)
#ifdef PROBE_DL_INFO
  PROBE_DL_INFO info;
  if (IS("dladdr")) return dladdr(data, &info);
  if (IS("dladdr-miss")) return !dladdr((void *)-1, &info);
#endif
#ifdef ITERATES
  if (IS("dl-iterate-phdr")) return dl_iterate_phdr(visit, NULL) == 0 && dl_iterate_phdr(visit, data) == 1;
#endif
#ifdef RTLD_NOLOAD
  if (IS("noload")) return opens_and_closes(PROBE_LIBRARY("top"), MODE | RTLD_NOLOAD);
  if (IS("noload-miss")) return !dlopen(PROBE_LIBRARY("other"), MODE | RTLD_NOLOAD);
#endif
  if (IS("dlsym")) return dlsym(top, "data_top") && dlsym(top, "f");
  if (IS("dlsym-miss")) return !dlsym(top, "absent") && !dlsym(global, "absent");
  if (IS("dlerror")) return !dlsym(top, "absent") && dlerror() && !dlerror();
  if (IS("global-handle")) return opens_and_closes(NULL, MODE);
  if (IS("reopen")) return opens_and_closes(PROBE_LIBRARY("top"), MODE);
  if (IS("reopen-global")) return opens_and_closes(PROBE_LIBRARY("top"), RTLD_NOW | RTLD_GLOBAL);
  return !dlopen(PROBE_LIBRARY("other"), MODE);
}

/* These calls are cheap, so there can be enough rounds to show a leak of one small block in each. */
static void repeat_call(long rounds, const char *call) {
  struct size before = {0, 0}, after;
  long round;
  top = probe_open(PROBE_LIBRARY("top"), MODE);
  global = probe_open(NULL, MODE);
  data = probe_find(top, "data_top");
  for (round = -WARM_UP; round < rounds; round++) {
    probe_progress(round);
    if (round == 0) before = measure();
    if (!make_call(call)) probe_set_up_failed("the repeated call had a wrong result");
  }
  after = measure();
  report_growth(after.mappings - before.mappings, after.kibibytes - before.kibibytes);
}

static void repeat_load(const char *variant) {
  int scope = strcmp(variant, "global") == 0 ? RTLD_GLOBAL : RTLD_LOCAL;
  int round, opens = round_opens(scope);
  struct size before = {0, 0}, after;
  probe_report(opens ? "handle" : "null");
  probe_note("dlerror", message);
  for (round = -WARM_UP; round < ROUNDS; round++) {
    probe_progress(round);
    if (round == 0) before = measure();
    if (round_opens(scope) != opens)
      probe_set_up_failed(opens ? "dlopen failed in a later round" : "dlopen did not fail in a later round");
  }
  after = measure();
  report_growth(after.mappings - before.mappings, after.kibibytes - before.kibibytes);
}

/* A variant such as "4000-reopen" names a call, and how often to make it. */
void probe_run(const char *variant) {
  char *end;
  long rounds = strtol(variant, &end, 10);
  if (rounds > 0) repeat_call(rounds, end + 1);
  else repeat_load(variant);
}
