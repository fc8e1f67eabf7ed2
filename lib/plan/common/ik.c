#include "plan/common/ik.h"

#include "base/cholesky.h"
#include "constraint/evaluate.h"
#include "constraint/reach.h"
#include "plan/common/failure.h"
#include "world/collision.h"

enum { BATCH = KF_MAX_LANES, NEARBY_SEEDS = 32, REFINEMENTS = 24, SEEDS_FOR_ALL_POSTURES = 512 };

/* It gives up after this many seeds. An obstacle may leave a redundant robot few of its postures, so that
 * gets more. */
enum { SEEDS_TO_GIVE_UP = 2048, SEEDS_FOR_A_RARE_POSTURE = 16384 };

static const double TURN = 2 * M_PI;

static const double PROJECTION_TOLERANCE = 0.1; /* See kf_reacher_for. */
static const double WORTH_FINISHING = 0.01;     /* A projection that ends this near the pose, m. */
static const double DISTINCT = 0.01;            /* Solutions that are nearer are one, as a joint distance. */

static const double LEAST_PIVOT = 1e-4; /* A joint that adds less motion than this is redundant, m or rad. */

/* Refinement keeps this far from obstacles and from the bounds of constraints, m or rad. */
static const double MARGIN = 0.005;

static const kf_kinematics *kinematics_of(const kf_ik *ik)
{
    return &ik->request.space.world.robot->kinematics;
}

static bool has_constraints(const kf_ik *ik)
{
    return ik->request.space.set.bits != 0;
}

static bool is_bounded(const kf_ik *ik, int joint)
{
    return has_constraints(ik) && kf_set_bounds_joint(&ik->request.space.set, joint);
}

static bool is_periodic(const kf_ik *ik, int joint)
{
    const kf_kinematics *kinematics = kinematics_of(ik);
    for (const kf_body *body = kinematics->bodies + 1; body < kinematics->bodies + kinematics->body_count;
         body++)
        if (body->joint == joint && (body->slides || body->multiplier.exact != round(body->multiplier.exact)))
            return false;
    return !is_bounded(ik, joint);
}

/* A limit stops a projection. So a joint whose range is about a turn, or more, has none while it is
 * projected, and is turned back into its range afterwards. */
static const kf_kinematics *without_needless_limits(kf_arena *arena, const kf_ik *ik)
{
    kf_kinematics *lifted = KF_COPY(arena, &ik->limited, 1);
    lifted->joints = KF_COPY(arena, lifted->joints, lifted->dof);
    for (int j = 0; j < lifted->dof; j++) {
        kf_joint *joint = &lifted->joints[j];
        if (ik->is_periodic[j] && joint->upper - joint->lower > 0.95 * TURN) {
            joint->lower = -INFINITY;
            joint->upper = INFINITY;
        }
    }
    return lifted;
}

kf_ik *kf_ik_new(kf_arena *arena, const kf_ik_request *request)
{
    const kf_kinematics *kinematics = &request->space.world.robot->kinematics;
    const kf_pose_goal *goal = &request->goal;
    kf_ik *ik = KF_NEW(arena, kf_ik, 1);
    *ik = (kf_ik){.request = *request,
                  .solutions = kf_path_new(arena, kinematics->dof),
                  .cost = INFINITY,
                  .random = {request->seed},
                  .limited = *kinematics};
    kf_joint *joints = ik->limited.joints = KF_COPY(arena, kinematics->joints, kinematics->dof);
    for (int j = 0; j < kinematics->dof; j++) {
        joints[j].lower = joints[j].soft_lower;
        joints[j].upper = joints[j].soft_upper;
        ik->is_periodic[j] = is_periodic(ik, j);
    }
    double *near = KF_COPY(arena, request->near, kinematics->dof);
    kf_clamp_to_limits(&ik->limited, near);
    ik->request.near = near;
    kf_joints_that_move(kinematics, goal->link, ik->moves_link);
    ik->set = kf_set_with_pose_goal(arena, without_needless_limits(arena, ik), goal, PROJECTION_TOLERANCE,
                                    has_constraints(ik) ? &request->space.set : NULL);
    ik->set.isa = request->isa;
    return ik;
}

