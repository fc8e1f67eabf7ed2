#include "learn/anchoring.h"

#include "base/error.h"
#include "constraint/carry.h"
#include "learn/held_objects.h"
#include "learn/placement.h"

/* A pause this near to an anchored keyframe is part of the way there, and no place of its own, m. */
static const double NEAR_PAUSE = 0.2;

static bool is_round(const kf_anchoring_request *r, const char *object)
{
    int obstacle = kf_scene_find(r->request->scene, object);
    return obstacle >= 0 && kf_is_round(&r->request->scene->obstacles.items[obstacle]);
}

static void learn_from_agreement(kf_arena *arena, const kf_anchoring_request *r, kf_slot_anchoring *slots)
{
    const kf_resampled_demos *demos = &r->request->aligned->demos;
    int count = r->segmentation->count;
    kf_anchor *anchors = KF_NEW(arena, kf_anchor, count);
    bool *are_round = KF_NEW(arena, bool, demos->moved_objects.count);
    for (int i = 0; i < demos->moved_objects.count; i++)
        are_round[i] = is_round(r, demos->moved_objects.items[i]);
    kf_agreement_query query = {
        r->request->kinematics,     r->demos, demos->moved_objects.items, are_round, r->demo_count,
        demos->moved_objects.count, count};
    kf_outlier outlier = {-1, NULL};
    bool has_any = r->demo_count > 1 && kf_learn_anchors(&query, anchors, &outlier);
    if (outlier.demo >= 0)
        *KF_APPEND(r->model->arena, r->model->warnings) = kf_arena_format(
            r->model->arena,
            "all demonstrations but %s follow '%s', so that is not wholly learned; check the pose "
            "that it gives the object",
            r->demos[outlier.demo].name, outlier.object);
    for (int i = 0; i < count && has_any; i++) {
        int stopping = 0;
        for (int t = 0; t < r->demo_count; t++)
            stopping += r->demos[t].stops[i];
        slots[i].anchor = anchors[i];
        slots[i].is_agreed = anchors[i].position != NULL;
        slots[i].is_chance_pause = 2 * stopping <= r->demo_count;
    }
}

static bool is_placed_by_demos(const kf_resampled_demos *demos, const char *object)
{
    for (int t = 0; t < demos->count; t++)
        if (kf_find_object_pose(&demos->items[t].object_poses, object))
            return true;
    return false;
}

/* The object at which some of these constraints hold the tool, or NULL. */
static const char *object_of_place(const kf_anchoring_request *r, kf_constraint_bits bits)
{
    const kf_constraints *constraints = r->model->constraints;
    for (bits = kf_constraints_on_place(constraints, bits); bits; bits &= bits - 1) {
        const char *object = constraints->list.items[__builtin_ctzll(bits)].relative_to;
        if (object && kf_find_link(r->request->kinematics, object) < 0)
            return object;
    }
    return NULL;
}

/* The carry with which the hand takes an object up from the scene at a slot, or NULL. `before` has the
 * carries so far. */
static const kf_constraint *carry_taking_up(const kf_constraints *constraints, kf_constraint_bits before,
                                            kf_constraint_bits here, const char *held)
{
    kf_constraint_bits own = held ? kf_carries(constraints, held) : 0;
    return (here & own) && !(before & own) ? &constraints->list.items[__builtin_ctzll(here & own)] : NULL;
}

/* Where no demo says where the object was, it was where the carry has it as it is taken up. */
static void place_by_carry(const kf_anchoring_request *r, const kf_constraint *carry, int slot)
{
    const kf_kinematics *kinematics = r->request->kinematics;
    int link = carry->frame ? kf_find_link(kinematics, carry->frame) : kinematics->tip;
    for (int b = 0; b < kf_branch_count(r->model); b++) {
        kf_model *branch = kf_branch(r->model, b);
        kf_transform hand = kf_link_pose(
            kinematics, kf_demo_path_at(&branch->path, branch->path.keyframe_points[slot]), link, NULL);
        int index = kf_object_index(&branch->object_poses, carry->object);
        *(index >= 0 ? &branch->object_poses.items[index] : KF_APPEND(branch->arena, branch->object_poses)) =
            (kf_object_pose){carry->object, kf_compose(hand, carry->offset)};
    }
}

