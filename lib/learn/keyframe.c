#include "learn/keyframe.h"

#include "constraint/evaluate.h"
#include "constraint/omega.h"

enum { RELEARNED = 32, REJECTION_ROUNDS = 4, RESTARTS = 24 };

/* In joint units: the narrowest kernel, and the distance within which frames show the same way of moving. */
static const double LEAST_BANDWIDTH = 0.025, SAME_WAY = 0.25;

static const double LEAST_WEIGHT = 1e-3, LEAST_LIKENESS = 0.01;

typedef struct {
    const kf_constraint_set *set;
    int dof;
    double extent, units[KF_MAX_JOINTS];
    kf_random *random;
} fitter;

static double likeness(const fitter *f, const double *a, const double *b)
{
    double squared = 0;
    for (int j = 0; j < f->dof; j++)
        squared += pow((a[j] - b[j]) / (SAME_WAY * f->units[j]), 2);
    return exp(-squared / 2);
}

/* How much each frame counts: less the farther it is from meeting the constraints. This is how one good
 * demonstration outweighs several that spill. */
static void weigh_frames(const fitter *f, const double *frames, int count, double *weights)
{
    double projected[KF_MAX_CLUSTER * KF_MAX_JOINTS];
    bool inside[KF_MAX_CLUSTER];
    kf_joints_copy(count * f->dof, frames, projected);
    kf_project(f->set, projected, count, inside);
    for (int i = 0; i < count; i++)
        weights[i] = LEAST_WEIGHT +
                     (inside[i] ? likeness(f, KF_ROW(frames, i, f->dof), KF_ROW(projected, i, f->dof)) : 0);
}

/* The mean, or if that breaks a constraint, a mean that favours the frames which do not. */
static void typical_frame(const fitter *f, const kf_cluster *cluster, double *typical)
{
    kf_joints_copy(f->dof, cluster->mean, typical);
    if (kf_is_inside(f->set, typical))
        return;
    double weights[KF_MAX_CLUSTER], total = 0;
    weigh_frames(f, cluster->frames, cluster->count, weights);
    for (int i = 0; i < cluster->count; i++) {
        total += weights[i];
        kf_joints_between(f->dof, typical, KF_ROW(cluster->frames, i, f->dof), weights[i] / total, typical);
    }
}

static bool move_inside(const fitter *f, const kf_density *demonstrated, const double *typical, double *q)
{
    kf_omega_target target = kf_omega_target_at(f->set->kinematics, typical, f->extent);
    kf_joints_copy(f->dof, typical, q);
    if (kf_is_inside(f->set, q))
        return true;
    if (kf_omega_optimize(f->set, &target, q)) {
        kf_draw_back(f->set, typical, q);
        return true;
    }
    for (int restart = 1; restart <= RESTARTS; restart++) {
        double seed[KF_MAX_JOINTS];
        int choices[KF_MAX_TERMS];
        kf_density_sample(demonstrated, f->random, pow(1.25, restart), seed);
        kf_constraint_set chosen = kf_choose_parts(f->set, seed, f->random, choices);
        if (kf_omega_optimize(&chosen, &target, seed)) {
            kf_joints_copy(f->dof, seed, q);
            return true;
        }
    }
    return false;
}

/* Whether any of some draws, near and far, projects into the set. */
static bool can_be_met(const fitter *f, const kf_constraint_set *set, const kf_density *demonstrated,
                       const double *typical)
{
    double draws[RELEARNED * KF_MAX_JOINTS];
    bool inside[RELEARNED];
    kf_joints_copy(f->dof, typical, draws);
    for (int i = 1; i < RELEARNED; i++)
        kf_density_sample(demonstrated, f->random, i, KF_ROW(draws, i, f->dof));
    kf_project(set, draws, RELEARNED, inside);
    return memchr(inside, true, sizeof inside) != NULL;
}

/* Reduces a set that cannot be met to a minimal conflict, and moves q inside the other constraints. */
static kf_constraint_bits find_conflict(const fitter *f, const kf_density *demonstrated,
                                        const double *typical, double *q)
{
    kf_arena *scratch = kf_arena_new();
    kf_constraint_bits conflict = f->set->bits, ignored = 0;
    for (kf_constraint_bits left = conflict; left; left &= left - 1) {
        kf_constraint_bits bit = left & -left;
        kf_constraint_set others = kf_constraint_subset(scratch, f->set, conflict & ~bit);
        if (others.bits && !can_be_met(f, &others, demonstrated, typical)) {
            conflict &= ~bit;
            ignored |= bit;
        }
    }
    kf_constraint_set rest = kf_constraint_subset(scratch, f->set, ignored);
    kf_omega_target target = kf_omega_target_at(f->set->kinematics, typical, f->extent);
    kf_joints_copy(f->dof, typical, q);
    kf_omega_optimize(&rest, &target, q);
    conflict |= kf_violated(&rest, q);
    kf_arena_free(scratch);
    return conflict;
}

