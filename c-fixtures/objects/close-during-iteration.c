/* Another thread closes an object while a dl_iterate_phdr callback is looking at it. */
#include <dlfcn.h>
#include <link.h>
#include <pthread.h>
#include <string.h>
#include <time.h>

#include "probe.h"

static pthread_t thread;
static int is_started;
static volatile int is_closed;

static void *close_object(void *handle) {
  dlclose(handle);
  is_closed = 1;
  return NULL;
}

static int look(struct dl_phdr_info *info, size_t size, void *handle) {
  struct timespec millisecond = {0, 1000000};
  int index;
  (void)size;
  if (!info->dlpi_name || !strstr(info->dlpi_name, "libplugin")) return 0;
  is_started = pthread_create(&thread, NULL, close_object, handle) == 0;
  /* A loader that makes dlclose wait for the callback is as right as one that lets it return. */
  for (index = 0; index < 50 && !is_closed; index++) nanosleep(&millisecond, NULL);
  for (index = 0; index < info->dlpi_phnum; index++)
    if (info->dlpi_phdr[index].p_type == PT_DYNAMIC)
      (void)*(volatile const char *)(info->dlpi_addr + info->dlpi_phdr[index].p_vaddr);
  return 1;
}

const char *close_during_iteration(void) {
  void *handle = dlopen(PROBE_LIBRARY("plugin"), RTLD_NOW | RTLD_LOCAL);
  if (!handle) return "dlopen returned NULL";
  if (!dl_iterate_phdr(look, handle)) return "the object was not reported";
  return is_started && pthread_join(thread, NULL) == 0 ? "readable" : "no thread";
}
