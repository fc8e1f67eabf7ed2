#include "codec/frames.h"

#include <stdio.h>
#include <strings.h>

#include "base/error.h"
#include "codec/frames_objects.h"
#include "codec/frames_poses.h"

/* A real arm sags a little past the limits of its model. In radians, or as a share of a slide's range. */
static const double NOTICED_EXCESS = 0.01, GREATEST_TURN_EXCESS = 0.35, GREATEST_SLIDE_EXCESS = 0.1;

/* With no limited joint to tell radians from degrees, an angle beyond this is taken for degrees. */
static const double SUSPECT_ANGLE = 8 * M_PI;

static const char *place_name(const kf_frames *frames, int place)
{
    return kf_arena_format(frames->scratch, frames->array ? "frame %d" : "line %d", place);
}

bool kf_frames_refuse(const kf_frames *frames, int place, const char *code, const char *format, ...)
{
    if (frames->error->code)
        return false;
    char fault[sizeof frames->error->detail];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(fault, sizeof fault, format, arguments);
    va_end(arguments);
    kf_error_set(frames->error, code, "%s: %s", place_name(frames, place), fault);
    if (frames->array)
        return kf_error_within(frames->error, "%s/%d", frames->array, place);
    frames->error->line = place;
    return false;
}

void kf_frames_warn(const kf_frames *frames, const char *format, ...)
{
    char warning[sizeof frames->error->detail];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(warning, sizeof warning, format, arguments);
    va_end(arguments);
    kf_recording *recording = frames->recording;
    *KF_APPEND(recording->arena, recording->warnings) = kf_arena_text(recording->arena, warning);
}

int kf_frames_joint(const kf_frames *frames, const char *name)
{
    if (frames->recording->is_of_poses)
        return kf_pose_joint(name);
    int exact = kf_find_joint(frames->kinematics, name), found = -1, matches = 0;
    for (int j = 0; exact < 0 && j < frames->kinematics->dof; j++) {
        if (strcasecmp(frames->kinematics->joints[j].name, name) == 0) {
            found = j;
            matches++;
        }
    }
    return matches == 1 ? found : exact;
}

bool kf_frames_annotate(const kf_frames *frames, kf_frame *frame, const char *id)
{
    kf_recording *recording = frames->recording;
    int label = 0;
    while (label < recording->labels.count && strcmp(recording->labels.items[label], id) != 0)
        label++;
    if (label == KF_MAX_CONSTRAINTS)
        return kf_frames_refuse(frames, frame->place, "limit_exceeded",
                                "a recording may name at most %d constraints", KF_MAX_CONSTRAINTS);
    if (label == recording->labels.count)
        *KF_APPEND(recording->arena, recording->labels) = kf_arena_text(recording->arena, id);
    frame->annotations |= KF_BIT(label);
    return true;
}

bool kf_frames_add(kf_frames *frames, kf_frame frame, const double *q)
{
    int dof = frames->kinematics->dof, lacking = 0;
    char names[256] = "";
    for (int j = 0; j < dof; j++) {
        if (isnan(q[j])) {
            kf_list_name(names, sizeof names, frames->kinematics->joints[j].name);
            lacking++;
        }
    }
    frames->rows_of_other_joints += lacking == dof;
    if (lacking > 0)
        return lacking == dof ||
               kf_frames_refuse(frames, frame.place, "missing_joint", "there is no position for %s", names);
    if (!kf_check_limit(frames->frames.count + 1, frames->limits->frames, "max-frames", "a recording",
                        "frames", frames->error))
        return false;
    *KF_APPEND(frames->scratch, frames->frames) = frame;
    for (int j = 0; j < dof; j++)
        *KF_APPEND(frames->scratch, frames->positions) = q[j];
    return true;
}

static double *position(const kf_frames *frames, int frame, int joint)
{
    return &KF_ROW(frames->positions.items, frame, frames->kinematics->dof)[joint];
}

static double excess_of(const kf_joint *joint, double value)
{
    return kf_max(joint->lower - value, value - joint->upper) /
           (joint->slides ? kf_max(joint->upper - joint->lower, 1e-3) : 1);
}

