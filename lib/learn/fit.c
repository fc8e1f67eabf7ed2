#include "learn/fit.h"

#include "base/hash.h"
#include "constraint/carry.h"
#include "learn/keyframe.h"

enum { CLUSTER_REACH = 2 };

int kf_gather_frames(const kf_aligned_demos *aligned, int first, int last, int most, double *frames)
{
    int phases = last - first + 1, dof = aligned->demos.dof;
    int64_t all = (int64_t)phases * aligned->demos.count;
    int count = all < most ? (int)all : most;
    for (int i = 0; i < count; i++) {
        int64_t pick = (2 * i + 1) * all / (2 * (int64_t)count);
        kf_joints_copy(dof, kf_aligned_frame(aligned, (int)(pick / phases), first + (int)(pick % phases)),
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

kf_fit *kf_fit_at(const kf_fitter *fitter, int phase, kf_constraint_bits bits)
{
    kf_model *model = fitter->model;
    const kf_aligned_demos *aligned = fitter->aligned;
    bits &= ~kf_on_resting_objects(fitter->kinematics, model->constraints, bits);
    int reach = kf_min_int(CLUSTER_REACH, kf_min_int(phase, aligned->timeline.length - 1 - phase));
    kf_cluster cluster = {0};
    cluster.count = kf_gather_frames(aligned, phase - reach, phase + reach, KF_MAX_CLUSTER, cluster.frames);
    cluster.reference = kf_aligned_frame(aligned, aligned->timeline.reference, phase);
    /* Its own random numbers, so that a change elsewhere in the motion leaves it as it is. */
    kf_random random = {model->settings.seed + ((uint64_t)phase << 32)};

    size_t row = (size_t)model->dof * sizeof(double);
    uint64_t key = kf_hash(kf_constraints_hash(model->constraints, bits), cluster.reference, row);
    key = kf_hash(key, cluster.frames, (size_t)cluster.count * row);
    key = KF_HASH_VALUE(KF_HASH_VALUE(KF_HASH_VALUE(key, random.state), model->extent),
                        model->settings.bandwidth_scale);
    kf_fit *fit = KF_APPEND(model->arena, model->fits);
    fit->key = key;
    if (recall(fitter, fit))
        return fit;
    kf_constraint_set set;
    if (!kf_constraint_set_compile(fitter->scratch, fitter->kinematics, model->constraints, bits,
                                   kf_isa_best(), &set, fitter->error))
        return NULL;
    kf_keyframe_fit(model, &set, &cluster, &random, &fit->keyframe);
    return fit;
}
