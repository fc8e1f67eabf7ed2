/* Our whole plan against the search of OMPL's RRTConnect on its projected state space. */
#include <stdio.h>

#include "bench/speed/parts.h"
#include "constraint/evaluate.h"
#include "world/collision.h"

enum { SEEDS = 10, PROBLEM_STRIDE = 10 };
static const double OVER_OMPL = 50, TIME_LIMIT = 1, SAWYER_RANGE = 1, LARGEST_TILT = 0.1;

static void compare(const char *title, const request_list *requests, const outcomes *ompl)
{
    outcomes search = {0}, whole = plan_all(requests, &search);
    print_heading(title);
    print_outcomes("keyframed, search", &search);
    print_outcomes("keyframed, certified and timed plan", &whole);
    print_outcomes("OMPL projected RRTConnect, search", ompl);
    judge(speedup(&whole, ompl) >= OVER_OMPL, "whole plan %.0fx OMPL's search; it is %.1fx", OVER_OMPL,
          speedup(&whole, ompl));
}

/* From one of our transition points to the next. */
static baseline_result retrace_by_baseline(const kf_plan_request *request)
{
    const kf_plan *plan = plan_of(request);
    require(&plan->failure);
    baseline_result total = {.is_solved = true};
    for (const kf_segment *s = plan->segments.items; s < plan->segments.items + plan->segments.count; s++) {
        kf_constraint_set set;
        kf_constraint_set_compile(scratch(), &request->robot->kinematics, plan->constraints, s->constraints,
                                  KF_ISA_EXACT, &set, &(kf_error){0});
        baseline_result leg = plan_by_baseline(request, &set, kf_plan_point(plan, s->first).positions,
                                               kf_plan_point(plan, s->last).positions,
                                               (baseline_method){BASELINE_RRT_CONNECT, SAWYER_RANGE, true});
        total = (baseline_result){total.is_solved && leg.is_solved, total.time + leg.time,
                                  total.length + leg.length};
    }
    return total;
}

static void time_pouring(int scene, const char *title)
{
    request_list requests = {0};
    outcomes ompl = {0};
    for (int person = 0; person < DEMONSTRATORS; person++) {
        task t = task_in(SHARED "/pouring", demonstrator(person));
        kf_plan_request request = request_for(&t, scene);
        for (request.options.seed = 1; request.options.seed <= SEEDS; request.options.seed++) {
            *KF_APPEND(scratch(), requests) = request;
            note_outcome(&ompl, retrace_by_baseline(&request));
        }
    }
    compare(title, &requests, &ompl);
}

/* Holds up the tip's axis that is the most upright at the goal. Returns whether both ends are then clear. */
static bool make_upright(kf_plan_request *request)
{
    const kf_kinematics *kinematics = &request->robot->kinematics;
    kf_transform tip = kf_link_pose(kinematics, request->options.goal, kinematics->tip, NULL);
    kf_vec3 up = kf_unrotate(&tip, KF_IDENTITY.z);
    double most = kf_max(fabs(up.x), kf_max(fabs(up.y), fabs(up.z)));
    request->constraints = constraints_of(
        request->robot, quoted("{'type': 'upright', 'axis': [%g, %g, %g], 'max_angle': %g}",
                               trunc(up.x / most), trunc(up.y / most), trunc(up.z / most), LARGEST_TILT));
    kf_constraint_set set = set_of(request->robot, request->constraints, KF_ISA_EXACT);
    kf_world world = kf_world_of(request->robot, request->scene);
    const double **ends[] = {&request->options.start, &request->options.goal};
    for (int end = 0; end < 2; end++) {
        double *q = KF_COPY(scratch(), *ends[end], kinematics->dof);
        bool is_inside = false;
        kf_project(&set, q, 1, &is_inside);
        if (!is_inside || kf_find_contact(&world, q, &(kf_contact){0}))
            return false;
        *ends[end] = q;
    }
    return true;
}

static void time_upright(const char *robot)
{
    request_list all = motion_bench(robot), requests = {0};
    outcomes ompl = {0};
    for (int i = 0; i < all.count; i += PROBLEM_STRIDE) {
        kf_plan_request *p = &all.items[i];
        p->options.time_limit = TIME_LIMIT;
        if (!make_upright(p))
            continue;
        *KF_APPEND(scratch(), requests) = *p;
        kf_constraint_set set = set_of(p->robot, p->constraints, KF_ISA_EXACT);
        note_outcome(&ompl,
                     plan_by_baseline(p, &set, p->options.start, p->options.goal, baseline_for(robot)));
    }
    compare(quoted("MotionBenchMaker held upright, %s", robot), &requests, &ompl);
}

void time_constrained_plans(void)
{
    time_pouring(0, "Pouring, open scene");
    time_pouring(1, "Pouring, narrow gap");
    time_upright("panda");
    time_upright("ur5");
}
