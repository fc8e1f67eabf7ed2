#include "world/scene_state.h"

static const double ROUNDING = 1e-9; /* m or rad */

kf_parent kf_parent_at_rest(kf_arena *arena, const kf_kinematics *kinematics, const kf_obstacle *object,
                            kf_transform pose)
{
    const kf_link *root = &kinematics->links[kf_link_on(kinematics, 0)];
    kf_transform in_scene = kf_obstacle_pose(object);
    return (kf_parent){.object = object->name,
                       .link = root->name,
                       .pose = kf_compose(kf_inverse(root->pose), pose),
                       .id = kf_arena_format(arena, "%s at rest", object->name),
                       .scene_pose = KF_COPY(arena, &in_scene, 1)};
}

bool kf_frame_on_parent(const kf_kinematics *kinematics, const kf_parent *parent, kf_link *frame)
{
    int link = kf_find_link(kinematics, parent->link);
    if (link < 0)
        return false;
    *frame = kinematics->links[link];
    frame->pose = kf_compose(frame->pose, parent->pose);
    return true;
}

bool kf_is_on_robot(const kf_kinematics *kinematics, const kf_parent *parent)
{
    int link = kf_find_link(kinematics, parent->link);
    return link >= 0 && kinematics->links[link].body > 0;
}

kf_transform kf_pose_on_parent(const kf_kinematics *kinematics, const kf_parent *parent, const double *q)
{
    return kf_compose(kf_link_pose(kinematics, q, kf_find_link(kinematics, parent->link), NULL),
                      parent->pose);
}

bool kf_is_same_parent(const kf_parent *a, const kf_parent *b)
{
    return kf_distance(a->pose.p, b->pose.p) <= ROUNDING && strcmp(a->object, b->object) == 0 &&
           strcmp(a->link, b->link) == 0 && kf_distance(a->pose.x, b->pose.x) <= ROUNDING &&
           kf_distance(a->pose.y, b->pose.y) <= ROUNDING;
}

const kf_parent *kf_parent_of(kf_scene_state state, const char *object)
{
    for (int i = 0; i < state.count; i++)
        if (strcmp(state.items[i].object, object) == 0)
            return &state.items[i];
    return NULL;
}

bool kf_find_frame(const kf_kinematics *kinematics, kf_scene_state state, const kf_scene *scene,
                   const char *name, kf_link *frame)
{
    for (int i = 0; !name && i < state.count; i++)
        if (state.items[i].is_by_handle)
            return kf_frame_on_parent(kinematics, &state.items[i], frame);
    int link = name ? kf_find_link(kinematics, name) : kinematics->tip;
    if (!name || link >= 0) {
        *frame = kinematics->links[link];
        return true;
    }
    const kf_parent *parent = kf_parent_of(state, name);
    if (parent)
        return kf_frame_on_parent(kinematics, parent, frame);
    int obstacle = kf_scene_find(scene, name);
    if (obstacle >= 0)
        *frame = (kf_link){.body = 0, .pose = kf_obstacle_pose(&scene->obstacles.items[obstacle])};
    return obstacle >= 0;
}

static bool may_touch_same(const kf_parent *a, const kf_parent *b)
{
    bool is_same = a->may_touch_count == b->may_touch_count;
    for (int i = 0; is_same && i < a->may_touch_count; i++)
        is_same = strcmp(a->may_touch[i], b->may_touch[i]) == 0;
    return is_same;
}

/* The search begins at `first`, since states that are compared mostly have one order. */
static bool has(kf_scene_state state, const kf_parent *parent, int first, bool with_contacts)
{
    for (int i = 0; i < state.count; i++) {
        const kf_parent *own = &state.items[(first + i) % state.count];
        if (kf_is_same_parent(own, parent) && (!with_contacts || may_touch_same(own, parent)))
            return true;
    }
    return false;
}

static bool has_all(kf_scene_state state, kf_scene_state wanted, bool with_contacts)
{
    for (int i = 0; i < wanted.count; i++)
        if (!has(state, &wanted.items[i], i, with_contacts))
            return false;
    return true;
}

