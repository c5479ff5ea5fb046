#include <dlfcn.h>
#include <link.h>
#include <string.h>

#include "probe.h"

void probe_run(const char *variant) {
  void *plugin = probe_opened(dlopen(PROBE_LIBRARY("plugin"), RTLD_NOW | RTLD_LOCAL));
  struct link_map *map = NULL;
  (void)variant;
  probe_opened(dlopen(PROBE_LIBRARY("provider"), RTLD_NOW | RTLD_LOCAL));
  probe_report_number(dlinfo(plugin, RTLD_DI_LINKMAP, &map));
  probe_report_whether(map && strstr(map->l_name, "libplugin") && map->l_ld);
  probe_report_whether(map && map->l_prev && map->l_prev->l_next == map);
}
