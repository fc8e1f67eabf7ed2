/* The experiments of Crockett, Mueller and Hayes, "Human Demonstrations Enable Efficient Solutions to
 * Sequential Manifold Planning Problems". */
#pragma once

#include "support/fixtures.h"
#include "support/report.h"

void sample_with_bias(void);
void ablate_planar(void);
void ablate_pouring(void);
void hand_over(void);
void mislead(void);

/* All but `trials` are of the plans that were solved. */
typedef struct {
    int trials;
    figures times, lengths, styles, adherences;
} tally;

/* Plans with each of the seeds from 1 on. The task's recordings are what style is measured against. */
void run_trials(const task *t, kf_plan_request request, int seeds, tally *results);

double success_of(const tally *results);
bool is_flawless(const tally *results);

void print_tally_heading(const char *title);

/* `in_the_paper` may be empty. */
void print_tally(const char *name, const tally *results, const char *in_the_paper);
