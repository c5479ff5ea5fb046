/* What the loader tells of the program itself, of the loader, and of TLS that is not in use yet. */
#include <dlfcn.h>
#include <stdint.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "dl-calls.h"

#define MODE (RTLD_NOW | RTLD_LOCAL)

static const char *task;

static int is(const char *name) { return strcmp(task, name) == 0; }

#if defined(PROBE_DL_INFO)
char exported_variable[16] = "exported";

static int is_same_file(const char *path, const char *other) {
  struct stat first, second;
  return stat(path, &first) == 0 && stat(other, &second) == 0 && first.st_dev == second.st_dev &&
         first.st_ino == second.st_ino;
}

static void report_fields(void) {
  PROBE_DL_INFO info;
  memset(&info, 0, sizeof info);
  probe_report_check(dladdr(exported_variable + 1, &info), "0");
  probe_report_text(info.dli_sname);
  probe_report_check(info.dli_saddr == exported_variable, "%p, not %p", info.dli_saddr, (void *)exported_variable);
  probe_report_check(info.dli_fbase && memcmp(info.dli_fbase, "\177ELF", 4) == 0, "%p", info.dli_fbase);
  probe_report_check(info.dli_fname && is_same_file(info.dli_fname, probe_path), "\"%s\"",
                     info.dli_fname ? info.dli_fname : "");
}

static void report_next_page(void) {
  extern char _end[];
  uintptr_t size = (uintptr_t)sysconf(_SC_PAGESIZE), next = ((uintptr_t)_end + size - 1) / size * size;
  /* Only a hint: wherever the page comes to lie, it is in no object. */
  char *page = mmap((void *)next, size, PROT_READ, MAP_PRIVATE | MAP_ANON, -1, 0);
  PROBE_DL_INFO info;
  probe_report_check(page == MAP_FAILED || !dladdr(page + 1, &info), "nonzero, for %p", (void *)(page + 1));
}

#ifdef EVERY_OBJECT
#include "elf-types.h"

enum { MOST_OBJECTS = 32 };
static const char *code[MOST_OBJECTS];
static int objects;

static int note_code(struct dl_phdr_info *object, size_t size, void *unused) {
  const ElfW(Phdr) *header = object->dlpi_phdr, *end = header + object->dlpi_phnum;
  (void)size, (void)unused;
  while (header < end && !(header->p_type == PT_LOAD && header->p_flags & PF_X)) header++;
  if (header < end) code[objects++] = (const char *)(object->dlpi_addr + header->p_vaddr + header->p_memsz / 2);
  return objects == MOST_OBJECTS;
}

/* The loader and the vDSO are among them. dladdr need not know each, but two objects cannot share a base. */
static void report_every_object(void) {
  PROBE_DL_INFO info;
  const char *bases[MOST_OBJECTS];
  int index, other, is_right = 1;
  dl_iterate_phdr(note_code, NULL);
  for (index = 0; index < objects && is_right; index++) {
    bases[index] = dladdr(code[index], &info) ? info.dli_fbase : NULL;
    is_right = bases[index] <= code[index];
    for (other = 0; other < index; other++) is_right &= !bases[index] || bases[index] != bases[other];
  }
  probe_report_check(is_right, "a wrong one for object %d", index);
}
#endif

static void perform(void) {
#ifdef EVERY_OBJECT
  if (is("every-object")) report_every_object();
#endif
  if (is("fields")) report_fields();
  if (is("next-page")) report_next_page();
}

#else
#include "elf-types.h"

static struct dl_phdr_info program, plugin;
static const char *interpreter;
static int interpreters;

static const char *address_of(const struct dl_phdr_info *object, unsigned type) {
  int i;
  for (i = 0; i < object->dlpi_phnum; i++)
    if (object->dlpi_phdr[i].p_type == type) return (const char *)(object->dlpi_addr + object->dlpi_phdr[i].p_vaddr);
  return NULL;
}

static const char *last_component(const char *path) { return strrchr(path, '/') ? strrchr(path, '/') + 1 : path; }

static int keep(struct dl_phdr_info *object, size_t size, void *unused) {
  const char *name = object->dlpi_name ? object->dlpi_name : "";
  (void)size, (void)unused;
  if (!program.dlpi_phdr) program = *object, interpreter = address_of(object, PT_INTERP);
  if (strstr(name, "libplugin")) plugin = *object;
  interpreters += interpreter && strcmp(last_component(name), last_component(interpreter)) == 0;
  return 0;
}

#if defined(TLS_MEMBERS)
static __thread volatile char own[] = "own block";

