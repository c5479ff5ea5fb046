/* What dl_iterate_phdr tells of each object, and what its callback may do. */
#include <dlfcn.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#include "dl-calls.h"
#include "elf-types.h"

/* COUNTERS asks for both groups of optional members. */
#ifdef COUNTERS
#define WITH_COUNTERS 1
#define WITH_TLS_MEMBERS 1
#endif

#define MODE (RTLD_NOW | RTLD_LOCAL)

enum { MOST_OBJECTS = 64 };

static struct dl_phdr_info objects[MOST_OBJECTS];
static size_t count, given_size;
static const char *task;
static void *plugin;
static int called_well = -1;

static int is(const char *name) { return strcmp(task, name) == 0; }

static int keep(struct dl_phdr_info *object, size_t size, void *unused) {
  (void)unused;
  given_size = size;
  if (count < MOST_OBJECTS) memcpy(&objects[count++], object, size < sizeof *object ? size : sizeof *object);
  return 0;
}

static int look(void) {
  memset(objects, 0, sizeof objects);
  count = 0;
  return dl_iterate_phdr(keep, NULL);
}

static const ElfW(Phdr) * segment_of(const struct dl_phdr_info *object, unsigned type) {
  int i;
  for (i = 0; i < object->dlpi_phnum; i++)
    if (object->dlpi_phdr[i].p_type == type) return &object->dlpi_phdr[i];
  return NULL;
}

static struct dl_phdr_info *named(const char *part) {
  size_t i;
  look();
  for (i = 0; i < count; i++)
    if (objects[i].dlpi_name && strstr(objects[i].dlpi_name, part)) return &objects[i];
  return NULL;
}

static struct dl_phdr_info *shown(const char *part) {
  struct dl_phdr_info *object = named(part);
  char text[80];
  if (object) return object;
  sprintf(text, "dl_iterate_phdr did not report %s", part);
  probe_set_up_failed(text);
  return NULL;
}

static int holds(const struct dl_phdr_info *object, const void *address) {
  int i;
  for (i = 0; i < object->dlpi_phnum; i++) {
    const ElfW(Phdr) *segment = &object->dlpi_phdr[i];
    if (segment->p_type == PT_LOAD && (uintptr_t)address - object->dlpi_addr - segment->p_vaddr < segment->p_memsz)
      return 1;
  }
  return 0;
}

/* Returns NULL if the object agrees with its own ELF header. */
static const char *header_mismatch(const struct dl_phdr_info *object) {
  static char text[100];
  const ElfW(Phdr) *first = segment_of(object, PT_LOAD);
  const ElfW(Ehdr) *header = first ? (const ElfW(Ehdr) *)(object->dlpi_addr + first->p_vaddr) : NULL;
  if (!first) sprintf(text, "no PT_LOAD among %d program headers", (int)object->dlpi_phnum);
  else if (!header || memcmp(header->e_ident, ELFMAG, SELFMAG) != 0)
    sprintf(text, "no ELF header at dlpi_addr + p_vaddr, which is %p", (const void *)header);
  else if (header->e_phnum != object->dlpi_phnum)
    sprintf(text, "dlpi_phnum %d, and e_phnum is %d", (int)object->dlpi_phnum, (int)header->e_phnum);
  else if (memcmp((const char *)header + header->e_phoff, object->dlpi_phdr, header->e_phnum * sizeof *first) != 0)
    return "a table at dlpi_phdr that differs from the one at e_phoff";
  else return NULL;
  return text;
}

static void report_mismatch(const char *mismatch) { probe_report_check(!mismatch, "%s", mismatch); }

static int call_inside(struct dl_phdr_info *object, size_t size, void *unused) {
  (void)object, (void)size, (void)unused;
  if (called_well >= 0) return 0;
  if (is("dlsym-inside")) called_well = dlsym(plugin, "f") != NULL;
  if (is("reopen-inside")) called_well = dlopen(PROBE_LIBRARY("plugin"), MODE) != NULL;
  if (is("dlopen-inside")) called_well = dlopen(PROBE_LIBRARY("other"), MODE) != NULL;
  if (is("iterate-inside")) called_well = named("libplugin") != NULL;
  return 0;
}

static void report_inside(void) {
  dl_iterate_phdr(call_inside, NULL);
  if (is("dlopen-inside")) probe_report_whether(called_well == 1);
  else if (called_well < 0) probe_report_check(0, "no call to the callback");
  else probe_report_check(called_well, is("iterate-inside") ? "%lu objects without it" : "NULL", (unsigned long)count);
}

static void report_program(void) {
  int result = look();
  const char *name = objects[0].dlpi_name;
  if (result != 0) probe_report_check(0, "a return value of %d", result);
  else if (!count) probe_report_check(0, "no object");
  else if (!holds(&objects[0], &count))
    probe_report_check(0, "\"%s\", whose segments lack the program's data", name ? name : "");
  else report_mismatch(header_mismatch(&objects[0]));
}

