#include "learn/study.h"

#include "base/error.h"

static void warn_of_repairs(kf_study *study, const kf_recording *recording, const kf_track *track)
{
    kf_arena *arena = study->arena;
    for (int i = 0; i < recording->motion_warnings.count; i++)
        *KF_APPEND(arena, study->warnings) =
            kf_arena_format(arena, "demonstration %s: %s", track->name, recording->motion_warnings.items[i]);
    for (int j = 0; j < recording->dof; j++)
        if (track->turned_joints >> j & 1)
            *KF_APPEND(arena, study->warnings) = kf_arena_format(
                arena, "demonstration %s: joint '%s' was moved by whole turns, to match demonstration %s",
                track->name, recording->joint_names[j], study->tracks.items->name);
}

kf_study *kf_study_make(const kf_kinematics *kinematics, const kf_constraints *constraints,
                        const kf_recording *const *recordings, int count, kf_annotation_mode mode,
                        kf_error *error)
{
    if (count < 1) {
        kf_error_set(error, "no_demonstrations",
                     "a model needs at least one demonstration of the robot's joints");
        return NULL;
    }
    kf_arena *arena = kf_arena_new();
    kf_study *study = KF_NEW(arena, kf_study, 1);
    *study = (kf_study){.arena = arena,
                        .constraints = kf_constraints_owned_by(arena, kf_constraints_copy(constraints))};
    if (!kf_tracks_make(arena, kinematics, study->constraints, recordings, count, mode, &study->tracks,
                        error) ||
        !kf_annotations_release_forgotten(arena, kinematics, study->constraints, &study->tracks,
                                          &study->warnings, error)) {
        kf_study_free(study);
        return NULL;
    }
    for (int i = 0; i < count; i++)
        warn_of_repairs(study, recordings[i], &study->tracks.items[i]);
    study->timeline = kf_align(arena, &study->tracks);
    return study;
}

void kf_study_free(kf_study *study)
{
    kf_arena_free(study ? study->arena : NULL);
}

bool kf_study_holds_for(const kf_study *study, const kf_kinematics *kinematics,
                        const kf_constraints *constraints)
{
    for (int j = 0; j < kinematics->dof; j++)
        if (kf_first_turn(&kinematics->joints[j], constraints) !=
            kf_first_turn(&kinematics->joints[j], study->constraints))
            return false;
    kf_constraint_bits named = study->tracks.consulted;
    for (int t = 0; t < study->tracks.count; t++)
        named |= study->tracks.items[t].named;
    for (int then = 0; then < study->constraints->list.count; then++) {
        int now = kf_constraints_find(constraints, study->constraints->list.items[then].id);
        if ((named & KF_BIT(then)) && now < 0)
            return false;
        if ((study->tracks.consulted & KF_BIT(then)) &&
            kf_constraints_hash(constraints, KF_BIT(now)) !=
                kf_constraints_hash(study->constraints, KF_BIT(then)))
            return false;
    }
    return true;
}
