/* The paper's infeasible scene, and problems whose answers are known. */
#include <stdio.h>

#include "bench/ensemble/parts.h"
#include "support/dense.h"
#include "support/doors.h"

enum { CABINET_TRIALS = 20, DOORS = 1000 };
static const double PAPERS_MEAN = 60, DOOR_LIMIT = 1; /* s */
static const double HAIR = 1e-4;

void prove_cabinet(void)
{
    kf_plan_request request = motion_in("cabinet");
    request.options.prove_infeasible = true;
    request.options.time_limit = PAPERS_MEAN;
    kf_plan_request unconstrained = request;
    unconstrained.constraints = NULL;
    figures solving = {0}, proving = {0}, cells = {0}, boxes = {0};
    for (uint64_t seed = 1; seed <= CABINET_TRIALS; seed++) {
        request.options.seed = unconstrained.options.seed = seed;
        const kf_plan *plan = plan_of(&unconstrained);
        if (!fault_in(&unconstrained, plan))
            note(&solving, plan->metrics.planning_time);
        plan = plan_of(&request);
        if (!plan->proof)
            continue;
        note(&proving, plan->metrics.planning_time);
        note(&cells, (double)plan->proof->barrier.cells);
        note(&boxes, (double)plan->proof->barrier.boxes);
        if (proving.count == 1)
            printf("\ncabinet, 5 joints, on every processor\n  %s\n", plan->failure.detail);
    }
    printf("  without the constraint: %d of %d solved, in a median of %.3f s\n", solving.count,
           CABINET_TRIALS, quantile(&solving, 0.5));
    printf(
        "  with it: %d of %d proved, in a mean of %.1f s and at most %.1f s, with a median of %.0f cells and "
        "%.0f boxes\n",
        proving.count, CABINET_TRIALS, mean(&proving), quantile(&proving, 1), quantile(&cells, 0.5),
        quantile(&boxes, 0.5));
    judge(solving.count == CABINET_TRIALS, "all solved without the constraint");
    judge(proving.count == CABINET_TRIALS && quantile(&proving, 1) <= PAPERS_MEAN,
          "all proved infeasible with it, each within %g s", PAPERS_MEAN);
}

void try_doors(void)
{
    enum { SOLVED, PROVED, UNDECIDED };
    int counts[DOOR_KINDS][2][3] = {0}, wrong = 0, undecided = 0, proofs = 0, fooled = 0;
    for (int seed = 0; seed < DOORS; seed++) {
        door d = random_door(seed, 0.002);
        d.request.options.time_limit = DOOR_LIMIT;
        const kf_plan *plan = plan_of(&d.request);
        int outcome = plan->proof ? PROVED : plan->failure.code ? UNDECIDED : SOLVED;
        counts[seed % DOOR_KINDS][d.is_open][outcome]++;
        wrong += outcome == (d.is_open ? PROVED : SOLVED);
        undecided += outcome == UNDECIDED;
        proofs += outcome == PROVED;
        fooled += outcome == PROVED && !flaw_in_proof(plan->proof, door_of(seed, HAIR));
        free_fixtures();
    }
    printf("\n%d doors, 0.2%% to 30%% wider or narrower than needed, %g s each\n%44s%33s\n", DOORS,
           DOOR_LIMIT, "wider: solved proved neither", "narrower: solved proved neither");
    for (int kind = 0; kind < DOOR_KINDS; kind++) {
        const int *open = counts[kind][1], *shut = counts[kind][0];
        printf("  %-21s%6d%7d%8d%18d%7d%8d\n", DOOR_NAMES[kind], open[SOLVED], open[PROVED], open[UNDECIDED],
               shut[SOLVED], shut[PROVED], shut[UNDECIDED]);
    }
    judge(fooled == 0, "none of the %d proofs holds for its door made 0.01%% wider than needed (%d)", proofs,
          fooled);
    judge(wrong == 0, "no wrong answer (%d)", wrong);
    judge(undecided == 0, "every door decided (%d are not)", undecided);
}
