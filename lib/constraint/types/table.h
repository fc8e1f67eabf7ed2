/* The types of constraint that restrict a pose or a joint. To add one, give it a row here and a file in this
 * folder, which type.h describes, and include that file in all.h. */
#pragma once

/* The unit of a type's ranges. */
typedef enum {
    KF_METRES,
    KF_RADIANS,
    KF_METRES_THEN_RADIANS, /* Three of each. */
    KF_UNIT_OF_JOINT,       /* The type restricts a joint, and so has no frame. */
} kf_range_unit;

/* Where a client draws the type's shape. */
typedef enum {
    KF_DRAWN_ONCE,         /* At its origin. */
    KF_DRAWN_UNDER_MOTION, /* It has no middle, so it is drawn under the middle of the motion. */
    KF_DRAWN_AT_TOOL,      /* At each keyframe. */
    KF_NOT_DRAWN,
} kf_drawing_place;

// clang-format off
#define KF_CONSTRAINT_TYPES(X) \
    X(KF_HEIGHT,      height,      KF_METRES,              height_shape,      KF_DRAWN_UNDER_MOTION) \
    X(KF_OVER_UNDER,  over_under,  KF_METRES,              over_under_shape,  KF_DRAWN_ONCE)         \
    X(KF_UPRIGHT,     upright,     KF_RADIANS,             upright_shape,     KF_DRAWN_AT_TOOL)      \
    X(KF_ORIENTATION, orientation, KF_RADIANS,             orientation_shape, KF_DRAWN_AT_TOOL)      \
    X(KF_PLANE,       plane,       KF_METRES,              plane_shape,       KF_DRAWN_ONCE)         \
    X(KF_LINE,        line,        KF_METRES,              line_shape,        KF_DRAWN_ONCE)         \
    X(KF_LOOK_AT,     look_at,     KF_RADIANS,             look_at_shape,     KF_DRAWN_AT_TOOL)      \
    X(KF_IN_VIEW,     in_view,     KF_RADIANS,             in_view_shape,     KF_DRAWN_ONCE)         \
    X(KF_TSR,         tsr,         KF_METRES_THEN_RADIANS, tsr_shape,         KF_DRAWN_ONCE)         \
    X(KF_JOINT_RANGE, joint_range, KF_UNIT_OF_JOINT,       NULL,              KF_NOT_DRAWN)
// clang-format on
