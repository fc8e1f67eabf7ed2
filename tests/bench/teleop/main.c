/* The hand's poses in the nine real pouring recordings, at their own times, each from its first frame's
 * joints. */
#include <stdio.h>

#include "bench/teleop/kdl.h"
#include "constraint/evaluate.h"
#include "support/dense.h"
#include "support/replay.h"

enum { NO_SCENE = -1, OPEN, BEAM, DEMOS_EACH = 3, OURS = -1 };
static const double DEGREE = M_PI / 180, UPRIGHT_BOUND = 0.12;

static task pouring(int person)
{
    return task_in(SHARED "/pouring", demonstrator(person));
}

/* With `stretch`, the hand is that much farther from the base in the middle of the recording, m. */
static kf_target target_at(const task *t, const kf_recording *r, int frame, double stretch)
{
    kf_target target = tip_target(t->robot, KF_ROW(r->positions, frame, r->dof));
    double share = pow(sin(M_PI * frame / (r->frame_count - 1)), 2);
    target.pose.p = kf_add(target.pose.p, kf_scale(kf_unit(target.pose.p), stretch * share));
    return target;
}

static void follow(replay_log *log, const task *t, int scene, const kf_recording *r, double stretch)
{
    kf_tracker *tracker =
        tracker_at(t->robot, scene == NO_SCENE ? NULL : t->scenes.items[scene], NULL, r->positions);
    for (int i = 1; i < r->frame_count; i++) {
        kf_target target = target_at(t, r, i, stretch);
        step_and_log(log, tracker, &target, r->times[i] - r->times[i - 1]);
    }
}

static baseline_pose pose_of(kf_transform t)
{
    return (baseline_pose){
        {t.x.x, t.x.y, t.x.z, t.y.x, t.y.y, t.y.z, t.z.x, t.z.y, t.z.z, t.p.x, t.p.y, t.p.z}};
}

static void follow_by_kdl(replay_log *log, const task *t, const kf_recording *r, double stretch,
                          kdl_method method)
{
    const kf_kinematics *kinematics = &t->robot->kinematics;
    baseline_pose origins[KF_MAX_JOINTS + 1];
    double lower[KF_MAX_JOINTS], upper[KF_MAX_JOINTS], q[KF_MAX_JOINTS], before[KF_MAX_JOINTS];
    for (int j = 0; j < r->dof; j++) {
        origins[j] = pose_of(kinematics->bodies[j + 1].origin);
        lower[j] = kinematics->joints[j].lower;
        upper[j] = kinematics->joints[j].upper;
    }
    origins[r->dof] = pose_of(kinematics->links[kinematics->tip].pose);
    kdl_arm *arm = kdl_arm_new(r->dof, origins, lower, upper);
    kf_world world = kf_world_of(t->robot, t->scenes.items[OPEN]);
    kf_joints_copy(r->dof, r->positions, q);
    for (int i = 1; i < r->frame_count; i++) {
        kf_target target = target_at(t, r, i, stretch);
        baseline_pose pose = pose_of(target.pose);
        kf_joints_copy(r->dof, q, before);
        double began = kf_now();
        kdl_solve(arm, method, &pose, q);
        note(&log->times, kf_now() - began);
        log_step(log, &world, &target, before, q, r->times[i] - r->times[i - 1]);
    }
    kdl_arm_free(arm);
}

static void print_heading(const char *title)
{
    printf("\n%-34s%7s%8s%8s%8s%8s%8s%8s%8s%9s\n", title, "steps", "p90 mm", "p90 deg", "med us", "p99 us",
           "jump", "fast", "limits", "collide");
}

static void print_log(const char *name, const replay_log *log)
{
    printf("  %-32s%7d%8.2f%8.2f%8.0f%8.0f%8.3f%8d%8d%9d\n", name, log->times.count,
           1e3 * quantile(&log->position_errors, 0.9), quantile(&log->angle_errors, 0.9) / DEGREE,
           1e6 * quantile(&log->times, 0.5), 1e6 * quantile(&log->times, 0.99), log->largest_jump,
           log->too_fast, log->out_of_limits, log->colliding);
}

static bool is_safe(const replay_log *log)
{
    return log->times.count > 0 && log->too_fast + log->out_of_limits + log->colliding == 0;
}

static bool is_close(const replay_log *log)
{
    return quantile(&log->position_errors, 0.9) < 0.005 && quantile(&log->angle_errors, 0.9) < DEGREE;
}

