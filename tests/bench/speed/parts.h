/* The parts of the speed suite that need no daemon. */
#pragma once

#include "bench/speed/baseline.h"
#include "support/fixtures.h"
#include "support/report.h"

/* A problem's time is its least over this many passes through all of them. The baseline, which is slow and
 * cannot be made to repeat a run, gets one. */
enum { PASSES = 3 };

void time_motions(void);
void time_constrained_plans(void);
void time_growth(void);
void time_room_scan(void);

/* The problems of MotionBenchMaker for a robot: "panda" or "ur5". */
typedef KF_LIST(kf_plan_request) request_list;
request_list motion_bench(const char *robot);
double baseline_range(const char *robot);

/* A failure counts with the time that it took. */
typedef struct {
    figures times, lengths; /* Lengths are of those that were solved. */
} outcomes;

/* Plans every request, and returns the outcomes of the whole plans. `search` gets those of their searches. */
outcomes plan_all(const request_list *requests, outcomes *search);

/* set may be NULL. */
baseline_result plan_by_baseline(const kf_plan_request *request, const kf_constraint_set *set,
                                 const double *start, const double *goal, double range);

void note_outcome(outcomes *all, baseline_result result);
void print_heading(const char *title);
void print_outcomes(const char *name, const outcomes *all);

/* How many times faster, by the medians. */
double speedup(const outcomes *ours, const outcomes *theirs);
