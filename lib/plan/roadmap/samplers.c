#include "plan/roadmap/samplers.h"

#include "constraint/evaluate.h"
#include "constraint/slsqp.h"

enum { NEWTON_STEPS = 5, MOST_BATCHES = 16 };

/* Thresholds on the SVM's value, which is 0 on the manifold and ±1 at the support vectors. */
static const double ON_SURFACE = 0.7, IN_MARGIN = 0.9;

/* The largest factor on the bandwidths of the demonstrations' density. */
static const double DEMO_WIDENING = 8;

/* Newton's method on the SVM's value, with each step no longer than half the kernel's width. */
static void move_to_surface(const kf_sampling *s, double *q)
{
    int dof = s->planning->dof;
    const double none[KF_MAX_JOINTS] = {0};
    for (int step = 0; step < NEWTON_STEPS; step++) {
        double values[KF_DRAWS], gradients[KF_DRAWS * KF_MAX_JOINTS];
        kf_sdcl_evaluate(s->manifold, s->roadmap, q, KF_DRAWS, values, gradients);
        for (int i = 0; i < KF_DRAWS; i++) {
            const double *gradient = KF_ROW(gradients, i, dof);
            double slope = kf_max(kf_joints_distance(dof, gradient, none), 1e-12),
                   longest = kf_sdcl_width(s->manifold) / 2;
            for (int j = 0; j < dof; j++)
                KF_ROW(q, i, dof)[j] -= kf_clamp(values[i] / slope, -longest, longest) * gradient[j] / slope;
            kf_clamp_to_limits(s->planning->kinematics, KF_ROW(q, i, dof));
        }
    }
}

static void keep_near_surface(const kf_sampling *s, double *q, double farthest, kf_sample_batch *drawn)
{
    const kf_validity_space *space = s->query->space;
    int dof = s->planning->dof;
    bool inside[KF_DRAWS];
    double values[KF_DRAWS];
    if (space->set.bits && !s->planning->omits_projection)
        kf_project(&space->set, q, KF_DRAWS, inside);
    int valid = kf_keep_valid(s->planning, space, q, KF_DRAWS);
    kf_sdcl_evaluate(s->manifold, s->roadmap, q, valid, values, NULL);
    for (int i = 0; i < valid; i++) {
        drawn->on_surface += fabs(values[i]) < ON_SURFACE;
        if (fabs(values[i]) < farthest)
            kf_joints_copy(dof, KF_ROW(q, i, dof), KF_ROW(drawn->q, drawn->count++, dof));
    }
}

/* Most of a good manifold is in collision, so a point between a support vector and the manifold is tried
 * too. That grows both components up to the obstacle that separates them. */
void kf_sample_manifold(const kf_sampling *s, kf_random *random, kf_sample_batch *drawn)
{
    int dof = s->planning->dof;
    const kf_svm *svm = &s->manifold->svm;
    const double *seeds[KF_DRAWS];
    double on[KF_DRAWS * KF_MAX_JOINTS], short_of[KF_DRAWS * KF_MAX_JOINTS];
    for (int i = 0; i < KF_DRAWS; i++) {
        int vector = kf_random_index(random, svm->count);
        while (i % 2 == 0 && svm->weights[vector] < 0)
            vector = kf_random_index(random, svm->count);
        seeds[i] = kf_path_at(&s->roadmap->configurations, svm->sources[vector]);
        for (int j = 0; j < dof; j++)
            KF_ROW(on, i, dof)
        [j] = seeds[i][j] + kf_random_normal(random) * kf_sdcl_width(s->manifold) / sqrt(dof);
    }
    move_to_surface(s, on);
    for (int i = 0; i < KF_DRAWS; i++)
        kf_joints_between(dof, seeds[i], KF_ROW(on, i, dof), pow(0.5, kf_random_between(random, 0.5, 4)),
                          KF_ROW(short_of, i, dof));
    keep_near_surface(s, on, INFINITY, drawn);
    keep_near_surface(s, short_of, IN_MARGIN, drawn);
}

void kf_sample_lattice(const kf_sampling *s, const kf_lattice *lattice, kf_random *random,
                       kf_sample_batch *drawn)
{
    double q[KF_DRAWS * KF_MAX_JOINTS];
    for (int i = 0; i < KF_DRAWS; i++) {
        double *point = KF_ROW(q, i, lattice->dof);
        kf_lattice_position(
            lattice, lattice->vertices.items[kf_random_index(random, lattice->vertices.count)].key, point);
        for (int j = 0; j < lattice->dof; j++)
            point[j] +=
                kf_random_between(random, -0.5, 0.5) * lattice->axes[j].length / lattice->axes[j].cells;
    }
    keep_near_surface(s, q, IN_MARGIN, drawn);
}

static void draw_batch(const kf_sampling *s, kf_random *random, double *q)
{
    for (int i = 0; i < KF_DRAWS; i++)
        if (!kf_draw_from_demos(s->planning, s->query, random, DEMO_WIDENING, KF_ROW(q, i, s->planning->dof)))
            kf_sample_uniform(s->planning->kinematics, random,
                              (i % 2 ? s->query->starts : s->query->goals)->points,
                              KF_ROW(q, i, s->planning->dof));
}

void kf_sample_projected(const kf_sampling *s, kf_random *random, kf_sample_batch *drawn)
{
    const kf_validity_space *space = s->query->space;
    int dof = s->planning->dof, finite = 0, choices[KF_MAX_TERMS];
    if (!space->set.bits || s->planning->omits_projection)
        return;
    draw_batch(s, random, drawn->q);
    for (int i = 0; i < KF_DRAWS; i++) {
        double *q = KF_ROW(drawn->q, i, dof);
        kf_constraint_set chosen = kf_choose_parts(&space->set, q, random, choices);
        kf_slsqp(&chosen, NULL, NULL, q);
        if (kf_joints_distance(dof, q, q) == 0)
            kf_joints_copy(dof, q, KF_ROW(drawn->q, finite++, dof));
    }
    drawn->count = kf_keep_valid(s->planning, space, drawn->q, finite);
}

void kf_sample_anywhere(const kf_sampling *s, kf_random *random, kf_sample_batch *drawn)
{
    for (int batch = 0; batch < MOST_BATCHES && drawn->count < KF_DRAWS; batch++) {
        double *q = KF_ROW(drawn->q, drawn->count, s->planning->dof);
        draw_batch(s, random, q);
        drawn->count += kf_keep_valid(s->planning, s->query->space, q, KF_DRAWS);
    }
}