static void draw_seed(kf_ik *ik, double *q)
{
    const double *near = ik->request.near;
    double share = kf_min((double)ik->seeds++ / NEARBY_SEEDS, 1);
    kf_sample_uniform(&ik->limited, &ik->random, near, q);
    for (int j = 0; j < ik->limited.dof; j++) {
        q[j] = kf_lerp(near[j], q[j], ik->moves_link[j] ? share : 0);
        /* A joint_range may allow a continuous joint several turns. */
        if (ik->tells_turns_apart && ik->moves_link[j] && ik->limited.joints[j].wraps && !ik->is_periodic[j])
            q[j] += TURN * (kf_random_index(&ik->random, 5) - 2);
    }
}

/* Lanes round the joints that they do not move to single precision. */
static void restore_idle_joints(const kf_ik *ik, double *q)
{
    for (int j = 0; j < ik->limited.dof; j++)
        if (!ik->moves_link[j] && (float)q[j] == (float)ik->request.near[j])
            q[j] = ik->request.near[j];
}

static bool has_only_one_turn(const kf_ik *ik, int joint)
{
    return ik->is_periodic[joint] && (!ik->tells_turns_apart || ik->limited.joints[joint].wraps);
}

static void turn_into_limits(const kf_ik *ik, double *q)
{
    for (int j = 0; j < ik->limited.dof; j++) {
        if (!ik->is_periodic[j])
            continue;
        const kf_joint *joint = &ik->limited.joints[j];
        if (has_only_one_turn(ik, j))
            q[j] = kf_angle_near(q[j], ik->request.near[j]);
        double middle = (joint->lower + joint->upper) / 2;
        if (q[j] > joint->upper + KF_LIMIT_SLACK)
            q[j] = kf_max(q[j] - TURN, kf_angle_near(q[j], middle));
        else if (q[j] < joint->lower - KF_LIMIT_SLACK)
            q[j] = kf_min(q[j] + TURN, kf_angle_near(q[j], middle));
    }
    kf_clamp_to_limits(&ik->limited, q);
}

static double distance_from_near(const kf_ik *ik, const double *q)
{
    return kf_joints_distance(ik->limited.dof, ik->request.near, q);
}

static void note_outcome(kf_ik *ik, kf_ik_outcome outcome, double cost, const double *q)
{
    if (outcome < ik->outcome || (outcome == ik->outcome && !(cost < ik->cost)))
        return;
    ik->outcome = outcome;
    ik->cost = cost;
    kf_joints_copy(ik->limited.dof, q, ik->best);
}

static double violation_at(const kf_ik *ik, const double *q)
{
    return has_constraints(ik) ? kf_violation(&ik->request.space.set, q) : -INFINITY;
}

static bool is_inside(const kf_ik *ik, const double *q)
{
    return !has_constraints(ik) || kf_is_inside(&ik->request.space.set, q);
}

/* Returns whether q then meets the goal and the constraints. */
static bool finish(kf_ik *ik, double *q)
{
    const kf_pose_goal *goal = &ik->request.goal;
    double projected[KF_MAX_JOINTS];
    kf_joints_copy(ik->limited.dof, q, projected);
    kf_minimize_pose_error(ik->set.kinematics, goal, q);
    turn_into_limits(ik, q);
    kf_pose_error error = kf_minimize_pose_error(&ik->limited, goal, q);
    if (!kf_meets_pose_goal(&ik->limited, goal, q)) {
        note_outcome(ik, KF_IK_OUT_OF_REACH, kf_pose_error_size(error), q);
        return false;
    }
    if (is_inside(ik, q))
        return true;
    note_outcome(ik, KF_IK_VIOLATES_CONSTRAINT, violation_at(ik, q), q);
    /* The last few micrometres may have left a narrow constraint. */
    kf_joints_copy(ik->limited.dof, projected, q);
    turn_into_limits(ik, q);
    return kf_meets_pose_goal(&ik->limited, goal, q) && is_inside(ik, q);
}

