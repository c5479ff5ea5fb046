/* Keeps a line of events. Every traced object depends on it, so it is the first to start and the last to end. */
#include <string.h>

#include "probe.h"

static char events[64];
static void (*at_end)(const char *);

void journal_add(const char *event) {
  if (events[0]) strncat(events, " ", sizeof events - strlen(events) - 1);
  strncat(events, event, sizeof events - strlen(events) - 1);
}

const char *journal(void) { return events[0] ? events : "empty"; }

void journal_at_end(void (*callback)(const char *)) { at_end = callback; }

__attribute__((destructor)) static void end(void) {
  if (at_end) at_end(journal());
}
