/* The arm never changes its posture by a leap, so much depends on where it begins. The example's posture and
 * `home` are tried first, on a thinned copy of the recording, and random ones only if those do badly. */
#include "teleop/retarget.h"
#include "constraint/carry.h"

#include "base/error.h"
#include "base/quantile.h"
#include "learn/annotations.h"
#include "teleop/path_ik.h"

enum { MOST_STARTS = 24, TRIAL_FRAMES = 100, EXAMPLE_FRAMES = 250 };

static const kf_tracking_error EXACT = {0.0005, 0.5 * M_PI / 180};
static const double ENOUGH_ROOM = 0.04; /* From a joint's limits, as a share of its range. */

/* A joint swings if it turns this far in one frame, rad, and moves the tip less than this lever would, m. */
static const double LEAST_SWING = 0.3, SHORTEST_LEVER = 0.03;

/* What a start costs, beside its mean distance from the preferred posture in radians. The first two are for
 * all frames, and the third for any that is on a limit. */
static const double MISS_COST = 1000, CONTACT_COST = 100, LIMIT_COST = 4;
static const double LENGTH_COST = 0.1;  /* For each radian of the path. */
static const double EXAMPLE_WEIGHT = 4; /* Of the distance from its postures, where that from `home` has 1. */

typedef struct {
    const kf_retargeting *job;
    const kf_kinematics *kinematics;
    kf_path_ik ik;
    int example_count, example_stride;
    kf_transform example_tips[EXAMPLE_FRAMES];
} retargeter;

typedef struct {
    double cost;
    bool is_good; /* Exact, clear, and with room. */
} trial;

static kf_target target_at(const kf_retargeting *job, int frame)
{
    kf_target target = {kf_recorded_pose(KF_ROW(job->poses->positions, frame, KF_POSE_NUMBERS)), true, true};
    if (job->poses->lacks_orientation) {
        kf_vec3 position = target.pose.p;
        target.has_orientation = job->orientation != NULL;
        target.pose = job->orientation ? *job->orientation : KF_IDENTITY;
        target.pose.p = position;
    }
    return target;
}

/* 1 where it begins to count as a miss. */
static double relative_error(kf_tracking_error error)
{
    return kf_max(error.position / EXACT.position, error.angle / EXACT.angle);
}

/* From a joint's nearer limit, as a share of its range. */
static double room_of(const kf_joint *joint, double position)
{
    double range = joint->soft_upper - joint->soft_lower;
    if (!isfinite(range) || range <= 0)
        return 0.5;
    return kf_min(joint->soft_upper - position, position - joint->soft_lower) / range;
}

static void locate_example(retargeter *r)
{
    const kf_recording *example = r->job->example;
    r->example_stride = example->frame_count / EXAMPLE_FRAMES + 1;
    for (int i = 0; i < example->frame_count; i += r->example_stride)
        r->example_tips[r->example_count++] = kf_link_pose(
            r->kinematics, KF_ROW(example->positions, i, example->dof), r->kinematics->tip, NULL);
}

/* The example's where its tip is nearest. Without one it is neutral, but a base or a rail may go anywhere. */
static void prefer_posture(retargeter *r, const kf_target *target)
{
    int dof = r->kinematics->dof;
    kf_neutral_posture(r->job->robot, r->ik.preferred);
    for (int j = 0; j < dof; j++)
        if (r->kinematics->joints[j].slides)
            r->ik.preferred[j] = NAN;
    double least = INFINITY, lever = target->has_orientation ? KF_TURN_LEVER : 0;
    for (int k = 0; k < r->example_count; k++) {
        if (kf_distance(r->example_tips[k].p, target->pose.p) >= least)
            continue;
        double distance = kf_pose_distance(&r->example_tips[k], &target->pose, lever);
        if (distance < least)
            kf_joints_copy(dof, KF_ROW(r->job->example->positions, k * r->example_stride, dof),
                           r->ik.preferred);
        least = kf_min(least, distance);
    }
}

static void go_to_frame(retargeter *r, int frame)
{
    const kf_retargeting *job = r->job;
    kf_target target = target_at(job, frame);
    prefer_posture(r, &target);
    kf_arena *scratch = kf_arena_new();
    kf_teleop_world_set_state(&r->ik.world,
                              kf_state_of_carries(scratch, r->kinematics, job->constraints,
                                                  kf_carries_named(job->constraints, job->poses, frame)),
                              r->ik.q);
    kf_arena_free(scratch);
    if (frame == 0)
        kf_path_ik_begin(&r->ik, &target);
    else
        kf_path_ik_move(&r->ik, &target);
}

