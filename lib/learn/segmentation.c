#include "learn/segmentation.h"

#include <stdlib.h>

#include "base/error.h"
#include "constraint/carry.h"

enum { SAMPLES_A_KEYFRAME = 8, FEWEST_KEYFRAMES = 8, MOST_CHANGES = 256 };

typedef struct {
    kf_arena *arena;
    const kf_aligned_demos *aligned;
    double spacing; /* Of keyframes, as progress. */
    kf_segmentation *segmentation;
} segmenter;

static double spacing_for(const kf_resampled_demos *demos, int wanted)
{
    if (wanted == 0) {
        for (int t = 0; t < demos->count; t++)
            wanted += demos->items[t].count;
        wanted = kf_max_int(wanted / demos->count / SAMPLES_A_KEYFRAME, FEWEST_KEYFRAMES);
    }
    return 1.0 / kf_max_int(wanted - 1, 1);
}

static void add_slot(const segmenter *o, int phase, bool is_pinned)
{
    kf_constraint_bits annotated = o->aligned->timeline.constraints[phase],
                       before = o->segmentation->count
                                    ? o->segmentation->items[o->segmentation->count - 1].onward
                                    : 0;
    *KF_APPEND(o->arena, *o->segmentation) =
        (kf_keyframe_slot){phase, annotated | before, annotated, is_pinned};
}

/* Adds slots evenly after `first`, and one at `last`. */
static void add_span(const segmenter *o, int first, int last)
{
    const double *progress = o->aligned->timeline.progress;
    int pieces = (int)lround((progress[last] - progress[first]) / o->spacing);
    for (int piece = 1, phase = first + 1; piece < pieces; piece++, phase++) {
        while (phase < last &&
               progress[phase] < progress[first] + (progress[last] - progress[first]) * piece / pieces)
            phase++;
        if (phase < last)
            add_slot(o, phase, false);
    }
    add_slot(o, last, true);
}

static bool follow_annotations(const segmenter *o, kf_error *error)
{
    const kf_timeline *timeline = &o->aligned->timeline;
    int first = 0, end = timeline->length - 1;
    add_slot(o, 0, true);
    for (int phase = 1, changes = 0; phase < end; phase++) {
        if (timeline->constraints[phase] == timeline->constraints[first])
            continue;
        if (++changes > MOST_CHANGES)
            return KF_FAIL(error, "limit_exceeded",
                           "the constraints change more than %d times along the demonstrations",
                           MOST_CHANGES);
        add_span(o, first, phase);
        first = phase;
    }
    add_span(o, first, end);
    return true;
}

static int nearest_slot(const kf_segmentation *segmentation, int phase)
{
    int nearest = 0;
    for (int i = 1; i < segmentation->count; i++)
        if (abs(segmentation->items[i].phase - phase) < abs(segmentation->items[nearest].phase - phase))
            nearest = i;
    return nearest;
}

/* Adds a slot at the landmark, and returns its phase. A pinned slot nearby is used instead, so that an
 * edit that was made on a transition stays on it. */
static int pin(const segmenter *o, const kf_landmark *landmark)
{
    kf_segmentation *segmentation = o->segmentation;
    const double *progress = o->aligned->timeline.progress;
    int phase = kf_landmark_find(o->aligned, landmark), index = nearest_slot(segmentation, phase);
    kf_keyframe_slot nearest = segmentation->items[index];
    if (nearest.is_pinned && fabs(progress[nearest.phase] - progress[phase]) <= o->spacing / 2)
        return nearest.phase;
    if (nearest.is_pinned) {
        index += nearest.phase < phase;
        (void)KF_APPEND(o->arena, *segmentation);
        memmove(&segmentation->items[index + 1], &segmentation->items[index],
                (size_t)(segmentation->count - 1 - index) * sizeof nearest);
    }
    kf_constraint_bits around = segmentation->items[index - 1].onward;
    segmentation->items[index] = (kf_keyframe_slot){phase, around, around, true};
    return phase;
}

/* On the way into and out of the range, the constraint holds where it holds at both ends. */
static void apply_edit(kf_segmentation *segmentation, bool removes, kf_constraint_bits bit, int first,
                       int last)
{
    kf_keyframe_slot *slots = segmentation->items;
    for (int i = first; i <= last; i++)
        slots[i].here = removes ? slots[i].here & ~bit : slots[i].here | bit;
    for (int i = kf_max_int(first - 1, 0); i <= last && i + 1 < segmentation->count; i++)
        slots[i].onward = (slots[i].onward & ~bit) | (slots[i].here & slots[i + 1].here & bit);
}

/* An object stays with its carrier until another begins, or until its own ends where another is still named.
 * So gaps and overlaps in the annotations do no harm, and two carriers hold together only at the handover. */
static void settle_carriers(kf_segmentation *segmentation, const kf_constraints *constraints)
{
    kf_constraint_bits carries = kf_carries(constraints, NULL), holding = 0, named_before = 0;
    for (kf_keyframe_slot *slot = segmentation->items; slot < segmentation->items + segmentation->count;
         slot++) {
        kf_constraint_bits before = holding, named = slot->onward & carries;
        kf_constraint_bits still_held =
            kf_hand_over(constraints, kf_hand_over(constraints, holding, named), holding & named);
        holding = kf_hand_over(constraints, still_held, slot->here & carries & ~named_before);
        slot->here = (slot->here & ~carries) | before | holding;
        slot->onward = (slot->onward & ~carries) | holding;
        named_before = named;
    }
}

bool kf_segment_demos(kf_arena *arena, const kf_aligned_demos *aligned, const kf_edit *edits, int edit_count,
                      int keyframe_count, kf_segmentation *segmentation, kf_error *error)
{
    *segmentation = (kf_segmentation){0};
    const kf_constraints *constraints = aligned->constraints;
    segmenter o = {arena, aligned, spacing_for(&aligned->demos, keyframe_count), segmentation};
    if (!follow_annotations(&o, error))
        return false;
    kf_index_pair *phases = KF_NEW(arena, kf_index_pair, edit_count);
    for (int i = 0; i < edit_count; i++) {
        phases[i].first = pin(&o, &edits[i].first);
        phases[i].second = kf_max_int(pin(&o, &edits[i].last), phases[i].first);
    }
    for (int i = 0; i < edit_count; i++) {
        int index = kf_constraints_find(constraints, edits[i].constraint);
        if (index < 0)
            return KF_FAIL(error, "unknown_constraint", "an edit names constraint '%s', which is not defined",
                           edits[i].constraint);
        apply_edit(segmentation, edits[i].action == KF_EDIT_REMOVE, KF_BIT(index),
                   nearest_slot(segmentation, phases[i].first), nearest_slot(segmentation, phases[i].second));
    }
    settle_carriers(segmentation, constraints);
    return true;
}
