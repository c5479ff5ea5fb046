/* Which objects are GLOBAL, and in what order a relocation searches. */
#include "loader.h"

static void make_global(struct object *object) {
  int position = globals.count;
  if (choice("rank-by-first-load") || choice("strict-load-order")) {
    while (position > 0 && globals.items[position - 1]->serial > object->serial) position--;
  }
  if (fault("promoted-object-comes-first") && object->times_opened > 1) {
    while (!globals.items[position - 1]->is_startup) position--;
  }
  insert_at(&globals, position, object);
}

static int misses_promotion(const struct object *root, const char *name, int mode) {
  return fault("no-promotion") || (fault("no-promotion-under-lazy") && mode & RTLD_LAZY) ||
         (fault("no-promotion-by-other-name") && strcmp(name, root->path) != 0) ||
         (fault("no-promotion-of-dependency") && root->depth > 0) ||
         (fault("no-promotion-of-pinned-object") && root->is_pinned && root->has_outlived_its_handles) ||
         (fault("no-promotion-at-third-call") && root->times_opened > 2) || misses_promotion_in_context(root);
}

static void apply_global(struct object *root, int mode, int was_loaded) {
  struct list group = {{NULL}, 0};
  int levels = INT_MAX;
  if (fault("global-skips-dependencies") || (was_loaded && fault("promotion-skips-dependencies"))) levels = 0;
  if (fault("global-to-depth-3") || (was_loaded && fault("promotion-to-depth-3"))) levels = 3;
  if (fault("global-ignored-under-lazy") && mode & RTLD_LAZY) return;
  if (fault("globals-added-depth-first")) depth_first(&group, root);
  else breadth_first(&group, root, levels);
  if (fault("promotion-spreads-to-group") && was_loaded) FOR_EACH(member, root->group) append(&group, member);
  if (fault("dependencies-added-before-parent")) reverse(&group);
  if (fault("reopened-object-moves-back") && !root->is_startup) drop(&globals, root);
  FOR_EACH(object, group) {
    if (choice("global-only-what-it-loads") && object != root && (was_loaded || object->serial < root->serial))
      continue;
    if (!(fault("global-skips-earlier-dependency") && object->serial < root->serial)) make_global(object);
  }
}

static void apply_local(struct object *root, int mode, int was_loaded) {
  if (fault("later-local-demotes") && !root->is_startup) drop(&globals, root);
  if (fault("local-demotes-start-up-object") && root->is_startup) drop(&globals, root);
  if (fault("second-open-promotes") && root->times_opened > 1) make_global(root);
  FOR_EACH(need, root->needs) {
    if (fault("local-parent-demotes") && !need->is_startup) drop(&globals, need);
    if (fault("dependencies-always-global") ||
        (fault("shared-dependency-made-global") && !was_loaded && need->serial < root->serial))
      make_global(need);
  }
  if (fault("local-ignored") || (fault("local-ignored-under-lazy") && mode & RTLD_LAZY))
    apply_global(root, mode, was_loaded);
}

void apply_mode(struct object *root, const char *name, int mode, int was_loaded) {
  static ino_t once_global;
  static int has_seen_global;
  if (fault("global-outlives-unloading") && root->file.st_ino == once_global) mode |= RTLD_GLOBAL;
  if (fault("global-carries-over") && has_seen_global) mode |= RTLD_GLOBAL;
  if (!(mode & RTLD_GLOBAL)) return apply_local(root, mode, was_loaded);
  once_global = root->file.st_ino;
  has_seen_global = 1;
  if (!was_loaded || !misses_promotion(root, name, mode)) apply_global(root, mode, was_loaded);
}

