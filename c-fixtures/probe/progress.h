/* For a program with a long loop, which calls probe_progress in each round. */
#include <time.h>

#include "probe.h"

/* A heartbeat for each second that has gone by, and one now and then for a system whose clock stands still. */
static void probe_progress(long round) {
  static volatile time_t last;
  time_t now = time(NULL);
  if (now != last || round % 250 == 0) probe_heartbeat();
  last = now;
}
