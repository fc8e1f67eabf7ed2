/* The paper's Table 1. */
#include <stdio.h>

#include "bench/ensemble/parts.h"
#include "support/dense.h"

enum { TRIALS = 50 };
static const double OUR_LIMIT = 30, LEAST_BASELINE_LIMIT = 1, SPEED_UP = 20; /* s, s, times */
static const double BASELINE_RANGE = 0.5;                                    /* rad */

kf_plan_request motion_in(const char *name)
{
    task t = task_in(quoted("build/confined/%s", name), NULL);
    kf_plan_request request = {t.robot,       t.scenes.items[0],  NULL,
                               t.constraints, kf_plan_defaults(), .isa = kf_isa_best()};
    request.options.start = t.start;
    request.options.goal = t.goal;
    return request;
}

/* Only a plan that passes the dense check counts as solved. */
static outcomes run_ours(const char *title, kf_plan_request request, kf_search_method method, int threads)
{
    outcomes all = {0};
    request.options.planner = method;
    request.options.time_limit = OUR_LIMIT;
    request.threads = threads;
    for (request.options.seed = 1; request.options.seed <= TRIALS; request.options.seed++) {
        const kf_plan *plan = plan_of(&request);
        note_outcome(&all, (baseline_result){!fault_in(&request, plan), plan->metrics.planning_time,
                                             plan->metrics.joint_length});
    }
    print_outcomes(title, &all);
    return all;
}

static outcomes run_baseline(const char *title, const kf_plan_request *request, baseline_method method)
{
    outcomes all = {0};
    kf_constraint_set set = set_of(request->robot, request->constraints, KF_ISA_EXACT);
    for (int trial = 0; trial < TRIALS; trial++)
        note_outcome(&all,
                     plan_by_baseline(request, &set, request->options.start, request->options.goal, method));
    print_outcomes(title, &all);
    return all;
}

static void compare_on(const char *name, bool is_narrow)
{
    static const char *const PLANNERS[] = {"OMPL RRTConnect", "OMPL PRM", "OMPL LBKPIECE"};
    kf_plan_request request = motion_in(name), unprojected = request;
    unprojected.omits_projection = true;
    print_heading(quoted("%s, %d joints", name, request.robot->kinematics.dof));
    outcomes ours = run_ours("ensemble", request, KF_SEARCH_ENSEMBLE, 1);
    run_ours("ensemble, two threads", request, KF_SEARCH_ENSEMBLE, 2);
    run_ours("SDCL without projection", unprojected, KF_SEARCH_ENSEMBLE, 1);
    run_ours("no planner named", request, KF_SEARCH_AUTOMATIC, 1);

    request.options.time_limit = kf_max(1.1 * SPEED_UP * quantile(&ours.times, 0.5), LEAST_BASELINE_LIMIT);
    printf("  with a limit of %.1f s:\n", request.options.time_limit);
    double least = INFINITY;
    for (int planner = 0; planner < KF_COUNT(PLANNERS); planner++) {
        outcomes theirs =
            run_baseline(PLANNERS[planner], &request, (baseline_method){planner, BASELINE_RANGE, false});
        least = kf_min(least, speedup(&ours, &theirs));
    }
    run_baseline("OMPL RRTConnect with projection", &request,
                 (baseline_method){BASELINE_RRT_CONNECT, BASELINE_RANGE, true});
    judge(ours.lengths.count == TRIALS, "the ensemble solves all");
    if (is_narrow)
        judge(least >= SPEED_UP,
              "%g times as fast as the best of the first three (%.1f, with time-outs as their limit)",
              SPEED_UP, least);
}

void compare_on_scenes(void)
{
    puts(
        "Our whole plans, proved and timed, beside OMPL's searches; on one thread unless it says otherwise.");
    compare_on("view", false);
    compare_on("plane", true);
    compare_on("shelves", true);
}
