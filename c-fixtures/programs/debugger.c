/* What a debugger sees through DT_DEBUG: the list of objects, with BREAKPOINT the calls of r_brk, or with TRACED
   those at start-up. */
#include <dlfcn.h>
#include <stdio.h>
#include <string.h>

#include "dl-calls.h"
#include "elf-types.h"

#define MODE (RTLD_NOW | RTLD_LOCAL)

static const ElfW(Dyn) * programs_dynamic;
static const volatile struct r_debug *debug;

static const ElfW(Dyn) * dynamic_of(const struct dl_phdr_info *object) {
  int i;
  for (i = 0; i < object->dlpi_phnum; i++)
    if (object->dlpi_phdr[i].p_type == PT_DYNAMIC)
      return (const ElfW(Dyn) *)(object->dlpi_addr + object->dlpi_phdr[i].p_vaddr);
  return NULL;
}

/* Only a program has DT_DEBUG. */
static int find_debug(struct dl_phdr_info *object, size_t size, void *unused) {
  const ElfW(Dyn) *entry = programs_dynamic = dynamic_of(object);
  (void)size, (void)unused;
  for (; entry && entry->d_tag != DT_NULL; entry++)
    if (entry->d_tag == DT_DEBUG) debug = (const struct r_debug *)entry->d_un.d_ptr;
  return debug != NULL;
}

static const struct link_map *listed(const char *name) {
  const struct link_map *map = debug ? debug->r_map : NULL;
  while (map && !(map->l_name && strstr(map->l_name, name))) map = map->l_next;
  return map;
}

#ifdef BREAKPOINT
#include <sys/wait.h>

#include "breakpoint.h"

/* Of the latest call. */
static volatile int state_seen, is_listed_seen, changes_seen;

static void note_call(void) {
  state_seen = debug->r_state;
  changes_seen |= 1 << state_seen;
  if (state_seen == RT_CONSISTENT) is_listed_seen = listed("libplugin") != NULL;
}

static void report_calls(int change, int is_listed) {
  probe_report_check(changes_seen & 1 << change, "no such call");
  probe_report_check(state_seen == RT_CONSISTENT && is_listed_seen == is_listed, "%s",
                     state_seen == RT_CONSISTENT ? "the list as it was before" : "another state");
}

/* A loader may block signals while it works. That stops no real debugger, but the trap would end this process. */
static void try_in_child(void) {
  int status = 0;
  pid_t child = fork();
  if (child == 0) {
    void *handle = dlopen(PROBE_LIBRARY("plugin"), MODE);
    _exit(handle && dlclose(handle));
  }
  if (child < 0 || waitpid(child, &status, 0) != child || (WIFSIGNALED(status) && WTERMSIG(status) == SIGTRAP))
    probe_lacks("breakpoints");
}

static void perform(void *first) {
  void *plugin;
  (void)first;
  probe_report_check(debug->r_brk != 0, "0");
  if (!debug->r_brk) return;
  if (!set_breakpoint((uintptr_t)debug->r_brk, note_call)) probe_lacks("breakpoints");
  try_in_child();
  plugin = probe_open(PROBE_LIBRARY("plugin"), MODE);
  report_calls(RT_ADD, 1);
  changes_seen = 0;
  dlclose(plugin);
  probe_report_whether(!listed("libplugin"));
  report_calls(RT_DELETE, 0);
}

#elif defined(TRACED)
#include <stddef.h>

#include "tracing.h"

static void perform(void *first) {
  const ElfW(Dyn) *entry = programs_dynamic;
  uintptr_t breakpoint, other;
  int is_told = 0;
  (void)first;
  while (entry->d_tag != DT_DEBUG) entry++;
  if (!debug->r_brk || !start_traced() ||
      peek(breakpoint = translate(debug->r_brk, AT_BASE)) != *(const long *)debug->r_brk)
    end_traced(), probe_lacks("breakpoints");
  while (!is_told && run_to(breakpoint)) {
    other = (uintptr_t)peek(translate((uintptr_t)&entry->d_un, AT_PHDR));
    is_told = other && peek(other + offsetof(struct r_debug, r_map)) &&
              (int)peek(other + offsetof(struct r_debug, r_state)) == RT_CONSISTENT;
  }
  end_traced();
  probe_report_check(is_told, "no such call");
  probe_report_check(debug->r_ldbase == auxiliary(getpid(), AT_BASE), "%p", (void *)debug->r_ldbase);
}

#else
static char complaint[300];

/* A debugger finds an object's symbols by l_name and l_addr. */
static int require_entry(struct dl_phdr_info *object, size_t size, void *unused) {
  const void *dynamic = dynamic_of(object);
  const struct link_map *map = debug->r_map;
  (void)size, (void)unused;
  if (!dynamic || dynamic == programs_dynamic || !object->dlpi_name || !strstr(object->dlpi_name, "/lib")) return 0;
  while (map && map->l_ld != dynamic) map = map->l_next;
  if (map && (uintptr_t)map->l_addr == object->dlpi_addr && map->l_name && *map->l_name) return 0;
  return sprintf(complaint, "%s for %.200s", map ? "a wrong l_addr or l_name" : "no entry", object->dlpi_name);
}

static const char *fault_in_list(void) {
  const struct link_map *map, *previous = NULL;
  if (debug->r_version < 1) return "an r_version below 1";
  if (debug->r_state != RT_CONSISTENT) return "an r_state other than RT_CONSISTENT";
  if (!debug->r_map) return "an r_map that is NULL";
  if ((const void *)debug->r_map->l_ld != programs_dynamic) return "a first entry that is not the program's";
  for (map = debug->r_map; map; previous = map, map = map->l_next)
    if (map->l_prev != previous) return "an l_prev that is not the entry before";
  return dl_iterate_phdr(require_entry, NULL) ? complaint : NULL;
}

static void report_list(void) {
  const char *fault = fault_in_list();
  probe_report_check(!fault, "%s", fault);
}

static void perform(void *first) {
  report_list();
  probe_open(PROBE_LIBRARY("plugin"), MODE);
  dlclose(first);
  report_list();
  dlopen(PROBE_LIBRARY("bad"), MODE);
  report_list();
}
#endif

void probe_run(const char *variant) {
  void *first;
  (void)variant;
#ifdef TRACED
  if (is_restarted()) return;
#endif
  first = probe_open(PROBE_LIBRARY("first"), MODE);
  dl_iterate_phdr(find_debug, NULL);
  /* A list without the object is another loader's, such as an emulator's host's. */
  if (!debug || (debug->r_map && !listed("libfirst"))) probe_lacks("r_debug");
  perform(first);
}
