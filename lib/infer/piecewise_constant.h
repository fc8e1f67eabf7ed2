/* Total-variation denoising of a signal, and its piecewise-constant fit (Li and Berenson, section 4.3). */
#pragma once

#include "base/arena.h"

enum { KF_MAX_CONSTANT_PIECES = 5 }; /* The paper's K_max. */

/* The x that minimises |x - signal|^2 / 2 + weight * (the total variation of x). */
double *kf_denoise(kf_arena *arena, const double *signal, int count, double weight);

/* Fits pieces by least squares, as many as each clearly help. Returns how many, and sets where each ends: the
 * index after its last. */
int kf_fit_piecewise_constant(kf_arena *arena, const double *signal, int count,
                              int ends[KF_MAX_CONSTANT_PIECES]);
