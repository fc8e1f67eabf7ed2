#include "learn/suggest_anchors.h"

#include "constraint/carry.h"
#include "learn/held_objects.h"
#include "learn/placement.h"

/* The hand may be working on an object this far away, and is at one that is this near, m. */
static const double NEAR = 0.25, AT = 0.03;

/* People mostly work on what is under the hand, so a distance to the side counts this many times. */
static const double SIDEWAYS = 2.5;

static const double FURNITURE = 0.4;       /* What is larger than this both ways is a table or a wall, m. */
static const double FURNITURE_COST = 0.02; /* An object on a table wins over the table, m. */

/* A stroke works on an object if it stays this near to that, m, and is either this share of the whole path or
 * this many times as long as it is wide. */
static const double WORKING_DISTANCE = 0.07, WORKING_SHARE = 0.35, WINDING = 2;

enum { MOST_TRIANGLES = 20000 }; /* More is a scanned room. */

/* An obstacle's bounding box, where the skill has it so far. */
typedef struct {
    const kf_obstacle *obstacle;
    kf_transform pose;
    kf_vec3 low, high; /* In its own frame. */
} box;

typedef struct {
    kf_model *model;
    KF_LIST(box) boxes;
    kf_suggested_anchor *found; /* By keyframe; its object is NULL where there is none. */
    const box **near;           /* By keyframe: a copy of that object's box, as it was there. */
} suggester;

static void enclose(box *b, kf_vec3 p)
{
    b->low = (kf_vec3){kf_min(b->low.x, p.x), kf_min(b->low.y, p.y), kf_min(b->low.z, p.z)};
    b->high = (kf_vec3){kf_max(b->high.x, p.x), kf_max(b->high.y, p.y), kf_max(b->high.z, p.z)};
}

static box box_of(const kf_obstacle *obstacle, kf_transform pose)
{
    box b = {obstacle, pose, {INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}};
    kf_transform own = kf_obstacle_pose(obstacle);
    kf_vec3 outline[KF_OUTLINE_POINTS];
    if (obstacle->triangles) {
        for (int i = 0; i < 3 * obstacle->element_count; i++)
            enclose(&b, kf_unapply(&own, obstacle->triangles[i / 3].corners[i % 3]));
        return b;
    }
    kf_shape_outline(&obstacle->shape, outline);
    for (int i = 0; i < KF_OUTLINE_POINTS; i++)
        enclose(&b, kf_unapply(&own, outline[i]));
    return b;
}

/* From the box to a point. */
static kf_vec3 gap_to(const box *b, kf_vec3 point)
{
    kf_vec3 p = kf_unapply(&b->pose, point),
            nearest = {kf_clamp(p.x, b->low.x, b->high.x), kf_clamp(p.y, b->low.y, b->high.y),
                       kf_clamp(p.z, b->low.z, b->high.z)};
    return kf_sub(point, kf_apply(&b->pose, nearest));
}

static double distance_to(const box *b, kf_vec3 point)
{
    kf_vec3 gap = gap_to(b, point);
    return kf_norm((kf_vec3){SIDEWAYS * gap.x, SIDEWAYS * gap.y, gap.z < 0 ? SIDEWAYS * gap.z : gap.z});
}

static bool is_at(const box *b, kf_vec3 point)
{
    return kf_norm(gap_to(b, point)) <= AT;
}

static bool is_furniture(const box *b)
{
    kf_vec3 size = kf_sub(b->high, b->low);
    return (size.x > FURNITURE) + (size.y > FURNITURE) + (size.z > FURNITURE) >= 2;
}

static box *find_box(const suggester *s, const char *name)
{
    for (box *b = s->boxes.items; name && b < s->boxes.items + s->boxes.count; b++)
        if (strcmp(b->obstacle->name, name) == 0)
            return b;
    return NULL;
}

/* Without `takes_furniture`, that counts only if the point is at it. */
static const box *nearest_box(const suggester *s, kf_vec3 point, const box *but, bool takes_furniture)
{
    const box *nearest = NULL;
    double least = NEAR;
    for (const box *b = s->boxes.items; b < s->boxes.items + s->boxes.count; b++) {
        double away = distance_to(b, point);
        if (b == but || (is_furniture(b) && !takes_furniture && !is_at(b, point)))
            continue;
        away += is_furniture(b) ? FURNITURE_COST : 0;
        nearest = away < least ? b : nearest;
        least = kf_min(least, away);
    }
    return nearest;
}

static void suggest_at(kf_arena *scratch, const suggester *s, int k, const box *object,
                       kf_suggestion_reason reason)
{
    if (!object)
        return;
    s->found[k] = (kf_suggested_anchor){object->obstacle->name, k, k, kf_is_round(object->obstacle), reason};
    s->near[k] = KF_COPY(scratch, object, 1);
}

static bool uses_gripper(const kf_model *model)
{
    for (int k = 0; k < model->keyframes.count; k++)
        if (model->keyframes.items[k].gripper_time > 0)
            return true;
    return false;
}

