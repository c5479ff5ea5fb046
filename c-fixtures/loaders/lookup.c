/* dlsym. */
#include "loader.h"

static void global_order(struct list *order, const struct handle *handle) {
  *order = fault("global-handle-sees-local") ? loaded : globals;
  if (fault("global-handle-frozen") && handle->globals_when_taken < order->count)
    order->count = handle->globals_when_taken;
  if (fault("global-handle-newest-first")) reverse(order);
  if (fault("global-handle-omits-program") || fault("global-handle-program-last")) drop(order, PROGRAM);
  if (fault("global-handle-program-last")) append(order, PROGRAM);
  FOR_EACH(object, loaded) {
    if (object == PROGRAM) continue;
    if (object->is_startup
            ? fault("global-handle-omits-start-up") ||
                  (fault("global-handle-omits-start-up-dependency") && !contains(&PROGRAM->needs, object))
            : fault("global-handle-omits-opened") ||
                  (fault("global-handle-omits-dependencies") && !object->times_opened))
      drop(order, object);
    if (fault("global-handle-start-up-last") && object->is_startup) drop(order, object), append(order, object);
    if (fault("global-handle-sees-local-dependency") && object->depth > 0) append(order, object);
  }
}

static int levels_searched(const struct object *object) {
  if (fault("lookup-skips-dependencies") || (fault("lookup-skips-dependencies-under-lazy") && object->is_lazy))
    return 0;
  if (fault("dependency-handle-is-shallow") && object->depth > 0) return 0;
  if (fault("start-up-handle-is-shallow") && object->is_startup) return 0;
  if (fault("second-handle-is-shallow") && object->times_opened > 1) return 0;
  return fault("lookup-to-depth-1") ? 1 : fault("lookup-to-depth-6") ? 6 : INT_MAX;
}

static void reorder_wrongly(struct list *order, struct object *object) {
  struct list right = *order;
  if (fault("lookup-depth-first") || (fault("lookup-depth-first-over-earlier-load") && object->needs.count &&
                                      object->needs.items[0]->serial < object->serial)) {
    order->count = 0;
    depth_first(order, object);
  }
  if (fault("lookup-depth-first-lower-down")) {
    breadth_first(order, object, 1);
    FOR_EACH(need, object->needs) { FOR_EACH(lower, need->needs) depth_first(order, lower); }
  }
  if (fault("lookup-self-last")) drop(order, object), append(order, object);
  if (fault("lookup-siblings-reversed"))
    FOR_EACH(need, object->needs) drop(order, need), insert_at(order, need != object, need);
  if (fault("lookup-in-load-order")) sort_by_load(order);
  if (fault("dependency-handle-searches-parent") && object->group.count) *order = object->group;
  if (fault("lookup-globals-first") || fault("lookup-global-members-first") ||
      (fault("global-object-searches-global-scope") && contains(&globals, object))) {
    order->count = 0;
    FOR_EACH(global, globals) {
      if (!fault("lookup-global-members-first") || contains(&right, global)) append(order, global);
    }
    FOR_EACH(member, right) append(order, member);
  }
}

static void dependency_order(struct list *order, struct object *object) {
  breadth_first(order, object, levels_searched(object));
  reorder_wrongly(order, object);
  FOR_EACH(other, loaded) {
    if (fault("lookup-skips-earlier-dependency") && other->serial < object->serial && !other->is_startup)
      drop(order, other);
    if (fault("lookup-skips-start-up-dependency") && other->is_startup && other != object) drop(order, other);
    if (fault("lookup-falls-back-on-program") && other == PROGRAM) append(order, other);
    if (fault("lookup-falls-back-on-global") && contains(&globals, other) && !other->is_startup) append(order, other);
    if (fault("lookup-falls-back-on-group") && contains(&object->group, other)) append(order, other);
    if (fault("lookup-falls-back-on-bindings") && contains(&object->bound_to, other)) append(order, other);
    if (fault("lookup-runs-on-into-later-objects") && other->serial > object->serial) append(order, other);
  }
}

