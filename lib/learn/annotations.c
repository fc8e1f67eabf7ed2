#include "learn/annotations.h"

#include "base/error.h"
#include "constraint/carry.h"
#include "learn/membership.h"

/* A constraint that ends within this share of a demo's end was held to the end. */
static const double FINAL_SHARE = 0.05;

bool kf_annotations_resolve(kf_arena *arena, const kf_constraints *constraints, const kf_recording *recording,
                            kf_resampled_demo *frames, kf_error *error)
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

kf_constraint_bits kf_labels_of(const kf_constraints *constraints, const kf_recording *recording)
{
    kf_constraint_bits bits = 0;
    for (int label = 0; label < recording->labels.count; label++) {
        int index = kf_constraints_find(constraints, recording->labels.items[label]);
        bits |= index < 0 ? 0 : KF_BIT(index);
    }
    return bits;
}

static void propagate(kf_membership_test *test, const kf_constraint_bits *carriers, kf_resampled_demo *frames)
{
    kf_constraint_bits bit = KF_BIT(test->constraint);
    bool on = false, has_held = false, was_named = false;
    for (int i = 0; i < frames->count; i++) {
        bool named = frames->constraints[i] & bit;
        if (named && !was_named && !on) {
            on = true;
            has_held = false;
        }
        if (on) {
            kf_membership membership = kf_test_membership(test, frames, carriers[i], i);
            /* People often press the button a moment early, so a violation at the start of a press does
             * not end the constraint. Where the frame cannot be judged, the button alone decides. */
            on = membership == KF_INSIDE || (named && (!has_held || membership == KF_UNKNOWN));
            has_held |= membership == KF_INSIDE;
        }
        frames->constraints[i] = on ? frames->constraints[i] | bit : frames->constraints[i] & ~bit;
        was_named = named;
    }
}

bool kf_annotations_propagate(kf_arena *arena, const kf_kinematics *kinematics,
                              const kf_constraints *constraints, kf_resampled_demo *frames, kf_error *error)
{
    const kf_constraint_bits *carriers =
        kf_carriers_along(arena, constraints, frames->constraints, frames->count);
    /* A guide has no bound to break, so it stays as it was annotated. */
    kf_constraint_bits left = frames->named & ~kf_constraints_of_type(constraints, KF_GUIDE);
    for (; left; left &= left - 1)
        propagate(
            &(kf_membership_test){arena, kinematics, constraints, __builtin_ctzll(left), .error = error},
            carriers, frames);
    return !error->code;
}

static int final_sample(const kf_resampled_demo *demo)
{
    return (int)((1 - FINAL_SHARE) * (demo->count - 1));
}

static bool keeps_to_the_end(const kf_resampled_demo *demo, kf_constraint_bits bit)
{
    for (int i = final_sample(demo); i < demo->count; i++)
        if (demo->constraints[i] & bit)
            return true;
    return false;
}

static bool may_be_forgotten(const kf_resampled_demos *demos, kf_constraint_bits bit)
{
    int keeping = 0, releasing = 0;
    for (const kf_resampled_demo *demo = demos->items; demo < demos->items + demos->count; demo++)
        if (demo->named & bit)
            ++*(keeps_to_the_end(demo, bit) ? &keeping : &releasing);
    return keeping > 0 && releasing > keeping;
}

/* Returns whether it cut the annotation. A demo that never keeps the constraint is left as it is. */
static bool release(kf_membership_test *test, kf_resampled_demo *demo)
{
    kf_constraint_bits bit = KF_BIT(test->constraint);
    const kf_constraint_bits *carriers =
        kf_carriers_along(test->arena, test->constraints, demo->constraints, demo->count);
    int held = demo->count - 1;
    while (held >= 0 && !((demo->constraints[held] & bit) &&
                          kf_test_membership(test, demo, carriers[held], held) != KF_OUTSIDE))
        held--;
    if (held < 0 || held >= final_sample(demo))
        return false;
    for (int i = held + 1; i < demo->count; i++)
        demo->constraints[i] &= ~bit;
    return true;
}

bool kf_annotations_release_forgotten(kf_arena *arena, const kf_kinematics *kinematics,
                                      const kf_constraints *constraints, kf_resampled_demos *demos,
                                      kf_warnings *warnings, kf_error *error)
{
    for (int index = 0; index < constraints->list.count; index++) {
        if (!may_be_forgotten(demos, KF_BIT(index)))
            continue;
        demos->consulted |= KF_BIT(index) | (demos->labels & kf_carries(constraints, NULL));
        kf_membership_test test = {arena, kinematics, constraints, index, .error = error};
        for (kf_resampled_demo *demo = demos->items; demo < demos->items + demos->count; demo++)
            if (keeps_to_the_end(demo, KF_BIT(index)) && release(&test, demo))
                *KF_APPEND(arena, *warnings) =
                    kf_arena_format(arena,
                                    "demonstration %s keeps constraint '%s' on to its end and breaks it, "
                                    "while most others switch it off; "
                                    "it was taken to end where it last held",
                                    demo->name, constraints->list.items[index].id);
    }
    return !error->code;
}

kf_constraint_bits kf_constraints_named(const kf_constraints *constraints, const kf_recording *recording,
                                        int frame)
{
    kf_constraint_bits bits = 0;
    for (kf_constraint_bits left = constraints ? recording->annotations[frame] : 0; left; left &= left - 1) {
        int index = kf_constraints_find(constraints, recording->labels.items[__builtin_ctzll(left)]);
        bits |= index < 0 ? 0 : KF_BIT(index);
    }
    return bits;
}

kf_constraint_bits kf_carries_named(const kf_constraints *constraints, const kf_recording *recording,
                                    int frame)
{
    kf_constraint_bits named = kf_constraints_named(constraints, recording, frame);
    return named ? named & kf_carries(constraints, NULL) : 0;
}
