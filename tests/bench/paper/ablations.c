/* Domains II to IV under the paper's conditions: its Algorithm 1, with one point for each transition, no
 * backtracking, and the intermediate keyframes only as a bias. The last row of each table is the daemon's
 * default. */
#include <stdio.h>

#include "bench/paper/parts.h"

enum {
    CONDITIONS = 6,
    PLANAR_SEEDS = 50,
    POURING_SEEDS = 25,
    HANDOVER_SETS = 8,
    HANDOVER_SEEDS = 25,
    ABLATED_HANDOVER_SEEDS = 3
};
static const double TIME_LIMIT = 0.5, LEAST_HANDOVER_SUCCESS = 95;

/* In the order of the paper's tables. */
static const struct {
    const char *name;
    double bias;
    kf_intersection intersection;
} ABLATIONS[CONDITIONS] = {{"biased, keyframe sampling", 0.9, KF_INTERSECTION_KEYFRAME},
                           {"biased, constraint only", 0.9, KF_INTERSECTION_CONSTRAINT_ONLY},
                           {"biased, Omega", 0.9, KF_INTERSECTION_OMEGA},
                           {"uniform, keyframe sampling", 0, KF_INTERSECTION_KEYFRAME},
                           {"uniform, constraint only", 0, KF_INTERSECTION_CONSTRAINT_ONLY},
                           {"uniform, Omega", 0, KF_INTERSECTION_OMEGA}};

/* Tables II, III and IV. Domain II's lengths are in pixels. */
static const char *const PLANAR[] = {"100, 13758, 91.0, 0.58", "18.4, 16223, 95.0, 2.05",
                                     "100, 13400, 93.3, 0.68", "100, 14388, 94.2, 0.59",
                                     "30, 16683, 96.0, 5.67",  "100, 13694, 96.2, 0.92"};
static const char *const OPEN[] = {"11.2, 11.57, 75.09, 41.5", "27.2, 24.22, 99.89, 48.5",
                                   "100, 9.99, 99.94, 42.8",   "0.8, 18.01, 63.27, 75.8",
                                   "4.8, 58.84, 99.77, 92.3",  "99.2, 10.50, 99.98, 45.4"};
static const char *const BEAM[] = {"2.4, 12.51, 69.65, 43.5",  "20.8, 26.38, 99.76, 49.9",
                                   "96.0, 10.06, 99.99, 44.2", "0.8, 21.15, 82.28, 94.6",
                                   "4.0, 63.10, 99.77, 86.7",  "88.0, 12.23, 99.98, 50.5"};
static const char *const HANDOVER[] = {"2.04, 16.72, 99.82, 53.8", "0", "33.4, 16.70, 99.94, 52.0",
                                       "1.65, 16.23, 99.90, 52.8", "0", "31.85, 17.22, 99.95, 52.8"};

typedef struct {
    tally ablated[CONDITIONS], as_shipped;
} table;

static void add_trials(const task *t, int scene, int ablated_seeds, int seeds, table *results)
{
    kf_plan_request request = request_for(t, scene);
    run_trials(t, request, seeds, &results->as_shipped);
    request.options.backtracking = false;
    request.options.reconstruction = KF_RECONSTRUCTION_TRANSITIONS;
    request.options.time_limit = TIME_LIMIT;
    for (int i = 0; i < CONDITIONS; i++) {
        request.options.bias = ABLATIONS[i].bias;
        request.options.intersection = ABLATIONS[i].intersection;
        run_trials(t, request, ablated_seeds, &results->ablated[i]);
    }
}

static void print_table(const char *title, const table *results, const char *const *in_the_paper)
{
    print_tally_heading(title);
    for (int i = 0; i < CONDITIONS; i++)
        print_tally(ABLATIONS[i].name, &results->ablated[i], in_the_paper[i]);
    print_tally("keyframed's defaults", &results->as_shipped, "");
}

static void ablate(const char *title, const char *folder, int scene, int seeds,
                   const char *const *in_the_paper)
{
    table results = {0};
    for (int person = 0; person < DEMONSTRATORS; person++) {
        task t = task_in(folder, demonstrator(person));
        add_trials(&t, scene, seeds, seeds, &results);
    }
    print_table(title, &results, in_the_paper);
    for (int i = 0; i < CONDITIONS; i++)
        if (ABLATIONS[i].intersection == KF_INTERSECTION_OMEGA)
            judge(is_flawless(&results.ablated[i]), "%s at 100%% success and function", ABLATIONS[i].name);
}

void ablate_planar(void)
{
    ablate("Domain II", SHARED "/planar", 0, PLANAR_SEEDS, PLANAR);
}

void ablate_pouring(void)
{
    ablate("Domain III, without the beam", SHARED "/pouring", 0, POURING_SEEDS, OPEN);
    ablate("Domain III, with the beam", SHARED "/pouring", 1, POURING_SEEDS, BEAM);
}

/* paper.py has examples/generate_handover.py write the folders. */
void hand_over(void)
{
    table results = {0};
    for (int set = 1; set <= HANDOVER_SETS; set++) {
        task t = task_in(quoted("build/handover/%d", set), "demos");
        add_trials(&t, 0, ABLATED_HANDOVER_SEEDS, HANDOVER_SEEDS, &results);
    }
    print_table("Domain IV, generated demonstrations", &results, HANDOVER);
    judge(success_of(&results.as_shipped) >= LEAST_HANDOVER_SUCCESS &&
              quantile(&results.as_shipped.adherences, 0) == 1,
          "the defaults solve %.0f%% of %d trials", LEAST_HANDOVER_SUCCESS, results.as_shipped.trials);
}
