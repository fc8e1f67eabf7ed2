#include "teleop/tracker.h"

#include "certify/certify.h"
#include "constraint/carry.h"
#include "constraint/evaluate.h"
#include "teleop/collision_constraints.h"
#include "teleop/speed_limit.h"

enum { MOST_ITERATIONS = 6, MOST_ROUNDS = 3, MOST_HALVINGS = 6 };
static const double SETTLED = 2e-5, SHORTEST_PERIOD = 1e-6;

/* Comfort is so weak beside tracking that it mostly acts where the arm is redundant. */
static const kf_comfort COMFORT = {
    .room = 0.25, .room_share = 0.1, .limit_stiffness = 4e-4, .dexterity_stiffness = 0.04};

typedef struct {
    kf_tracker *tracker;
    const kf_target *target;
    double period;
    kf_qp lasting; /* The rows that stay through all iterations. */
    kf_assistance assistance;
    kf_collision_constraints collisions;
    double line[2 * KF_MAX_JOINTS]; /* Its start and its end. */
} step;

void kf_tracker_init(kf_tracker *tracker, const kf_robot *robot, const kf_scene *scene, const double *start,
                     double clearance)
{
    *tracker = (kf_tracker){.kinematics = &robot->kinematics, .world.clearance = clearance};
    kf_joints_copy(robot->kinematics.dof, start, tracker->motion.q);
    kf_teleop_world_set_scene(&tracker->world, robot, scene);
    tracker->assist.world = &tracker->world;
    kf_assist_switch(&tracker->assist, &robot->kinematics, NULL, 0, &(kf_error){0});
}

void kf_tracker_free(kf_tracker *tracker)
{
    kf_assist_free(&tracker->assist);
    kf_teleop_world_free(&tracker->world);
}

void kf_tracker_set_scene(kf_tracker *tracker, const kf_scene *scene)
{
    kf_teleop_world_set_scene(&tracker->world, tracker->world.bare.robot, scene);
    tracker->is_touched = false; /* The contact's names were the old scene's. The next step looks again. */
}

static double *end_at(step *s, const double *x)
{
    int dof = s->lasting.dof;
    for (int j = 0; j < dof; j++)
        s->line[dof + j] = s->line[j] + x[j];
    kf_clamp_to_limits(s->tracker->kinematics, s->line + dof);
    return s->line + dof;
}

/* The constraints' rows of earlier iterations are kept: together they close round a narrow tube or cone,
 * of which each is only one side. */
static void optimize(step *s, double *x)
{
    kf_tracker *tracker = s->tracker;
    int dof = s->lasting.dof, first_term = s->lasting.list.count;
    kf_qp qp = s->lasting;
    for (int iteration = 0, kept = first_term; iteration < MOST_ITERATIONS; iteration++) {
        const double *q = end_at(s, x);
        qp.list.count = kept;
        kf_add_assistance(&qp, &s->assistance, q, x);
        kept = qp.list.count;
        kf_add_collision_constraints(&qp, tracker->kinematics, &s->collisions, q, x);
        /* Without this damping, an arm that reaches for too far a target would shake. */
        double damping = kf_add_tracking(&qp, tracker->kinematics, s->target, q, x) + tracker->strain,
               before[KF_MAX_JOINTS];
        for (int j = 0; j < dof; j++) {
            qp.stiffness[j] = s->lasting.stiffness[j] + damping;
            qp.anchor[j] =
                (s->lasting.stiffness[j] * s->lasting.anchor[j] + damping * x[j]) / qp.stiffness[j];
        }
        kf_joints_copy(dof, x, before);
        kf_qp_solve(&qp, x);
        tracker->strain = 0;
        for (int i = first_term; i < kept; i++)
            tracker->strain += kf_qp_row_force(&qp.list.items[i], dof, x);
        tracker->strain = kf_min(tracker->strain, 10 * KF_TRACKING_FORCE);
        if (kf_joints_distance(dof, before, x) < SETTLED)
            break;
    }
}

/* Projects the end into the constraints that already hold. Returns whether the line to it is then
 * certified inside them and the bounds. */
static bool keeps_constraints(step *s, double *end)
{
    const kf_constraint_set *held = &s->assistance.held;
    if (!held->bits)
        return true;
    if (!kf_is_inside(held, end))
        kf_project(held, end, 1, &(bool){false});
    for (int j = 0; j < s->lasting.dof; j++) {
        const kf_joint *joint = &s->tracker->kinematics->joints[j];
        end[j] =
            kf_clamp(end[j], kf_min(joint->soft_lower, s->line[j]), kf_max(joint->soft_upper, s->line[j]));
        if (!(fabs(end[j] - s->line[j]) < joint->max_velocity * s->period))
            return false;
    }
    return kf_is_inside(held, end) && kf_certify_inside(held, s->line, 1, KF_BUDGET_OPTIONAL(NULL));
}