static bool is_undeclared_angle(const kf_frames *frames, int joint)
{
    return !frames->kinematics->joints[joint].slides && frames->angles == KF_ANGLES_UNDECLARED &&
           frames->scales[joint] == 0;
}

static bool refuse_as_degrees(const kf_frames *frames, int frame, int joint)
{
    const char *name = frames->kinematics->joints[joint].name;
    return kf_frames_refuse(
        frames, frames->frames.items[frame].place, "suspected_degrees",
        "joint '%s' is at %g, which looks like degrees; declare the unit with ?units=degrees (or radians), "
        "a \"units\" field, or a column named '%s (deg)'",
        name, *position(frames, frame, joint), name);
}

static bool check_joint(const kf_frames *frames, int j, bool has_limited_angle)
{
    const kf_joint *joint = &frames->kinematics->joints[j];
    int worst = 0;
    for (int i = 0; i < frames->frames.count; i++) {
        double value = *position(frames, i, j), excess = excess_of(joint, value);
        bool far_out =
            excess > (joint->slides ? GREATEST_SLIDE_EXCESS : GREATEST_TURN_EXCESS) || fabs(value) > 1e6;
        bool suspect = far_out ? excess_of(joint, value * M_PI / 180) < GREATEST_TURN_EXCESS
                               : !has_limited_angle && fabs(value) > SUSPECT_ANGLE;
        if (suspect && is_undeclared_angle(frames, j))
            return refuse_as_degrees(frames, i, j);
        if (far_out)
            return kf_frames_refuse(
                frames, frames->frames.items[i].place, "out_of_limits",
                "joint '%s' is at %g %s, far outside its limits of %g to %g; check the units and the robot",
                joint->name, value, joint->slides ? "m" : "rad", joint->lower, joint->upper);
        worst = excess > excess_of(joint, *position(frames, worst, j)) ? i : worst;
    }
    if (excess_of(joint, *position(frames, worst, j)) > NOTICED_EXCESS)
        kf_frames_warn(frames, "joint '%s' goes past its limits, to %g at %s; learning holds it at the limit",
                       joint->name, *position(frames, worst, j),
                       place_name(frames, frames->frames.items[worst].place));
    return true;
}

static bool convert_and_check_positions(const kf_frames *frames)
{
    const kf_kinematics *kinematics = frames->kinematics;
    bool has_limited_angle = false, moves = false;
    for (int j = 0; j < kinematics->dof; j++) {
        const kf_joint *joint = &kinematics->joints[j];
        double scale = frames->scales[j] > 0                                   ? frames->scales[j]
                       : frames->angles == KF_ANGLES_DEGREES && !joint->slides ? M_PI / 180
                                                                               : 1;
        for (int i = 0; i < frames->frames.count; i++) {
            *position(frames, i, j) *= scale;
            moves |= *position(frames, i, j) != *position(frames, 0, j);
        }
        has_limited_angle |= !joint->slides && isfinite(joint->lower);
    }
    for (int j = 0; j < kinematics->dof; j++)
        if (!check_joint(frames, j, has_limited_angle))
            return false;
    return moves || KF_FAIL(frames->error, "invalid_recording", "the %s never moves in this recording",
                            frames->recording->is_of_poses ? "object" : "robot");
}

/* Nobody records one frame a day, or for years on end. */
static double guess_time_scale(const kf_frames *frames)
{
    const kf_frame *first = frames->frames.items, *last = first + frames->frames.count - 1;
    double size = fabs(first->time), period = fabs(last->time - first->time) / (frames->frames.count - 1);
    if (size > 1e17 || (size < 1e11 && period > 1e5))
        return 1e-9;
    return size > 1e14 ? 1e-6 : size > 1e11 ? 1e-3 : 1;
}

