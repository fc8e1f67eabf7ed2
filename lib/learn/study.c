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
    kf_constraint_bits labels =
        kf_constraints_translate(study->constraints, study->tracks.labels, constraints);
    for (int j = 0; j < kinematics->dof; j++)
        if (kf_first_turn(&kinematics->joints[j], constraints, labels) !=
            kf_first_turn(&kinematics->joints[j], study->constraints, study->tracks.labels))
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

static kf_constraint_bits *translate_all(kf_arena *arena, const kf_constraints *from,
                                         const kf_constraint_bits *bits, int count, const kf_constraints *to)
{
    kf_constraint_bits *all = KF_NEW(arena, kf_constraint_bits, count);
    for (int i = 0; i < count; i++)
        all[i] = i > 0 && bits[i] == bits[i - 1] ? all[i - 1] : kf_constraints_translate(from, bits[i], to);
    return all;
}

kf_study kf_study_for(kf_arena *arena, const kf_study *study, const kf_constraints *constraints)
{
    const kf_constraints *from = study->constraints;
    kf_study copy = *study;
    copy.arena = arena;
    copy.constraints = constraints;
    copy.timeline.constraints =
        translate_all(arena, from, study->timeline.constraints, study->timeline.length, constraints);
    copy.tracks.items = KF_COPY(arena, study->tracks.items, study->tracks.count);
    for (kf_track *track = copy.tracks.items; track < copy.tracks.items + copy.tracks.count; track++) {
        kf_constraint_bits *named_with = KF_NEW(arena, kf_constraint_bits, KF_MAX_CONSTRAINTS);
        for (kf_constraint_bits left = track->named; left; left &= left - 1) {
            int then = __builtin_ctzll(left),
                now = kf_constraints_find(constraints, from->list.items[then].id);
            if (now >= 0)
                named_with[now] = kf_constraints_translate(from, track->named_with[then], constraints);
        }
        track->named_with = named_with;
        track->named = kf_constraints_translate(from, track->named, constraints);
        track->constraints = translate_all(arena, from, track->constraints, track->count, constraints);
    }
    return copy;
}

const double *kf_study_frame(const kf_study *study, int track, int moment)
{
    int sample = KF_ROW(study->timeline.samples, moment, study->tracks.count)[track];
    return KF_ROW(study->tracks.items[track].positions, sample, study->tracks.dof);
}
