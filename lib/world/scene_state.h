/* The state of a scene: which link each object is attached to, as with MoveIt's attached bodies. An object
 * that a state does not list is where the scene has it.
 *
 * An object has one parent, except at a handover, where it has two that must agree on its pose. One that has
 * been put down has the root link as its parent. A state is an immutable value, which refers to links and
 * obstacles only by name. */
#pragma once

#include "robot/kinematics.h"
#include "world/scene.h"

typedef struct {
    const char *object, *link;
    kf_transform pose; /* The object's own frame, in the link's. */
    const char *id;    /* What replies call it, such as "cup held", unless a user's carry states it. */
    int may_touch_count;
    const char **may_touch; /* Links. */
    /* A gripper has it by a handle, in a pick-and-place. A constraint without a frame is then on it. */
    bool is_by_handle;
    /* Of a skill's object at rest: where the scene had it, so that a later check can tell whether that has
     * changed. Otherwise NULL. */
    const kf_transform *scene_pose;
} kf_parent;

typedef KF_LIST(kf_parent) kf_scene_state;

#define KF_EMPTY_STATE ((kf_scene_state){0})

static inline const char *kf_tip_name(const kf_kinematics *kinematics)
{
    return kinematics->links[kinematics->tip].name;
}

/* The root link as the parent of an obstacle, which is at a pose in the root's frame. */
kf_parent kf_parent_at_rest(kf_arena *arena, const kf_kinematics *kinematics, const kf_obstacle *object,
                            kf_transform pose);

/* The object's frame, on the rigid body of its parent. Returns false if the robot lacks that link. */
bool kf_frame_on_parent(const kf_kinematics *kinematics, const kf_parent *parent, kf_link *frame);

/* Whether the link is one that moves. */
bool kf_is_on_robot(const kf_kinematics *kinematics, const kf_parent *parent);

/* The object's pose in the root's frame, with the robot at q. The robot must have the link. */
kf_transform kf_pose_on_parent(const kf_kinematics *kinematics, const kf_parent *parent, const double *q);

/* Whether both have one object on one link at one pose, but for rounding. */
bool kf_is_same_parent(const kf_parent *a, const kf_parent *b);

/* The object's first parent, or NULL. */
const kf_parent *kf_parent_of(kf_scene_state state, const char *object);

/* Whether the state gives this parent's object another one before it, which it must agree with. */
static inline bool kf_is_handover(kf_scene_state state, const kf_parent *parent)
{
    return kf_parent_of(state, parent->object) != parent;
}

/* A link, or else an object where the state has it, or else where the scene does, which may be NULL. With no
 * name it is what a gripper has by a handle, or else the tip. Returns false if there is no such frame. */
bool kf_find_frame(const kf_kinematics *kinematics, kf_scene_state state, const kf_scene *scene,
                   const char *name, kf_link *frame);

bool kf_has_parent(kf_scene_state state, const kf_parent *parent);

/* Whether they have the same parents, in any order. To be the same, these must also let their objects touch
 * the same links. */
bool kf_have_same_parents(kf_scene_state a, kf_scene_state b);
bool kf_is_same_state(kf_scene_state a, kf_scene_state b);

/* These share their arguments' strings. The union has the parents of both, as a handover between them does.
 */
kf_scene_state kf_state_with(kf_arena *arena, kf_scene_state state, kf_parent added);
kf_scene_state kf_state_without(kf_arena *arena, kf_scene_state state, const char *object);
kf_scene_state kf_state_replacing(kf_arena *arena, kf_scene_state state, const kf_parent *old,
                                  kf_parent replacement);
kf_scene_state kf_state_union(kf_arena *arena, kf_scene_state a, kf_scene_state b);

/* What goes on after `handover`, which followed `before`: one parent for each object, the new one if it has
 * any. */
kf_scene_state kf_state_after(kf_arena *arena, kf_scene_state before, kf_scene_state handover);

/* With its own strings, so that it may outlive the robot and the scene. */
kf_scene_state kf_state_copy(kf_arena *arena, kf_scene_state state);

/* The scene with each of the state's objects where that has it, with the robot at q. */
const kf_scene *kf_scene_in_state(kf_arena *arena, const kf_scene *scene, const kf_kinematics *kinematics,
                                  kf_scene_state state, const double *q);