static void draw(const fitter *f, const kf_density *density, double *draws)
{
    for (int i = 0; i < RELEARNED; i++) {
        kf_density_sample(density, f->random, 1, KF_ROW(draws, i, f->dof));
        kf_clamp_to_limits(f->set->kinematics, KF_ROW(draws, i, f->dof));
    }
}

/* Adds draws that meet the constraints to `kept`, and returns how many it then has. Rejection starves on a
 * tight constraint, so what is still missing after a few rounds is projected. */
static int keep_valid_draws(const fitter *f, const kf_density *demonstrated, double *kept, int count)
{
    const kf_constraint_kernel *kernel = kf_constraint_kernel_for(f->set->isa);
    int lanes = kf_isa_lanes(f->set->isa);
    for (int round = 0; round <= REJECTION_ROUNDS && count < RELEARNED; round++) {
        double draws[RELEARNED * KF_MAX_JOINTS], violation[RELEARNED];
        bool inside[RELEARNED];
        draw(f, demonstrated, draws);
        if (round == REJECTION_ROUNDS)
            kf_project(f->set, draws, RELEARNED, inside);
        for (int i = 0; i < RELEARNED; i += lanes)
            kernel->violation(f->set, KF_ROW(draws, i, f->dof), lanes, &violation[i]);
        for (int i = 0; i < RELEARNED && count < RELEARNED; i++)
            if (violation[i] <= 0)
                kf_joints_copy(f->dof, KF_ROW(draws, i, f->dof), KF_ROW(kept, count++, f->dof));
    }
    return count;
}

/* A kernel on every frame. The bandwidth comes from the frames of the typical mode alone. */
static kf_density fit_frames(const fitter *f, kf_arena *arena, const kf_cluster *cluster,
                             const double *typical, const double *least, double scale)
{
    double alike[(KF_MAX_CLUSTER + 1) * KF_MAX_JOINTS];
    int count = 1;
    kf_joints_copy(f->dof, typical, alike);
    for (int i = 0; i < cluster->count; i++)
        if (likeness(f, typical, KF_ROW(cluster->frames, i, f->dof)) > LEAST_LIKENESS)
            kf_joints_copy(f->dof, KF_ROW(cluster->frames, i, f->dof), KF_ROW(alike, count++, f->dof));
    kf_density density = kf_density_fit(arena, f->dof, alike, count, least, scale);
    density.count = cluster->count;
    density.points = KF_COPY(arena, cluster->frames, cluster->count * f->dof);
    return density;
}

void kf_keyframe_fit(kf_model *model, const kf_constraint_set *set, const kf_cluster *cluster,
                     kf_random *random, kf_keyframe *keyframe)
{
    const kf_kinematics *kinematics = set->kinematics;
    fitter f = {.set = set, .dof = kinematics->dof, .extent = model->extent, .random = random};
    double least[KF_MAX_JOINTS], typical[KF_MAX_JOINTS] = {0}, kept[RELEARNED * KF_MAX_JOINTS];
    for (int j = 0; j < f.dof; j++) {
        f.units[j] = kf_joint_unit(&kinematics->joints[j], model->extent);
        least[j] = LEAST_BANDWIDTH * f.units[j];
    }
    kf_arena *scratch = kf_arena_new();
    typical_frame(&f, cluster, typical);
    kf_density demonstrated =
        fit_frames(&f, scratch, cluster, typical, least, model->settings.bandwidth_scale);

    keyframe->violated = move_inside(&f, &demonstrated, typical, keyframe->positions)
                             ? 0
                             : find_conflict(&f, &demonstrated, typical, keyframe->positions);
    kf_set_keyframe(kinematics, keyframe->positions, keyframe);

    kf_joints_copy(f.dof, keyframe->positions, kept);
    int kept_count = keep_valid_draws(&f, &demonstrated, kept, 1);
    keyframe->density =
        kf_density_fit(model->arena, f.dof, kept, kept_count, least, model->settings.bandwidth_scale);
    /* The draws carry one kernel's spread already; relearning must not widen it again. */
    for (int j = 0; j < f.dof; j++)
        keyframe->density.bandwidth[j] = kf_min(keyframe->density.bandwidth[j], demonstrated.bandwidth[j]);
    kf_arena_free(scratch);
}