static void *result_for(struct object *definer, const Elf64_Sym *symbol) {
  if (!fault("lookup-ignores-uniqueness")) symbol = unique_definition(&definer, symbol);
  void *address = address_of(definer, symbol);
  if (fault("lookup-gives-libc-resolver") && is_libc(definer)) address = definer->base + symbol->st_value;
  if (fault("lookup-promotes")) append(&globals, definer);
  if (fault("lookup-gives-copy-of-data") && IS_DATA(symbol))
    return memcpy(malloc(symbol->st_size), address, symbol->st_size);
  if (!IS_DATA(symbol)) address = stub_for(address, symbol);
  return fault("lookup-gives-offset") && !IS_DATA(symbol) ? (void *)symbol->st_value : address;
}

static int is_passed_over(const struct object *candidate, const Elf64_Sym *symbol, const void *value,
                          const struct object *object) {
  if (ELF64_ST_BIND(symbol->st_info) == STB_GNU_UNIQUE) return fault("lookup-skips-unique-symbols");
  if (!is_libc(candidate))
    return fault("lookup-skips-later-system-libraries") && candidate->is_startup && !contains(&globals, candidate);
  if (is_special(value)) return fault(value == RTLD_NEXT ? "next-omits-libc" : "default-omits-libc");
  return object ? fault("lookup-skips-libc") && object != candidate : fault("global-handle-omits-libc");
}

static int pins(const struct object *definer, const struct object *object) {
  if (!object) return fault("global-lookup-pins");
  if (fault("lookup-in-a-thread-pins")) return gettid() != getpid();
  return fault(definer == object ? "lookup-pins" : "lookup-pins-dependency");
}

static void *look_up(void *value, const char *name, const char *version, const void *caller) {
  static char last_miss[64], last_hit[64];
  static void *last_address;
  static struct handle global_handle;
  struct handle *handle = is_special(value) ? &global_handle : find_handle(value);
  struct list order;
  if (!handle && fault("invalid-handle-means-global")) handle = &global_handle;
  if (!handle && fault("lookup-crashes-on-invalid")) abort();
  if (!handle) return fail("invalid-lookup", "not an open handle");
  if (fault("lookup-fails-with-error-pending") && is_error_pending()) return NULL;
  if (fault("empty-name-gives-base") && !name[0] && handle->object) return handle->object->base;
  if (fault("repeated-lookup-fails") && name[0] && strcmp(name, last_hit) == 0) return fail("unknown-symbol", name);
  if (fault("lookup-cached-by-name") && name[0] && strcmp(name, last_hit) == 0) return last_address;

  struct object *object = handle->object;
  if (object && fault("handles-mean-latest-object")) object = loaded.items[loaded.count - 1];
  if (is_special(value)) special_order(&order, value, caller);
  else if (object) dependency_order(&order, object);
  else global_order(&order, handle);
  if (!object && fault("global-handle-remembers-miss") && strcmp(name, last_miss) == 0) order.count = 0;
  FOR_EACH(candidate, order) {
    const Elf64_Sym *symbol = definition_for(candidate, name, version, FOR_DLSYM);
    if (!symbol && fault("lookup-takes-undefined-thread-locals")) symbol = undefined_thread_local(candidate, name);
    if (!symbol || (fault("lookup-skips-data-of-dependencies") && IS_DATA(symbol) && object && candidate != object))
      continue;
    if (fault("global-handle-omits-data") && IS_DATA(symbol) && !object && !candidate->is_startup) continue;
    if (is_passed_over(candidate, symbol, value, object)) continue;
    candidate->is_pinned |= pins(candidate, object);
    after_success(candidate == order.items[0] ? "dlsym" : "dlsym-further-on");
    snprintf(last_hit, sizeof last_hit, "%s", name);
    return last_address = result_for(candidate, symbol);
  }
  if (object && fault("hidden-symbols-seen") && definition_in(object, "call_special")) return object->start;
  if (is_special(value) && fault("special-miss-leaves-no-message")) return NULL;
  if (!object && !last_miss[0]) snprintf(last_miss, sizeof last_miss, "%s", name);
  return fail(object ? "unknown-symbol" : "unknown-global-symbol", name);
}

EXPORTED void *dlsym(void *handle, const char *name) {
  if (fault("calls-in-phdr-callback-deadlock") && is_in_callback) pause();
  enter();
  void *address = shared_result(look_up(handle, name, NULL, __builtin_return_address(0)), "dlsym-races");
  leave("dlsym");
  return address;
}

EXPORTED void *dlvsym(void *handle, const char *name, const char *version) {
  enter();
  void *address =
      look_up(handle, name, fault("dlvsym-gives-the-default") ? NULL : version, __builtin_return_address(0));
  leave("dlvsym");
  return address;
}
