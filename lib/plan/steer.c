/* CBiRRT2 takes one step, projects it, and repeats. Here a run of steps is laid along the straight line and
 * projected at once, in lanes; the part that is continuous and valid is kept, and the next run starts there.
 */
#include "plan/steer.h"

#include "constraint/evaluate.h"
#include "world/collision.h"

enum { RUN = KF_MAX_LANES, MOST_RUNS = 256, MOST_HALVINGS = 2, MOST_SAMPLES = 1 << 20 };
static const double SAMPLE_SPACING = 1.0 / 32; /* rad or m */

/* In steps: the longest gap between projected points, and the least gain on the target. */
static const double LONGEST_GAP = 3, LEAST_GAIN = 0.1;

static int clear_edges(const kf_planner *planner, const double *points, int edges)
{
    int clear = 0, dof = planner->dof;
    for (; clear < edges; clear++) {
        const double *a = KF_ROW(points, clear, dof), *b = a + dof;
        int samples = kf_piece_count(kf_joints_distance(dof, a, b), SAMPLE_SPACING, MOST_SAMPLES);
        if (kf_collision_kernel_for(planner->isa)->line_collides(&planner->world, a, b, samples))
            break;
    }
    return planner->careful ? kf_certify_clear(&planner->world, planner->isa, points, clear, KF_EFFORT_STEP)
                            : clear;
}

/* Fills the run after its first point, and returns how many of its edges lead on smoothly. */
static int lay_run(const kf_constraint_set *set, const double *target, kf_steering steering, int steps,
                   double *run)
{
    int dof = set->kinematics->dof, count = kf_min_int(steps, RUN);
    bool inside[RUN], arrives = count == steps && steering == KF_STEER_TO;
    double left = kf_joints_distance(dof, run, target), step = left / steps;
    for (int i = 1; i <= count; i++)
        kf_joints_between(dof, run, target, (double)i / steps, KF_ROW(run, i, dof));
    kf_project(set, run + dof, count - arrives, inside);
    if (arrives) {
        kf_joints_copy(dof, target, KF_ROW(run, count, dof));
        inside[count - 1] = true;
    }
    for (int edge = 0; edge < count; edge++) {
        const double *a = KF_ROW(run, edge, dof), *b = a + dof;
        double then_left = kf_joints_distance(dof, b, target);
        if (!inside[edge] || kf_joints_distance(dof, a, b) > LONGEST_GAP * step ||
            then_left > left - LEAST_GAIN * step)
            return edge;
        left = then_left;
    }
    return count;
}

static bool steer_along_boundary(const kf_planner *planner, const kf_constraint_set *set,
                                 const double *target, kf_steering steering, kf_path *path)
{
    int dof = planner->dof;
    double run[(RUN + 1) * KF_MAX_JOINTS];
    for (int runs = 0, halvings = 0; runs < MOST_RUNS && halvings <= MOST_HALVINGS; runs++) {
        kf_joints_copy(dof, kf_path_last(path), run);
        int steps = kf_piece_count(kf_joints_distance(dof, run, target), set->step, MOST_SAMPLES) << halvings;
        int laid = lay_run(set, target, steering, steps, run);
        int inside = kf_certify_inside(set, run, laid, KF_EFFORT_STEP),
            clear = clear_edges(planner, run, inside);
        for (int i = 1; i <= clear; i++)
            kf_path_add(path, KF_ROW(run, i, dof));
        if (clear == steps)
            return true;
        if (clear < inside || laid == 0)
            return false;
        /* A chord that leaves the set may stay inside when it is shorter. */
        halvings = inside == 0 ? halvings + 1 : 0;
    }
    return false;
}

bool kf_steer(const kf_planner *planner, const kf_constraint_set *set, const double *target,
              kf_steering steering, kf_path *path)
{
    double line[2 * KF_MAX_JOINTS];
    kf_joints_copy(planner->dof, kf_path_last(path), line);
    kf_joints_copy(planner->dof, target, line + planner->dof);
    if (!kf_certify_inside(set, line, 1, KF_EFFORT_OPTIONAL))
        return steer_along_boundary(planner, set, target, steering, path);
    if (!clear_edges(planner, line, 1))
        return false;
    kf_path_add(path, target);
    return true;
}
