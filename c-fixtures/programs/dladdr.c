#include <dlfcn.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "probe.h"

#define MODE (RTLD_NOW | RTLD_LOCAL)
#define FIRST "./one/libplugin" PROBE_SUFFIX
#define SECOND "./two/libplugin" PROBE_SUFFIX

static PROBE_DL_INFO info;
static void *plugin;

/* The structure starts full of rubbish, so that a member left unwritten shows. */
static int ask(const void *address) {
  memset(&info, 0x5a, sizeof info);
  return dladdr(address, &info) != 0;
}

static char *find(void *handle, const char *symbol) {
  char *address = dlsym(handle, symbol);
  if (!address) probe_set_up_failed("dlsym gave null");
  return address;
}

/* For a step about a field, which has nothing to look at if dladdr does not know the address. */
static const PROBE_DL_INFO *known(const void *address) {
  if (!ask(address)) probe_set_up_failed("dladdr gave 0");
  return &info;
}

/* A dladdr that fills in nothing knows nothing. */
static int knows(const void *address) {
  PROBE_DL_INFO unwritten;
  memset(&unwritten, 0x5a, sizeof unwritten);
  return ask(address) && info.dli_fbase && info.dli_fbase != unwritten.dli_fbase;
}

static void report_name_at(const void *address) { probe_report_text(known(address)->dli_sname); }

/* Any pathname of the file will do, so the bytes are compared. */
static int is_same_file(const char *path, const char *other) {
  FILE *first = path ? fopen(path, "rb") : NULL, *second = fopen(other, "rb");
  int byte = 0, is_same = first && second;
  while (is_same && byte != EOF) is_same = (byte = getc(first)) == getc(second);
  if (first) fclose(first);
  if (second) fclose(second);
  return is_same;
}

static void *base_of(const void *address) { return ask(address) ? info.dli_fbase : NULL; }

static int is_consistent_at(const void *address) {
  if (!known(address)->dli_sname) return info.dli_saddr == NULL;
  return info.dli_saddr && (uintptr_t)info.dli_saddr <= (uintptr_t)address && strlen(info.dli_sname) > 0;
}

static void opened(void) {
  probe_report_whether(knows(find(plugin, "function_first")));
  probe_report_whether(knows(find(plugin, "data_first")));
  probe_report_whether(knows(find(plugin, "data_zeroed") + 8191));
}

static void among_others(void) {
  void *second = probe_opened(dlopen(SECOND, RTLD_LAZY | RTLD_GLOBAL));
  void *again = probe_opened(dlopen(FIRST, MODE));
  dlclose(again);
  probe_report_whether(knows(find(plugin, "data_first")));
  probe_report_whether(knows(find(second, "data")));
}

static void startup(void) {
  void *global = probe_opened(dlopen(NULL, MODE));
  probe_report_whether(knows(find(global, "f")) && is_same_file(info.dli_fname, PROBE_LIBRARY("startup")));
  report_name_at(find(global, "data"));
}

static void names(void) {
  report_name_at(find(plugin, "function_first"));
  report_name_at(find(plugin, "function_second"));
  report_name_at(find(plugin, "data_second"));
}

static void inside(void) {
  report_name_at(find(plugin, "data_first") + 1);
  report_name_at(find(plugin, "data_first") + 63);
  report_name_at(find(plugin, "data_second") + 63);
  report_name_at(find(plugin, "data_zeroed") + 8000);
  report_name_at(find(plugin, "function_second") + 4);
}

static void addresses(void) {
  char *function = find(plugin, "function_second"), *data = find(plugin, "data_second");
  probe_report_whether(known(function)->dli_saddr == function);
  probe_report_whether(known(data)->dli_saddr == data);
  probe_report_whether(known(data + 20)->dli_saddr == data);
}

static void file_names(void) {
  void *second = probe_opened(dlopen(SECOND, MODE));
  probe_report_whether(is_same_file(known(find(plugin, "data_first"))->dli_fname, FIRST));
  probe_report_whether(is_same_file(known(find(second, "data"))->dli_fname, SECOND));
}

static void bases(void) {
  void *second = probe_opened(dlopen(SECOND, MODE));
  char *data = find(plugin, "data_first"), *base = known(data)->dli_fbase;
  probe_report_whether(base && (uintptr_t)base <= (uintptr_t)data);
  probe_report_whether(base_of(find(plugin, "function_first")) == base && base_of(find(plugin, "data_zeroed")) == base);
  probe_report_whether(base_of(find(second, "data")) != base);
  probe_report_whether(base_of(base) == base && base_of((void *)((uintptr_t)base - 1)) != base);
}

static void no_symbol(void) {
  char *base = known(find(plugin, "data_first"))->dli_fbase;
  probe_report_whether(base && is_consistent_at(base));
  probe_report_whether(is_consistent_at(*(void **)(void *)find(plugin, "unexported_pointer")));
}

static void outside(void) {
  probe_report_whether(ask(find(plugin, "data_first")));
  probe_report_whether(ask((void *)-1));
  probe_report_whether(ask(NULL));
}

static void gap(void) {
  int is_known = ask(*(void **)(void *)find(plugin, "unexported_pointer"));
  if (!is_known || !info.dli_sname) probe_report("null");
  else probe_report(strcmp(info.dli_sname, "unexported") == 0 ? "itself" : "a neighbour");
}

static void message(void) {
  dlerror();
  probe_report_whether(!ask((void *)-1) && dlerror());
}

static void dependency(void) {
  probe_report_whether(ask(find(probe_opened(dlopen(PROBE_LIBRARY("top"), MODE)), "data")));
}

static void program(void) { probe_report_whether(ask(&info)); }

static void heap(void) { probe_report_whether(ask(calloc(1, 64))); }

static void closed(void) {
  char *data = find(plugin, "data_first");
  dlclose(plugin);
  probe_report_whether(ask(data));
}

void probe_run(const char *variant) {
  static const struct {
    const char *name;
    void (*perform)(void);
  } variants[] = {
      {"opened", opened},
      {"among-others", among_others},
      {"startup", startup},
      {"names", names},
      {"inside", inside},
      {"addresses", addresses},
      {"file-names", file_names},
      {"bases", bases},
      {"outside", outside},
      {"no-symbol", no_symbol},
      {"gap", gap},
      {"message", message},
      {"program", program},
      {"dependency", dependency},
      {"heap", heap},
      {"closed", closed},
  };
  size_t i;
  plugin = probe_opened(dlopen(FIRST, MODE));
  for (i = 0; i < sizeof variants / sizeof *variants; i++)
    if (strcmp(variants[i].name, variant) == 0) variants[i].perform();
}
