/* What a tracked robot must keep clear of: a scene, some of whose primitives move, less what it carries. The
 * moving ones are a small scene of their own, so that a scan's hierarchy need not be built again. */
#pragma once

#include "constraint/constraint.h"
#include "world/collision.h"

enum { KF_MAX_MOVERS = 64 };

typedef struct {
    int obstacle;
    kf_transform pose; /* Of its shape. */
    double still_for;  /* s */
} kf_mover;

typedef struct {
    kf_world bare;
    double clearance; /* m */
    int mover_count;
    kf_mover movers[KF_MAX_MOVERS];
    uint64_t carried; /* A hash of the carries that `loaded` has. */
    kf_world loaded, still, moving;
    kf_arena *load_memory, *move_memory;
    bool is_stale; /* The last two worlds are out of date. */
} kf_surroundings;

/* The scene may be NULL, and must live until it is replaced. A primitive that it has elsewhere than the last
 * one did is taken to be moving. What is carried is dropped. */
void kf_surroundings_set_scene(kf_surroundings *around, const kf_robot *robot, const kf_scene *scene);

bool kf_is_movable_shape(const kf_obstacle *obstacle);

/* Returns an index into `movers`, or -1. */
int kf_find_mover(const kf_surroundings *around, int obstacle);

/* The obstacle must be a movable shape, and the pose that of its own frame. Returns false if too many move.
 */
bool kf_surroundings_move(kf_surroundings *around, int obstacle, kf_transform pose);

/* The scene's obstacles, each where it is now. Only names and poses may be read from it. */
const kf_scene *kf_surroundings_scene(kf_arena *arena, const kf_surroundings *around);

/* Takes up or puts back objects, unless that would make the robot collide at q. Returns whether it has just
 * those that `bits` carry. */
bool kf_surroundings_carry(kf_surroundings *around, const kf_constraints *constraints,
                           kf_constraint_bits bits, const double *q);

/* Must come between a change and any of the questions below. */
void kf_surroundings_advance(kf_surroundings *around, double period);

void kf_surroundings_free(kf_surroundings *around);

bool kf_surroundings_touch(const kf_surroundings *around, const double *q, kf_contact *contact);

/* Whether the line between two rows is proved clear. */
bool kf_surroundings_allow(const kf_surroundings *around, const double *line);
