#include "plan/manipulation/scope.h"

#include "base/error.h"
#include "constraint/carry.h"
#include "world/scene.h"

typedef struct {
    kf_constraint_bits kept;        /* The constraint itself, or those of its parts that apply. */
    bool names_held, names_other;   /* It has a part on the held object; on an object that is not held. */
    const kf_constraint *ambiguous; /* See kf_check_scopes. */
} scope;

static scope scope_of_leaf(const kf_constraints *stated, int index, const char *object)
{
    const kf_constraint *leaf = &stated->list.items[index];
    bool is_on_any = !leaf->frame && !leaf->joint;
    if (!is_on_any && !kf_scene_has_movable(stated->scene, leaf->frame))
        return (scope){.kept = KF_BIT(index)};
    if (object && (is_on_any || strcmp(leaf->frame, object) == 0))
        return (scope){.kept = KF_BIT(index), .names_held = true};
    return (scope){.names_other = true};
}

static scope scope_of(const kf_constraints *stated, int index, const char *object)
{
    const kf_constraint *whole = &stated->list.items[index];
    if (whole->part_count == 0)
        return scope_of_leaf(stated, index, object);
    scope all = {0};
    bool has_free_part = false;
    for (int i = 0; i < whole->part_count; i++) {
        scope part = scope_of(stated, kf_constraints_find(stated, whole->parts[i]), object);
        all.kept |= part.kept;
        all.names_held |= part.names_held;
        all.names_other |= part.names_other;
        all.ambiguous = part.ambiguous ? part.ambiguous : all.ambiguous;
        has_free_part |= !part.kept;
    }
    if (!all.names_other || (whole->type == KF_ANY_OF && all.names_held)) {
        all.kept = KF_BIT(index);
    } else if (whole->type == KF_ANY_OF) {
        /* An alternative that asks nothing here meets the whole. */
        all.kept = has_free_part ? 0 : KF_BIT(index);
        all.ambiguous = has_free_part ? NULL : whole;
    }
    return all;
}

static scope scope_of_all(const kf_constraints *stated, const char *object)
{
    scope all = {0};
    kf_constraint_bits left = kf_constraints_outermost(stated) & ~kf_carries(stated, NULL) &
                              ~kf_constraints_of_type(stated, KF_GUIDE);
    for (; left; left &= left - 1) {
        scope one = scope_of(stated, __builtin_ctzll(left), object);
        all.kept |= one.kept;
        all.ambiguous = one.ambiguous ? one.ambiguous : all.ambiguous;
    }
    return all;
}

kf_constraint_bits kf_kept_while_holding(const kf_constraints *stated, const char *object)
{
    return scope_of_all(stated, object).kept;
}

bool kf_check_scopes(const kf_constraints *stated, kf_error *error)
{
    const kf_constraint *ambiguous = scope_of_all(stated, NULL).ambiguous;
    return !ambiguous || KF_FAIL(error, "unsupported",
                                 "constraint '%s' is on a held object, and each of its alternatives also "
                                 "restricts the robot, so "
                                 "it is unclear what holds while the hand is empty; give the robot's part a "
                                 "constraint of its own",
                                 ambiguous->id);
}
