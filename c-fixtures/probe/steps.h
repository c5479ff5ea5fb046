/* Steps that need more of the system than ISO C. Each is compiled in only for a case that asks for it. */
#ifndef STEPS_H
#define STEPS_H

#include <stddef.h>

struct address_info {
  const char *file, *symbol;
  void *address;
};

/* Returns what dladdr does. */
int system_dladdr(const void *address, struct address_info *info);

/* Each gives 0 if the system would not do it. */
int system_chdir(const char *path);
int system_getcwd(char *buffer, size_t size);
int system_deny_read(const char *path, const char *control);
void system_restore_read(const char *path);
int worker_run(int number, void (*work)(void));
void worker_end(int number);

#endif
