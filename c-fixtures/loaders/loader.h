/*
 * A small dynamic loader for x86-64 ELF, preloaded over glibc, that exists to test the suite.
 * With no switch on, it conforms. Each fault() breaks one requirement; each choice() is unusual but legal.
 * Start-up objects stay glibc's. All that dlopen loads is mapped, bound and unloaded here.
 */
#ifndef LOADER_H
#define LOADER_H

#define _GNU_SOURCE
#include <dlfcn.h>
#include <elf.h>
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#define EXPORTED __attribute__((visibility("default")))
#define FOR_EACH(name, list) for (struct object *name, **at_ = (list).items; at_ < (list).items + (list).count && (name = *at_); at_++)

enum { MOST_OBJECTS = 256, PAGE = 4096 };

struct list {
  struct object *items[MOST_OBJECTS];
  int count;
};

struct object {
  char path[PATH_MAX];
  struct stat file;
  char *base;
  size_t size;
  Elf64_Dyn *dynamic;
  Elf64_Sym *symbols;
  const char *strings;
  const Elf32_Word *gnu_hash;
  const Elf64_Half *versions;

  struct list needs, bound_to;
  /* What the dlopen that loaded it brought together, in dependency order. */
  struct list group;
  int serial, depth, opens, times_opened, first_mode;
  int is_startup, is_lazy, is_relocated, is_constructed, is_reachable;
  /* Under one fault, how far the global list went when the object was loaded. */
  int globals_at_load;
};

/* `loaded` is in load order, and starts with the program. `globals` is in search order. */
extern struct list loaded, globals;
#define PROGRAM (loaded.items[0])

/* switches.c */
int is_switched_on(const char *name);
#define fault(name) is_switched_on(name)
#define choice(name) is_switched_on(name)
void enter(void);
void leave(const char *function);
void *shared_result(void *result, const char *fault_name);

/* lists.c */
int position_in(const struct list *list, const struct object *object);
#define contains(list, object) (position_in(list, object) >= 0)
void insert_at(struct list *list, int position, struct object *object);
void append(struct list *list, struct object *object);
void drop(struct list *list, struct object *object);
void reverse(struct list *list);
void sort_by_load(struct list *list);
void breadth_first(struct list *order, struct object *root, int most_levels);
void depth_first(struct list *order, struct object *root);

/* errors.c: `kind` names the failure, for the faults that concern only one. Gives null. */
void *fail(const char *kind, const char *subject);
int is_error_pending(void);
void after_success(const char *function);

/* image.c */
struct object *map_file(int descriptor, const char *path, const struct stat *file);
void unmap(struct object *object);
Elf64_Xword dynamic_value(const struct object *object, Elf64_Sxword tag);
void *dynamic_address(const struct object *object, Elf64_Sxword tag);
void read_dynamic_section(struct object *object);
const char *last_component(const char *path);

/* symbols.c */
size_t symbol_count(const struct object *object);
const Elf64_Sym *definition_in(const struct object *object, const char *name);
void *address_of(const struct object *object, const Elf64_Sym *symbol);
#define IS_DATA(symbol) (ELF64_ST_TYPE((symbol)->st_info) == STT_OBJECT)

/* files.c */
struct object *load_named(const char *name, int mode);
int load_dependencies(struct object *root, int mode);

/* scope.c */
void apply_mode(struct object *root, const char *name, int mode, int was_loaded);
void relocation_scope(struct list *scope, struct object *object, int for_data);

/* relocate.c */
int relocate(struct object *object, int is_lazy);

/* lifetime.c */
void construct(struct object *object);
void unload_unreachable(void);
void unload(struct object *object);

/* handles.c: the global handle stands for a null object. */
struct handle {
  struct object *object;
  int is_open, globals_when_taken;
};
void *new_handle(struct object *object);
struct handle *find_handle(void *value);

#endif
