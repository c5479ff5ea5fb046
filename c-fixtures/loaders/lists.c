/* Ordered sets of objects, and the ways to walk a graph. */
#include "loader.h"

struct list loaded, globals;

int position_in(const struct list *list, const struct object *object) {
  for (int i = 0; i < list->count; i++)
    if (list->items[i] == object) return i;
  return -1;
}

void insert_at(struct list *list, int position, struct object *object) {
  if (contains(list, object)) return;
  if (list->count == MOST_OBJECTS) abort();
  memmove(list->items + position + 1, list->items + position, (size_t)(list->count++ - position) * sizeof object);
  list->items[position] = object;
}

void append(struct list *list, struct object *object) { insert_at(list, list->count, object); }

void drop(struct list *list, struct object *object) {
  int position = position_in(list, object);
  if (position >= 0)
    memmove(list->items + position, list->items + position + 1, (size_t)(--list->count - position) * sizeof object);
}

void reverse(struct list *list) {
  struct list before = *list;
  for (int i = 0; i < list->count; i++) list->items[i] = before.items[list->count - 1 - i];
}

static int by_serial(const void *first, const void *second) {
  return (*(struct object *const *)first)->serial - (*(struct object *const *)second)->serial;
}

void sort_by_load(struct list *list) { qsort(list->items, (size_t)list->count, sizeof *list->items, by_serial); }

void breadth_first(struct list *order, struct object *root, int most_levels) {
  order->count = 0;
  append(order, root);
  for (int level = 0, start = 0; level < most_levels && start < order->count; level++) {
    for (int end = order->count; start < end; start++) FOR_EACH(need, order->items[start]->needs) append(order, need);
    for (int low = start, high = order->count - 1; choice("equal-depths-in-reverse") && low < high; low++, high--) {
      struct object *kept = order->items[low];
      order->items[low] = order->items[high];
      order->items[high] = kept;
    }
  }
}

void depth_first(struct list *order, struct object *root) {
  if (contains(order, root)) return;
  append(order, root);
  FOR_EACH(need, root->needs) depth_first(order, need);
}
