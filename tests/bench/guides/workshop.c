/* The paper's Tables 1 and 2, and its similar tasks, in the folders that guides.py writes. */
#include <stdio.h>

#include "base/clock.h"
#include "bench/guides/parts.h"
#include "clients/cli/files.h"
#include "codec/recording.h"
#include "support/dense.h"

enum { DEMONSTRATIONS = 5, SEEDS = 10, TRIALS = DEMONSTRATIONS * SEEDS };
static const double GUIDED_LIMIT = 10, LEAST_UNGUIDED_LIMIT = 1, SPEED_UP = 20; /* s, s, times */

typedef struct {
    const char *name, *reference;
} problem;

static const problem PROBLEMS[] = {{"tyre-off", "hub"},
                                   {"tyre-on", "hub"},
                                   {"nut-off", "top stud"},
                                   {"nut-on", "top stud"},
                                   {"cup", "board"}};

typedef struct {
    task task;
    json_t *replies[DEMONSTRATIONS];
    figures times;
} lessons;

/* Odd demonstrations are given as poses with their reference, and even ones as joints with nothing more. */
static lessons learn(problem p)
{
    lessons l = {0};
    for (int i = 0; i < DEMONSTRATIONS; i++) {
        const char *folder = quoted("build/workshop/%s/%d", p.name, i + 1);
        l.task = task_in(folder, "demos");
        kf_inquiry inquiry = {l.task.robot, l.task.scenes.items[0], l.task.constraints,
                              l.task.recordings.items[0], .seed = 1};
        kf_recording *poses = NULL;
        if (i % 2 == 0) {
            kf_error error = {0};
            size_t size = 0;
            const char *text = read_file(scratch(), path_in(scratch(), folder, "poses.csv"), &size, &error);
            inquiry.recording = poses =
                kf_recording_decode(NULL, text, size, KF_ANGLES_UNDECLARED, &KF_CEILINGS, &error);
            inquiry.reference = p.reference;
            require(&error);
        }
        double began = kf_now();
        kf_inference inference = inference_of(inquiry, NULL);
        note(&l.times, kf_now() - began);
        l.replies[i] = reply_for(&inference);
        kf_recording_free(poses);
    }
    return l;
}

typedef struct {
    int solved;
    double median; /* Of all trials, with a failure counted as the limit, s. */
} result;

/* Only a plan that passes the dense check counts as solved. */
static result try_all(const char *title, const task *t, const lessons *l, const char *accepted,
                      kf_sampler *sampler, double limit)
{
    figures all = {0}, solved = {0}, searches = {0};
    for (int trial = 0; trial < TRIALS; trial++) {
        kf_plan_request request = {t->robot,
                                   t->scenes.items[0],
                                   NULL,
                                   with_proposals(t->constraints, l->replies[trial / SEEDS], accepted),
                                   kf_plan_defaults(),
                                   kf_isa_best(),
                                   .sampler = sampler};
        request.options.start = t->start;
        request.options.goal = t->goal;
        request.options.seed = (uint64_t)trial + 1;
        request.options.time_limit = limit;
        request.options.planner = KF_SEARCH_CBIRRT;
        kf_error error;
        kf_plan *plan = kf_plan_make(&request, &error);
        require(&error);
        const char *fault = fault_in(&request, plan);
        if (fault && !(plan->failure.code && strcmp(plan->failure.code, "timed_out") == 0))
            printf("    trial %d: %s\n", trial + 1, fault);
        note(&all, fault ? limit : plan->metrics.planning_time);
        if (!fault) {
            note(&solved, 1e3 * plan->metrics.planning_time);
            note(&searches, 1e3 * plan->metrics.search_time);
        }
        kf_plan_free(plan);
    }
    double squares = 0, average = mean(&solved);
    for (int i = 0; i < solved.count; i++)
        squares += pow(solved.items[i] - average, 2);
    result r = {solved.count, quantile(&all, 0.5)};
    printf("  %-28s %2d/%d %s%8.1f", title, r.solved, TRIALS, 2 * r.solved > TRIALS ? " " : ">",
           1e3 * r.median);
    if (r.solved > 0)
        printf(" %9.1f +- %-7.1f %8.1f", average, sqrt(squares / solved.count), quantile(&searches, 0.5));
    putchar('\n');
    fflush(stdout);
    return r;
}

static void print_heading(const char *title)
{
    printf("\n%-30s %5s %9s %20s %8s\n", title, "", "median", "mean of solved", "search");
}

static void compare_on(problem p, bool is_narrow)
{
    lessons l = learn(p);
    print_heading(quoted("%s, ms", p.name));
    result both =
        try_all("guides and pose constraint", &l.task, &l, "guides pose_constraints", NULL, GUIDED_LIMIT);
    if (is_narrow) {
        result guided = try_all("guides", &l.task, &l, "guides", NULL, GUIDED_LIMIT);
        double slower = kf_max(guided.median, both.median),
               limit = kf_max(SPEED_UP * slower, LEAST_UNGUIDED_LIMIT);
        result plain = try_all("unguided", &l.task, &l, "", NULL, limit);
        try_all("bridge sampling", &l.task, &l, "", sample_bridges, limit);
        judge(plain.median >= SPEED_UP * slower,
              "guided is %g times as fast (%s%.1f, and %.1f with the pose constraint)", SPEED_UP,
              2 * plain.solved > TRIALS ? "" : "over ", plain.median / guided.median,
              plain.median / both.median);
    } else {
        try_all("pose constraint alone", &l.task, &l, "pose_constraints", NULL, GUIDED_LIMIT);
    }
    judge(both.solved == TRIALS, "all solved with the learned constraints");
    printf("  inference takes a median of %.0f ms\n", 1e3 * quantile(&l.times, 0.5));
}

void compare_planners(void)
{
    printf("\nWhole plans, proved and timed: %d generated demonstrations, each with %d seeds. The radial "
           "clearance\n"
           "is 2 mm for the nut and 3 mm for the tyre. Unguided searches get %g times the guided median, or "
           "%g s.\n",
           DEMONSTRATIONS, SEEDS, SPEED_UP, LEAST_UNGUIDED_LIMIT);
    for (int i = 0; i < KF_COUNT(PROBLEMS); i++)
        compare_on(PROBLEMS[i], strcmp(PROBLEMS[i].name, "cup") != 0);
}

static void move_guides(const lessons *l, const char *from, const char *to)
{
    for (int i = 0; i < DEMONSTRATIONS; i++) {
        kf_field guides = kf_root(json_object_get(l->replies[i], "guides"), &(kf_error){0});
        EACH_ITEM(guide, &guides)
            if (strcmp(kf_read_text(kf_member(&guide, "reference")), from) == 0)
                json_object_set_new(guide.json, "reference", json_string(to));
    }
}

void transfer_guides(void)
{
    static const char *const TITLES[] = {"nut off, round a post", "nut on another stud", "cup, past a crate"};
    print_heading("Similar tasks, ms");
    int solved = 0;
    for (int i = 0; i < KF_COUNT(TITLES); i++) {
        problem p = PROBLEMS[KF_COUNT(PROBLEMS) - KF_COUNT(TITLES) + i];
        lessons l = learn(p);
        if (strcmp(p.name, "nut-on") == 0)
            move_guides(&l, p.reference, "right stud");
        task t = task_in(quoted("build/workshop/%s/similar", p.name), "demos");
        solved += try_all(TITLES[i], &t, &l, "guides pose_constraints", NULL, GUIDED_LIMIT).solved;
    }
    judge(solved == KF_COUNT(TITLES) * TRIALS, "all similar tasks solved");
}