/* Gives up once it costs more than `bound`. */
static trial try_start(retargeter *r, const double *start, double bound)
{
    int dof = r->kinematics->dof, last = r->job->poses->frame_count - 1,
        count = kf_min_int(last, TRIAL_FRAMES);
    const double *q = r->ik.q;
    double before[KF_MAX_JOINTS], room = ENOUGH_ROOM;
    trial t = {.is_good = true};
    kf_joints_copy(dof, start, r->ik.q);
    for (int k = 0; k <= count && t.cost < bound && !kf_should_terminate(r->job->termination); k++) {
        kf_joints_copy(dof, q, before);
        go_to_frame(r, (int)((int64_t)k * last / count));
        double miss = relative_error(kf_path_ik_error(&r->ik)),
               away = kf_path_ik_posture_distance(&r->ik) * (r->job->example ? EXAMPLE_WEIGHT : 1);
        bool touches = kf_teleop_world_touch(&r->ik.world, q, &(kf_contact){0});
        t.cost += (MISS_COST * log(kf_max(miss, 1)) + CONTACT_COST * touches + away) / (count + 1);
        t.cost += k > 0 ? LENGTH_COST * kf_joints_distance(dof, before, q) : 0;
        t.is_good &= miss <= 1 && !touches;
        for (int j = 0; j < dof; j++)
            room = kf_min(room, room_of(&r->kinematics->joints[j], q[j]));
    }
    t.cost += LIMIT_COST * (1 - room / ENOUGH_ROOM);
    t.is_good &= room >= ENOUGH_ROOM && t.cost < bound;
    return t;
}

static void choose_start(retargeter *r, double *best)
{
    int dof = r->kinematics->dof, neutral_draw = r->job->example != NULL;
    double neutral[KF_MAX_JOINTS], start[KF_MAX_JOINTS], least = INFINITY;
    kf_random random = {1};
    kf_neutral_posture(r->job->robot, neutral);
    kf_joints_copy(dof, neutral, best);
    for (int draw = 0; draw < MOST_STARTS; draw++) {
        kf_joints_copy(dof, neutral, start);
        if (draw < neutral_draw) {
            kf_target first = target_at(r->job, 0);
            prefer_posture(r, &first);
            kf_joints_copy(dof, r->ik.preferred, start);
        } else if (draw > neutral_draw) {
            kf_sample_uniform(r->kinematics, &random, neutral, start);
        }
        trial t = try_start(r, start, least);
        if (t.cost < least)
            kf_joints_copy(dof, start, best);
        least = kf_min(least, t.cost);
        /* The middle of the ranges is often singular, so where it leads is chance. */
        if (t.is_good &&
            (draw < neutral_draw || (draw == neutral_draw && !r->job->example && r->job->robot->home)))
            break;
    }
}

/* With all but the positions. */
static kf_recording *recording_like(const kf_recording *poses, const kf_kinematics *kinematics)
{
    kf_arena *arena = kf_arena_new();
    int count = poses->frame_count;
    kf_recording *out = KF_NEW(arena, kf_recording, 1);
    *out = (kf_recording){.arena = arena,
                          .dof = kinematics->dof,
                          .joint_names = kf_joint_names(arena, kinematics),
                          .frame_count = count,
                          .times = KF_COPY(arena, poses->times, count),
                          .positions = KF_NEW(arena, double, (size_t)count *(size_t)kinematics->dof),
                          .annotations = KF_COPY(arena, poses->annotations, count)};
    kf_copy_gripper(poses, out);
    for (int i = 0; i < poses->labels.count; i++)
        *KF_APPEND(arena, out->labels) = kf_arena_text(arena, poses->labels.items[i]);
    for (int i = 0; i < poses->warnings.count; i++)
        *KF_APPEND(arena, out->warnings) = kf_arena_text(arena, poses->warnings.items[i]);
    for (int i = 0; i < poses->motion_warnings.count; i++)
        *KF_APPEND(arena, out->motion_warnings) = kf_arena_text(arena, poses->motion_warnings.items[i]);
    return out;
}

static const char *cause_of_miss(const kf_kinematics *kinematics, kf_recording *out, int frame,
                                 kf_tracking_error error)
{
    for (int j = 0; j < out->dof; j++)
        if (room_of(&kinematics->joints[j], KF_ROW(out->positions, frame, out->dof)[j]) < 1e-4)
            return kf_arena_format(out->arena, "joint '%.100s' is at its limit", kinematics->joints[j].name);
    return error.position > EXACT.position ? "the position is out of reach"
                                           : "the arm cannot reach the position with that orientation";
}

