/* A free body in a scene, as a robot whose six joints are its pose, so that the kernels can test it. */
#pragma once

#include "world/world.h"

enum { KF_FREE_BODY_JOINTS = 6 };

typedef struct {
    kf_world world;
    double radius; /* Of a ball round the object, m; 0 if it has no shapes. */
} kf_free_body;

/* Of shapes in the body's own frame, which this mounts in place. It lives in arena. */
kf_free_body kf_free_body_with(kf_arena *arena, const kf_world *world, kf_link_shape *shapes, int count);

/* The object is a link of the world's robot, with or without all that is fixed to that. It keeps the link's
 * frame, and lives in arena. */
kf_free_body kf_free_body_of(kf_arena *arena, const kf_world *world, int link, bool is_whole_body);

void kf_free_body_joints(const kf_transform *pose, double *q);

/* Sets is_clear for each of the poses. */
void kf_free_body_test(const kf_free_body *free_body, const kf_transform *poses, int count, bool *is_clear);