bool kf_has_parent(kf_scene_state state, const kf_parent *parent)
{
    return has(state, parent, 0, false);
}

bool kf_have_same_parents(kf_scene_state a, kf_scene_state b)
{
    return has_all(a, b, false) && has_all(b, a, false);
}

bool kf_is_same_state(kf_scene_state a, kf_scene_state b)
{
    return a.count == b.count && has_all(a, b, true) && has_all(b, a, true);
}

/* A copy of the list, with room for `more`. */
static kf_scene_state extensible(kf_arena *arena, kf_scene_state state, int more)
{
    kf_scene_state copy = {KF_NEW(arena, kf_parent, state.count + more), 0, state.count + more};
    for (; copy.count < state.count; copy.count++)
        copy.items[copy.count] = state.items[copy.count];
    return copy;
}

kf_scene_state kf_state_with(kf_arena *arena, kf_scene_state state, kf_parent added)
{
    state = extensible(arena, state, 1);
    state.items[state.count++] = added;
    return state;
}

kf_scene_state kf_state_without(kf_arena *arena, kf_scene_state state, const char *object)
{
    kf_scene_state rest = extensible(arena, KF_EMPTY_STATE, state.count);
    for (int i = 0; i < state.count; i++)
        if (strcmp(state.items[i].object, object) != 0)
            rest.items[rest.count++] = state.items[i];
    return rest;
}

kf_scene_state kf_state_replacing(kf_arena *arena, kf_scene_state state, const kf_parent *old,
                                  kf_parent replacement)
{
    state = extensible(arena, state, 0);
    for (int i = 0; i < state.count; i++)
        if (kf_is_same_parent(&state.items[i], old))
            state.items[i] = replacement;
    return state;
}

kf_scene_state kf_state_union(kf_arena *arena, kf_scene_state a, kf_scene_state b)
{
    kf_scene_state both = extensible(arena, a, b.count);
    for (int i = 0; i < b.count; i++)
        if (!kf_has_parent(a, &b.items[i]))
            both.items[both.count++] = b.items[i];
    return both;
}

kf_scene_state kf_state_after(kf_arena *arena, kf_scene_state before, kf_scene_state handover)
{
    kf_scene_state after = extensible(arena, KF_EMPTY_STATE, handover.count);
    for (int i = 0; i < handover.count; i++) {
        const kf_parent *parent = &handover.items[i], *other = kf_parent_of(after, parent->object);
        if (!other)
            after.items[after.count++] = *parent;
        else if (!kf_has_parent(before, parent) || kf_has_parent(before, other))
            after.items[other - after.items] = *parent;
    }
    return after;
}

kf_scene_state kf_state_copy(kf_arena *arena, kf_scene_state state)
{
    kf_scene_state copy = extensible(arena, state, 0);
    for (kf_parent *parent = copy.items; parent < copy.items + copy.count; parent++) {
        const char **links = KF_NEW(arena, const char *, parent->may_touch_count);
        for (int i = 0; i < parent->may_touch_count; i++)
            links[i] = kf_arena_text(arena, parent->may_touch[i]);
        parent->may_touch = links;
        parent->object = kf_arena_text(arena, parent->object);
        parent->link = kf_arena_text(arena, parent->link);
        parent->id = kf_arena_text(arena, parent->id);
        parent->scene_pose = parent->scene_pose ? KF_COPY(arena, parent->scene_pose, 1) : NULL;
    }
    return copy;
}

const kf_scene *kf_scene_in_state(kf_arena *arena, const kf_scene *scene, const kf_kinematics *kinematics,
                                  kf_scene_state state, const double *q)
{
    kf_object_poses poses = {0};
    for (int i = 0; i < state.count; i++)
        *KF_APPEND(arena, poses) =
            (kf_object_pose){state.items[i].object, kf_pose_on_parent(kinematics, &state.items[i], q)};
    return kf_scene_with_poses(arena, scene, &poses);
}
