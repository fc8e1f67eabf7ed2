/* A support vector machine with a Gaussian kernel: trained by LIBSVM, and evaluated in batches by OpenBLAS.
 * It is trained to be positive near the one class, and negative near the other and far from both. */
#pragma once

#include <stdbool.h>

#include "base/arena.h"

typedef struct {
    int width, count;
    double gamma, offset; /* The value is offset + the sum of weight exp(-gamma distance^2). */
    double *vectors, *weights;
    int *sources; /* The training row that each vector is. */
} kf_svm;

/* At least one row must be positive. */
kf_svm kf_svm_train(kf_arena *arena, int width, const double *rows, const bool *is_positive, int count,
                    double gamma);

/* gradients, unless NULL, gets a row for each row. */
void kf_svm_evaluate(const kf_svm *svm, const double *rows, int count, double *values, double *gradients);
