/* The collision world of each segment of a plan. It depends on the state of the scene there, and on where the
 * fingers are. */
#pragma once

#include "certify/certify.h"
#include "constraint/carry.h"
#include "robot/fingers.h"

typedef struct {
    kf_scene_state state;
    kf_gripper_state gripper;
    kf_world world;
} kf_made_world;

typedef struct {
    kf_arena *arena;
    kf_world bare;
    const kf_constraints *constraints;
    KF_LIST(kf_made_world) made;
} kf_worlds;

/* The gripper that the parent's link is a part of, or -1; see kf_gripper_of_link. */
int kf_gripper_of_parent(const kf_robot *robot, const kf_parent *parent);

/* The first parent by which this gripper holds something, or NULL. */
const kf_parent *kf_held_by(const kf_robot *robot, kf_scene_state state, int gripper);

/* Fingers that are closed to no known width are as far open as what they hold keeps them. */
double kf_opening_round(kf_worlds *worlds, kf_scene_state state, const kf_fingers *fingers,
                        kf_gripper_state gripper);

/* Of a gripper that no recording describes: closed on what it holds, or else open. */
kf_gripper_state kf_implied_gripper(kf_worlds *worlds, kf_scene_state state, int gripper);

/* `gripper` is the state of the gripper at the tip. If that is known, each other gripper is closed while it
 * holds something, and otherwise open. Closed fingers may touch what they hold. A user's carry may begin
 * after they close or end before they open, so while they hold nothing they may touch what such a carry gives
 * them.
 *
 * Equal states and fingers give the very same world.robot. Fails, and gives the bare world, if the state has
 * a link or an object that does not exist, or an object that cannot be attached. */
bool kf_world_in(kf_worlds *worlds, kf_scene_state state, kf_gripper_state gripper, kf_world *world,
                 kf_error *error);

/* That world, with the constraints in `bits` compiled in the same state. It has no guides. */
bool kf_space_in(kf_worlds *worlds, kf_constraint_bits bits, kf_scene_state state, kf_gripper_state gripper,
                 kf_isa isa, kf_validity_space *space, kf_error *error);
