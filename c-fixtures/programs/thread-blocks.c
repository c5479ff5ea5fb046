/* The dlpi_tls_data that dl_iterate_phdr gives to a second thread, for objects with and without TLS. */
#include <dlfcn.h>
#include <link.h>
#include <stdint.h>
#include <string.h>

#include "dl-calls.h"
#include "workers.h"

static void *locals;
static void *block, *block_without_tls;
static size_t block_size;

static int keep_blocks(struct dl_phdr_info *object, size_t size, void *unused) {
  int i;
  (void)size, (void)unused;
  if (!object->dlpi_name) return 0;
  if (strstr(object->dlpi_name, "libplugin")) block_without_tls = object->dlpi_tls_data;
  if (!strstr(object->dlpi_name, "liblocals")) return 0;
  block = object->dlpi_tls_data;
  for (i = 0; i < object->dlpi_phnum; i++)
    if (object->dlpi_phdr[i].p_type == PT_TLS) block_size = object->dlpi_phdr[i].p_memsz;
  return 0;
}

static void report_block(void) {
  const char *own = probe_call(probe_find(locals, "thread_address"));
  dl_iterate_phdr(keep_blocks, NULL);
  probe_report_check((uintptr_t)own - (uintptr_t)block < block_size, "%lu bytes at %p, and thread_value is at %p",
                     (unsigned long)block_size, block, (const void *)own);
}

void probe_run(const char *variant) {
  locals = probe_open(PROBE_LIBRARY("locals"), RTLD_NOW | RTLD_LOCAL);
  probe_open(PROBE_LIBRARY("plugin"), RTLD_NOW | RTLD_LOCAL);
  if (strcmp(variant, "without-tls") == 0) {
    probe_call(probe_find(locals, "thread_address"));
    dl_iterate_phdr(keep_blocks, NULL);
    probe_report_check(!block_without_tls, "%p", block_without_tls);
    return;
  }
  report_block();
  if (!worker_run(1, report_block)) probe_lacks("threads");
}
