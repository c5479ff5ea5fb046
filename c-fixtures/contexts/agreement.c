/* Holds what dladdr says of every loaded object against what dl_iterate_phdr says. */
#include <dlfcn.h>
#include <link.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum { MOST_OBJECTS = 512 };

static struct object {
  const char *name;
  uintptr_t start, dynamic, last;
} objects[MOST_OBJECTS];
static int count;
static char verdict[400];

static int collect(struct dl_phdr_info *info, size_t size, void *seen) {
  struct object object = {info->dlpi_name, 0, 0, 0};
  int index;
  (void)size;
  /* dladdr need not know the program, which comes first, nor what is no file, such as the vDSO. */
  if ((*(int *)seen)++ == 0 || !object.name || !strchr(object.name, '/') || count == MOST_OBJECTS) return 0;
  for (index = 0; index < info->dlpi_phnum; index++) {
    uintptr_t address = info->dlpi_addr + info->dlpi_phdr[index].p_vaddr;
    if (info->dlpi_phdr[index].p_type == PT_DYNAMIC) object.dynamic = address;
    if (info->dlpi_phdr[index].p_type != PT_LOAD || !info->dlpi_phdr[index].p_memsz) continue;
    if (!object.start) object.start = address & ~((uintptr_t)sysconf(_SC_PAGESIZE) - 1);
    object.last = address + info->dlpi_phdr[index].p_memsz - 1;
  }
  objects[count++] = object;
  return 0;
}

static const char *last_component(const char *path) { return strrchr(path, '/') ? strrchr(path, '/') + 1 : path; }

static int disagrees(const struct object *object, uintptr_t address) {
  const char *name = last_component(object->name);
  PROBE_DL_INFO info;
  if (!dladdr((void *)address, &info)) return sprintf(verdict, "dladdr returns 0 for an address in %.99s", name);
  if ((uintptr_t)info.dli_fbase != object->start)
    return sprintf(verdict, "dli_fbase of %.99s is %p, and it starts at %p", name, info.dli_fbase,
                   (void *)object->start);
  if (!info.dli_fname || strcmp(last_component(info.dli_fname), name) != 0)
    return sprintf(verdict, "dli_fname of %.99s is %.99s", name, info.dli_fname ? info.dli_fname : "NULL");
  if (!info.dli_sname != !info.dli_saddr || (uintptr_t)info.dli_saddr > address)
    return sprintf(verdict, "dli_saddr for %p in %.99s is %p", (void *)address, name, info.dli_saddr);
  return 0;
}

const char *compare_loaded_objects(void) {
  int index, other, seen = 0;
  count = 0;
  dl_iterate_phdr(collect, &seen);
  for (index = 0; index < count; index++) {
    const struct object *object = &objects[index];
    if (!object->last)
      return sprintf(verdict, "dl_iterate_phdr reports no PT_LOAD for %.99s", last_component(object->name)), verdict;
    for (other = 0; other < index; other++)
      if (objects[other].start == object->start)
        return sprintf(verdict, "dl_iterate_phdr reports %.99s twice", last_component(object->name)), verdict;
    if (disagrees(object, object->dynamic) || disagrees(object, object->last)) return verdict;
  }
  for (index = 0; index < count; index++)
    if ((uintptr_t)verdict - objects[index].start <= objects[index].last - objects[index].start) return "they agree";
  return "dl_iterate_phdr omits an object that is open";
}
