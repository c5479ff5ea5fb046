/* What dladdr and dl_iterate_phdr tell of an object, at the edges of its segments and its symbols. */
#include <dlfcn.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "dl-calls.h"
#include "elf-types.h"

#define MODE (RTLD_NOW | RTLD_LOCAL)
#define PLUGIN "./one/libplugin" PROBE_SUFFIX

static void *plugin;
static char *data;
static struct dl_phdr_info object;
static PROBE_DL_INFO info;

static int keep_owner_of_data(struct dl_phdr_info *each, size_t size, void *unused) {
  int i;
  (void)unused;
  for (i = 0; i < each->dlpi_phnum; i++) {
    const ElfW(Phdr) *segment = &each->dlpi_phdr[i];
    if (segment->p_type != PT_LOAD || (uintptr_t)data - each->dlpi_addr - segment->p_vaddr >= segment->p_memsz)
      continue;
    memcpy(&object, each, size < sizeof object ? size : sizeof object);
    return 1;
  }
  return 0;
}

static int ask(uintptr_t address) {
  memset(&info, 0, sizeof info);
  return dladdr((void *)address, &info);
}

static uintptr_t start_of(int segment) { return object.dlpi_addr + object.dlpi_phdr[segment].p_vaddr; }

static uintptr_t end_of(int segment) { return start_of(segment) + object.dlpi_phdr[segment].p_memsz; }

static int is_loaded(int segment) {
  return object.dlpi_phdr[segment].p_type == PT_LOAD && object.dlpi_phdr[segment].p_memsz;
}

static uintptr_t page_size(void) { return (uintptr_t)sysconf(_SC_PAGESIZE); }

static uintptr_t first_page(void) {
  int i = 0;
  while (!is_loaded(i)) i++;
  return start_of(i) / page_size() * page_size();
}

static void report_pathname(const char *name) {
  struct stat named, right;
  probe_report_check(name && stat(name, &named) == 0 && stat(PLUGIN, &right) == 0 && named.st_ino == right.st_ino &&
                         named.st_dev == right.st_dev,
                     name ? "\"%s\"" : "NULL", name);
}

static void report_base(void) {
  ask((uintptr_t)data);
  probe_report_check((uintptr_t)info.dli_fbase == first_page(), "%p, and the first segment is mapped at %p",
                     info.dli_fbase, (void *)first_page());
}

static void report_segment_edges(void *base) {
  int edge;
  for (edge = 0; edge < 2 * object.dlpi_phnum; edge++) {
    int segment = edge / 2, is_known;
    if (!is_loaded(segment)) continue;
    is_known = ask(edge % 2 ? end_of(segment) - 1 : start_of(segment));
    if (is_known && info.dli_fbase == base) continue;
    probe_report_check(0, "%s for the %s byte of program header %d", is_known ? "another dli_fbase" : "0",
                       edge % 2 ? "last" : "first", segment);
    return;
  }
  probe_report_whether(1);
}

/* A loader may count the rest of the last page, or of the last unit of alignment, as the object's. */
static void report_outside(void *base) {
  uintptr_t end = 0, unit = page_size();
  int i, has_below, has_above;
  for (i = 0; i < object.dlpi_phnum; i++) {
    if (!is_loaded(i)) continue;
    end = end_of(i);
    if (object.dlpi_phdr[i].p_align > unit) unit = object.dlpi_phdr[i].p_align;
  }
  if (unit > page_size()) end += unit;
  end = (end + page_size() - 1) / page_size() * page_size();
  has_below = ask(first_page() - 1) && info.dli_fbase == base;
  has_above = ask(end) && info.dli_fbase == base;
  probe_report_check(!has_below && !has_above, "the object, for the byte %s it", has_below ? "before" : "after");
}

static void report_symbol_at(const char *symbol, int offset) {
  char *start = probe_find(plugin, symbol);
  ask((uintptr_t)start + offset);
  probe_report_check(info.dli_sname && strcmp(info.dli_sname, symbol) == 0 && info.dli_saddr == start,
                     "%s and %p, and dlsym returns %p", info.dli_sname ? info.dli_sname : "NULL", info.dli_saddr,
                     (void *)start);
}

static void report_symbol_edges(void) {
  report_symbol_at("function_first", 0);
  report_symbol_at("data_first", 0);
  report_symbol_at("data_first", 63);
  report_symbol_at("data_zeroed", 0);
  report_symbol_at("data_zeroed", 8191);
}

static void report_strings_later(void) {
  PROBE_DL_INFO first = info;
  ask((uintptr_t)probe_find(probe_open(PROBE_LIBRARY("other"), MODE), "data"));
  report_pathname(first.dli_fname);
  probe_report_text(first.dli_sname);
}

void probe_run(const char *variant) {
  static char path[sizeof PLUGIN] = PLUGIN;
  plugin = probe_open(path, MODE);
  if (strstr(variant, "reused")) memset(path, 'x', sizeof path - 1);
  data = probe_find(plugin, "data_first");
  if (!dl_iterate_phdr(keep_owner_of_data, NULL)) probe_set_up_failed("dl_iterate_phdr did not report the object");
  if (strstr(variant, "dlpi-name")) {
    report_pathname(object.dlpi_name);
    return;
  }
  if (!ask((uintptr_t)data)) probe_set_up_failed("dladdr returned 0 for data_first");
  if (strcmp(variant, "strings") == 0) {
    report_strings_later();
  } else if (strcmp(variant, "reused") == 0) {
    report_pathname(info.dli_fname);
  } else {
    void *base = info.dli_fbase;
    report_pathname(info.dli_fname);
    report_base();
    report_segment_edges(base);
    report_outside(base);
    report_symbol_edges();
  }
}
