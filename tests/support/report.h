/* What the benchmarks print with. */
#pragma once

#include <stdbool.h>

#include "base/arena.h"

typedef KF_LIST(double) figures;

void note(figures *list, double value);

/* `share` is 0.5 for the median. Both are NaN for no figures. */
double quantile(const figures *list, double share);
double mean(const figures *list);

/* Prints a target and whether it is met, on a line of its own, and counts it. */
void judge(bool is_met, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Prints a suite's last line, and returns its exit status: 1 if a target was missed. */
int finish_suite(void);

/* The positive number in an environment variable, such as `make bench TRIALS=5` sets, or else `usual`. Exits
 * with 2 if the variable holds anything else. */
double suite_option(const char *name, double usual);

typedef struct {
    const char *name;
    void (*run)(void);
} suite_part;

/* Runs all parts, or only the named one, on the shared data. Returns the exit status, which is 2 if
 * the data or the part is absent. */
int run_suite(const suite_part *parts, int count, const char *only);