static void keep_clear(kf_ik *ik, const double *q, int count)
{
    int lanes = kf_isa_lanes(ik->request.isa), dof = ik->limited.dof;
    for (int first = 0; first < count; first += lanes) {
        int size = kf_min_int(lanes, count - first);
        kf_lane_bits colliding = kf_collision_kernel_for(ik->request.isa)
                                     ->colliding(&ik->request.space.world, KF_ROW(q, first, dof), size);
        for (int lane = 0; lane < size; lane++) {
            const double *posture = KF_ROW(q, first + lane, dof);
            bool collides = colliding >> lane & 1;
            note_outcome(ik, collides ? KF_IK_COLLIDES : KF_IK_SOLVED, distance_from_near(ik, posture),
                         posture);
            if (!collides)
                kf_path_add(&ik->solutions, posture);
        }
    }
}

/* The nearest projection of a batch is always finished, which measures the miss of a pose out of reach. So is
 * that of `near` itself. */
static void draw_batch(kf_ik *ik)
{
    int dof = ik->limited.dof, nearest = 0, count = 0;
    double q[BATCH * KF_MAX_JOINTS], errors[BATCH];
    bool converged[BATCH], is_first = ik->seeds == 0;
    for (int i = 0; i < BATCH; i++)
        draw_seed(ik, KF_ROW(q, i, dof));
    kf_project(&ik->set, q, BATCH, converged);
    for (int i = 0; i < BATCH; i++) {
        restore_idle_joints(ik, KF_ROW(q, i, dof));
        errors[i] =
            kf_pose_error_size(kf_pose_goal_error(&ik->limited, &ik->request.goal, KF_ROW(q, i, dof)));
        nearest = errors[i] < errors[nearest] ? i : nearest;
    }
    for (int i = 0; i < BATCH; i++)
        if ((errors[i] < WORTH_FINISHING || i == nearest || (is_first && i == 0)) &&
            finish(ik, KF_ROW(q, i, dof)))
            kf_joints_copy(dof, KF_ROW(q, i, dof), KF_ROW(q, count++, dof));
    keep_clear(ik, q, count);
}

/* The robot with only the shapes on the rigid body of the goal's link. */
static kf_world world_of_body(const kf_ik *ik)
{
    kf_arena *arena = ik->solutions.arena;
    kf_world world = ik->request.space.world;
    const kf_geometry *whole = &world.robot->geometry;
    const kf_link *links = world.robot->kinematics.links;
    KF_LIST(kf_link_shape) shapes = {0};
    for (int i = 0; i < whole->shapes.count; i++)
        if (links[whole->shapes.items[i].link].body == links[ik->request.goal.link].body)
            *KF_APPEND(arena, shapes) = whole->shapes.items[i];
    kf_robot *robot = KF_COPY(arena, world.robot, 1);
    robot->geometry = kf_geometry_like(arena, &robot->kinematics, shapes.items, shapes.count, whole->allowed,
                                       whole->allowed_count, whole);
    world.robot = robot;
    return world;
}

void kf_ik_draw(kf_ik *ik, int seeds)
{
    kf_ik_outcome before = ik->outcome;
    for (int drawn = 0; drawn < seeds; drawn += BATCH)
        draw_batch(ik);
    const kf_pose_goal *goal = &ik->request.goal;
    if (ik->outcome == KF_IK_COLLIDES && before != KF_IK_COLLIDES && goal->has_position &&
        goal->has_orientation) {
        kf_world world = world_of_body(ik);
        ik->is_body_blocked = kf_find_contact(&world, ik->best, &(kf_contact){0});
    }
}

/* Whether the joints can move from the best posture while the link stays at the goal. The Gram matrix of
 * their columns of the Jacobian is singular then. Counting joints would take a planar arm for a deficient
 * one. */
