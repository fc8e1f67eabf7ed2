#include "learn/outline.h"

#include <stdlib.h>

#include "base/error.h"
#include "constraint/carry.h"

enum { SAMPLES_A_KEYFRAME = 8, FEWEST_KEYFRAMES = 8, MOST_CHANGES = 256 };

typedef struct {
    kf_arena *arena;
    const kf_study *study;
    double spacing; /* Of keyframes, as progress. */
    kf_outline *outline;
} outliner;

static double spacing_for(const kf_tracks *tracks, int wanted)
{
    if (wanted == 0) {
        for (int t = 0; t < tracks->count; t++)
            wanted += tracks->items[t].count;
        wanted = kf_max_int(wanted / tracks->count / SAMPLES_A_KEYFRAME, FEWEST_KEYFRAMES);
    }
    return 1.0 / kf_max_int(wanted - 1, 1);
}

static void add_site(const outliner *o, int moment, bool is_pinned)
{
    kf_constraint_bits annotated = o->study->timeline.constraints[moment],
                       before = o->outline->count ? o->outline->items[o->outline->count - 1].onward : 0;
    *KF_APPEND(o->arena, *o->outline) = (kf_site){moment, annotated | before, annotated, is_pinned};
}

/* Adds sites evenly after `first`, and one at `last`. */
static void add_stretch(const outliner *o, int first, int last)
{
    const double *progress = o->study->timeline.progress;
    int pieces = (int)lround((progress[last] - progress[first]) / o->spacing);
    for (int piece = 1, moment = first + 1; piece < pieces; piece++, moment++) {
        while (moment < last &&
               progress[moment] < progress[first] + (progress[last] - progress[first]) * piece / pieces)
            moment++;
        if (moment < last)
            add_site(o, moment, false);
    }
    add_site(o, last, true);
}

static bool follow_annotations(const outliner *o, kf_error *error)
{
    const kf_timeline *timeline = &o->study->timeline;
    int first = 0, end = timeline->length - 1;
    add_site(o, 0, true);
    for (int moment = 1, changes = 0; moment < end; moment++) {
        if (timeline->constraints[moment] == timeline->constraints[first])
            continue;
        if (++changes > MOST_CHANGES)
            return KF_FAIL(error, "limit_exceeded",
                           "the constraints change more than %d times along the demonstrations",
                           MOST_CHANGES);
        add_stretch(o, first, moment);
        first = moment;
    }
    add_stretch(o, first, end);
    return true;
}

static int nearest_site(const kf_outline *outline, int moment)
{
    int nearest = 0;
    for (int i = 1; i < outline->count; i++)
        if (abs(outline->items[i].moment - moment) < abs(outline->items[nearest].moment - moment))
            nearest = i;
    return nearest;
}

/* Makes sure of a site at the landmark, and returns its moment. A pinned one nearby will do, so that an edit
 * that was made on a transition stays on it. */
static int pin(const outliner *o, const kf_landmark *landmark)
{
    kf_outline *outline = o->outline;
    const double *progress = o->study->timeline.progress;
    int moment = kf_landmark_find(o->study, landmark), index = nearest_site(outline, moment);
    kf_site nearest = outline->items[index];
    if (nearest.is_pinned && fabs(progress[nearest.moment] - progress[moment]) <= o->spacing / 2)
        return nearest.moment;
    if (nearest.is_pinned) {
        index += nearest.moment < moment;
        (void)KF_APPEND(o->arena, *outline);
        memmove(&outline->items[index + 1], &outline->items[index],
                (size_t)(outline->count - 1 - index) * sizeof nearest);
    }
    kf_constraint_bits around = outline->items[index - 1].onward;
    outline->items[index] = (kf_site){moment, around, around, true};
    return moment;
}

/* On the way into and out of the range, the constraint holds where it holds at both ends. */
static void apply_edit(kf_outline *outline, bool removes, kf_constraint_bits bit, int first, int last)
{
    kf_site *sites = outline->items;
    for (int i = first; i <= last; i++)
        sites[i].here = removes ? sites[i].here & ~bit : sites[i].here | bit;
    for (int i = kf_max_int(first - 1, 0); i <= last && i + 1 < outline->count; i++)
        sites[i].onward = (sites[i].onward & ~bit) | (sites[i].here & sites[i + 1].here & bit);
}

/* An object stays with its carrier until another begins, or until its own ends where another is still named.
 * So gaps and overlaps in the annotations do no harm, and two carriers hold together only at the handover. */
static void settle_carriers(kf_outline *outline, const kf_constraints *constraints)
{
    kf_constraint_bits carries = kf_carries(constraints, NULL), holding = 0, named_before = 0;
    for (kf_site *site = outline->items; site < outline->items + outline->count; site++) {
        kf_constraint_bits before = holding, named = site->onward & carries;
        kf_constraint_bits still_held =
            kf_hand_over(constraints, kf_hand_over(constraints, holding, named), holding & named);
        holding = kf_hand_over(constraints, still_held, site->here & carries & ~named_before);
        site->here = (site->here & ~carries) | before | holding;
        site->onward = (site->onward & ~carries) | holding;
        named_before = named;
    }
}

bool kf_outline_make(kf_arena *arena, const kf_study *study, const kf_edit *edits, int edit_count,
                     int keyframe_count, kf_outline *outline, kf_error *error)
{
    *outline = (kf_outline){0};
    const kf_constraints *constraints = study->constraints;
    outliner o = {arena, study, spacing_for(&study->tracks, keyframe_count), outline};
    if (!follow_annotations(&o, error))
        return false;
    kf_index_pair *moments = KF_NEW(arena, kf_index_pair, edit_count);
    for (int i = 0; i < edit_count; i++) {
        moments[i].first = pin(&o, &edits[i].first);
        moments[i].second = kf_max_int(pin(&o, &edits[i].last), moments[i].first);
    }
    for (int i = 0; i < edit_count; i++) {
        int index = kf_constraints_find(constraints, edits[i].constraint);
        if (index < 0)
            return KF_FAIL(error, "unknown_constraint", "an edit names constraint '%s', which is not defined",
                           edits[i].constraint);
        apply_edit(outline, edits[i].removes, KF_BIT(index), nearest_site(outline, moments[i].first),
                   nearest_site(outline, moments[i].second));
    }
    settle_carriers(outline, constraints);
    return true;
}
