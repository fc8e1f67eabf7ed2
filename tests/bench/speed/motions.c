/* Single motions without constraints, beside OMPL and beside the program that $PEER names. That one is given
 * the path of the problems, and prints a line for each: its search time, and its path's length or else -1. */
#include <stdio.h>
#include <stdlib.h>

#include "bench/speed/parts.h"
#include "clients/cli/files.h"
#include "codec/robot.h"
#include "codec/scene.h"

static const double OVER_OMPL = 300, LENGTH_ALLOWANCE = 1.02;

static const struct {
    const char *name;
    double range, peer_length; /* VAMP's, for both. */
} ROBOTS[] = {{"panda", 1, 4.90}, {"ur5", 1.5, 6.53}};

baseline_method baseline_for(const char *robot)
{
    return (baseline_method){BASELINE_RRT_CONNECT, ROBOTS[strcmp(robot, ROBOTS[0].name) != 0].range, true};
}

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

static outcomes ask_peer(const char *program, const char *robot)
{
    outcomes all = {0};
    FILE *lines = popen(quoted("%s %s", program, problems_of(robot)), "r"); /* NOLINT(cert-env33-c) */
    for (char line[256], *rest = NULL; lines && fgets(line, sizeof line, lines);) {
        double time = strtod(line, &rest), length = strtod(rest, NULL);
        note_outcome(&all, (baseline_result){length >= 0, time, length});
    }
    if (lines)
        pclose(lines);
    return all;
}

void time_motions(void)
{
    const char *program = getenv("PEER");
    for (int r = 0; r < KF_COUNT(ROBOTS); r++) {
        request_list requests = motion_bench(ROBOTS[r].name);
        outcomes search = {0}, whole = plan_all(&requests, &search), ompl = {0}, peer = {0};
        print_heading(quoted("MotionBenchMaker, %s", ROBOTS[r].name));
        print_outcomes("keyframed, search", &search);
        print_outcomes("keyframed, certified and timed plan", &whole);
        if (program) {
            peer = ask_peer(program, ROBOTS[r].name);
            print_outcomes("the peer, search", &peer);
        }
        for (const kf_plan_request *p = requests.items; p < requests.items + requests.count; p++)
            note_outcome(&ompl, plan_by_baseline(p, NULL, p->options.start, p->options.goal,
                                                 baseline_for(ROBOTS[r].name)));
        print_outcomes("OMPL RRTConnect with FCL, search", &ompl);
        judge(whole.lengths.count == requests.count, "all solved");
        judge(quantile(&whole.lengths, 0.5) <= LENGTH_ALLOWANCE * ROBOTS[r].peer_length,
              "a length at most 2%% over %.2f", ROBOTS[r].peer_length);
        judge(speedup(&search, &ompl) >= OVER_OMPL, "search %.0fx OMPL's; it is %.0fx", OVER_OMPL,
              speedup(&search, &ompl));
        if (program)
            judge(speedup(&search, &peer) >= 1, "search as fast as the peer's; it is %.2fx",
                  speedup(&search, &peer));
    }
}
