/* SplitMix64: seedable from any number, and the same on every machine. */
#pragma once

#include <math.h>
#include <stdint.h>

#include "base/se3.h"

typedef struct {
    uint64_t state;
} kf_random;

static inline uint64_t kf_random_bits(kf_random *random)
{
    uint64_t z = random->state += 0x9e3779b97f4a7c15U;
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9U;
    z = (z ^ (z >> 27)) * 0x94d049bb133111ebU;
    return z ^ (z >> 31);
}

/* In [low, high). */
static inline double kf_random_between(kf_random *random, double low, double high)
{
    return low + (high - low) * (double)(kf_random_bits(random) >> 11) * 0x1p-53;
}

/* In [0, count). */
static inline int kf_random_index(kf_random *random, int count)
{
    return (int)(((kf_random_bits(random) >> 32) * (uint64_t)count) >> 32);
}

static inline double kf_random_normal(kf_random *random)
{
    double radius = sqrt(-2 * log(1 - kf_random_between(random, 0, 1)));
    return radius * cos(kf_random_between(random, 0, 2 * M_PI));
}

/* Of unit length. */
static inline kf_vec3 kf_random_direction(kf_random *random)
{
    double z = kf_random_between(random, -1, 1), bearing = kf_random_between(random, 0, 2 * M_PI);
    return (kf_vec3){sqrt(1 - z * z) * cos(bearing), sqrt(1 - z * z) * sin(bearing), z};
}

/* One of many independent streams of one seed. */
static inline kf_random kf_random_stream(uint64_t seed, int index)
{
    return (kf_random){kf_random_bits(&(kf_random){seed + (uint64_t)index})};
}