static bool is_redundant(const kf_ik *ik)
{
    const kf_pose_goal *goal = &ik->request.goal;
    kf_twist columns[KF_MAX_JOINTS];
    kf_link_pose(&ik->limited, ik->best, goal->link, columns);
    int count = 0;
    for (int j = 0; j < ik->limited.dof; j++)
        if (ik->moves_link[j])
            columns[count++] = columns[j];
    double gram[KF_MAX_JOINTS * KF_MAX_JOINTS];
    for (int r = 0; r < count; r++)
        for (int c = 0; c <= r; c++)
            KF_ROW(gram, r, count)
    [c] = (goal->has_position ? kf_dot(columns[r].linear, columns[c].linear) : 0) +
          (goal->has_orientation ? kf_dot(columns[r].angular, columns[c].angular) : 0);
    kf_cholesky_factor(count, gram);
    for (int r = 0; r < count; r++)
        if (!(KF_ROW(gram, r, count)[r] > LEAST_PIVOT))
            return true;
    return false;
}

bool kf_ik_should_go_on(const kf_ik *ik)
{
    if (ik->is_body_blocked)
        return false;
    bool may_be_rare = ik->outcome == KF_IK_COLLIDES && is_redundant(ik);
    return ik->outcome != KF_IK_SOLVED &&
           ik->seeds < (may_be_rare ? SEEDS_FOR_A_RARE_POSTURE : SEEDS_TO_GIVE_UP);
}

/* Each step goes straight towards `near`, and then back to the pose. */
void kf_ik_refine_nearest(kf_ik *ik)
{
    if (ik->outcome != KF_IK_SOLVED || !is_redundant(ik))
        return;
    kf_world padded = ik->request.space.world;
    padded.padding = MARGIN;
    double share = 0.5, before = ik->cost, most_violation = kf_max(violation_at(ik, ik->best), -MARGIN);
    for (int i = 0; i < REFINEMENTS; i++) {
        double q[KF_MAX_JOINTS];
        kf_joints_between(ik->limited.dof, ik->best, ik->request.near, share, q);
        if (finish(ik, q) && distance_from_near(ik, q) < ik->cost &&
            violation_at(ik, q) <= most_violation + KF_VIOLATION_ROUNDING &&
            !kf_collision_kernel_for(ik->request.isa)->colliding(&padded, q, 1))
            note_outcome(ik, KF_IK_SOLVED, distance_from_near(ik, q), q);
        else
            share /= 2;
    }
    if (ik->cost < before)
        kf_path_add(&ik->solutions, ik->best);
}

static double distance_between(const kf_ik *ik, const double *a, const double *b)
{
    double turned[KF_MAX_JOINTS];
    for (int j = 0; j < ik->limited.dof; j++)
        turned[j] = has_only_one_turn(ik, j) && fabs(b[j] - a[j]) > M_PI ? kf_angle_near(b[j], a[j]) : b[j];
    return kf_joints_distance(ik->limited.dof, a, turned);
}

/* Keeps the points from `first` on in order of their distance from `near`. */
static void insert_by_nearness(const kf_ik *ik, const double *q, int first, kf_path *chosen)
{
    int at = chosen->count;
    kf_path_add(chosen, q);
    for (; at > first && distance_from_near(ik, kf_path_at(chosen, at - 1)) > distance_from_near(ik, q); at--)
        kf_joints_copy(chosen->dof, kf_path_at(chosen, at - 1), kf_path_at(chosen, at));
    kf_joints_copy(chosen->dof, q, kf_path_at(chosen, at));
}

static void narrow_gaps(const kf_ik *ik, const double *q, double *gaps)
{
    for (int i = 0; i < ik->solutions.count; i++)
        if (gaps[i] > DISTINCT)
            gaps[i] = kf_min(gaps[i], distance_between(ik, q, kf_path_at(&ik->solutions, i)));
}

/* Farthest-point sampling. A solution's gap is its distance from the nearest chosen one. */
void kf_ik_choose(const kf_ik *ik, double radius, int most, kf_path *chosen)
{
    const kf_path *all = &ik->solutions;
    kf_arena *scratch = kf_arena_new();
    double *gaps = KF_NEW(scratch, double, all->count), *distances = KF_NEW(scratch, double, all->count);
    for (int i = 0; i < all->count; i++) {
        distances[i] = distance_from_near(ik, kf_path_at(all, i));
        gaps[i] = distances[i] <= radius ? INFINITY : 0;
    }
    int first = chosen->count;
    for (int i = 0; i < first; i++)
        narrow_gaps(ik, kf_path_at(chosen, i), gaps);
    while (all->count > 0 && chosen->count - first < most) {
        int next = 0;
        for (int i = 1; i < all->count; i++)
            if (gaps[i] > gaps[next] || (gaps[i] == gaps[next] && distances[i] < distances[next]))
                next = i;
        if (gaps[next] <= DISTINCT)
            break;
        insert_by_nearness(ik, kf_path_at(all, next), first, chosen);
        narrow_gaps(ik, kf_path_at(all, next), gaps);
    }
    kf_arena_free(scratch);
}

