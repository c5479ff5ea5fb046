/* Handles. By default one object has one handle, and no value is used for two objects. */
#include "loader.h"

#include <stdint.h>

enum { MOST_HANDLES = 8192 };

static struct handle handles[MOST_HANDLES];
static int used;
static pid_t owner;

static void *value_of(struct handle *handle) {
  return choice("small-integer-handles") ? (void *)(handle - handles + 1) : handle;
}

void *new_handle(struct object *object) {
  struct handle *found = NULL, *unused = NULL;
  for (struct handle *handle = handles; handle < handles + used; handle++) {
    if (handle->is_open && handle->object == object && !choice("new-handle-each-time") && !choice("sixteen-handles"))
      found = handle;
    if (!handle->is_open && (choice("small-integer-handles") || choice("sixteen-handles"))) unused = handle;
  }
  if (!found) found = unused;
  if (!found && used == 256 && fault("closed-handles-never-reused")) return fail("out-of-handles", "");
  if (!found && used == 128 && fault("handle-table-wraps")) found = handles;
  if (!found && used == (choice("sixteen-handles") ? 16 : MOST_HANDLES)) return fail("out-of-handles", "");
  if (!found) found = &handles[used++];
  if (!found->is_open++) found->globals_when_taken = globals.count;
  found->object = object;
  owner = getpid();
  return value_of(found);
}

struct handle *find_handle(void *value) {
  if (fault("handles-die-at-fork") && getpid() != owner) return NULL;
  for (struct handle *handle = handles; handle < handles + used; handle++)
    if (value_of(handle) == value) return handle->is_open ? handle : NULL;
  return NULL;
}
