/* What the file of a type NAME defines:
 *
 *   NAME_parameters       Its fields in JSON, in the order in which they are read.
 *   NAME_standardize      Puts their values into the standard form of constraint.h.
 *   NAME_shape            What a client draws for it.
 *   NAME_violation_bound  These two are its part of the SIMD kernel, and are only compiled there. See
 * kernel.h. NAME_linearize */
#pragma once

#include "constraint/constraint.h"

#ifdef KF_IN_KERNEL
#include "constraint/types/kernel.h"
#endif

enum { KF_MAX_PARAMETERS = 3 };

/* Each kind says which member of kf_argument gets the value. */
typedef enum {
    KF_PARAMETER_COORDINATE,  /* number, m */
    KF_PARAMETER_POSITION,    /* vector, m */
    KF_PARAMETER_DIRECTION,   /* vector, of unit length */
    KF_PARAMETER_ORIENTATION, /* pose, from a quaternion */
    KF_PARAMETER_POSE,        /* pose */
    KF_PARAMETER_SIDE, /* ranges[0]: from 0 up for the first of two choices, and from 0 down for the second */
    KF_PARAMETER_MAX_DISTANCE, /* ranges[0]: from minus the value to the value, m */
    KF_PARAMETER_MAX_ANGLE,    /* The same, rad */
    KF_PARAMETER_MAX_ANGLES,   /* The same for ranges[0] to ranges[2] */
    KF_PARAMETER_MIN_MAX,      /* ranges[0], from the constraint's own `min` and `max` */
    KF_PARAMETER_BOUNDS,       /* All ranges: x, y, z, roll, pitch and yaw */
    KF_PARAMETER_NAME,         /* text */
} kf_parameter_kind;

typedef struct {
    const char *key; /* NULL after the last. */
    kf_parameter_kind kind;
    const char *choices; /* Of a side, separated by a space. */
    bool is_optional;
} kf_parameter;

typedef struct {
    bool is_given;
    double number;
    kf_vec3 vector;
    kf_transform pose;
    kf_range ranges[KF_MAX_RANGES];
    const char *text;
} kf_argument;

/* A shape lies along the z axis of its pose. The sizes that its kind does not use are 0. */
typedef struct {
    const char *kind;
    kf_transform pose; /* In the root's frame. */
    double radius, length, angle;
    kf_vec3 size, angles;
} kf_drawn_shape;

/* A constraint at one configuration, in the root's frame. */
typedef struct {
    const kf_constraint *constraint;
    kf_transform origin;
    kf_vec3 tool;
    double extent; /* The size of the task, which is how long an endless shape is drawn, m. */
} kf_drawing;

/* The length of a shape at the tool, as a share of the extent. */
#define KF_SHARE_AT_TOOL 0.15

/* The origin, moved to the tool. */
static inline kf_transform kf_origin_at_tool(const kf_drawing *d)
{
    kf_transform pose = d->origin;
    pose.p = d->tool;
    return pose;
}

/* The origin, turned so that its z axis points to the allowed side. */
static inline kf_transform kf_origin_facing(const kf_drawing *d, const kf_range *side)
{
    return side->low > -KF_UNBOUNDED ? d->origin : kf_compose(d->origin, kf_rotation(KF_IDENTITY.x, M_PI));
}

/* Makes an axis of the tool its z axis. */
static inline void kf_point_tool_along(kf_constraint *c, kf_vec3 axis)
{
    c->offset = kf_compose(c->offset, kf_frame_along((kf_vec3){0}, axis));
}
