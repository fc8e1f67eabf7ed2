#include "learn/fit.h"

#include "base/hash.h"
#include "constraint/carry.h"
#include "learn/keyframe.h"

enum { CLUSTER_REACH = 2 };

int kf_gather_frames(const kf_fitter *fitter, int first, int last, int most, double *frames)
{
    int phases = last - first + 1, dof = fitter->aligned->demos.dof;
    int64_t all = (int64_t)phases * fitter->group->count;
    int count = all < most ? (int)all : most;
    for (int i = 0; i < count; i++) {
        int64_t pick = (2 * i + 1) * all / (2 * (int64_t)count);
        kf_joints_copy(dof,
                       kf_aligned_frame(fitter->aligned, fitter->group->demos[pick / phases],
                                        first + (int)(pick % phases)),
                       KF_ROW(frames, i, dof));
    }
    return count;
}

static bool recall(const kf_fitter *fitter, kf_fit *fit)
{
    const kf_model *earlier = fitter->earlier;
    for (int i = 0; earlier && i < earlier->fits.count; i++) {
        /* A fit with violations is not reused, since its bits may now stand for other constraints. */
        if (earlier->fits.items[i].key == fit->key && !earlier->fits.items[i].keyframe.violated) {
            *fit = earlier->fits.items[i];
            kf_density *density = &fit->keyframe.density;
            density->points = KF_COPY(fitter->model->arena, density->points, density->count * density->dof);
            return true;
        }
    }
    return false;
}

static void centre_on_mean(int dof, kf_cluster *cluster)
{
    for (int j = 0; j < dof; j++) {
        double shift = cluster->mean[j];
        for (int i = 0; i < cluster->count; i++)
            shift -= KF_ROW(cluster->frames, i, dof)[j] / cluster->count;
        for (int i = 0; i < cluster->count; i++)
            KF_ROW(cluster->frames, i, dof)[j] += shift;
    }
}

kf_fit *kf_fit_at(const kf_fitter *fitter, int phase, const double *mean, kf_constraint_bits bits)
{
    kf_model *model = fitter->model;
    const kf_aligned_demos *aligned = fitter->aligned;
    kf_constraints constraints = *model->constraints;
    constraints.scene = fitter->objects;
    bits &= ~kf_on_unplaced_objects(fitter->kinematics, &constraints, bits);
    int reach = kf_min_int(CLUSTER_REACH, kf_min_int(phase, aligned->timeline.length - 1 - phase));
    kf_cluster cluster = {0};
    cluster.count = kf_gather_frames(fitter, phase - reach, phase + reach, KF_MAX_CLUSTER, cluster.frames);
    cluster.mean = mean;
    centre_on_mean(model->dof, &cluster);
    /* Its own random numbers, so that a change elsewhere in the motion leaves it as it is. */
    kf_random random = {model->settings.seed + ((uint64_t)phase << 32)};

    size_t row = (size_t)model->dof * sizeof(double);
    uint64_t key = kf_hash(kf_constraints_hash(&constraints, bits), mean, row);
    key = kf_hash(key, cluster.frames, (size_t)cluster.count * row);
    key = KF_HASH_VALUE(KF_HASH_VALUE(KF_HASH_VALUE(key, random.state), model->extent),
                        model->settings.bandwidth_scale);
    kf_fit *fit = KF_APPEND(model->arena, model->fits);
    fit->key = key;
    if (recall(fitter, fit))
        return fit;
    kf_constraint_set set;
    if (!kf_constraint_set_compile(fitter->scratch, fitter->kinematics, &constraints, bits, kf_isa_best(),
                                   &set, fitter->error))
        return NULL;
    kf_keyframe_fit(model, &set, &cluster, &random, &fit->keyframe);
    return fit;
}