/* The object that a slot's constraints take the tool to, or NULL. What the robot holds is no place to go to.
 */
static const char *destination_of(const kf_anchoring_request *r, kf_constraint_bits here, const char *held)
{
    const char *object = object_of_place(r, here);
    bool is_held =
        object && ((here & kf_carries(r->model->constraints, object)) || kf_is_same_object(object, held));
    return object && !is_held && is_placed_by_demos(&r->request->aligned->demos, object) ? object : NULL;
}

/* Whether the object is round, and all of these constraints that are relative to it are on its axis. */
static bool is_symmetric_about(const kf_anchoring_request *r, const char *object, kf_constraint_bits bits)
{
    const kf_constraints *constraints = r->model->constraints;
    bool is_symmetric = is_round(r, object);
    for (bits = kf_constraints_with_parts(constraints, bits); bits; bits &= bits - 1) {
        const kf_constraint *c = &constraints->list.items[__builtin_ctzll(bits)];
        is_symmetric &= !kf_is_same_object(c->relative_to, object) || c->type == KF_HEIGHT ||
                        (c->type == KF_OVER_UNDER && c->origin.p.x == 0 && c->origin.p.y == 0);
    }
    return is_symmetric;
}

static void follow_constraints(const kf_anchoring_request *r, kf_slot_anchoring *slots)
{
    const kf_constraints *constraints = r->model->constraints;
    kf_constraint_bits carries = kf_carries(constraints, NULL), before = r->segmentation->items->here,
                       all = 0;
    for (int i = 0; i < r->segmentation->count; i++)
        all |= r->segmentation->items[i].here;
    for (int i = 0; i < r->segmentation->count; i++) {
        const kf_keyframe_slot *slot = &r->segmentation->items[i];
        const kf_constraint *carry = carry_taking_up(constraints, before, slot->here, slots[i].held);
        before |= slot->here;
        slots[i].changes_carrier = i > 0 && ((slot->here ^ slot[-1].onward) & carries);
        if (carry && !is_placed_by_demos(&r->request->aligned->demos, carry->object))
            place_by_carry(r, carry, i);
        const char *object = carry ? carry->object : destination_of(r, slot->here, slots[i].held);
        if (object && (carry || !kf_is_same_object(object, slots[i].anchor.position)))
            slots[i].anchor = (kf_anchor){object, object, !carry && is_symmetric_about(r, object, all),
                                          .source = KF_ANCHOR_FROM_CONSTRAINT};
    }
}

static void apply_edit(const kf_edit *edit, kf_slot_anchoring *slot)
{
    kf_anchor *anchor = &slot->anchor;
    slot->declined = edit->object ? edit->object : anchor->position;
    const char **followed[] = {&anchor->position, &anchor->orientation};
    bool is_named[] = {edit->follows != KF_FOLLOWS_ORIENTATION, edit->follows != KF_FOLLOWS_POSITION};
    for (int i = 0; i < KF_COUNT(followed); i++) {
        bool is_own = !edit->object || kf_is_same_object(*followed[i], edit->object);
        if (edit->action == KF_EDIT_ANCHOR && is_named[i])
            *followed[i] = edit->object;
        else if (is_own && (edit->action == KF_EDIT_ANCHOR || is_named[i]))
            *followed[i] = NULL;
    }
    slot->is_declined = edit->action == KF_EDIT_UNANCHOR;
    if (edit->action == KF_EDIT_ANCHOR) {
        anchor->has_free_yaw = is_named[0] || !anchor->position ? edit->has_free_yaw : anchor->has_free_yaw;
        anchor->source = KF_ANCHOR_FROM_EDIT;
    }
}

static void follow_edits(const kf_anchoring_request *r, kf_slot_anchoring *slots)
{
    for (int i = 0; i < r->request->edit_count; i++) {
        const kf_edit *edit = &r->request->edits[i];
        kf_index_pair range = r->segmentation->edited[i];
        if (edit->action != KF_EDIT_ANCHOR && edit->action != KF_EDIT_UNANCHOR)
            continue;
        for (int slot = range.first; slot <= range.second; slot++)
            apply_edit(edit, &slots[slot]);
        slots[range.first].bounds_edit = slots[range.second].bounds_edit = true;
    }
}

