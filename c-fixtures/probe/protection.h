/* Asks the kernel what it may do with a byte, which needs no signal handler. */
#include <stddef.h>
#include <unistd.h>

static const char *protection_at(const void *address) {
  int ends[2];
  const char *found = "inaccessible";
  if (pipe(ends) != 0) return "no pipe";
  if (write(ends[1], address, 1) == 1) found = read(ends[0], (void *)address, 1) == 1 ? "writable" : "read-only";
  close(ends[0]);
  close(ends[1]);
  return found;
}
