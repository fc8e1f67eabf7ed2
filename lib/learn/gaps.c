#include "learn/gaps.h"

#include "constraint/carry.h"
#include "learn/membership.h"

/* Each check fits three keyframes, so annotations that flicker must not set off very many. */
enum { MOST_CHECKS = 256 };

/* A transition this far from where either constraint alone would have the tip is a detour that nobody showed.
 */
static const double DETOUR_DISTANCE = 0.25; /* Of the task's extent. */
static const double DETOUR_TURN = 1;        /* rad */

typedef struct {
    const kf_fitter *fitter;
    kf_constraint_bits *annotations;
    const kf_constraint_bits *carriers;            /* By moment, as the annotations are. */
    kf_constraint_bits binding;                    /* All but carries and guides. */
    kf_constraint_bits warned[KF_MAX_CONSTRAINTS]; /* By the constraint that ends: those that begin. */
    int checks;
} gap_finder;

/* Whether some demonstration names both, and none in one frame. */
static bool are_named_apart(const kf_tracks *tracks, int first, int second)
{
    bool has_both = false;
    for (const kf_track *track = tracks->items; track < tracks->items + tracks->count; track++) {
        if (track->named_with[first] & KF_BIT(second))
            return false;
        has_both |= (track->named & KF_BIT(first)) && (track->named & KF_BIT(second));
    }
    return has_both;
}

static bool is_detour(const kf_model *model, const kf_keyframe *both, const kf_keyframe *one)
{
    kf_transform a = kf_from_quaternion(both->tip_position, both->tip_orientation),
                 b = kf_from_quaternion(one->tip_position, one->tip_orientation);
    return kf_distance(a.p, b.p) > DETOUR_DISTANCE * model->extent ||
           kf_norm(kf_turn_between(&a, &b)) > DETOUR_TURN;
}

/* Whether each of the two can be met at this moment, beside those in `lasting`, but both only far away or not
 * at all. */
static bool are_disjoint(const kf_fitter *fitter, int moment, kf_constraint_bits lasting, int ending,
                         int beginning)
{
    const kf_fit *both = kf_fit_at(fitter, moment, lasting | KF_BIT(ending) | KF_BIT(beginning));
    for (int side = 0; side < 2; side++) {
        const kf_fit *one =
            both ? kf_fit_at(fitter, moment, lasting | KF_BIT(side ? beginning : ending)) : NULL;
        if (!one || one->keyframe.violated ||
            !(both->keyframe.violated || is_detour(fitter->model, &both->keyframe, &one->keyframe)))
            return false;
    }
    return true;
}

static void warn(gap_finder *g, int ending, int beginning)
{
    kf_model *model = g->fitter->model;
    if (!(g->warned[ending] & KF_BIT(beginning)))
        *KF_APPEND(model->arena, model->warnings) = kf_arena_format(
            model->arena,
            "constraint '%s' ends as '%s' begins, but they cannot both hold there, so a short stage has "
            "neither",
            model->constraints->list.items[ending].id, model->constraints->list.items[beginning].id);
    g->warned[ending] |= KF_BIT(beginning);
}

/* `beginning` begins at the moment `first`, and `ending` holds just before. */
static void separate(gap_finder *g, int first, int ending, int beginning)
{
    kf_constraint_bits *annotations = g->annotations;
    int length = g->fitter->study->timeline.length, after = first;
    while (after < length && (annotations[after] & KF_BIT(ending)) &&
           (annotations[after] & KF_BIT(beginning)))
        after++;
    if (after == length || !(annotations[after] & KF_BIT(beginning)) || ++g->checks > MOST_CHECKS)
        return;
    /* The gap is one moment, in the middle of the overlap. Without one, it is taken from whichever can spare
     * it. */
    int gap = (first + after) / 2;
    if (gap + 1 == length || !(annotations[gap + 1] & KF_BIT(beginning)))
        gap--;
    if (gap == 0 || !(annotations[gap - 1] & KF_BIT(ending)))
        return;
    kf_constraint_bits lasting =
        (annotations[first - 1] & annotations[after] & g->binding) | g->carriers[gap];
    if (!are_disjoint(g->fitter, gap, lasting, ending, beginning))
        return;
    for (int moment = gap; moment < after; moment++)
        annotations[moment] &= ~KF_BIT(ending);
    for (int moment = first; moment <= gap; moment++)
        annotations[moment] &= ~KF_BIT(beginning);
    warn(g, ending, beginning);
}

bool kf_open_gaps(const kf_fitter *fitter, kf_constraint_bits *annotations)
{
    const kf_study *study = fitter->study;
    const kf_constraints *constraints = study->constraints;
    gap_finder g = {
        .fitter = fitter,
        .annotations = annotations,
        .carriers = kf_carriers_along(fitter->scratch, constraints, annotations, study->timeline.length),
        .binding = ~kf_carries(constraints, NULL) & ~kf_constraints_of_type(constraints, KF_GUIDE)};
    for (int moment = 1; moment < study->timeline.length; moment++) {
        kf_constraint_bits before = annotations[moment - 1] & g.binding;
        for (kf_constraint_bits begun = annotations[moment] & g.binding & ~before; begun;
             begun &= begun - 1) {
            int beginning = __builtin_ctzll(begun);
            for (kf_constraint_bits left = before; left; left &= left - 1) {
                int ending = __builtin_ctzll(left);
                /* A gap that was opened for another pair may have parted these two as well. */
                bool still_meet =
                    (annotations[moment - 1] & KF_BIT(ending)) && (annotations[moment] & KF_BIT(beginning));
                if (still_meet && are_named_apart(&study->tracks, ending, beginning))
                    separate(&g, moment, ending, beginning);
            }
        }
    }
    return !fitter->error->code;
}