static void warn_of_misses(const kf_kinematics *kinematics, kf_recording *out,
                           const kf_tracking_error *errors)
{
    int count = 0, first = 0, last = 0, worst = 0;
    for (int i = 0; i < out->frame_count; i++) {
        if (relative_error(errors[i]) <= 1)
            continue;
        first = count++ ? first : i;
        last = i;
        worst = relative_error(errors[i]) > relative_error(errors[worst]) ? i : worst;
    }
    if (count == 0)
        return;
    const char *advice = "";
    if (2 * count > out->frame_count && errors[worst].position > EXACT.position)
        advice = ". They must be its tip's, in its own frame; for an object's, upload with ?poses=object";
    else if (errors[worst].position <= EXACT.position)
        advice = ". If the orientation does not matter, upload with ?orientation=free";
    kf_warn_of_motion(
        out,
        kf_arena_format(out->arena,
                        "the robot cannot follow %d of the %d poses, between %.2f s and %.2f s; the worst is "
                        "missed by %.1f mm and %.1f degrees at %.2f s, where %s%s",
                        count, out->frame_count, out->times[first], out->times[last],
                        1e3 * errors[worst].position, errors[worst].angle * 180 / M_PI, out->times[worst],
                        cause_of_miss(kinematics, out, worst, errors[worst]), advice));
}

/* Near a singularity, the joints must swing for the tip to keep to its path. */
static void warn_of_swing(const kf_retargeting *job, kf_recording *out)
{
    for (int i = 1; i < out->frame_count; i++) {
        kf_target from = target_at(job, i - 1), to = target_at(job, i);
        double travel = kf_pose_distance(&from.pose, &to.pose, KF_TURN_LEVER);
        for (int j = 0; j < out->dof; j++) {
            const kf_joint *joint = &job->robot->kinematics.joints[j];
            double step =
                fabs(KF_ROW(out->positions, i, out->dof)[j] - KF_ROW(out->positions, i - 1, out->dof)[j]);
            if (joint->slides || step < kf_max(LEAST_SWING, travel / SHORTEST_LEVER))
                continue;
            kf_warn_of_motion(out, kf_arena_format(out->arena,
                                                   "at %.2f s the arm is near a singularity, and joint "
                                                   "'%.100s' swings by %.2f rad to keep the tip on its path",
                                                   out->times[i], joint->name, step));
            return;
        }
    }
}

static kf_tracking_report report_on(kf_arena *scratch, const kf_tracking_error *errors, int count)
{
    double *positions = KF_NEW(scratch, double, count), *angles = KF_NEW(scratch, double, count);
    for (int i = 0; i < count; i++) {
        positions[i] = errors[i].position;
        angles[i] = errors[i].angle;
    }
    return (kf_tracking_report){{kf_quantile(positions, count, 0.5), kf_quantile(angles, count, 0.5)},
                                {kf_quantile(positions, count, 0.9), kf_quantile(angles, count, 0.9)},
                                {kf_quantile(positions, count, 1), kf_quantile(angles, count, 1)}};
}

kf_recording *kf_retarget(const kf_retargeting *job, kf_tracking_report *report, kf_error *error)
{
    kf_arena *scratch = kf_arena_new();
    retargeter *r = KF_NEW(scratch, retargeter, 1);
    r->job = job;
    r->kinematics = &job->robot->kinematics;
    kf_path_ik_init(&r->ik, job->robot, job->scene);
    if (job->example)
        locate_example(r);
    double start[KF_MAX_JOINTS];
    choose_start(r, start);

    kf_recording *out = recording_like(job->poses, r->kinematics);
    kf_tracking_error *errors = KF_NEW(scratch, kf_tracking_error, out->frame_count);
    kf_joints_copy(out->dof, start, r->ik.q);
    for (int i = 0; i < out->frame_count && !kf_should_terminate(job->termination); i++) {
        go_to_frame(r, i);
        kf_joints_copy(out->dof, r->ik.q, KF_ROW(out->positions, i, out->dof));
        errors[i] = kf_path_ik_error(&r->ik);
    }
    warn_of_misses(r->kinematics, out, errors);
    warn_of_swing(job, out);
    *report = report_on(scratch, errors, out->frame_count);
    kf_path_ik_free(&r->ik);
    kf_arena_free(scratch);
    if (!kf_should_terminate(job->termination))
        return out;
    kf_error_set(error, "limit_exceeded", "following its %d poses takes too long; leave some out",
                 out->frame_count);
    kf_arena_free(out->arena);
    return NULL;
}
