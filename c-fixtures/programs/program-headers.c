/* What dl_iterate_phdr tells of each object, and what its callback may do. */
#include <dlfcn.h>
#include <link.h>
#include <stdint.h>
#include <string.h>

#include "probe.h"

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
  if (!object) probe_set_up_failed("dl_iterate_phdr left an object out");
  return object;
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

static int matches_its_header(const struct dl_phdr_info *object) {
  const ElfW(Phdr) *first = segment_of(object, PT_LOAD);
  const ElfW(Ehdr) *header = first ? (const ElfW(Ehdr) *)(object->dlpi_addr + first->p_vaddr) : NULL;
  return header && memcmp(header->e_ident, ELFMAG, SELFMAG) == 0 && header->e_phnum == object->dlpi_phnum &&
         memcmp((const char *)header + header->e_phoff, object->dlpi_phdr, header->e_phnum * sizeof *first) == 0;
}

static int call_inside(struct dl_phdr_info *object, size_t size, void *unused) {
  (void)object, (void)size, (void)unused;
  if (called_well >= 0) return 0;
  if (is("dlsym-inside")) called_well = dlsym(plugin, "f") != NULL;
  if (is("reopen-inside")) called_well = dlopen(PROBE_LIBRARY("plugin"), MODE) != NULL;
  if (is("dlopen-inside")) called_well = dlopen(PROBE_LIBRARY("other"), MODE) != NULL;
  if (is("iterate-inside")) called_well = named("libplugin") != NULL;
  return 0;
}

#ifdef COUNTERS
static void report_counters(void) {
  unsigned long long adds = shown("libplugin")->dlpi_adds, subs = objects[0].dlpi_subs;
  void *other = probe_opened(dlopen(PROBE_LIBRARY("other"), MODE));
  if (is("adds")) {
    probe_report_whether(shown("libother")->dlpi_adds > adds && objects[0].dlpi_adds == objects[count - 1].dlpi_adds);
    return;
  }
  dlclose(other);
  probe_report_whether(named("libother") || objects[0].dlpi_subs != subs);
}

static void report_thread_locals(void) {
  void *other = probe_opened(dlopen(PROBE_LIBRARY("other"), MODE));
  const char *address = probe_call(dlsym(other, "thread_address"));
  struct dl_phdr_info with = *shown("libother");
  const ElfW(Phdr) *segment = segment_of(&with, PT_TLS);
  size_t i, sharers = 0;
  for (i = 0; i < count; i++) sharers += objects[i].dlpi_tls_modid == with.dlpi_tls_modid;
  if (is("module-ids"))
    probe_report_whether(with.dlpi_tls_modid && sharers == 1 && !shown("libplugin")->dlpi_tls_modid);
  else probe_report_whether(segment && (uintptr_t)address - (uintptr_t)with.dlpi_tls_data < segment->p_memsz);
}
#endif

void probe_run(const char *variant) {
  task = variant;
  plugin = probe_opened(dlopen(PROBE_LIBRARY("plugin"), MODE));
  if (strstr(task, "-inside")) {
    dl_iterate_phdr(call_inside, NULL);
    probe_report_whether(called_well == 1);
  } else if (is("program-first")) {
    probe_report_whether(look() == 0 && holds(&objects[0], &count) && matches_its_header(&objects[0]));
  } else if (is("program-name")) {
    look();
    probe_report(!objects[0].dlpi_name ? "null" : objects[0].dlpi_name[0] ? "a name" : "empty");
  } else if (is("headers")) {
    probe_report_whether(matches_its_header(shown("libplugin")) && holds(shown("libplugin"), dlsym(plugin, "data")));
  } else if (is("start-up")) {
    probe_report_whether(named("libstartup") && matches_its_header(shown("libstartup")));
  } else if (is("order")) {
    probe_opened(dlopen(PROBE_LIBRARY("other"), MODE));
    probe_report_whether(shown("libplugin") < shown("libother"));
  } else if (is("after-close")) {
    char *data = dlsym(plugin, "data");
    if (!data) probe_set_up_failed("dlsym gave null");
    *data = '!';
    dlclose(plugin);
    probe_report_whether(!named("libplugin") || (matches_its_header(shown("libplugin")) && *data == '!'));
  } else if (is("after-failure")) {
    probe_report(dlopen(PROBE_LIBRARY("other"), MODE) ? "handle" : "null");
    probe_report_whether(!named("libother"));
#ifdef COUNTERS
  } else if (is("size")) {
    probe_report_whether(look() == 0 && given_size >= sizeof *objects);
  } else if (is("adds") || is("subs")) {
    report_counters();
  } else {
    report_thread_locals();
#endif
  }
}
