/* Arithmetic on joint vectors. Many of them are stored one after another, dof numbers each. */
#pragma once

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <string.h>

enum { KF_MAX_JOINTS = 32 };

typedef struct {
    int first, second;
} kf_index_pair;

#define KF_ROW(rows, index, width) ((rows) + (ptrdiff_t)(index) * (width))

/* Unlike fmin and fmax, these compile to one instruction. */
static inline double kf_min(double a, double b)
{
    return a < b ? a : b;
}

static inline double kf_max(double a, double b)
{
    return a > b ? a : b;
}

static inline double kf_clamp(double value, double low, double high)
{
    return kf_min(kf_max(value, low), high);
}

static inline int kf_min_int(int a, int b)
{
    return a < b ? a : b;
}

static inline int kf_max_int(int a, int b)
{
    return a > b ? a : b;
}

/* How many pieces of at most `step` make up `length`: at least 1, and at most `most`. */
static inline int kf_piece_count(double length, double step, int most)
{
    return (int)kf_clamp(ceil(length / step), 1, most);
}

/* The angle that equals `angle` modulo a turn and is nearest to `reference`. */
static inline double kf_angle_near(double angle, double reference)
{
    return angle + 2 * M_PI * round((reference - angle) / (2 * M_PI));
}

/* Turns the joints that may be by whole turns, to be nearest to `reference`. */
static inline void kf_turn_near(int dof, const bool *turns_freely, const double *reference, double *q)
{
    for (int j = 0; j < dof; j++)
        if (turns_freely[j])
            q[j] = kf_angle_near(q[j], reference[j]);
}

static inline void kf_joints_copy(int dof, const double *from, double *to)
{
    memmove(to, from, (size_t)dof * sizeof *to);
}

static inline double kf_joints_distance(int dof, const double *a, const double *b)
{
    double sum = 0;
    for (int j = 0; j < dof; j++)
        sum += (a[j] - b[j]) * (a[j] - b[j]);
    return sqrt(sum);
}

static inline double kf_lerp(double a, double b, double share)
{
    return a + share * (b - a);
}

/* The distance from q to the straight line from a to b. *share is set to where on it the nearest point is. */
static inline double kf_project_onto_edge(int dof, const double *q, const double *a, const double *b,
                                          double *share)
{
    double along = 0, squared = 0, sum = 0;
    for (int j = 0; j < dof; j++) {
        along += (q[j] - a[j]) * (b[j] - a[j]);
        squared += (b[j] - a[j]) * (b[j] - a[j]);
    }
    *share = squared > 0 ? kf_clamp(along / squared, 0, 1) : 0;
    for (int j = 0; j < dof; j++)
        sum += pow(kf_lerp(a[j], b[j], *share) - q[j], 2);
    return sqrt(sum);
}

/* From q to the straight line between `edge`'s first row and its second. */
static inline double kf_distance_to_edge(int dof, const double *q, const double *edge)
{
    return kf_project_onto_edge(dof, q, edge, edge + dof, &(double){0});
}

/* Exact where a and b agree, so a joint that rests on its limit stays there. */
static inline void kf_joints_between(int dof, const double *a, const double *b, double share, double *out)
{
    for (int j = 0; j < dof; j++)
        out[j] = a[j] + share * (b[j] - a[j]);
}
