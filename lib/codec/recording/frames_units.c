#include "codec/recording/frames_units.h"

/* Past a limit: in radians, or as a share of a slide's range. */
static const double NOTICED_EXCESS = 0.01, GREATEST_TURN_EXCESS = 0.35, GREATEST_SLIDE_EXCESS = 0.1;

/* With no limited joint to tell radians from degrees, an angle beyond this is taken for degrees. */
static const double SUSPECT_ANGLE = 8 * M_PI;

static const double DEGREE = M_PI / 180;

static double scale_of(const kf_frames *frames, int j)
{
    if (frames->scales[j] > 0)
        return frames->scales[j];
    return frames->angles == KF_ANGLES_DEGREES && !frames->kinematics->joints[j].slides ? DEGREE : 1;
}

void kf_frames_convert_units(const kf_frames *frames)
{
    double largest_degrees = 0;
    for (int j = 0; j < frames->kinematics->dof; j++) {
        double scale = scale_of(frames, j);
        for (int i = 0; i < frames->frames.count; i++) {
            double *value = &kf_frames_row(frames, i)[j];
            if (scale == DEGREE)
                largest_degrees = kf_max(largest_degrees, fabs(*value));
            *value *= scale;
        }
    }
    if (largest_degrees > 0 && largest_degrees <= 2 * M_PI)
        kf_frames_warn_of_motion(
            frames,
            "the angles are declared as degrees, yet none is beyond %.3g; if they are radians, "
            "the motion is 57 times too small, so upload it again as radians",
            largest_degrees);
}

static double excess_of(const kf_joint *joint, double value)
{
    return kf_max(joint->lower - value, value - joint->upper) /
           (joint->slides ? kf_max(joint->upper - joint->lower, 1e-3) : 1);
}

bool kf_is_near_limits(const kf_joint *joint, double position)
{
    return excess_of(joint, position) <= (joint->slides ? GREATEST_SLIDE_EXCESS : GREATEST_TURN_EXCESS) &&
           fabs(position) <= 1e6;
}

/* Nearly any angle fits the limits once it is taken for degrees, so that alone is no evidence. It must also
 * be one that radians do not explain, not even with a wrong sign or zero. */
static bool looks_like_degrees(const kf_joint *joint, double value, bool has_limited_angle)
{
    if (!has_limited_angle)
        return fabs(value) > SUSPECT_ANGLE;
    return fabs(value) > 2 * M_PI && excess_of(joint, value) > M_PI &&
           kf_is_near_limits(joint, value * DEGREE);
}

static bool check_for_degrees(const kf_frames *frames)
{
    const kf_joint *joints = frames->kinematics->joints;
    bool has_limited_angle = false;
    for (int j = 0; j < frames->kinematics->dof; j++)
        has_limited_angle |= !joints[j].slides && isfinite(joints[j].lower);
    for (int j = 0; j < frames->kinematics->dof && frames->angles == KF_ANGLES_UNDECLARED; j++) {
        for (int i = 0; i < frames->frames.count && !joints[j].slides && frames->scales[j] == 0; i++) {
            double value = kf_frames_row(frames, i)[j];
            if (looks_like_degrees(&joints[j], value, has_limited_angle))
                return kf_frames_refuse(frames, frames->frames.items[i].place, "suspected_degrees",
                                        "joint '%s' is at %g, which looks like degrees; declare the unit "
                                        "with ?units=degrees (or radians), "
                                        "a \"units\" field, or a column named '%s (deg)'",
                                        joints[j].name, value, joints[j].name);
        }
    }
    return true;
}

static bool check_joint(const kf_frames *frames, int j)
{
    const kf_joint *joint = &frames->kinematics->joints[j];
    int worst = 0;
    for (int i = 0; i < frames->frames.count; i++) {
        double value = kf_frames_row(frames, i)[j];
        if (!kf_is_near_limits(joint, value))
            return kf_frames_refuse(frames, frames->frames.items[i].place, "out_of_limits",
                                    "joint '%s' is at %g %s, far outside its limits of %g to %g; check the "
                                    "%s, and that this is the robot that was recorded",
                                    joint->name, value, joint->slides ? "m" : "rad", joint->lower,
                                    joint->upper, joint->slides ? "units" : "joint's sign and zero");
        if (excess_of(joint, value) > excess_of(joint, kf_frames_row(frames, worst)[j]))
            worst = i;
    }
    double value = kf_frames_row(frames, worst)[j];
    if (excess_of(joint, value) > NOTICED_EXCESS)
        kf_frames_warn(frames,
                       "joint '%s' goes past its limits, to %g at %s %d; learning holds it at the limit",
                       joint->name, value, kf_frames_noun(frames), frames->frames.items[worst].place);
    return true;
}

bool kf_frames_check_limits(const kf_frames *frames)
{
    bool fits = check_for_degrees(frames);
    for (int j = 0; j < frames->kinematics->dof && fits; j++)
        fits = check_joint(frames, j);
    return fits;
}