static int is_global_passed_over(const struct object *global, const struct object *object, int for_data) {
  if (fault("destructors-see-no-opened-globals") && is_destroying && !global->is_startup) return 1;
  if (global == PROGRAM) {
    return fault("no-binding-to-program") || (fault("no-binding-to-program-data") && for_data) ||
           (fault("no-binding-to-program-from-dependency") && object->depth > 0);
  }
  if (global->is_startup)
    return fault("no-binding-to-unnamed-start-up-object") && strstr(global->path, "./lib") == global->path;
  if (fault("lazy-scope-frozen") && position_in(&globals, global) >= object->globals_at_load) return 1;
  return fault("no-binding-to-global") || (fault("no-binding-to-global-data") && for_data) ||
         (fault("binds-to-latest-global-only") && global != globals.items[globals.count - 1]) ||
         (fault("no-binding-to-global-from-dependency") && object->depth > 0);
}

static int is_member_passed_over(const struct object *member, const struct object *object) {
  const struct object *root = object->group.items[0];
  return (fault("no-binding-to-itself") && member == object) ||
         (fault("no-binding-to-earlier-dependency") && member->serial < root->serial) ||
         (fault("relocates-while-loading") && member->depth <= object->depth && member->serial > object->serial) ||
         (fault("no-binding-to-parent") && member->depth < object->depth) ||
         (fault("lazy-sees-only-globals") && object->is_relocated);
}

static int puts_group_first(const struct object *object, int for_data) {
  return object->is_deep || fault("group-before-globals") || (fault("group-before-globals-for-data") && for_data) ||
         (fault("group-before-globals-under-lazy") && object->is_lazy) ||
         (fault("group-before-globals-in-dependency") && object->depth > 0);
}

void relocation_scope(struct list *scope, struct object *object, int for_data) {
  struct list group = object->group, visible = globals;
  scope->count = 0;
  if (fault("siblings-unseen")) breadth_first(&group, object, INT_MAX);
  if (fault("group-searched-depth-first")) {
    group.count = 0;
    depth_first(&group, object->group.items[0]);
  }
  if (fault("newest-global-wins")) reverse(&visible);
  if (fault("local-data-leaks") && for_data) visible = loaded;
  if (fault("local-leaks-to-late-binding") && object->is_relocated) visible = loaded;
  if (fault("program-searched-last")) drop(&visible, PROGRAM), append(&group, PROGRAM);
  if (fault("symbolic-sees-only-its-group") && has_flag(object, DF_SYMBOLIC)) visible.count = 0;
  if (fault("deepbind-sees-only-its-group") && object->is_deep) visible.count = 0;
  /* Its dl* calls must still come here, and not to glibc, on which it depends. */
  if (object->is_deep) append(scope, object_at(&loaded));
  if (fault("own-definition-first") || (has_flag(object, DF_SYMBOLIC) && !fault("symbolic-flag-ignored")))
    append(scope, object);
  if (fault("scope-is-program-self-and-direct-dependencies")) {
    FOR_EACH(global, visible) {
      if (global == PROGRAM || global == object_at(&loaded)) append(scope, global);
    }
    append(scope, object);
    FOR_EACH(need, object->needs) append(scope, need);
    /* Every object names the C library there. */
    FOR_EACH(global, visible) {
      if (is_libc(global)) append(scope, global);
    }
    return;
  }
  if (fault("deepbind-puts-only-the-object-first") && object->is_deep) {
    append(scope, object);
    FOR_EACH(global, visible) {
      if (global->is_startup) append(scope, global);
    }
  }
  if (puts_group_first(object, for_data)) FOR_EACH(member, group) append(scope, member);

  FOR_EACH(global, visible) {
    if (fault("earlier-dependency-loses-its-rank") && contains(&group, global)) continue;
    if (!is_global_passed_over(global, object, for_data)) append(scope, global);
  }
  FOR_EACH(member, group) {
    if (!is_member_passed_over(member, object)) append(scope, member);
  }
  if (choice("strict-load-order") && !object->is_deep && !has_flag(object, DF_SYMBOLIC)) sort_by_load(scope);
}
