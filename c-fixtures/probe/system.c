#include <stdio.h>
#if defined(PROBE_CHDIR) || defined(PROBE_GETCWD) || defined(PROBE_PERMISSIONS)
#include <sys/stat.h>
#include <unistd.h>
#endif

#include "steps.h"

int system_chdir(const char *path) {
#ifdef PROBE_CHDIR
  return chdir(path) == 0;
#else
  (void)path;
  return 0;
#endif
}

int system_getcwd(char *buffer, size_t size) {
#ifdef PROBE_GETCWD
  return getcwd(buffer, size) != NULL;
#else
  (void)buffer, (void)size;
  return 0;
#endif
}

#ifdef PROBE_PERMISSIONS
static int dropped_root;

static int is_readable(const char *path) {
  FILE *file = fopen(path, "rb");
  if (file) fclose(file);
  return file != NULL;
}

int system_deny_read(const char *path, const char *control) {
  enum { NOBODY = 65534 };
  if (chmod(path, 0) != 0) return 0;
  /* Root reads a file of any mode. */
  if (is_readable(path)) dropped_root = seteuid(NOBODY) == 0;
  return !is_readable(path) && is_readable(control);
}

void system_restore_read(const char *path) {
  if (dropped_root && seteuid(0) != 0) return;
  dropped_root = 0;
  chmod(path, 0755);
}
#else
int system_deny_read(const char *path, const char *control) {
  (void)path, (void)control;
  return 0;
}

void system_restore_read(const char *path) { (void)path; }
#endif

#ifdef PROBE_DL_INFO
#include <dlfcn.h>
#include <string.h>

int system_dladdr(const void *address, struct address_info *info) {
  PROBE_DL_INFO found;
  int result;
  memset(&found, 0, sizeof found);
  result = dladdr(address, &found);
  info->file = found.dli_fname, info->symbol = found.dli_sname, info->address = found.dli_saddr;
  return result;
}
#else
int system_dladdr(const void *address, struct address_info *info) {
  (void)address, (void)info;
  return 0;
}
#endif

#ifdef PROBE_THREADS
#include "workers.h"
#else
int worker_run(int number, void (*work)(void)) {
  (void)number, (void)work;
  return 0;
}

void worker_end(int number) { (void)number; }
#endif
