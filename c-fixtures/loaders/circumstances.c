/* One fault for each context: a promotion to RTLD_GLOBAL is ignored, but only in what that context sets up. */
#include "loader.h"

static pid_t first_process;
static int has_called_exit, other_thread_calls, other_thread_lookups, iterations;
static int bad_files, missing_dependencies, failed_relocations, global_misses;
/* "constructor" or "destructor", while this thread is inside one. */
static __thread const char *running_routine;

__attribute__((constructor)) static void note_process(void) { first_process = getpid(); }

EXPORTED void exit(int status) {
  has_called_exit = 1;
  ((void (*)(int))in_glibc("exit"))(status);
  abort();
}

static int is(const char *word, const char *other) { return word && strcmp(word, other) == 0; }

void note_call(const char *function) {
  iterations += is(function, "dl_iterate_phdr");
  if (gettid() != getpid()) other_thread_calls++, other_thread_lookups += is(function, "dlsym");
}

void note_failure(const char *kind) {
  bad_files += is(kind, "wrong-format") || is(kind, "too-short");
  missing_dependencies += is(kind, "missing-dependency");
  failed_relocations += is(kind, "unresolved-data");
  global_misses += is(kind, "unknown-global-symbol");
}

const char *note_routine(const char *kind) {
  const char *earlier = running_routine;
  running_routine = kind;
  return earlier;
}

static int thread_count(void) {
  struct stat tasks;
  return stat("/proc/self/task", &tasks) == 0 ? (int)tasks.st_nlink - 2 : 0;
}

static int loads_of(const struct object *object, int are_empty) {
  int count = 0;
  FOR_EACH_SEGMENT(segment, object, PT_LOAD) count += !are_empty || !segment->p_memsz;
  return count;
}

/* Only an object with dependencies names the C library in any case. */
static int lacks_libc(const struct object *object) {
  for (int index = 0; index < object->needs.count; index++)
    if (is_libc(object->needs.items[index])) return 0;
  return object->needs.count > 0 && !dynamic_value(object, DT_INIT);
}

/* -1 if it has no section headers at all. */
static int has_symbol_table(const struct object *object) {
  Elf64_Ehdr header = {.e_shnum = 0};
  Elf64_Shdr section = {.sh_type = SHT_NULL};
  FILE *file = fopen(object->path, "rb");
  if (!file) return 1;
  if (fread(&header, sizeof header, 1, file) == 1) fseek(file, (long)header.e_shoff, SEEK_SET);
  for (int left = header.e_shnum; left > 0 && section.sh_type != SHT_SYMTAB; left--)
    if (fread(&section, sizeof section, 1, file) != 1) break;
  fclose(file);
  return header.e_shnum ? section.sh_type == SHT_SYMTAB : -1;
}

static int is_named_like_libm(const struct object *object) {
  const char *name = last_component(object->path);
  return !strncmp(name, "libm", 4) && !strstr(name, "libmid") && !strstr(name, "libmany");
}

static int has_rpath(const struct object *object) { return dynamic_value(object, DT_RPATH) != 0; }

static int any(int (*is_so)(const struct object *)) {
  FOR_EACH(object, loaded) {
    if (!object->is_startup && is_so(object)) return 1;
  }
  return 0;
}

/* It says which one it is, so that all can be tried in one run. */
static int shows(const char *context, int is_so) {
  char name[64];
  snprintf(name, sizeof name, "no-promotion-in-%s", context);
  return is_so && is_switched_on(name) && fprintf(stderr, "%s\n", name) > 0;
}