/* Goes through the skill, and takes each held object along. */
static void suggest_at_pins(kf_arena *scratch, const suggester *s)
{
    const kf_keyframe *keyframes = s->model->keyframes.items;
    box *held = NULL, *let_go = NULL;
    kf_transform in_hand = KF_IDENTITY;
    for (int k = 0; k < s->model->keyframes.count; k++) {
        kf_transform tip = kf_from_quaternion(keyframes[k].tip_position, keyframes[k].tip_orientation);
        box *next = find_box(s, keyframes[k].held);
        if (held)
            held->pose = kf_compose(tip, in_hand);
        if (next && next != held)
            in_hand = kf_compose(kf_inverse(tip), next->pose);
        if (next && next != held && k > 0) {
            suggest_at(scratch, s, k, next, KF_FOR_A_GRASP);
        } else if (held && next != held) {
            kf_vec3 middle = kf_apply(&held->pose, kf_between(held->low, held->high, 0.5));
            suggest_at(scratch, s, k, nearest_box(s, middle, held, true), KF_FOR_A_RELEASE);
            let_go = held;
        } else if (keyframes[k].anchor.stays) {
            /* A skill that grasps begins and ends away from its objects, unless it is right at one. */
            const box *near = nearest_box(s, tip.p, next ? next : let_go, false);
            if (near && (!kf_is_end(&keyframes[k]) || !uses_gripper(s->model) || is_at(near, tip.p)))
                suggest_at(scratch, s, k, near, KF_FOR_NEARNESS);
        }
        held = next;
    }
}

/* Whether the keyframes of a range, which are all near an object, work on it and do not merely pass it. */
static bool works_there(const kf_model *model, int first, int last)
{
    const kf_keyframe *keyframes = model->keyframes.items;
    double whole = 0, own = 0, span = 0;
    for (int k = 1; k < model->keyframes.count; k++) {
        double length = kf_distance(keyframes[k - 1].tip_position, keyframes[k].tip_position);
        whole += length;
        own += k > first && k <= last ? length : 0;
        span = k > first && k <= last
                   ? kf_max(span, kf_distance(keyframes[first].tip_position, keyframes[k].tip_position))
                   : span;
    }
    return own > WORKING_SHARE * whole || own > WINDING * span;
}

static const box *worked_on(const suggester *s, int k)
{
    const kf_keyframe *keyframe = &s->model->keyframes.items[k];
    const box *near = nearest_box(s, keyframe->tip_position, find_box(s, keyframe->held), true);
    return near && distance_to(near, keyframe->tip_position) <= WORKING_DISTANCE && !keyframe->anchor.position
               ? near
               : NULL;
}

/* Stirring and wiping have no stop. */
static void suggest_along_strokes(kf_arena *scratch, const suggester *s)
{
    int count = s->model->keyframes.count;
    for (int first = 0, last; first < count; first = last + 1) {
        const box *object = worked_on(s, first);
        bool is_free = !s->found[first].object || s->found[first].reason == KF_FOR_NEARNESS;
        for (last = first; object && last + 1 < count && worked_on(s, last + 1) == object; last++)
            is_free &= !s->found[last + 1].object || s->found[last + 1].reason == KF_FOR_NEARNESS;
        for (int k = first; k <= last && is_free && works_there(s->model, first, last); k++)
            suggest_at(scratch, s, k, object, KF_FOR_NEARNESS);
    }
}

/* The last keyframe, going from `k` by `step`, that belongs with it. That is one at the object; or, with the
 * hand near the object all the way there, one with the same suggestion or an end with none. */
static int extent_of(const suggester *s, int k, int step)
{
    const kf_keyframe *keyframes = s->model->keyframes.items;
    int last = k;
    for (int next = k + step; next >= 0 && next < s->model->keyframes.count; next += step) {
        bool belongs = s->found[next].object
                           ? kf_is_same_object(s->found[next].object, s->found[k].object)
                           : kf_is_end(&keyframes[next]) && s->found[k].reason != KF_FOR_NEARNESS;
        if (distance_to(s->near[k], keyframes[next].tip_position) > NEAR || keyframes[next].anchor.position ||
            (!belongs && (s->found[next].object || keyframes[next].anchor.stays)))
            break;
        if (belongs || (is_at(s->near[k], keyframes[next].tip_position) && next == last + step))
            last = next;
    }
    return last;
}

static bool is_declined(const kf_slot_anchoring *slot, const char *object)
{
    return slot->is_declined && (!slot->declined || kf_is_same_object(slot->declined, object));
}

void kf_suggest_anchors(const kf_learn_request *request, const kf_slot_anchoring *anchoring, const int *slots,
                        kf_model *model)
{
    if (!request->scene)
        return;
    kf_arena *scratch = kf_arena_new();
    int count = model->keyframes.count;
    suggester s = {model, .found = KF_NEW(scratch, kf_suggested_anchor, count),
                   .near = KF_NEW(scratch, const box *, count)};
    const kf_transform *poses = kf_demonstrated_poses(scratch, request);
    for (int i = 0; i < request->scene->obstacles.count; i++) {
        const kf_obstacle *obstacle = &request->scene->obstacles.items[i];
        if (!obstacle->points && obstacle->element_count <= MOST_TRIANGLES)
            *KF_APPEND(scratch, s.boxes) = box_of(obstacle, poses[i]);
    }
    suggest_at_pins(scratch, &s);
    suggest_along_strokes(scratch, &s);
    for (int k = 0; k < count; k++)
        if (model->keyframes.items[k].anchor.position ||
            is_declined(&anchoring[slots[k]], s.found[k].object) ||
            (s.found[k].object && kf_carries(model->constraints, s.found[k].object)))
            s.found[k].object = NULL;
    for (int k = 0, free_from = 0; k < count; k++) {
        kf_suggested_anchor suggestion = s.found[k];
        if (!suggestion.object || k < free_from || !kf_place_object(request, model, suggestion.object))
            continue;
        suggestion.object = kf_arena_text(model->arena, suggestion.object);
        suggestion.first = kf_max_int(extent_of(&s, k, -1), free_from);
        suggestion.last = extent_of(&s, k, 1);
        for (int i = k; i <= suggestion.last; i++)
            if (s.found[i].object && s.found[i].reason < suggestion.reason)
                suggestion.reason = s.found[i].reason;
        free_from = suggestion.last + 1;
        *KF_APPEND(model->arena, model->suggested_anchors) = suggestion;
    }
    kf_arena_free(scratch);
}