static void report_headers(void) {
  const struct dl_phdr_info *object = shown("libplugin");
  const char *mismatch = header_mismatch(object);
  void *data = mismatch ? NULL : dlsym(plugin, "data");
  if (mismatch) report_mismatch(mismatch);
  else
    probe_report_check(holds(object, data), "dlpi_addr %p, and no PT_LOAD segment that contains data at %p",
                       (void *)(uintptr_t)object->dlpi_addr, data);
}

/* A first segment need not hold the ELF header. */
static void report_every_object(void) {
  const char *mismatch = NULL, *name = NULL;
  size_t i;
  look();
  for (i = 0; i < count && !mismatch; i++) {
    const ElfW(Phdr) *first = segment_of(&objects[i], PT_LOAD);
    if (!first || first->p_offset == 0) mismatch = header_mismatch(&objects[i]), name = objects[i].dlpi_name;
  }
  probe_report_check(!mismatch, "for \"%s\", %s", name ? name : "", mismatch);
}

static void report_order(void) {
  long first, second;
  probe_open(PROBE_LIBRARY("other"), MODE);
  first = shown("libplugin") - objects;
  second = shown("libother") - objects;
  probe_report_check(first < second, "libplugin at index %ld and libother at index %ld", first, second);
}

static void report_after_close(void) {
  char *data = probe_find(plugin, "data");
  const struct dl_phdr_info *object;
  const char *mismatch;
  *data = '!';
  dlclose(plugin);
  object = named("libplugin");
  mismatch = object ? header_mismatch(object) : NULL;
  if (mismatch) probe_report_check(0, "an entry with %s", mismatch);
  else probe_report_check(!object || *data == '!', "an entry, although the object's data has changed");
}

#ifdef WITH_COUNTERS
static void report_counters(void) {
  unsigned long long adds = shown("libplugin")->dlpi_adds, subs = objects[0].dlpi_subs;
  void *other = probe_open(PROBE_LIBRARY("other"), MODE);
  if (is("adds")) {
    unsigned long long now = shown("libother")->dlpi_adds, first = objects[0].dlpi_adds,
                       last = objects[count - 1].dlpi_adds;
    probe_report_check(now > adds && first == last,
                       "%llu before and %llu after; %llu for the first object and %llu for the last", adds, now, first,
                       last);
    return;
  }
  dlclose(other);
  probe_report_check(named("libother") || objects[0].dlpi_subs != subs, "%llu before and after, and no libother", subs);
}
#endif

#ifdef WITH_TLS_MEMBERS
static void report_thread_locals(void) {
  void *other = probe_open(PROBE_LIBRARY("other"), MODE);
  const char *address = probe_call(dlsym(other, "thread_address"));
  struct dl_phdr_info with = *shown("libother");
  const ElfW(Phdr) *segment = segment_of(&with, PT_TLS);
  size_t i, sharers = 0;
  for (i = 0; i < count; i++) sharers += objects[i].dlpi_tls_modid == with.dlpi_tls_modid;
  if (is("module-ids")) {
    if (!with.dlpi_tls_modid || sharers != 1)
      probe_report_check(0, "%lu for libother, an id that %lu objects have", (unsigned long)with.dlpi_tls_modid,
                         (unsigned long)sharers);
    else {
      unsigned long without = shown("libplugin")->dlpi_tls_modid;
      probe_report_check(!without, "%lu for libplugin", without);
    }
  } else if (!segment) {
    probe_report_check(0, "no PT_TLS segment");
  } else {
    probe_report_check((uintptr_t)address - (uintptr_t)with.dlpi_tls_data < segment->p_memsz,
                       "%lu bytes at %p, and thread_value is at %p", (unsigned long)segment->p_memsz,
                       with.dlpi_tls_data, (const void *)address);
  }
}
#endif

void probe_run(const char *variant) {
  task = variant;
  plugin = probe_open(PROBE_LIBRARY("plugin"), MODE);
  if (strstr(task, "-inside")) {
    report_inside();
  } else if (is("program-first")) {
    report_program();
  } else if (is("program-name")) {
    look();
    probe_report(!objects[0].dlpi_name ? "null" : objects[0].dlpi_name[0] ? "a name" : "empty");
  } else if (is("headers")) {
    report_headers();
  } else if (is("start-up")) {
    report_mismatch(named("libstartup") ? header_mismatch(shown("libstartup")) : "no entry for libstartup");
  } else if (is("every-object")) {
    report_every_object();
  } else if (is("order")) {
    report_order();
  } else if (is("after-close")) {
    report_after_close();
  } else if (is("after-failure")) {
    probe_report(dlopen(PROBE_LIBRARY("other"), MODE) ? "handle" : "null");
    probe_report_check(!named("libother"), "an entry");
#ifdef WITH_COUNTERS
  } else if (is("size")) {
    int result = look();
    if (result != 0) probe_report_check(0, "a return value of %d", result);
    else
      probe_report_check(given_size >= sizeof *objects, "%lu, and the structure has %lu bytes",
                         (unsigned long)given_size, (unsigned long)sizeof *objects);
  } else if (is("adds") || is("subs")) {
    report_counters();
#endif
#ifdef WITH_TLS_MEMBERS
  } else {
    report_thread_locals();
#endif
  }
}
