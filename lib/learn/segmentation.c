#include "learn/segmentation.h"

#include <stdlib.h>

#include "base/error.h"
#include "constraint/carry.h"

enum { SAMPLES_A_KEYFRAME = 8, FEWEST_KEYFRAMES = 8, MOST_CHANGES = 256 };

/* A stop that is this near to a change of the annotations shares its keyframe, as progress. */
static const double SAME_PLACE = 0.015;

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

static void add_slot(const segmenter *o, int phase, bool is_boundary, int stop)
{
    kf_constraint_bits annotated = o->aligned->timeline.constraints[phase],
                       before = o->segmentation->count
                                    ? o->segmentation->items[o->segmentation->count - 1].onward
                                    : 0;
    *KF_APPEND(o->arena, *o->segmentation) =
        (kf_keyframe_slot){phase, annotated | before, annotated, is_boundary, .stop = stop};
}

/* Adds slots evenly after `first`, and one at `last`. */
static void add_span(const segmenter *o, int first, int last, int stop)
{
    const double *progress = o->aligned->timeline.progress;
    int pieces = (int)lround((progress[last] - progress[first]) / o->spacing);
    for (int piece = 1, phase = first + 1; piece < pieces; piece++, phase++) {
        while (phase < last &&
               progress[phase] < progress[first] + (progress[last] - progress[first]) * piece / pieces)
            phase++;
        if (phase < last)
            add_slot(o, phase, false, -1);
    }
    add_slot(o, last, true, stop);
}

static bool changes_at(const kf_timeline *timeline, int phase)
{
    return phase > 0 && phase < timeline->length - 1 &&
           timeline->constraints[phase] != timeline->constraints[phase - 1];
}

/* People annotate while they rest, so a change of the annotations beside a stop is meant to be at it. */
static int phase_of_stop(const segmenter *o, int stop, int least)
{
    const kf_timeline *timeline = &o->aligned->timeline;
    int own = kf_max_int(o->aligned->ways.stops.items[stop].phase, least), phase = own;
    double nearest = SAME_PLACE;
    for (int change = least; change < timeline->length && own > 0 && own < timeline->length - 1; change++) {
        double away = fabs(timeline->progress[change] - timeline->progress[own]);
        if (changes_at(timeline, change) && away < nearest && (change > least || change == own)) {
            nearest = away;
            phase = change;
        }
    }
    return phase;
}

static bool follow_demos(const segmenter *o, kf_error *error)
{
    add_slot(o, 0, true, 0);
    for (int stop = 1, first = 0, changes = 0; stop < o->aligned->ways.stops.count; stop++) {
        int last = phase_of_stop(o, stop, first);
        for (int phase = first + 1; phase < last; phase++) {
            if (!changes_at(&o->aligned->timeline, phase))
                continue;
            if (++changes > MOST_CHANGES)
                return KF_FAIL(error, "limit_exceeded",
                               "the constraints change more than %d times along the demonstrations",
                               MOST_CHANGES);
            add_span(o, first, phase, -1);
            first = phase;
        }
        add_span(o, first, last, stop);
        first = last;
    }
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

/* The last of the slots that have the phase of this one. */
static int last_in_place(const kf_segmentation *segmentation, int index)
{
    while (index + 1 < segmentation->count &&
           segmentation->items[index + 1].phase == segmentation->items[index].phase)
        index++;
    return index;
}

/* Adds a slot at the landmark, and returns its phase. A boundary nearby is used instead, so that an
 * edit that was made on a transition stays on it. */
static int add_boundary(const segmenter *o, const kf_landmark *landmark)
{
    kf_segmentation *segmentation = o->segmentation;
    const double *progress = o->aligned->timeline.progress;
    int phase = kf_landmark_find(o->aligned, landmark), index = nearest_slot(segmentation, phase);
    kf_keyframe_slot nearest = segmentation->items[index];
    if (nearest.is_boundary && fabs(progress[nearest.phase] - progress[phase]) <= o->spacing / 2)
        return nearest.phase;
    if (nearest.is_boundary) {
        index = nearest.phase < phase ? last_in_place(segmentation, index) + 1 : index;
        (void)KF_APPEND(o->arena, *segmentation);
        memmove(&segmentation->items[index + 1], &segmentation->items[index],
                (size_t)(segmentation->count - 1 - index) * sizeof nearest);
    }
    kf_constraint_bits around = segmentation->items[index - 1].onward;
    segmentation->items[index] = (kf_keyframe_slot){phase, around, around, true, .stop = -1};
    return phase;
}

/* On the way into and out of the range, the constraint holds where it holds at both ends. */
static void apply_constraint(kf_segmentation *segmentation, bool removes, kf_constraint_bits bit, int first,
                             int last)
{
    kf_keyframe_slot *slots = segmentation->items;
    for (int i = first; i <= last; i++)
        slots[i].here = removes ? slots[i].here & ~bit : slots[i].here | bit;
    for (int i = kf_max_int(first - 1, 0); i <= last && i + 1 < segmentation->count; i++)
        slots[i].onward = (slots[i].onward & ~bit) | (slots[i].here & slots[i + 1].here & bit);
}

static bool apply_edit(kf_segmentation *segmentation, const kf_constraints *constraints, const kf_edit *edit,
                       kf_index_pair range, kf_error *error)
{
    if (edit->constraint) {
        int index = kf_constraints_find(constraints, edit->constraint);
        if (index < 0)
            return KF_FAIL(error, "unknown_constraint", "an edit names constraint '%s', which is not defined",
                           edit->constraint);
        apply_constraint(segmentation, edit->action == KF_EDIT_REMOVE, KF_BIT(index), range.first,
                         range.second);
        return true;
    }
    for (kf_keyframe_slot *slot = segmentation->items + range.first;
         slot <= segmentation->items + range.second; slot++) {
        if (edit->action == KF_EDIT_MOVE)
            slot->is_moved = true;
        else if (edit->action == KF_EDIT_PIN || edit->action == KF_EDIT_UNPIN)
            slot->pinning = edit->action == KF_EDIT_PIN ? KF_PINNED : KF_UNPINNED;
    }
    return true;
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
    if (!follow_demos(&o, error))
        return false;
    kf_index_pair *phases = KF_NEW(arena, kf_index_pair, edit_count);
    for (int i = 0; i < edit_count; i++) {
        phases[i].first = add_boundary(&o, &edits[i].first);
        phases[i].second = kf_max_int(add_boundary(&o, &edits[i].last), phases[i].first);
    }
    segmentation->edited = KF_NEW(arena, kf_index_pair, edit_count);
    for (int i = 0; i < edit_count; i++) {
        segmentation->edited[i] =
            (kf_index_pair){nearest_slot(segmentation, phases[i].first),
                            last_in_place(segmentation, nearest_slot(segmentation, phases[i].second))};
        if (!apply_edit(segmentation, constraints, &edits[i], segmentation->edited[i], error))
            return false;
    }
    settle_carriers(segmentation, constraints);
    return true;
}
