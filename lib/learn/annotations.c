#include "learn/annotations.h"

#include "base/error.h"
#include "constraint/evaluate.h"

/* A constraint that ends within this share of a track's end was held to the end. */
static const double FINAL_SHARE = 0.05;

bool kf_annotations_resolve(kf_arena *arena, const kf_constraints *constraints, const kf_recording *recording,
                            kf_track *frames, kf_error *error)
{
    frames->constraints = KF_NEW(arena, kf_constraint_bits, frames->count);
    for (int label = 0; label < recording->labels.count; label++) {
        int index = kf_constraints_find(constraints, recording->labels.items[label]);
        if (index < 0)
            return KF_FAIL(error, "unknown_constraint",
                           "demonstration %s is annotated with constraint '%s', which is not defined",
                           frames->name, recording->labels.items[label]);
        frames->named |= KF_BIT(index);
        for (int i = 0; i < frames->count; i++)
            if (recording->annotations[i] & KF_BIT(label))
                frames->constraints[i] |= KF_BIT(index);
    }
    return true;
}

static void propagate(const kf_constraint_set *set, kf_track *frames)
{
    bool on = false, has_held = false, was_named = false;
    for (int i = 0; i < frames->count; i++) {
        bool named = frames->constraints[i] & set->bits;
        if (named && !was_named && !on) {
            on = true;
            has_held = false;
        }
        if (on) {
            bool holds = kf_is_inside(set, KF_ROW(frames->positions, i, set->kinematics->dof));
            /* People often press the button a moment early, so while it is pressed a first breach waits. */
            on = holds || (named && !has_held);
            has_held |= holds;
        }
        frames->constraints[i] =
            on ? frames->constraints[i] | set->bits : frames->constraints[i] & ~set->bits;
        was_named = named;
    }
}

bool kf_annotations_propagate(kf_arena *arena, const kf_kinematics *kinematics,
                              const kf_constraints *constraints, kf_track *frames, kf_error *error)
{
    for (int index = 0; index < constraints->list.count; index++) {
        kf_constraint_set set;
        if (!(frames->named & KF_BIT(index)))
            continue;
        if (!kf_constraint_set_compile(arena, kinematics, constraints, KF_BIT(index), KF_ISA_EXACT, &set,
                                       error))
            return false;
        propagate(&set, frames);
    }
    return true;
}

static int final_sample(const kf_track *track)
{
    return (int)((1 - FINAL_SHARE) * (track->count - 1));
}

static bool keeps_to_the_end(const kf_track *track, kf_constraint_bits bit)
{
    for (int i = final_sample(track); i < track->count; i++)
        if (track->constraints[i] & bit)
            return true;
    return false;
}

static bool may_be_forgotten(const kf_tracks *tracks, kf_constraint_bits bit)
{
    int keeping = 0, releasing = 0;
    for (const kf_track *track = tracks->items; track < tracks->items + tracks->count; track++)
        if (track->named & bit)
            ++*(keeps_to_the_end(track, bit) ? &keeping : &releasing);
    return keeping > 0 && releasing > keeping;
}

/* Returns whether it cut anything. A track that never keeps the constraint says nothing of where it ends. */
static bool release(const kf_constraint_set *set, kf_track *track)
{
    int held = track->count - 1;
    while (held >= 0 && !((track->constraints[held] & set->bits) &&
                          kf_is_inside(set, KF_ROW(track->positions, held, set->kinematics->dof))))
        held--;
    if (held < 0 || held >= final_sample(track))
        return false;
    for (int i = held + 1; i < track->count; i++)
        track->constraints[i] &= ~set->bits;
    return true;
}

bool kf_annotations_release_forgotten(kf_arena *arena, const kf_kinematics *kinematics,
                                      const kf_constraints *constraints, kf_tracks *tracks,
                                      kf_warnings *warnings, kf_error *error)
{
    for (int index = 0; index < constraints->list.count; index++) {
        kf_constraint_set set;
        if (!may_be_forgotten(tracks, KF_BIT(index)))
            continue;
        tracks->consulted |= KF_BIT(index);
        if (!kf_constraint_set_compile(arena, kinematics, constraints, KF_BIT(index), KF_ISA_EXACT, &set,
                                       error))
            return false;
        for (kf_track *track = tracks->items; track < tracks->items + tracks->count; track++)
            if (keeps_to_the_end(track, set.bits) && release(&set, track))
                *KF_APPEND(arena, *warnings) =
                    kf_arena_format(arena,
                                    "demonstration %s keeps constraint '%s' on to its end and breaks it, "
                                    "while most others switch it off; "
                                    "it was taken to end where it last held",
                                    track->name, constraints->list.items[index].id);
    }
    return true;
}

kf_constraint_bits kf_carries_named(const kf_constraints *constraints, const kf_recording *recording,
                                    int frame)
{
    kf_constraint_bits bits = 0;
    for (kf_constraint_bits left = constraints ? recording->annotations[frame] : 0; left; left &= left - 1) {
        int index = kf_constraints_find(constraints, recording->labels.items[__builtin_ctzll(left)]);
        bits |= index >= 0 && constraints->list.items[index].type == KF_CARRY ? KF_BIT(index) : 0;
    }
    return bits;
}
