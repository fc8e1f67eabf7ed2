/* Generated demonstrations for puck(), which go from x = -1 to x = 1. */
#pragma once

#include "support/fixtures.h"

typedef struct {
    double bulge;         /* y in the middle. */
    double turn, turning; /* The angle at the start, and what is added on the way. */
    bool wraps;           /* The angle is recorded from 0 to 2 pi. */
    int pause;            /* Still frames at the start and in the middle, all with one time. */
    int seconds_at_rest;  /* In the middle, while the clock runs. */
    double warp;          /* 0 for an even pace. */
    const char *label;    /* Annotated from x = from to x = to. */
    double from, to;
} sweep;

/* One recording for each sweep. */
task puck_task(const char *constraints, const sweep *sweeps, int count);
