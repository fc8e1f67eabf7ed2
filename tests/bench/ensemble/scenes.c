/* The paper's Table 1. */
#include <stdio.h>

#include "bench/ensemble/parts.h"
#include "support/dense.h"

enum { TRIALS = 25 };
static const double TIME_LIMIT = 2, SPEED_UP = 20; /* s, times */
static const double BASELINE_RANGE = 0.5;          /* rad */

static const struct {
    const char *name;
    baseline_method method;
} BASELINES[] = {{"OMPL projected RRTConnect", {BASELINE_RRT_CONNECT, BASELINE_RANGE, true}},
                 {"OMPL RRTConnect", {BASELINE_RRT_CONNECT, BASELINE_RANGE, false}},
                 {"OMPL PRM", {BASELINE_PRM, BASELINE_RANGE, false}},
                 {"OMPL LBKPIECE", {BASELINE_LBKPIECE, BASELINE_RANGE, false}}};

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
    outcomes all = {.time_limit = request.options.time_limit};
    request.options.planner = method;
    request.threads = threads;
    for (int trial = 0; trial < suite_option("TRIALS", TRIALS); trial++) {
        request.options.seed = (uint64_t)trial + 1;
        const kf_plan *plan = plan_of(&request);
        note_outcome(&all, !fault_in(&request, plan), plan->metrics.planning_time,
                     plan->metrics.joint_length);
    }
    print_outcomes(title, &all);
    return all;
}

/* Returns the outcomes of the baseline with the least median time. */
static outcomes run_baselines(const kf_plan_request *request)
{
    kf_constraint_set set = set_of(request->robot, request->constraints, KF_ISA_EXACT);
    outcomes best = {0};
    for (int i = 0; i < KF_COUNT(BASELINES); i++) {
        outcomes all = {.time_limit = request->options.time_limit};
        for (int trial = 0; trial < suite_option("TRIALS", TRIALS); trial++)
            note_baseline(&all, plan_by_baseline(request, &set, request->options.start, request->options.goal,
                                                 BASELINES[i].method));
        print_outcomes(BASELINES[i].name, &all);
        if (i == 0 || speedup(&all, &best) > 1)
            best = all;
    }
    return best;
}

static void compare_on(const char *name, bool is_narrow)
{
    kf_plan_request request = motion_in(name);
    request.options.time_limit = suite_option("TIME_LIMIT", TIME_LIMIT);
    kf_plan_request unprojected = request;
    unprojected.omits_projection = true;
    print_outcomes_heading(
        quoted("%s, %d joints, %g s", name, request.robot->kinematics.dof, request.options.time_limit));
    outcomes ours = run_ours("ensemble", request, KF_SEARCH_ENSEMBLE, 1);
    run_ours("ensemble, two threads", request, KF_SEARCH_ENSEMBLE, 2);
    run_ours("SDCL without projection", unprojected, KF_SEARCH_ENSEMBLE, 1);
    run_ours("default planner", request, KF_SEARCH_AUTOMATIC, 1);
    outcomes best = run_baselines(&request);
    judge(are_all_solved(&ours), "the ensemble solves all");
    if (is_narrow)
        judge(speedup(&ours, &best) >= SPEED_UP, "the ensemble %gx the best of OMPL's; it is %s", SPEED_UP,
              speedup_text(&ours, &best));
}

void compare_on_scenes(void)
{
    puts(
        "Our whole plans, proved and timed, beside OMPL's searches; on one thread unless it says otherwise.");
    compare_on("view", false);
    compare_on("plane", true);
    compare_on("shelves", true);
}
