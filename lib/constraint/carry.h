/* A `carry` says that a link holds an object of the scene, at `offset`. By itself it restricts nothing. Two
 * that hold one object together, as at a handover, must agree on where it is. Other constraints may name the
 * object as they would a link. They then mean it where its carrier has it, or with no carrier where the scene
 * has it. */
#pragma once

#include "constraint/constraint.h"
#include "robot/kinematics.h"

/* The carries of one object, or with NULL of any. */
kf_constraint_bits kf_carries(const kf_constraints *constraints, const char *object);

/* The carries that go on after those in `taking` have replaced those in `holding`: one for each object. */
kf_constraint_bits kf_hand_over(const kf_constraints *constraints, kf_constraint_bits holding,
                                kf_constraint_bits taking);

/* Where a carry has its object. Returns false if the robot lacks its link. */
bool kf_carried_frame(const kf_kinematics *kinematics, const kf_constraint *carry, kf_link *frame);

/* A link, or else an object that one of `bits` carries; with NULL what one of them grasps, or else the tip.
 * Returns false if it is neither. */
bool kf_find_frame(const kf_kinematics *kinematics, const kf_constraints *constraints,
                   kf_constraint_bits bits, const char *name, kf_link *frame);

/* The same, or else an obstacle of the scene, which may be NULL. */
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
