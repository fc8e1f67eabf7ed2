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
    const kf_constraint_bits *carriers;            /* By phase, as the annotations are. */
    kf_constraint_bits binding;                    /* All but carries and guides. */
    kf_constraint_bits warned[KF_MAX_CONSTRAINTS]; /* By the constraint that ends: those that begin. */
    int checks;
} gap_finder;

/* Whether some demonstration names both, and none in one frame. */
static bool are_named_apart(const kf_resampled_demos *demos, int first, int second)
{
    bool has_both = false;
    for (const kf_resampled_demo *demo = demos->items; demo < demos->items + demos->count; demo++) {
        if (demo->named_with[first] & KF_BIT(second))
            return false;
        has_both |= (demo->named & KF_BIT(first)) && (demo->named & KF_BIT(second));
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

/* Whether each of the two can be met at this phase, beside those in `lasting`, but both only far away or not
 * at all. */
static bool are_disjoint(const kf_fitter *fitter, int phase, kf_constraint_bits lasting, int ending,
                         int beginning)
{
    const double *q = kf_aligned_frame(fitter->aligned, fitter->aligned->timeline.reference, phase);
    const kf_fit *both = kf_fit_at(fitter, phase, q, lasting | KF_BIT(ending) | KF_BIT(beginning));
    for (int side = 0; side < 2; side++) {
        const kf_fit *one =
            both ? kf_fit_at(fitter, phase, q, lasting | KF_BIT(side ? beginning : ending)) : NULL;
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

/* `beginning` begins at the phase `first`, and `ending` holds just before. */
static void separate(gap_finder *g, int first, int ending, int beginning)
{
    kf_constraint_bits *annotations = g->annotations;
    int length = g->fitter->aligned->timeline.length, after = first;
    while (after < length && (annotations[after] & KF_BIT(ending)) &&
           (annotations[after] & KF_BIT(beginning)))
        after++;
    if (after == length || !(annotations[after] & KF_BIT(beginning)) || ++g->checks > MOST_CHECKS)
        return;
    /* The gap is one phase, in the middle of the overlap. Without one, it is taken from whichever can spare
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
    for (int phase = gap; phase < after; phase++)
        annotations[phase] &= ~KF_BIT(ending);
    for (int phase = first; phase <= gap; phase++)
        annotations[phase] &= ~KF_BIT(beginning);
    warn(g, ending, beginning);
}

bool kf_open_gaps(const kf_fitter *fitter, kf_constraint_bits *annotations)
{
    const kf_aligned_demos *aligned = fitter->aligned;
    const kf_constraints *constraints = aligned->constraints;
    gap_finder g = {
        .fitter = fitter,
        .annotations = annotations,
        .carriers = kf_carriers_along(fitter->scratch, constraints, annotations, aligned->timeline.length),
        .binding = ~kf_carries(constraints, NULL) & ~kf_constraints_of_type(constraints, KF_GUIDE)};
    for (int phase = 1; phase < aligned->timeline.length; phase++) {
        kf_constraint_bits before = annotations[phase - 1] & g.binding;
        for (kf_constraint_bits begun = annotations[phase] & g.binding & ~before; begun; begun &= begun - 1) {
            int beginning = __builtin_ctzll(begun);
            for (kf_constraint_bits left = before; left; left &= left - 1) {
                int ending = __builtin_ctzll(left);
                /* A gap that was opened for another pair may have parted these two as well. */
                bool still_meet =
                    (annotations[phase - 1] & KF_BIT(ending)) && (annotations[phase] & KF_BIT(beginning));
                if (still_meet && are_named_apart(&aligned->demos, ending, beginning))
                    separate(&g, phase, ending, beginning);
            }
        }
    }
    return !fitter->error->code;
}
