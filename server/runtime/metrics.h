/* Counts of requests and plans, in Prometheus's text format. */
#pragma once

#include <stdio.h>

typedef struct metrics metrics;

metrics *metrics_new(void);
void metrics_free(metrics *m);

/* The texts must be constants, so that no client can add a series. */
void count_request(metrics *m, const char *method, const char *route, unsigned status, double seconds);

/* status is solved, failed, infeasible or cancelled. */
void count_plan(metrics *m, const char *status, double seconds);

void print_counts(metrics *m, FILE *out);

/* A series of its own. `type` is counter or gauge. */
void print_metric(FILE *out, const char *name, const char *type, const char *help, double value);
