/* The paper's Tables 1 and 2, and its similar tasks, in the folders that guides.py writes. */
#include <stdio.h>

#include "base/clock.h"
#include "bench/guides/parts.h"
#include "clients/cli/files.h"
#include "codec/recording/recording.h"
#include "support/dense.h"

/* Comparisons have fewer trials, since an unguided one mostly takes the whole time limit. */
enum { DEMONSTRATIONS = 5, TRIALS = 50, COMPARED_TRIALS = 10 };
static const double TIME_LIMIT = 7, SPEED_UP = 20; /* s, times */

typedef struct {
    const char *name, *reference;
    bool is_narrow;
} problem;

static const problem PROBLEMS[] = {{"tyre-off", "hub", true},
                                   {"tyre-on", "hub", true},
                                   {"nut-off", "top stud", true},
                                   {"nut-on", "top stud", true},
                                   {"cup", "board", false}};

typedef struct {
    task task;
    json_t *replies[DEMONSTRATIONS];
    figures times; /* Of each inference, s. */
} inferences;

/* Odd demonstrations are given as poses with their reference, and even ones as joints with nothing more. */
static inferences learn(problem p)
{
    inferences l = {0};
    for (int i = 0; i < DEMONSTRATIONS; i++) {
        const char *folder = quoted("build/workshop/%s/%d", p.name, i + 1);
        l.task = task_in(folder, "demos");
        kf_infer_request infer_request = {l.task.robot, l.task.scenes.items[0], l.task.constraints,
                                          l.task.recordings.items[0], .seed = 1};
        kf_recording *poses = NULL;
        if (i % 2 == 0) {
            kf_error error = {0};
            size_t size = 0;
            const char *text = read_file(scratch(), path_in(scratch(), folder, "poses.csv"), &size, &error);
            infer_request.recording = poses =
                kf_recording_decode(NULL, text, size, KF_ANGLES_UNDECLARED, &KF_CEILINGS, &error);
            infer_request.reference = p.reference;
            require(&error);
        }
        double began = kf_now();
        kf_inference inference = inference_of(infer_request, NULL);
        note(&l.times, kf_now() - began);
        l.replies[i] = reply_for(&inference);
        kf_recording_free(poses);
    }
    return l;
}

typedef struct {
    const char *name;
    const char
        *accepted; /* The kinds of proposal that are used. With none, there is no inference to pay for. */
    kf_search_method planner;
    kf_sampler *sampler;
} method;

static const method BOTH = {"guides and pose constraint", "guides pose_constraints", KF_SEARCH_AUTOMATIC,
                            NULL},
                    GUIDES = {"guides", "guides", KF_SEARCH_AUTOMATIC, NULL},
                    POSE = {"pose constraint alone", "pose_constraints", KF_SEARCH_AUTOMATIC, NULL},
                    UNGUIDED = {"default planner", "", KF_SEARCH_AUTOMATIC, NULL},
                    BRIDGES = {"CBiRRT with bridge sampling", "", KF_SEARCH_CBIRRT, sample_bridges};

/* The trials take the demonstrations in turn. Each pays for the whole inference from its demonstration,
 * within the time limit. Only a plan that passes the dense check counts as solved. */
static outcomes try_all(method m, const task *t, const inferences *l, int trials)
{
    outcomes all = {.time_limit = suite_option("TIME_LIMIT", TIME_LIMIT)};
    for (int trial = 0; trial < suite_option("TRIALS", trials); trial++) {
        int demo = trial % DEMONSTRATIONS;
        kf_plan_request request = {t->robot,
                                   t->scenes.items[0],
                                   NULL,
                                   with_proposals(t->constraints, l->replies[demo], m.accepted),
                                   kf_plan_defaults(),
                                   kf_isa_best(),
                                   .sampler = m.sampler};
        request.options.start = t->start;
        request.options.goal = t->goal;
        request.options.seed = (uint64_t)trial + 1;
        request.options.time_limit = all.time_limit;
        request.options.planner = m.planner;
        kf_error error;
        kf_plan *plan = kf_plan_make(&request, &error);
        require(&error);
        const char *fault = fault_in(&request, plan);
        if (fault && !(plan->failure.code && strcmp(plan->failure.code, "timed_out") == 0))
            printf("    trial %d: %s\n", trial + 1, fault);
        double inference = *m.accepted ? l->times.items[demo] : 0;
        note_outcome(&all, !fault, inference + plan->metrics.planning_time, plan->metrics.joint_length);
        kf_plan_free(plan);
    }
    print_outcomes(m.name, &all);
    return all;
}

static void print_heading(const char *title)
{
    print_outcomes_heading(quoted("%s, %g s", title, suite_option("TIME_LIMIT", TIME_LIMIT)));
}

static void compare_on(problem p)
{
    inferences l = learn(p);
    print_heading(p.name);
    outcomes both = try_all(BOTH, &l.task, &l, COMPARED_TRIALS);
    outcomes part = try_all(p.is_narrow ? GUIDES : POSE, &l.task, &l, COMPARED_TRIALS);
    printf("  of which inference takes a median of %.0f ms\n", 1e3 * quantile(&l.times, 0.5));
    if (!p.is_narrow)
        return;
    outcomes plain = try_all(UNGUIDED, &l.task, &l, COMPARED_TRIALS);
    judge(speedup(&both, &plain) >= SPEED_UP && speedup(&part, &plain) >= SPEED_UP,
          "%gx the default planner; it is %s with the pose constraint, and %s without", SPEED_UP,
          speedup_text(&both, &plain), speedup_text(&part, &plain));
}

void compare_planners(void)
{
    printf("\nInference and a whole plan, proved and timed, from %d generated demonstrations in turn.\n"
           "The radial clearance is 2 mm for the nut and 3 mm for the tyre.\n",
           DEMONSTRATIONS);
    for (int i = 0; i < KF_COUNT(PROBLEMS); i++)
        compare_on(PROBLEMS[i]);
}

void compare_bridges(void)
{
    for (int i = 0; i < KF_COUNT(PROBLEMS); i++) {
        if (!PROBLEMS[i].is_narrow)
            continue;
        inferences l = learn(PROBLEMS[i]);
        print_heading(PROBLEMS[i].name);
        try_all(GUIDES, &l.task, &l, COMPARED_TRIALS);
        try_all(BRIDGES, &l.task, &l, COMPARED_TRIALS);
    }
}

static bool is_always_solved(const char *name, const task *t, const inferences *l)
{
    method m = BOTH;
    m.name = name;
    outcomes all = try_all(m, t, l, TRIALS);
    return are_all_solved(&all);
}

void repeat_guides(void)
{
    print_heading("The tasks as demonstrated");
    bool is_met = true;
    for (int i = 0; i < KF_COUNT(PROBLEMS); i++) {
        inferences l = learn(PROBLEMS[i]);
        is_met &= is_always_solved(PROBLEMS[i].name, &l.task, &l);
    }
    judge(is_met, "all solved with the learned constraints");
}

static void move_guides(const inferences *l, const char *from, const char *to)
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
    print_heading("Similar tasks");
    bool is_met = true;
    for (int i = 0; i < KF_COUNT(TITLES); i++) {
        problem p = PROBLEMS[KF_COUNT(PROBLEMS) - KF_COUNT(TITLES) + i];
        inferences l = learn(p);
        if (strcmp(p.name, "nut-on") == 0)
            move_guides(&l, p.reference, "right stud");
        task t = task_in(quoted("build/workshop/%s/similar", p.name), "demos");
        is_met &= is_always_solved(TITLES[i], &t, &l);
    }
    judge(is_met, "all similar tasks solved");
}