static replay_log follow_all(int solver, int scene, double stretch)
{
    replay_log log = {0};
    for (int person = 0; person < DEMONSTRATORS; person++) {
        task t = pouring(person);
        for (int i = 0; i < t.recordings.count; i++)
            if (solver == OURS)
                follow(&log, &t, scene, t.recordings.items[i], stretch);
            else
                follow_by_kdl(&log, &t, t.recordings.items[i], stretch, (kdl_method)solver);
    }
    return log;
}

static void replay(void)
{
    print_heading("Replay, in the open scene");
    int close = 0;
    for (int person = 0; person < DEMONSTRATORS; person++) {
        task t = pouring(person);
        for (int i = 0; i < t.recordings.count; i++) {
            replay_log log = {0};
            follow(&log, &t, OPEN, t.recordings.items[i], 0);
            print_log(kf_arena_format(scratch(), "%s, %d", demonstrator(person), i + 1), &log);
            close += is_close(&log);
        }
    }
    replay_log open = follow_all(OURS, OPEN, 0), beam = follow_all(OURS, BEAM, 0);
    print_log("all", &open);
    replay_log bare = follow_all(OURS, NO_SCENE, 0);
    print_log("all, with no obstacles", &bare);
    print_log("all, with the beam in the way", &beam);
    judge(is_close(&open), "a 90th percentile under 5 mm and 1 degree");
    judge(close == DEMONSTRATORS * DEMOS_EACH, "the same in each recording by itself (%d)", close);
    judge(is_safe(&open), "no limit or collision broken, also between steps");
    judge(is_safe(&beam), "nothing touches the beam");
}

/* Returns the worst tilt from when it is first upright, between steps too. */
static double follow_upright(replay_log *log, const task *t, int scene, const kf_recording *r, double *blend)
{
    kf_tracker *tracker = tracker_at(t->robot, t->scenes.items[scene], NULL, r->positions);
    kf_assist_switch(&tracker->assist, tracker->kinematics, t->constraints, KF_BIT(0), &(kf_error){0});
    double worst = -INFINITY;
    for (int i = 1; i < r->frame_count; i++) {
        kf_joint_motion before = tracker->motion;
        kf_target target = target_at(t, r, i, 0);
        step_and_log(log, tracker, &target, r->times[i] - r->times[i - 1]);
        for (int sample = 0; sample <= 32; sample++) {
            double q[KF_MAX_JOINTS];
            kf_joints_between(r->dof, before.q, tracker->motion.q, sample / 32.0, q);
            double tilt = acos(tip_target(t->robot, q).pose.x.z);
            if (isfinite(worst) || (sample == 0 && tilt <= UPRIGHT_BOUND))
                worst = kf_max(worst, tilt);
        }
        *blend = isfinite(worst) ? *blend : kf_max(*blend, r->times[i] - r->times[0]);
    }
    return isfinite(worst) ? worst : INFINITY;
}

static void assisted(void)
{
    print_heading("Upright, demonstrator 2");
    task t = pouring(1);
    for (int scene = OPEN; scene <= BEAM; scene++) {
        replay_log log = {0};
        double worst = 0, blend = 0;
        for (int i = 0; i < t.recordings.count; i++)
            worst = kf_max(worst, follow_upright(&log, &t, scene, t.recordings.items[i], &blend));
        print_log(scene == OPEN ? "open" : "with the beam", &log);
        judge(worst <= UPRIGHT_BOUND && is_safe(&log),
              "inside 0.12 rad and safe (%.4f at most, from %.2f s on)", worst, blend);
    }
}

static void beside_kdl(void)
{
    for (int far = 0; far < 2; far++) {
        print_heading(far ? "Beside KDL, 0.5 m farther out" : "Beside KDL, as recorded");
        replay_log logs[] = {follow_all(OURS, OPEN, 0.5 * far), follow_all(KDL_NEWTON, OPEN, 0.5 * far),
                             follow_all(KDL_LEVENBERG, OPEN, 0.5 * far)};
        for (int i = 0; i < KF_COUNT(logs); i++)
            print_log((const char *[]){"ours", "KDL, Newton with limits", "KDL, Levenberg-Marquardt"}[i],
                      &logs[i]);
        judge(is_safe(&logs[0]), "ours never jumps or collides");
    }
}

int main(int count, char **arguments)
{
    const suite_part parts[] = {{"replay", replay}, {"assisted", assisted}, {"kdl", beside_kdl}};
    return run_suite(parts, KF_COUNT(parts), count > 1 ? arguments[1] : NULL);
}
