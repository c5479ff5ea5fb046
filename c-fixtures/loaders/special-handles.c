/* RTLD_DEFAULT and RTLD_NEXT. */
#include "loader.h"

int is_special(const void *handle) { return handle == RTLD_DEFAULT || handle == RTLD_NEXT; }

static void default_order(struct list *order, struct object *asker) {
  if (asker->is_startup || choice("default-is-global-scope")) *order = globals;
  else relocation_scope(order, asker, 0);
  if (fault("default-sees-local")) *order = loaded;
  if (fault("default-starts-at-the-caller")) drop(order, asker), insert_at(order, 0, asker);
}

/* The rule of POSIX's informative text, and of illumos. */
static void next_among_visible(struct list *order, struct object *asker) {
  order->count = 0;
  FOR_EACH(object, loaded) {
    if (object->serial > asker->serial && (contains(&globals, object) || contains(&asker->group, object)))
      append(order, object);
  }
}

static void next_order(struct list *order, struct object *asker) {
  if (choice("next-among-visible-objects")) return next_among_visible(order, asker);
  struct list all = choice("next-in-load-order") ? loaded : asker->is_startup ? globals : asker->group;
  if (fault("next-is-own-dependencies")) breadth_first(&all, asker, INT_MAX);
  order->count = 0;
  FOR_EACH(object, all) {
    int is_after =
        position_in(&all, object) > position_in(&all, asker) || (fault("next-from-the-start") && object != asker);
    if (is_after && !(fault("next-stops-at-start-up") && asker->is_startup && !object->is_startup))
      append(order, object);
  }
  if (asker->is_startup || !contains(&globals, asker) || fault("next-stays-in-its-group")) return;
  FOR_EACH(object, globals) {
    if (object->serial > asker->serial) append(order, object);
  }
}

void special_order(struct list *order, const void *handle, const void *caller) {
  struct object *asker = object_at(caller) ? object_at(caller) : PROGRAM;
  if (fault("tail-call-from-constructor-crashes") && asker == object_at(&loaded)) abort();
  if (handle == RTLD_NEXT) next_order(order, asker);
  else default_order(order, asker);
}
