#include "plan/objects/transition.h"

enum { MOST_STEPS = 64, MOST_HALVINGS = 2 };

/* Over this much of the hand's way, an arm's straight line in joint space strays about 0.1 mm from it, m. */
static const double STEP = 0.02;

/* A longer step of the joints is the arm swinging round a singularity, rad. */
static const double LONGEST_JOINT_STEP = 0.35;

/* A handover allows its tolerance at the object's origin, which may be far from the handle. */
static const double REACH_TOLERANCE = 0.02;

static const double LIFT = 0.04; /* Where there is the room, m. */

kf_site *kf_site_new(kf_planner *planner, const kf_agenda *agenda, const kf_hold *others, int object,
                     kf_hold rest)
{
    const kf_robot *robot = agenda->bare.robot;
    kf_site *site = KF_NEW(planner->arena, kf_site, 1);
    *site = (kf_site){object, rest, others, NULL, KF_NEW(planner->arena, kf_reacher, robot->grippers.count)};
    for (int i = 0; i < robot->grippers.count; i++) {
        kf_link hand = robot->kinematics.links[robot->grippers.items[i].link];
        hand.pose = kf_compose(hand.pose, robot->grippers.items[i].pose);
        site->reachers[i] = kf_reacher_for(planner->arena, planner->kinematics, hand,
                                           robot->kinematics.links[rest.link], REACH_TOLERANCE);
    }
    return site;
}

static const kf_reacher *reacher_for(const kf_agenda *agenda, const kf_site *site, const kf_hold *grasp)
{
    return &site->reachers[grasp->gripper - agenda->bare.robot->grippers.items];
}

bool kf_reach_handle(const kf_agenda *agenda, const kf_site *site, const kf_hold *grasp, double *q)
{
    return kf_reach(reacher_for(agenda, site, grasp), kf_compose(site->rest.pose, grasp->handle->pose), q);
}

static bool is_valid(const kf_planner *planner, const kf_mode *mode, const double *q)
{
    double copy[KF_MAX_JOINTS];
    kf_joints_copy(planner->dof, q, copy);
    return mode && kf_keep_valid(planner, &mode->space, copy, 1) == 1;
}

/* Moves the hand in a straight line from the way's only point for as far as it can, and returns what share of
 * the shift that is. */
static double slide(const kf_planner *planner, const kf_reacher *reacher, const kf_mode *mode, kf_vec3 shift,
                    kf_path *way)
{
    kf_transform from = kf_tool_pose(reacher, way->points);
    int dof = planner->dof, whole = kf_piece_count(kf_norm(shift), STEP, MOST_STEPS) << MOST_HALVINGS,
        done = 0;
    for (int step = 1 << MOST_HALVINGS; step > 0 && done < whole;) {
        double line[2 * KF_MAX_JOINTS], *q = line + dof;
        kf_joints_copy(dof, kf_path_last(way), line);
        kf_joints_copy(dof, line, q);
        if (kf_reach(reacher, kf_displace(from, kf_scale(shift, (double)(done + step) / whole), (kf_vec3){0}),
                     q) &&
            kf_joints_distance(dof, line, q) <= LONGEST_JOINT_STEP && is_valid(planner, mode, q) &&
            kf_is_proved(planner, &mode->space, line, 2, KF_EFFORT_STEP(&planner->cutoff))) {
            kf_path_add(way, q);
            done += step;
        } else {
            step /= 2;
        }
    }
    return (double)done / whole;
}

const kf_transition *kf_transition_at(kf_planner *planner, const kf_agenda *agenda, kf_site *site,
                                      kf_mode *in_hand, const double *q, double least_share)
{
    if (!is_valid(planner, in_hand, q))
        return NULL;
    if (!site->mode)
        site->mode = kf_mode_new(planner, agenda, site->others, site->object, &site->rest);
    if (!is_valid(planner, site->mode, q))
        return NULL;
    const kf_hold *grasp = &in_hand->holds[site->object];
    const kf_reacher *reacher = reacher_for(agenda, site, grasp);
    kf_path empty = kf_path_new(planner->arena, planner->dof);
    kf_transition t = {site, {site->mode, in_hand}, {empty, empty}, 0};
    kf_path_add(&t.ways[KF_AT_REST], q);
    kf_vec3 back = kf_scale(kf_rotate(&site->rest.pose, grasp->handle->pose.x), -kf_full_approach(grasp));
    t.share = slide(planner, reacher, site->mode, back, &t.ways[KF_AT_REST]);
    if (t.share < least_share)
        return NULL;
    kf_path_add(&t.ways[KF_IN_HAND], q);
    slide(planner, reacher, in_hand, kf_scale(site->rest.support->surface.normal, LIFT), &t.ways[KF_IN_HAND]);
    return KF_COPY(planner->arena, &t, 1);
}
