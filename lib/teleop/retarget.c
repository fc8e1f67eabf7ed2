/* A tracker never changes its posture by a leap, so much depends on where it begins. Several starts are tried
 * on a thinned copy of the recording. */
#include "teleop/retarget.h"

#include "base/error.h"
#include "base/quantile.h"
#include "constraint/carry.h"
#include "constraint/reach.h"
#include "learn/annotations.h"

enum { MOST_DRAWS = 400, MOST_STARTS = 16, TRIAL_FRAMES = 250 };
static const kf_tracking_error GOOD = {0.005, M_PI / 180};
static const double UNTIMED_PERIOD = 0.1; /* s */

static kf_target target_at(const kf_recording *poses, int frame)
{
    return (kf_target){kf_recorded_pose(KF_ROW(poses->positions, frame, KF_POSE_NUMBERS)), true, true};
}

/* A frame whose stamp is no later than the last gets the mean period. */
static double *rising_times(kf_arena *arena, const kf_recording *poses)
{
    int last = poses->frame_count - 1;
    double *times = KF_NEW(arena, double, poses->frame_count), span = poses->times[last] - poses->times[0];
    for (int i = 1; i <= last; i++) {
        double period = poses->times[i] - poses->times[i - 1];
        times[i] = times[i - 1] + (period > 0 ? period : span > 0 ? span / last : UNTIMED_PERIOD);
    }
    return times;
}

/* Follows every stride-th pose from the first row of `out`, and fills in those rows and their errors. Returns
 * the mean error, as a share of a good one. */
static double follow(const kf_retargeting *job, int stride, kf_recording *out, double *errors[2])
{
    kf_tracker tracker;
    kf_tracker_init(&tracker, job->robot, job->scene, out->positions, KF_DEFAULT_CLEARANCE);
    double sum = 0;
    for (int i = 0; i < out->frame_count && !kf_should_terminate(job->termination); i += stride) {
        kf_constraint_bits carries = kf_carries_named(job->constraints, job->poses, i);
        if (carries != tracker.assist.on)
            kf_assist_switch(&tracker.assist, tracker.kinematics, job->constraints, carries, &(kf_error){0});
        kf_target target = target_at(job->poses, i);
        kf_tracker_step(&tracker, &target, i ? out->times[i] - out->times[i - stride] : 0);
        kf_joints_copy(out->dof, tracker.motion.q, KF_ROW(out->positions, i, out->dof));
        kf_transform tip = kf_tracker_tip(&tracker);
        kf_tracking_error error = kf_error_from(&target, &tip);
        errors[0][i] = error.position;
        errors[1][i] = error.angle;
        sum += kf_max(error.position / GOOD.position, error.angle / GOOD.angle);
    }
    kf_tracker_free(&tracker);
    return sum * stride / out->frame_count;
}

/* Leaves it in the first row of `out`. Starts that miss the first pose are only tried when the draws run out.
 */
static bool choose_start(const kf_retargeting *job, kf_arena *scratch, kf_recording *out, double *errors[2])
{
    const kf_kinematics *kinematics = &job->robot->kinematics;
    kf_reacher reacher =
        kf_reacher_for(scratch, kinematics, kinematics->links[kinematics->tip], KF_ROOT_FRAME, 1);
    kf_world world = kf_world_of(job->robot, job->scene);
    kf_random random = {1};
    const double zero[KF_MAX_JOINTS] = {0}, *given[] = {job->posture, job->robot->home, zero};
    double best[KF_MAX_JOINTS], least = INFINITY, *q = out->positions;
    for (int draw = 0, starts = 0; draw < MOST_DRAWS && starts < MOST_STARTS && least > 0.5; draw++) {
        if (draw < KF_COUNT(given) && given[draw])
            kf_joints_copy(out->dof, given[draw], q);
        else
            kf_sample_uniform(kinematics, &random, zero, q);
        kf_clamp_to_limits(kinematics, q);
        bool is_late = draw >= MOST_DRAWS / 2, is_last_resort = draw >= MOST_DRAWS - MOST_STARTS;
        if (!is_last_resort && !kf_reach(&reacher, target_at(job->poses, 0).pose, q) && !is_late)
            continue;
        if (kf_find_contact(&world, q, &(kf_contact){0}))
            continue;
        starts++;
        double score = follow(job, kf_max_int(out->frame_count / TRIAL_FRAMES, 1), out, errors);
        /* An earlier start is more like the skill's other demonstrations, and must be clearly beaten. */
        if (score < 0.8 * least) {
            least = score;
            kf_joints_copy(out->dof, q, best);
        }
    }
    if (isfinite(least))
        kf_joints_copy(out->dof, best, q);
    return isfinite(least);
}

static kf_tracking_error at_share(double *const errors[2], int count, double share)
{
    return (kf_tracking_error){kf_quantile(errors[0], count, share), kf_quantile(errors[1], count, share)};
}

kf_recording *kf_retarget(const kf_retargeting *job, kf_tracking_report *report, kf_error *error)
{
    const kf_recording *poses = job->poses;
    const kf_kinematics *kinematics = &job->robot->kinematics;
    kf_arena *arena = kf_arena_new(), *scratch = kf_arena_new();
    int count = poses->frame_count;
    kf_recording *out = KF_NEW(arena, kf_recording, 1);
    *out = (kf_recording){
        .arena = arena,
        .dof = kinematics->dof,
        .joint_names = kf_joint_names(arena, kinematics),
        .frame_count = count,
        .times = rising_times(arena, poses),
        .positions = KF_NEW(arena, double, (size_t)count *(size_t)kinematics->dof),
        .annotations = KF_COPY(arena, poses->annotations, count),
    };
    kf_copy_gripper(poses, out);
    for (int i = 0; i < poses->labels.count; i++)
        *KF_APPEND(arena, out->labels) = kf_arena_text(arena, poses->labels.items[i]);
    double *errors[] = {KF_NEW(scratch, double, count), KF_NEW(scratch, double, count)};
    if (choose_start(job, scratch, out, errors)) {
        follow(job, 1, out, errors);
        *report = (kf_tracking_report){at_share(errors, count, 0.5), at_share(errors, count, 0.9),
                                       at_share(errors, count, 1)};
    } else {
        kf_error_set(error, "start_in_collision", "no configuration of the robot was found that is clear");
    }
    if (kf_should_terminate(job->termination))
        kf_error_set(error, "limit_exceeded", "following its %d poses takes too long; leave some out", count);
    kf_arena_free(scratch);
    if (error->code)
        kf_arena_free(arena);
    return error->code ? NULL : out;
}

bool kf_tracks_well(const kf_tracking_report *report)
{
    return report->p90.position < GOOD.position && report->p90.angle < GOOD.angle;
}
