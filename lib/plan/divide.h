/* SDCL's learned manifold (Li and Dantam): a surface between one end's component of a roadmap and the rest. A
 * valid point on it may join two components. If it has none, it may be a proof that nothing can. */
#pragma once

#include "learn/svm.h"
#include "plan/roadmap.h"

typedef struct {
    kf_arena *memory; /* Of the machine, which is replaced in each round. NULL until the first. */
    kf_svm svm;       /* Positive on the enclosed side. Its sources are nodes. */
    int enclosed;   /* An end: the start if that is asked for, or else the one whose component is the smaller.
                     */
    int seen;       /* How many nodes there were at the last training. */
    bool is_strict; /* It must keep well clear of both ends' components, as a barrier must. */
    bool fits;      /* It has nearly all that it was trained on on the right side. */
} kf_divide;

/* Trains it again, on its support vectors and the nodes that it gets wrong. `scale` is the width of the first
 * kernel, as a joint distance. */
void kf_divide_learn(kf_divide *divide, const kf_roadmap *roadmap, const int ends[2], bool encloses_start,
                     double scale, kf_random *random);

void kf_divide_release(kf_divide *divide);

/* The standard deviation of its kernel, as a joint distance. */
double kf_divide_width(const kf_divide *divide);

/* Its value at each of `count` configurations: 0 on the surface, and 1 or -1 at the nearest nodes. gradients,
 * unless NULL, gets a row of the joints for each. */
void kf_divide_evaluate(const kf_divide *divide, const kf_roadmap *roadmap, const double *q, int count,
                        double *values, double *gradients);
