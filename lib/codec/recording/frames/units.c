#include "codec/recording/frames/units.h"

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

/* LeRobot maps the range that a joint was calibrated over to -100 to 100, and a gripper's to 0 to 100. */
static void denormalize(const kf_frames *frames, int j)
{
    const kf_joint *joint = &frames->kinematics->joints[j];
    double least = kf_may_name_gripper(joint->name) ? 0 : -100,
           lower = isfinite(joint->lower) ? joint->lower : -M_PI,
           upper = isfinite(joint->upper) ? joint->upper : M_PI;
    for (int i = 0; i < frames->frames.count; i++) {
        double *value = &kf_frames_row(frames, i)[j];
        *value = lower + (upper - lower) * (*value - least) / (100 - least);
    }
}

void kf_frames_convert_units(const kf_frames *frames)
{
    double largest_degrees = 0;
    if (frames->angles == KF_ANGLES_NORMALIZED)
        kf_frames_warn_of_motion(frames,
                                 "-100 to 100 was taken to span each joint's limits, which is only as "
                                 "true as the arm's calibration; degrees are exact");
    for (int j = 0; j < frames->kinematics->dof; j++) {
        if (frames->angles == KF_ANGLES_NORMALIZED && frames->scales[j] == 0)
            denormalize(frames, j);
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

/* Of two angles a turn apart, the one that is nearer to the limits. */
static double turned_back(const kf_joint *joint, double angle)
{
    bool is_nearer = angle > joint->upper && angle <= 2 * M_PI + NOTICED_EXCESS &&
                     excess_of(joint, angle - 2 * M_PI) < excess_of(joint, angle) &&
                     kf_is_near_limits(joint, angle - 2 * M_PI);
    return is_nearer && !joint->slides ? angle - 2 * M_PI : angle;
}

static bool has_negative_angle(const kf_frames *frames, int j)
{
    for (int i = 0; i < frames->frames.count && !frames->kinematics->joints[j].slides; i++)
        if (kf_frames_row(frames, i)[j] < -NOTICED_EXCESS)
            return true;
    return false;
}

void kf_frames_turn_into_limits(const kf_frames *frames)
{
    bool counts_upwards = true;
    for (int j = 0; j < frames->kinematics->dof; j++)
        counts_upwards &= !has_negative_angle(frames, j);
    for (int j = 0; j < frames->kinematics->dof; j++) {
        const kf_joint *joint = &frames->kinematics->joints[j];
        /* In radians, one joint beyond its limits more likely has another zero or sign than the robot's. */
        if (scale_of(frames, j) == DEGREE ? has_negative_angle(frames, j) : !counts_upwards)
            continue;
        int turned = 0;
        for (int i = 0; i < frames->frames.count; i++) {
            double *angle = &kf_frames_row(frames, i)[j], back = turned_back(joint, *angle);
            turned += back != *angle;
            *angle = back;
        }
        if (turned > 0)
            kf_frames_warn_of_motion(
                frames,
                "joint '%.150s' seems to count from 0 to a whole turn, so it was taken a "
                "turn back, into its limits, in %d frames",
                joint->name, turned);
    }
}

/* Nearly any angle fits the limits once it is taken for degrees, so that alone is no evidence. It must also
 * be one that radians do not explain, not even with a wrong sign or zero. */
static bool looks_like_degrees(const kf_joint *joint, double value, bool has_limited_angle)
{
    if (!has_limited_angle)
        return fabs(value) > SUSPECT_ANGLE;
    return fabs(value) > 2 * M_PI && excess_of(joint, value) > M_PI &&
           kf_is_near_limits(joint, turned_back(joint, value * DEGREE));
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
            if (frames->is_of_lerobot && fabs(value) > 2 * M_PI && excess_of(&joints[j], value) > M_PI)
                return kf_frames_refuse(
                    frames, frames->frames.items[i].place, "suspected_degrees",
                    "joint '%s' is at %g, which is not radians; LeRobot records degrees if "
                    "the robot has use_degrees, and otherwise -100 to 100: declare which, "
                    "with ?units=degrees or ?units=normalized",
                    joints[j].name, value);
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