static int holds(const char *block, const struct dl_phdr_info *object, const volatile char *variable) {
  int i;
  for (i = 0; block && i < object->dlpi_phnum; i++)
    if (object->dlpi_phdr[i].p_type == PT_TLS)
      return (uintptr_t)variable - (uintptr_t)block < object->dlpi_phdr[i].p_memsz;
  return 0;
}

static void perform(void) {
  void *handle = is("unused-block") ? probe_open(PROBE_LIBRARY("plugin"), MODE) : NULL;
  const char *variable;
  dl_iterate_phdr(keep, NULL);
  if (handle) {
    variable = probe_find(handle, "data_tls");
    probe_report_check(!plugin.dlpi_tls_data || holds(plugin.dlpi_tls_data, &plugin, variable),
                       "%p, and the variable is then at %p", plugin.dlpi_tls_data, (const void *)variable);
  } else {
    probe_report_number((long)program.dlpi_tls_modid);
    probe_report_check(holds(program.dlpi_tls_data, &program, own), "%p, and the variable is at %p",
                       program.dlpi_tls_data, (void *)(uintptr_t)own);
  }
}

#elif defined(LINK_MAPS)
static const char *walk(const struct link_map *map, const struct link_map *wanted) {
  int is_met = 0;
  if (!map || map->l_prev) return "no start";
  for (; map; map = map->l_next) {
    if (map->l_next && map->l_next->l_prev != map) return "a wrong l_prev";
    is_met |= map == wanted;
  }
  return is_met ? "complete" : "no plugin";
}

static const char *debug_structure(const struct link_map *first, const struct link_map *wanted) {
  const ElfW(Dyn) *entry = (const ElfW(Dyn) *)first->l_ld;
  const struct r_debug *debug;
  while (entry->d_tag != DT_NULL && entry->d_tag != DT_DEBUG) entry++;
  debug = entry->d_tag == DT_DEBUG ? (const struct r_debug *)entry->d_un.d_ptr : NULL;
  if (!debug) return "none";
  return debug->r_version < 1 || !debug->r_brk || debug->r_state != RT_CONSISTENT ? "inconsistent"
                                                                                  : walk(debug->r_map, wanted);
}

static void perform(void) {
  struct link_map *first = NULL, *wanted = NULL;
  if (dlinfo(probe_open(PROBE_LIBRARY("plugin"), MODE), RTLD_DI_LINKMAP, &wanted) != 0 || !wanted)
    probe_set_up_failed("dlinfo failed");
  if (is("unknown-request")) {
    probe_report_number(dlinfo(dlopen(PROBE_LIBRARY("plugin"), MODE), 9999, &first));
    probe_report_check(dlerror() != NULL, "NULL");
    return;
  }
  for (first = wanted; first->l_prev;) first = first->l_prev;
  probe_report(is("chain") ? walk(first, wanted) : debug_structure(first, wanted));
}

#elif defined(ORIGIN)
static void perform(void) {
  static char directory[5000];
  probe_report_number(dlinfo(probe_open("./own/libplugin" PROBE_SUFFIX, MODE), RTLD_DI_ORIGIN, directory));
  probe_report_text(last_component(directory));
}

#else
static int touch(struct dl_phdr_info *object, size_t size, void *accessor) {
  (void)object, (void)size;
  probe_report_text(probe_call(accessor));
  return 1;
}

enum { MOST_NAMES = 32 };
static const char *names[MOST_NAMES];
static int objects;

static int list(struct dl_phdr_info *object, size_t size, void *unused) {
  (void)size, (void)unused;
  if (objects < MOST_NAMES) names[objects] = object->dlpi_name;
  objects++;
  return 0;
}

/* A loader may refuse to open itself. The first object is the program. */
static void reopen_listed(void) {
  int index, before;
  dl_iterate_phdr(list, NULL);
  for (index = 1, before = objects; index < before && index < MOST_NAMES && objects == before; index++) {
    if (names[index] && strchr(names[index], '/')) dlopen(names[index], MODE);
    objects = 0;
    dl_iterate_phdr(list, NULL);
  }
  probe_report_check(objects == before, "another after dlopen of %s", names[index - 1]);
}

static void perform(void) {
  if (is("reopen-listed")) {
    reopen_listed();
  } else if (is("first-access")) {
    dl_iterate_phdr(touch, probe_find(probe_open(PROBE_LIBRARY("plugin"), MODE), "plugin_uses_data_tls"));
  } else {
    dl_iterate_phdr(keep, NULL);
    probe_report_number(interpreters);
  }
}
#endif
#endif

void probe_run(const char *variant) {
  task = variant;
  perform();
}
