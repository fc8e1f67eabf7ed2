/* Domain I: the time to project 1,000 samples onto a constraint, against the share that is drawn from
 * demonstrations. */
#include <stdio.h>

#include "base/clock.h"
#include "bench/paper/parts.h"
#include "clients/cli/files.h"
#include "constraint/evaluate.h"
#include "learn/density.h"
#include "learn/recording.h"

enum { SAMPLES = 1000, SHARES = 11, REPEATS = 15 };
static const double BANDWIDTH = 0.15; /* The paper's, rad. */

typedef struct {
    kf_density demonstrated;
    kf_constraint_set set;
    figures times[SHARES];
} domain;

static kf_density density_of(const kf_robot *robot, const char *const *files, int count)
{
    kf_density density = {.dof = robot->kinematics.dof};
    int capacity = 0;
    for (int i = 0; i < count; i++) {
        kf_error error = {0};
        const char *text =
            read_file(scratch(), quoted(SHARED "/sampling-bias/%s", files[i]), &(size_t){0}, &error);
        require(&error);
        const kf_recording *recording = recording_of(robot, text, NULL);
        density.points =
            kf_arena_reserve(scratch(), density.points, &capacity,
                             (density.count + recording->frame_count) * density.dof, sizeof(double));
        kf_joints_copy(recording->frame_count * density.dof, recording->positions,
                       KF_ROW(density.points, density.count, density.dof));
        density.count += recording->frame_count;
    }
    for (int j = 0; j < density.dof; j++)
        density.bandwidth[j] = BANDWIDTH;
    return density;
}

/* The paper gives no numbers for the glue line, so it is the one that the hand's mean pose suggests. */
static const char *glue_line(const kf_kinematics *kinematics, const kf_density *demonstrated)
{
    kf_vec3 middle = {0}, up = {0};
    for (int i = 0; i < demonstrated->count; i++) {
        kf_transform hand = kf_link_pose(kinematics, KF_ROW(demonstrated->points, i, demonstrated->dof),
                                         kinematics->tip, NULL);
        middle = kf_between(middle, hand.p, 1.0 / (i + 1));
        up = kf_between(up, kf_unrotate(&hand, KF_IDENTITY.z), 1.0 / (i + 1));
    }
    return quoted("{'type': 'line', 'start': [%f, -0.4, %f], 'end': [%f, 0.1, %f], 'max_distance': 0.01},"
                  "{'type': 'upright', 'axis': [%f, %f, %f], 'max_angle': 0.12}",
                  middle.x, middle.z, middle.x, middle.z, up.x, up.y, up.z);
}

static double time_sampling(const domain *d, double bias, uint64_t seed)
{
    kf_random random = {seed};
    double began = kf_now(), q[KF_MAX_LANES * KF_MAX_JOINTS];
    bool inside[KF_MAX_LANES];
    for (int found = 0; found < SAMPLES;) {
        for (int i = 0; i < KF_MAX_LANES; i++) {
            double *sample = KF_ROW(q, i, d->demonstrated.dof);
            if (kf_random_between(&random, 0, 1) < bias)
                kf_density_sample(&d->demonstrated, &random, 1, sample);
            else
                kf_sample_uniform(d->set.kinematics, &random, d->demonstrated.points, sample);
            kf_clamp_to_limits(d->set.kinematics, sample);
        }
        kf_project(&d->set, q, KF_MAX_LANES, inside);
        for (int i = 0; i < KF_MAX_LANES; i++)
            found += inside[i];
    }
    return kf_now() - began;
}

/* paper.py plots the rows. */
void sample_with_bias(void)
{
    const kf_robot *robot = robot_in(SHARED "/robots/sawyer");
    domain domains[] = {
        {.demonstrated = density_of(robot, (const char *[]){"upright.json"}, 1)},
        {.demonstrated = density_of(robot, (const char *[]){"glue-1.json", "glue-2.json"}, 2)}};
    const char *texts[] = {"{'type': 'upright', 'axis': [1, 0, 0], 'max_angle': 0.12}",
                           glue_line(&robot->kinematics, &domains[1].demonstrated)};
    printf("\n%-44s%12s%12s\n", "Domain I, ms for 1,000 constrained samples", "upright", "glue line");
    for (int d = 0; d < KF_COUNT(domains); d++) {
        domains[d].set = set_of(robot, constraints_of(robot, texts[d]), kf_isa_best());
        /* The shares take turns, so that a slow spell of the machine falls on all alike. */
        for (uint64_t seed = 1; seed <= REPEATS; seed++)
            for (int share = 0; share < SHARES; share++)
                note(&domains[d].times[share], time_sampling(&domains[d], share / (SHARES - 1.0), seed));
    }
    for (int share = 0; share < SHARES; share++) {
        printf("  bias %-37.1f", share / (SHARES - 1.0));
        for (int d = 0; d < KF_COUNT(domains); d++)
            printf("%12.3f", 1e3 * quantile(&domains[d].times[share], 0.5));
        putchar('\n');
    }
}
