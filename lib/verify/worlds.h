/* The collision world of each segment of a plan. It depends on which objects are carried there, and on where
 * the fingers are. */
#pragma once

#include "constraint/carry.h"
#include "robot/fingers.h"
#include "world/world.h"

typedef struct {
    kf_constraint_bits carries;
    kf_gripper_state gripper;
    kf_world world;
} kf_carrying_world;

typedef struct {
    kf_arena *arena;
    kf_world bare;
    const kf_constraints *constraints;
    KF_LIST(kf_carrying_world) made;
} kf_worlds;

/* Whether the scene, which may be NULL, has every object that `bits` carry, in a form that can be carried. */
bool kf_scene_has_objects(const kf_scene *scene, const kf_constraints *constraints, kf_constraint_bits bits,
                          kf_error *error);

/* A carry by the root link, with no id yet, that has the object at a pose in the root's frame. Its `origin`
 * keeps where the scene has the object, so that a later check can tell whether that has changed. */
kf_constraint kf_resting_carry(kf_arena *arena, const kf_world *bare, const kf_obstacle *object,
                               kf_transform pose);

/* Until it is first carried, an object rests where the scene has it. For each object that is carried in
 * `later` but not in `at_first`, adds a carry by the root link that says so, and sets *added to these
 * carries. Picking the object up is then a handover like any other. */
bool kf_add_resting(const kf_world *bare, kf_constraints *constraints, kf_constraint_bits at_first,
                    kf_constraint_bits later, kf_constraint_bits *added, kf_error *error);

/* Those that the planner made, for objects at rest and for grasps, and no user stated. */
kf_constraint_bits kf_added_carries(const kf_constraints *constraints);

/* The carries among `bits` whose objects this gripper holds, or with -1 no gripper; see kf_gripper_of_link.
 */
kf_constraint_bits kf_held_by(const kf_robot *robot, const kf_constraints *constraints,
                              kf_constraint_bits bits, int gripper);

/* Fingers that are closed to no known width are as far open as what they hold under `bits` keeps them. */
double kf_opening_under(kf_worlds *worlds, kf_constraint_bits bits, const kf_fingers *fingers,
                        kf_gripper_state state);

/* Of a gripper that no recording describes: closed on what it holds under `bits`, or else open. */
kf_gripper_state kf_state_by_carries(kf_worlds *worlds, kf_constraint_bits bits, int gripper);

/* `gripper` is the state of the gripper at the tip. If that is known, each other gripper is closed while it
 * holds something, and otherwise open. Closed fingers may touch what they hold. A user's carry may begin
 * after they close or end before they open, so while they hold nothing they may touch what such a carry gives
 * them.
 *
 * The constraints in `bits` must compile for the robot, and the scene have their objects. Equal carries and
 * fingers give the very same world.robot. */
bool kf_world_under(kf_worlds *worlds, kf_constraint_bits bits, kf_gripper_state gripper, kf_world *world,
                    kf_error *error);