static bool keeps_speeds(const step *s, const double *end)
{
    double x[KF_MAX_JOINTS];
    for (int j = 0; j < s->lasting.dof; j++)
        x[j] = end[j] - s->line[j];
    return kf_step_speed_ratio(&s->tracker->assist.speeds, s->tracker->kinematics, s->line, x, s->period) <=
           1;
}

/* Halves the move until it is proved. Returns whether something was in its way. */
static bool shorten(step *s, double *x)
{
    bool was_blocked = false;
    for (int halvings = 0; halvings <= MOST_HALVINGS; halvings++) {
        double *end = end_at(s, x);
        if (keeps_constraints(s, end) && keeps_speeds(s, end)) {
            if (kf_teleop_world_allow(&s->tracker->world, s->line))
                return was_blocked;
            was_blocked = true;
        }
        for (int j = 0; j < s->lasting.dof; j++)
            x[j] *= halvings < MOST_HALVINGS ? 0.5 : 0;
    }
    end_at(s, x);
    return was_blocked;
}

/* Returns its end. A move that is blocked has met something new, which the next round steers round. */
static const double *find_step(step *s, kf_arena *arena)
{
    kf_tracker *tracker = s->tracker;
    const kf_kinematics *kinematics = tracker->kinematics;
    s->lasting = (kf_qp){.arena = arena, .dof = kinematics->dof};
    kf_joints_copy(kinematics->dof, tracker->motion.q, s->line);
    kf_set_smoothness(&s->lasting, kinematics, &tracker->motion, s->period);
    kf_add_comfort(&s->lasting, kinematics, &COMFORT, s->target, s->line);
    s->assistance = kf_assist_step(arena, &tracker->assist, s->line, s->period);
    double x[KF_MAX_JOINTS] = {0};
    const double *end = end_at(s, x);
    bool was_blocked = true;
    for (int round = 0; round < MOST_ROUNDS && was_blocked; round++) {
        kf_find_collision_constraints(arena, &tracker->world, s->line, end, s->period, &s->collisions);
        optimize(s, x);
        kf_slow_step(&tracker->assist.speeds, kinematics, s->line, x, s->period);
        was_blocked = shorten(s, x);
    }
    return end;
}

void kf_tracker_step(kf_tracker *tracker, const kf_target *target, double period)
{
    kf_joint_motion *motion = &tracker->motion;
    bool has_changed = tracker->world.is_stale;
    tracker->has_attached = kf_teleop_world_set_state(&tracker->world, tracker->assist.set.state, motion->q);
    kf_teleop_world_advance(&tracker->world, period);
    if (has_changed)
        kf_assist_follow_objects(&tracker->assist);
    if (has_changed || tracker->is_touched)
        tracker->is_touched = kf_teleop_world_touch(&tracker->world, motion->q, &tracker->contact);
    if (period < SHORTEST_PERIOD)
        return;
    kf_arena *arena = kf_arena_new();
    step s = {.tracker = tracker, .target = target, .period = period};
    const double *end = tracker->is_touched ? motion->q : find_step(&s, arena);
    for (int j = 0; j < tracker->kinematics->dof; j++) {
        double velocity = (end[j] - motion->q[j]) / period;
        motion->acceleration[j] = (velocity - motion->velocity[j]) / period;
        motion->velocity[j] = velocity;
        motion->q[j] = end[j];
    }
    kf_arena_free(arena);
}

kf_transform kf_tracker_tip(const kf_tracker *tracker)
{
    return kf_link_pose(tracker->kinematics, tracker->motion.q, tracker->kinematics->tip, NULL);
}

kf_constraint_bits kf_tracker_unmet(const kf_tracker *tracker)
{
    const kf_assist *assist = &tracker->assist;
    kf_constraint_bits unmet = assist->unresolved | kf_violated(&assist->set, tracker->motion.q);
    if (!tracker->has_attached)
        unmet |= kf_carries(assist->constraints, NULL);
    kf_constraint_bits abrupt =
        kf_accelerations_exceeded(&assist->speeds, tracker->kinematics, &tracker->motion);
    for (kf_constraint_bits left = abrupt ? assist->on : 0; left; left &= left - 1)
        if (kf_constraints_with_parts(assist->constraints, left & -left) & abrupt)
            unmet |= left & -left;
    return assist->on & unmet;
}
