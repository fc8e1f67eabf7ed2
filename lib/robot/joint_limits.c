#include "robot/joint_limits.h"

#include "base/error.h"

/* Two files may round one limit differently by this share of it. */
static const double ROUNDING = 0.01;

const char *const KF_LIMIT_NAMES[KF_LIMIT_KINDS] = {"min_position",     "max_position", "max_velocity",
                                                    "max_acceleration", "max_jerk",     "max_effort"};

static double unless_zero(double rate)
{
    return rate > 0 ? rate : NAN;
}

static double given_or(double value, double otherwise)
{
    return isnan(value) ? otherwise : value;
}

kf_joint_limits kf_limits_of_joint(const kf_joint_description *joint)
{
    bool has_range = joint->type == KF_JOINT_REVOLUTE || joint->type == KF_JOINT_PRISMATIC;
    return (kf_joint_limits){{has_range ? joint->lower : NAN, has_range ? joint->upper : NAN,
                              unless_zero(joint->max_velocity), unless_zero(joint->max_acceleration),
                              unless_zero(joint->max_jerk), unless_zero(joint->max_effort)}};
}

void kf_note_if_wider(kf_arena *arena, kf_description *description, const kf_joint_description *joint,
                      const kf_joint_limits *limits, kf_limit_kind kind)
{
    double old = kf_limits_of_joint(joint).values[kind], new = limits->values[kind];
    if ((kind == KF_MIN_POSITION ? old - new : new - old) > ROUNDING * fabs(old))
        kf_add_diagnostic(arena, &description->diagnostics, KF_FOUND_WIDER_LIMIT, joint->name,
                          kf_arena_format(arena, "%s %g, for %g", KF_LIMIT_NAMES[kind], new, old));
}

static bool replace_range(kf_arena *arena, kf_description *description, kf_joint_description *joint,
                          const kf_joint_limits *limits, kf_error *error)
{
    const double *given = limits->values;
    kf_joint_limits old = kf_limits_of_joint(joint);
    double lower = given_or(given[KF_MIN_POSITION], old.values[KF_MIN_POSITION]),
           upper = given_or(given[KF_MAX_POSITION], old.values[KF_MAX_POSITION]);
    if (isnan(lower) || isnan(upper)) {
        kf_error_set(error, "missing_field",
                     "joint '%s' is continuous, so it needs both min_position and max_position, or neither",
                     joint->name);
        return kf_error_within(error, "/%s",
                               KF_LIMIT_NAMES[isnan(lower) ? KF_MIN_POSITION : KF_MAX_POSITION]);
    }
    if (lower > upper) {
        kf_error_set(error, "invalid_value",
                     "joint '%s' has a min_position of %g, above its max_position of %g", joint->name, lower,
                     upper);
        return kf_error_within(
            error, "/%s", KF_LIMIT_NAMES[isnan(given[KF_MIN_POSITION]) ? KF_MAX_POSITION : KF_MIN_POSITION]);
    }
    kf_note_if_wider(arena, description, joint, limits, KF_MIN_POSITION);
    kf_note_if_wider(arena, description, joint, limits, KF_MAX_POSITION);
    if (joint->type == KF_JOINT_CONTINUOUS)
        joint->type = KF_JOINT_REVOLUTE;
    joint->lower = lower;
    joint->upper = upper;
    if (joint->has_soft_limits && !(fmax(joint->soft_lower, lower) < fmin(joint->soft_upper, upper))) {
        joint->has_soft_limits = false;
        kf_add_diagnostic(arena, &description->diagnostics, KF_FOUND_UNUSABLE_SOFT_LIMITS, joint->name,
                          "they are outside its min_position and max_position");
    }
    return true;
}

bool kf_replace_joint_limits(kf_arena *arena, kf_description *description, kf_joint_description *joint,
                             const kf_joint_limits *limits, kf_error *error)
{
    const double *given = limits->values;
    joint->max_velocity = given_or(given[KF_MAX_VELOCITY], joint->max_velocity);
    joint->max_acceleration = given_or(given[KF_MAX_ACCELERATION], joint->max_acceleration);
    joint->max_jerk = given_or(given[KF_MAX_JERK], joint->max_jerk);
    joint->max_effort = given_or(given[KF_MAX_EFFORT], joint->max_effort);
    if (joint->type == KF_JOINT_FIXED || joint->type == KF_JOINT_FREE ||
        (isnan(given[KF_MIN_POSITION]) && isnan(given[KF_MAX_POSITION])))
        return true;
    return replace_range(arena, description, joint, limits, error);
}
