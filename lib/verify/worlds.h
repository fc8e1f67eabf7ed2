/* The collision world of each segment of a plan. It depends on which objects are carried there. */
#pragma once

#include "constraint/carry.h"
#include "world/world.h"

typedef struct {
    kf_constraint_bits carries;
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

/* Until it is first carried, an object rests where the scene has it. For each object that is carried in
 * `later` but not in `at_first`, adds a carry by the root link that says so, and sets *added to these
 * carries. Picking the object up is then a handover like any other. */
bool kf_add_resting(const kf_world *bare, kf_constraints *constraints, kf_constraint_bits at_first,
                    kf_constraint_bits later, kf_constraint_bits *added, kf_error *error);

/* The constraints in `bits` must compile for the robot, and the scene have their objects. */
bool kf_world_under(kf_worlds *worlds, kf_constraint_bits bits, kf_world *world, kf_error *error);
