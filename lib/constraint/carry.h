/* A `carry` is how a user gives an object a parent: the link `frame` has `object` at `offset`. Recordings and
 * models list it among their constraints, and kf_state_of_carries turns those lists into states, which all
 * that plans or checks motion goes by. By itself it restricts nothing. */
#pragma once

#include "constraint/constraint.h"
#include "world/scene_state.h"

/* The carries of one object, or with NULL of any. */
kf_constraint_bits kf_carries(const kf_constraints *constraints, const char *object);

/* The carries that go on after those in `taking` have replaced those in `holding`: one for each object. */
kf_constraint_bits kf_hand_over(const kf_constraints *constraints, kf_constraint_bits holding,
                                kf_constraint_bits taking);

/* It shares the carry's strings. `tip` is the name of the robot's. */
kf_parent kf_parent_by_carry(const kf_constraint *carry, const char *tip);

/* The state that the carries among `bits` describe. */
kf_scene_state kf_state_of_carries(kf_arena *arena, const kf_kinematics *kinematics,
                                   const kf_constraints *constraints, kf_constraint_bits bits);

/* The carries among `bits` that give this parent. Replies call it by their ids. */
kf_constraint_bits kf_carries_giving(const kf_constraints *constraints, kf_constraint_bits bits,
                                     const char *tip, const kf_parent *parent);

/* The carries among `bits` whose parents the state does not have. */
kf_constraint_bits kf_carries_not_in(const kf_constraints *constraints, kf_constraint_bits bits,
                                     const char *tip, kf_scene_state state);

/* Whether the scene, which may be NULL, has every object that `bits` carry, in a form that can be carried. */
bool kf_scene_has_objects(const kf_scene *scene, const kf_constraints *constraints, kf_constraint_bits bits,
                          kf_error *error);

/* Where a carry has its object. Returns false if the robot lacks its link. */
bool kf_carried_frame(const kf_kinematics *kinematics, const kf_constraint *carry, kf_link *frame);

/* kf_find_frame, in the state that the carries among `bits` describe. */
bool kf_find_frame_in(const kf_kinematics *kinematics, const kf_constraints *constraints,
                      kf_constraint_bits bits, const kf_scene *scene, const char *name, kf_link *frame);

/* Whether a carry or the scene makes this the name of an object. Accepts NULL. */
bool kf_is_object(const kf_constraints *constraints, const char *name);

/* Those of `bits` that name, or have a part that names, an object that none of `bits` carries. They can be
 * compiled only with a scene. Any `relative_to` that is no link counts as an object. */
kf_constraint_bits kf_on_resting_objects(const kf_kinematics *kinematics, const kf_constraints *constraints,
                                         kf_constraint_bits bits);

/* Those of them that a demonstration cannot be held to: the scene lacks the object, or it is their `frame`,
 * which a gripper may have taken with no carry to say so. */
kf_constraint_bits kf_on_unplaced_objects(const kf_kinematics *kinematics, const kf_constraints *constraints,
                                          kf_constraint_bits bits);