/* Replaces the name by the model's own copy. */
static bool place(const kf_anchoring_request *r, const char **object, kf_error *error)
{
    if (!*object)
        return true;
    if (!kf_place_object(r->request, r->model, *object))
        return KF_FAIL(
            error, "unknown_object",
            "an edit anchors keyframes to '%s', but neither a demonstration nor the scene has that", *object);
    *object = kf_arena_text(r->model->arena, *object);
    return true;
}

kf_slot_anchoring *kf_anchor_slots(kf_arena *arena, const kf_anchoring_request *request, kf_error *error)
{
    int count = request->segmentation->count;
    kf_slot_anchoring *slots = KF_NEW(arena, kf_slot_anchoring, count);
    const char **held =
        kf_held_objects(arena, request->request, request->segmentation, &request->model->path);
    for (int i = 0; i < count; i++)
        slots[i].held = held[i];
    learn_from_agreement(arena, request, slots);
    follow_constraints(request, slots);
    follow_edits(request, slots);
    for (kf_slot_anchoring *slot = slots; slot < slots + count; slot++)
        if (!place(request, &slot->anchor.position, error) ||
            !place(request, &slot->anchor.orientation, error))
            return NULL;
    for (int i = 0; i < count; i++)
        slots[i].held = slots[i].held ? kf_arena_text(request->model->arena, slots[i].held) : NULL;
    return slots;
}

/* A pause or an end that was only found in the demonstrations, and that no edit has spoken of. */
static bool may_blend(const kf_keyframe *keyframe, const kf_slot_anchoring *slot)
{
    return keyframe->gripper_time == 0 && !keyframe->is_edited && !slot->changes_carrier &&
           !slot->is_declined;
}

/* Lets the pins blend that lie on the way to an anchored keyframe, or with a `step` of 1 on the way from it.
 * Otherwise the hand would first visit the place where the object used to be. */
static void free_pins_beside(kf_model *model, kf_model *branch, const kf_slot_anchoring *anchoring,
                             const int *slots, kf_index_pair index_and_step)
{
    kf_keyframe *keyframes = branch->keyframes.items, *anchored = &keyframes[index_and_step.first];
    for (int step = index_and_step.second, k = index_and_step.first + step;
         k >= 0 && k < branch->keyframes.count && !keyframes[k].anchor.position; k += step) {
        if (!keyframes[k].anchor.stays)
            continue;
        if (!may_blend(&keyframes[k], &anchoring[slots[k]]) ||
            kf_distance(keyframes[k].tip_position, anchored->tip_position) >
                (kf_is_end(&keyframes[k]) ? KF_APPROACH_DISTANCE : NEAR_PAUSE))
            return;
        keyframes[k].anchor.stays = false;
        if (branch == model && anchored->anchor.source != KF_ANCHOR_LEARNED)
            *KF_APPEND(model->arena, model->warnings) = kf_arena_format(
                model->arena,
                "keyframe %d is pinned, but so near to keyframe %d that it goes along with '%s'; anchor it "
                "too, or pin it by an edit to keep it in place",
                k, index_and_step.first, anchored->anchor.position);
    }
}

void kf_anchor_keyframes(kf_model *model, const kf_slot_anchoring *anchoring, const int *slots)
{
    for (int b = 0; b < kf_branch_count(model); b++) {
        kf_model *branch = kf_branch(model, b);
        for (int k = 0; k < branch->keyframes.count; k++) {
            kf_keyframe *keyframe = &branch->keyframes.items[k];
            const kf_slot_anchoring *slot = &anchoring[slots[k]];
            keyframe->held = slot->held;
            keyframe->anchor = slot->anchor;
            keyframe->anchor.stays = (keyframe->is_pinned || keyframe->stops || slot->changes_carrier) &&
                                     !(slot->is_chance_pause && may_blend(keyframe, slot));
        }
        for (int k = 0; k < branch->keyframes.count; k++)
            for (int step = -1; step <= 1 && branch->keyframes.items[k].anchor.position; step += 2)
                free_pins_beside(model, branch, anchoring, slots, (kf_index_pair){k, step});
    }
}