static bool fail_out_of_reach(const kf_ik *ik, const char *link, kf_plan *plan)
{
    const kf_pose_goal *goal = &ik->request.goal;
    kf_failure_info *info = &plan->failure_info;
    kf_pose_error error = kf_pose_goal_error(&ik->limited, goal, ik->best);
    info->distance = error.distance;
    info->angle = error.angle;
    const char *miss =
                   goal->has_position ? kf_arena_format(plan->arena, "%.1f mm", 1e3 * error.distance) : "",
               *limit = "";
    if (goal->has_orientation)
        miss = kf_arena_format(plan->arena, "%s%s%.3f rad", miss, *miss ? " and " : "", error.angle);
    for (int j = 0; j < ik->limited.dof && !info->joint; j++) {
        const kf_joint *joint = &ik->limited.joints[j];
        if (ik->moves_link[j] && (ik->best[j] == joint->lower || ik->best[j] == joint->upper)) {
            info->joint = kf_arena_text(plan->arena, joint->name);
            limit = kf_arena_format(plan->arena, ", with joint '%s' at its limit", joint->name);
        }
    }
    return KF_FAIL(&plan->failure, "goal_out_of_reach",
                   "the pose is out of reach: at the nearest, '%s' is %s from it%s", link, miss, limit);
}

bool kf_fail_on_ik(const kf_ik *ik, kf_plan *plan)
{
    const char *link = ik->limited.links[ik->request.goal.link].name;
    plan->failure_info.q = KF_COPY(plan->arena, ik->best, plan->dof);
    if (ik->outcome == KF_IK_OUT_OF_REACH)
        return fail_out_of_reach(ik, link, plan);
    const char *every =
        kf_arena_format(plan->arena, "every posture that was found with '%s' at the pose", link);
    if (ik->outcome == KF_IK_VIOLATES_CONSTRAINT)
        return KF_FAIL(&plan->failure, "goal_violates_constraint",
                       "%s breaks a constraint; the best is outside %s, by %.3g", every,
                       kf_report_constraints(plan, kf_violated(&ik->request.space.set, ik->best)), ik->cost);
    if (ik->is_body_blocked) {
        kf_world world = world_of_body(ik);
        kf_fail_on_contact(plan, &world, ik->best, "goal_in_collision", "at the pose, whatever the posture");
        return KF_FAIL(&plan->failure, "goal_in_collision", "'%s' collides at the pose", link);
    }
    if (has_constraints(ik))
        every = kf_arena_format(plan->arena, "%s and inside the constraints", every);
    const char *where = kf_arena_format(plan->arena, "%s collides; in the nearest", every);
    kf_fail_on_contact(plan, &ik->request.space.world, ik->best, "goal_in_collision", where);
    /* The kernel takes a pair that it cannot tell apart for a collision, where no contact may be found. */
    return KF_FAIL(&plan->failure, "goal_in_collision", "%s collides", every);
}

kf_path kf_ik_solve(const kf_ik_request *request, int most, kf_plan *plan)
{
    kf_ik *ik = kf_ik_new(plan->arena, request);
    do
        kf_ik_draw(ik, SEEDS_FOR_ALL_POSTURES);
    while (kf_ik_should_go_on(ik));
    kf_ik_refine_nearest(ik);
    kf_path chosen = kf_path_new(plan->arena, plan->dof);
    kf_ik_choose(ik, INFINITY, most, &chosen);
    if (chosen.count == 0)
        kf_fail_on_ik(ik, plan);
    return chosen;
}