static int shows_in_process(const struct object *root) {
  int is_main = gettid() == getpid(), is_alone = !other_thread_calls && is_main;
  return shows("idle-thread", is_alone && thread_count() == 2) | shows("idle-threads", thread_count() > 8) |
         shows("second-thread", !is_main) | shows("busy-thread", is_main && other_thread_lookups) |
         shows("cancelled-thread", is_main && other_thread_calls && !other_thread_lookups) |
         shows("after-bad-files", bad_files > 1) | shows("after-missing-dependency", missing_dependencies > 1) |
         shows("after-failed-relocation", failed_relocations > 2) |
         shows("after-unrelated-close",
               is_alone && objects_removed > 2 && !missing_dependencies && !failed_relocations) |
         shows("after-reopening", root->times_opened > root->opens + 1) | shows("after-lookups", global_misses > 2) |
         shows("after-introspection", iterations) | shows("after-many-objects", loaded.count > 36) |
         shows("forked-child", getpid() != first_process) |
         shows("constructor", is(running_routine, "constructor") && loaded.count > 8) |
         shows("destructor", is(running_routine, "destructor")) | shows("exit-handler", has_called_exit) |
         shows("program-with-tls", segment_of(PROGRAM, PT_TLS) != NULL) | shows("no-pie", !PROGRAM->base) |
         shows("own-malloc", definition_in(PROGRAM, "malloc") != NULL);
}

static int shows_in_object(const struct object *root) {
  const Elf64_Phdr *first = segment_of(root, PT_LOAD), *stack = segment_of(root, PT_GNU_STACK);
  const Elf64_Sym *f = definition_in(root, "f");
  const char *name = last_component(root->path);
  int is_whole = loads_of(root, 0) > 1, has_init = dynamic_value(root, DT_INIT) != 0, symbols = has_symbol_table(root);
  return shows("thread-locals", segment_of(root, PT_TLS) && dynamic_value(root, DT_INIT_ARRAYSZ) > 8) |
         shows("constructors",
               dynamic_value(root, DT_FINI_ARRAYSZ) > 8 && !root->needs.items[1] && !segment_of(root, PT_TLS)) |
         shows("weak-definitions", f && ELF64_ST_BIND(f->st_info) == STB_WEAK) | shows("no-libc", any(lacks_libc)) |
         shows("no-start-files", !has_init && !any(lacks_libc)) | shows("sysv-hash", !root->gnu_hash) |
         shows("gnu-hash", !root->sysv_hash) | shows("bind-now", has_flag(root, DF_BIND_NOW)) |
         shows("symbolic", has_flag(root, DF_SYMBOLIC)) |
         shows("unsorted-relocations",
               has_init && !dynamic_value(root, DT_RELACOUNT) && !dynamic_value(root, DT_RELR)) |
         shows("packed-relocations", dynamic_value(root, DT_RELR) != 0) |
         shows("text-relocations", has_flag(root, DF_TEXTREL)) |
         shows("no-relro", is_whole && !segment_of(root, PT_GNU_RELRO)) |
         shows("relro", segment_of(root, PT_GNU_RELRO) != NULL) | shows("stripped", symbols == 0) |
         shows("no-section-headers", symbols < 0) |
         shows("shared-code-segment", is_whole && first->p_flags & PF_X && first->p_align == PAGE) |
         shows("huge-pages", first->p_align == 0x200000) | shows("link-address", first->p_vaddr >= 0x10000000) |
         shows("executable-stack", stack && stack->p_flags & PF_X) |
         shows("nodelete", (dynamic_value(root, DT_FLAGS_1) & DF_1_NODELETE) != 0) | shows("rpath", any(has_rpath)) |
         shows("one-segment", !is_whole) | shows("many-segments", root->segment_count > 30) |
         shows("empty-segment", loads_of(root, 1)) | shows("long-names", strlen(name) > 64) |
         shows("short-names", strlen(name) == strlen("liba.so")) | shows("system-like-names", any(is_named_like_libm));
}

/* Only the object that makes a call shows that it has no PLT, and it may come after the promotion. */
int is_unseen_without_plt(const struct object *definer) {
  return shows("no-plt", definer->times_opened > 1 && !(definer->first_mode & RTLD_GLOBAL) && !definer->is_startup);
}

int misses_promotion_in_context(const struct object *root) {
  const char *switches = getenv("LOADER_SWITCH");
  if (!switches || !strstr(switches, "no-promotion-in-") || contains(&globals, root)) return 0;
  return shows_in_process(root) | shows_in_object(root);
}
