/* Each call starts with errno set. It may change, but not to zero. */
#include <dlfcn.h>
#include <errno.h>
#include <string.h>

#include "dl-calls.h"

#define MODE (RTLD_NOW | RTLD_LOCAL)
#define REPORT_ERRNO_AFTER(call) (errno = EDOM, (void)(call), report_errno(errno))

static void report_errno(int value) {
  probe_report(value ? "not zero" : "zero errno");
  if (!value) probe_note("got", "0");
}

void probe_run(const char *variant) {
  void *plugin = probe_open(PROBE_LIBRARY("plugin"), MODE);
  if (strcmp(variant, "start-up") == 0) {
    probe_report_number(probe_first_errno);
  } else if (strcmp(variant, "dlopen") == 0) {
    REPORT_ERRNO_AFTER(dlopen(PROBE_LIBRARY("top"), MODE));
    REPORT_ERRNO_AFTER(dlopen(PROBE_LIBRARY("plugin"), MODE));
    REPORT_ERRNO_AFTER(dlopen(NULL, MODE));
    REPORT_ERRNO_AFTER(dlopen(PROBE_LIBRARY("absent"), MODE));
    REPORT_ERRNO_AFTER(dlopen(PROBE_LIBRARY("bad"), MODE));
  } else if (strcmp(variant, "dlsym") == 0) {
    REPORT_ERRNO_AFTER(dlsym(plugin, "f"));
    REPORT_ERRNO_AFTER(dlsym(plugin, "absent"));
  } else if (strcmp(variant, "dlclose") == 0) {
    REPORT_ERRNO_AFTER(dlclose(plugin));
  } else if (strcmp(variant, "dlerror") == 0) {
    REPORT_ERRNO_AFTER(dlerror());
    if (dlsym(plugin, "absent")) probe_set_up_failed("dlsym returned an address for an undefined symbol");
    REPORT_ERRNO_AFTER(dlerror());
    if (dlopen(PROBE_LIBRARY("bad"), MODE)) probe_set_up_failed("dlopen returned a handle for a text file");
    REPORT_ERRNO_AFTER(dlerror());
  } else {
#ifdef PROBE_DL_INFO
    PROBE_DL_INFO info;
    void *address = dlsym(plugin, "f");
    REPORT_ERRNO_AFTER(dladdr(address, &info));
    REPORT_ERRNO_AFTER(dladdr((void *)-1, &info));
#endif
  }
}
