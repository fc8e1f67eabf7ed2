/* A robot's links and joints as its files describe them, before any checks across them. */
#pragma once

#include <stdbool.h>

#include "base/arena.h"
#include "base/se3.h"
#include "robot/inertia.h"
#include "robot/warnings.h"

typedef enum {
    KF_JOINT_FIXED,
    KF_JOINT_REVOLUTE,
    KF_JOINT_CONTINUOUS,
    KF_JOINT_PRISMATIC,
    KF_JOINT_FREE, /* Floating or planar: it can rest, but not be planned. */
} kf_joint_type;

typedef struct {
    const char *name, *parent, *child;
    kf_joint_type type;
    kf_transform origin; /* The child's frame in the parent's, at position 0. */
    kf_vec3 axis;        /* Unit length, in the child's frame. */
    double lower, upper;
    bool has_soft_limits;
    double soft_lower, soft_upper; /* Of its <safety_controller>, and within the URDF's range. */
    double max_velocity, max_acceleration, max_jerk, max_effort; /* 0 where none is given. */
    const char *mimics; /* The joint that this one follows, or NULL. */
    double multiplier, offset;
    bool is_held;
    double rest; /* Its position while it is not planned. */
} kf_joint_description;

/* What a link's <inertial> says. */
typedef struct {
    int link;
    kf_inertia inertia; /* In the link's frame. */
    const char *fault;  /* NULL, or what is missing or wrong. `inertia` is then as much as could be used. */
} kf_link_inertial;

/* A link that stands for another in self-collision only, with a coarser shape. */
typedef struct {
    int link, true_link;
} kf_coarse_link;

typedef KF_LIST(const char *) kf_names;

typedef struct {
    kf_names links;
    KF_LIST(kf_joint_description) joints;
    kf_names planned;         /* Empty: the movable joints from the root to the tip. */
    const kf_transform *base; /* The root link's pose, or NULL if that is the root's frame. */
    const char *tip;          /* NULL: the end of the longest limb. */
    KF_LIST(int) shapeless;   /* The links that have no collision shape. */
    KF_LIST(kf_coarse_link) coarse;
    KF_LIST(kf_link_inertial) inertials; /* Of the links that have one, or should. */
    kf_diagnostics diagnostics;          /* Those of its reader. */
} kf_description;

/* Both return an index, or -1. */
int kf_description_link(const kf_description *description, const char *name);
int kf_description_joint(const kf_description *description, const char *name);

bool kf_has_name(const kf_names *names, const char *name);