/* Returns whether the file lists the newest frame first. Otherwise its order counts, and not its clock. */
static bool check_times(const kf_frames *frames)
{
    const kf_frame *all = frames->frames.items;
    int forwards = 0, backwards = 0, first_back = 0;
    for (int i = frames->frames.count - 1; i > 0; i--) {
        forwards += all[i].time > all[i - 1].time;
        backwards += all[i].time < all[i - 1].time;
        first_back = all[i].time < all[i - 1].time ? i : first_back;
    }
    if (backwards > 0 && forwards == 0)
        kf_frames_warn(frames, "the frames are listed newest first, and were put in order of time");
    else if (backwards > 0)
        kf_frames_warn(frames, "time goes back at %s; the frames were kept in the file's order",
                       place_name(frames, all[first_back].place));
    return backwards > 0 && forwards == 0;
}

/* Where it is not stated, the gripper stays as it was, and at first it is open. */
static void fill_grip(kf_recording *recording, int index, const kf_frame *frame)
{
    if (frame->grip && !recording->grips)
        recording->grips = KF_NEW(recording->arena, bool, recording->frame_count);
    if (recording->grips)
        recording->grips[index] = frame->grip ? frame->grip == KF_GRIP_CLOSED : recording->grips[index - 1];
}

static void fill_recording(const kf_frames *frames)
{
    kf_recording *recording = frames->recording;
    int count = recording->frame_count = frames->frames.count, dof = recording->dof;
    recording->times = KF_NEW(recording->arena, double, count);
    recording->positions = KF_NEW(recording->arena, double, (size_t)count *(size_t)dof);
    recording->annotations = KF_NEW(recording->arena, kf_constraint_bits, count);
    bool timed = true, reversed = !recording->sightings && check_times(frames);
    double scale = frames->time_scale > 0 ? frames->time_scale : guess_time_scale(frames),
           start = frames->frames.items[reversed ? count - 1 : 0].time;
    for (int i = 0; i < count; i++)
        timed = timed && isfinite((frames->frames.items[i].time - start) * scale);
    if (!timed)
        kf_frames_warn(
            frames,
            "not every frame has a time, so they were taken as %g s apart; the model does not depend on it",
            KF_ASSUMED_PERIOD);
    for (int i = 0; i < count; i++) {
        int from = reversed ? count - 1 - i : i;
        double elapsed = (frames->frames.items[from].time - start) * scale;
        recording->times[i] =
            timed ? kf_max(elapsed, i ? recording->times[i - 1] : 0)
                  : (recording->sightings ? recording->sightings[i].frame : i) * KF_ASSUMED_PERIOD;
        recording->annotations[i] = frames->frames.items[from].annotations;
        fill_grip(recording, i, &frames->frames.items[from]);
        kf_joints_copy(dof, position(frames, from, 0), KF_ROW(recording->positions, i, dof));
    }
}

void kf_frames_grip(kf_frames *frames, kf_frame *frame, const char *word)
{
    frame->grip = word && strcasecmp(word, "open") == 0     ? KF_GRIP_OPEN
                  : word && strcasecmp(word, "closed") == 0 ? KF_GRIP_CLOSED
                                                            : KF_GRIP_UNSTATED;
    if (frame->grip || !word || !*word || frames->has_odd_grip)
        return;
    frames->has_odd_grip = true;
    kf_frames_warn(frames, "a 'gripper' such as '%.40s' is neither open nor closed, and was left out", word);
}

bool kf_frames_finish(kf_frames *frames)
{
    frames->has_no_joint = frames->frames.count == 0 && frames->rows_of_other_joints > 0;
    if (frames->has_no_joint)
        return KF_FAIL(frames->error, "missing_joint",
                       "the recording has none of the robot's joints, such as '%s'",
                       frames->kinematics->joints->name);
    if (frames->frames.count < 2)
        return KF_FAIL(frames->error, "invalid_recording",
                       "a recording needs at least two frames, and this has %d", frames->frames.count);
    if (frames->rows_of_other_joints > 0)
        kf_frames_warn(frames, "%d frames have %s, and were left out", frames->rows_of_other_joints,
                       frames->recording->is_of_poses ? "no pose" : "none of the planned joints");
    if (!convert_and_check_positions(frames) ||
        (frames->recording->is_of_poses &&
         !(kf_frames_check_poses(frames) && kf_frames_order_sightings(frames))))
        return false;
    fill_recording(frames);
    return true;
}
