/* Single motions without constraints, beside OMPL and beside the program that $PEER names. That one is given
 * the path of the problems, tries each once, and prints a line for each: its search time, and its path's
 * length or else -1. */
#include <stdio.h>
#include <stdlib.h>

#include "bench/speed/parts.h"
#include "clients/cli/files.h"
#include "codec/robot/robot.h"
#include "codec/robot/scene.h"

static const double OVER_OMPL = 300, LENGTH_ALLOWANCE = 1.02;
static const double TIME_LIMIT = 10; /* s */

static const struct {
    const char *name;
    double range, peer_length; /* VAMP's, for both. */
} ROBOTS[] = {{"panda", 1, 4.90}, {"ur5", 1.5, 6.53}};

static const char *problems_of(const char *robot)
{
    return quoted(SHARED "/motion-bench/%s.jsonl", robot);
}

request_list motion_bench(const char *robot)
{
    kf_error error = {0};
    size_t size = 0;
    const char *text = read_file(scratch(), problems_of(robot), &size, &error);
    kf_plan_request request = {.robot = robot_in(quoted(SHARED "/robots/%s-spheres", robot)),
                               .options = kf_plan_defaults(),
                               .isa = kf_isa_best()};
    request.options.time_limit = suite_option("TIME_LIMIT", TIME_LIMIT);
    request_list requests = {0};
    for (int line = 1; !error.code && size > 1;) {
        kf_field problem =
            kf_root(kf_json_parse_next(scratch(), &text, &size, &line, &KF_CEILINGS, &error), &error);
        request.options.start = joint_state_of(request.robot, kf_member(&problem, "start"));
        request.options.goal = joint_state_of(request.robot, kf_member(&problem, "goal"));
        json_object_del(problem.json, "start");
        json_object_del(problem.json, "goal");
        request.scene = kept_scene(kf_scene_from_json(problem, &KF_CEILINGS));
        request.options.seed = (uint64_t)requests.count + 1;
        *KF_APPEND(scratch(), requests) = request;
    }
    require(&error);
    return requests;
}

/* Returns whether the program answered every problem. */
static bool ask_peer(const char *program, const char *robot, int problem_count, outcomes *all)
{
    FILE *lines = popen(quoted("%s %s", program, problems_of(robot)), "r"); /* NOLINT(cert-env33-c) */
    if (!lines)
        return false;
    for (char line[256], *rest = NULL; fgets(line, sizeof line, lines);) {
        double time = strtod(line, &rest), length = strtod(rest, NULL);
        note_outcome(all, length >= 0, time, length);
    }
    return pclose(lines) == 0 && all->times.count == problem_count;
}

static void compare_with_peer(const char *program, const char *robot, const outcomes *search)
{
    outcomes peer = {.time_limit = search->time_limit};
    if (!ask_peer(program, robot, search->times.count, &peer)) {
        judge(false, "search as fast as the peer's; it failed after %d answers", peer.times.count);
        return;
    }
    print_outcomes("the peer, search", &peer);
    judge(speedup(search, &peer) >= 1, "search as fast as the peer's; it is %s", speedup_text(search, &peer));
}

void time_motions(void)
{
    const char *program = getenv("PEER");
    for (int r = 0; r < KF_COUNT(ROBOTS); r++) {
        request_list requests = motion_bench(ROBOTS[r].name);
        outcomes search, whole = plan_all(&requests, &search), ompl = {.time_limit = whole.time_limit};
        print_outcomes_heading(quoted("MotionBenchMaker, %s, %g s", ROBOTS[r].name, whole.time_limit));
        print_outcomes("keyframed, search", &search);
        print_outcomes("keyframed, certified and timed plan", &whole);
        if (program)
            compare_with_peer(program, ROBOTS[r].name, &search);
        baseline_method method = {BASELINE_RRT_CONNECT, ROBOTS[r].range, false};
        for (const kf_plan_request *p = requests.items; p < requests.items + requests.count; p++)
            note_baseline(&ompl, plan_by_baseline(p, NULL, p->options.start, p->options.goal, method));
        print_outcomes("OMPL RRTConnect with FCL, search", &ompl);
        judge(are_all_solved(&whole), "all solved");
        judge(quantile(&whole.lengths, 0.5) <= LENGTH_ALLOWANCE * ROBOTS[r].peer_length,
              "a length at most 2%% over %.2f", ROBOTS[r].peer_length);
        judge(speedup(&search, &ompl) >= OVER_OMPL, "search %.0fx OMPL's; it is %s", OVER_OMPL,
              speedup_text(&search, &ompl));
    }
}
