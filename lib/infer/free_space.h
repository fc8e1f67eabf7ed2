/* The free space round one pose of an object (Li and Berenson, section 4.2). */
#pragma once

#include "constraint/set.h"
#include "world/free_body.h"

typedef struct {
    kf_transform anchor; /* The pose, or if that collides the nearest clear one that was found. */
    bool collides;
    double ratio; /* The share of the samples that are clear, and connected to the anchor. */
    KF_LIST(kf_transform) connected;
    KF_LIST(kf_transform) blocked; /* The first samples that collided, nearest first. */
} kf_free_space;

/* Samples keep to `allowed`, a set for the free body, unless that is NULL. */
kf_free_space kf_sample_free_space(kf_arena *arena, const kf_free_body *free_body, const kf_transform *pose,
                                   const kf_constraint_set *allowed, kf_random *random);
