#include "learn/aligned_demos.h"

#include "base/error.h"
#include "learn/moved_objects.h"
#include "learn/resample.h"

typedef struct {
    const char *text;
    const char *demos; /* The names of the first few that have it. */
    int count;
} shared_warning;

/* The episodes of a data set all have the same warnings, and a plan repeats only a model's first few. So each
 * text is given once, with its demonstrations. */
static void repeat_motion_warnings(kf_arena *scratch, kf_aligned_demos *aligned,
                                   const kf_recording *const *recordings)
{
    enum { MOST_NAMED = 5 };
    KF_LIST(shared_warning) all = {0};
    for (int d = 0; d < aligned->demos.count; d++) {
        const char *name = aligned->demos.items[d].name;
        for (int i = 0; i < recordings[d]->motion_warnings.count; i++) {
            const char *text = recordings[d]->motion_warnings.items[i];
            int k = 0;
            while (k < all.count && strcmp(all.items[k].text, text) != 0)
                k++;
            if (k == all.count)
                *KF_APPEND(scratch, all) = (shared_warning){text, name, 1};
            else if (all.items[k].count++ < MOST_NAMED)
                all.items[k].demos = kf_arena_format(scratch, "%s, %s", all.items[k].demos, name);
        }
    }
    for (int k = 0; k < all.count; k++) {
        const shared_warning *w = &all.items[k];
        const char *more =
            w->count > MOST_NAMED ? kf_arena_format(scratch, " and %d more", w->count - MOST_NAMED) : "";
        *KF_APPEND(aligned->arena, aligned->warnings) = kf_arena_format(
            aligned->arena, "demonstration%s %s%s: %s", w->count > 1 ? "s" : "", w->demos, more, w->text);
    }
}

static void warn_of_whole_turns(kf_aligned_demos *aligned, const kf_recording *recording,
                                const kf_resampled_demo *demo)
{
    kf_arena *arena = aligned->arena;
    for (int j = 0; j < recording->dof; j++)
        if (demo->turned_joints >> j & 1)
            *KF_APPEND(arena, aligned->warnings) = kf_arena_format(
                arena, "demonstration %s: joint '%s' was moved by whole turns, to match demonstration %s",
                demo->name, recording->joint_names[j], aligned->demos.items->name);
}

/* Propagation ends a constraint where a configuration breaks it, which none does to a speed. To go on slowly
 * is the safe reading, but it may not be what was meant. */
static void warn_of_endless_speeds(kf_aligned_demos *aligned, const kf_recording *const *recordings)
{
    const kf_constraints *constraints = aligned->constraints;
    kf_constraint_bits extended = 0;
    for (int i = 0; i < aligned->demos.count; i++)
        extended |= aligned->demos.items[i].named &
                    ~kf_constraints_named(constraints, recordings[i], recordings[i]->frame_count - 1);
    extended &=
        ~kf_constraints_on_configuration(constraints) &
        (kf_constraints_of_type(constraints, KF_SPEED) | kf_constraints_of_type(constraints, KF_ALL_OF));
    for (; extended; extended &= extended - 1)
        *KF_APPEND(aligned->arena, aligned->warnings) = kf_arena_format(
            aligned->arena,
            "constraint '%s' bounds only speed, so with annotation_mode 'propagate' it lasts to the end; "
            "remove it from the later keyframes with an edit if it should not",
            constraints->list.items[__builtin_ctzll(extended)].id);
}

kf_aligned_demos *kf_align_demos(const kf_kinematics *kinematics, const kf_constraints *constraints,
                                 const kf_recording *const *recordings, int count, kf_annotation_mode mode,
                                 kf_error *error)
{
    if (count < 1) {
        kf_error_set(error, "no_demonstrations",
                     "a model needs at least one demonstration of the robot's joints");
        return NULL;
    }
    kf_arena *arena = kf_arena_new();
    kf_aligned_demos *aligned = KF_NEW(arena, kf_aligned_demos, 1);
    *aligned = (kf_aligned_demos){
        .arena = arena, .constraints = kf_constraints_owned_by(arena, kf_constraints_copy(constraints))};
    kf_arena *scratch = kf_arena_new();
    double **unwrapped = KF_NEW(scratch, double *, count);
    if (kf_resample_demos(arena, kinematics, aligned->constraints, recordings, count, mode, &aligned->demos,
                          scratch, unwrapped, error) &&
        kf_annotations_release_forgotten(arena, kinematics, aligned->constraints, &aligned->demos,
                                         &aligned->warnings, error)) {
        repeat_motion_warnings(scratch, aligned, recordings);
        for (int i = 0; i < count; i++)
            warn_of_whole_turns(aligned, recordings[i], &aligned->demos.items[i]);
        if (mode == KF_ANNOTATIONS_PROPAGATE)
            warn_of_endless_speeds(aligned, recordings);
        kf_find_moved_objects(arena, &aligned->demos, &aligned->warnings);
        aligned->timeline = kf_align(arena, &aligned->demos);
        kf_find_ways(arena, kinematics, &aligned->demos, &aligned->timeline, recordings, unwrapped,
                     &aligned->ways, &aligned->warnings, error);
    }
    kf_arena_free(scratch);
    if (!error->code)
        return aligned;
    kf_aligned_demos_free(aligned);
    return NULL;
}

void kf_aligned_demos_free(kf_aligned_demos *aligned)
{
    kf_arena_free(aligned ? aligned->arena : NULL);
}

bool kf_alignment_holds_for(const kf_aligned_demos *aligned, const kf_kinematics *kinematics,
                            const kf_constraints *constraints)
{
    kf_constraint_bits labels =
        kf_constraints_translate(aligned->constraints, aligned->demos.labels, constraints);
    for (int j = 0; j < kinematics->dof; j++)
        if (kf_first_turn(&kinematics->joints[j], constraints, labels) !=
            kf_first_turn(&kinematics->joints[j], aligned->constraints, aligned->demos.labels))
            return false;
    kf_constraint_bits named = aligned->demos.consulted;
    for (int t = 0; t < aligned->demos.count; t++)
        named |= aligned->demos.items[t].named;
    for (int then = 0; then < aligned->constraints->list.count; then++) {
        int now = kf_constraints_find(constraints, aligned->constraints->list.items[then].id);
        if ((named & KF_BIT(then)) && now < 0)
            return false;
        if ((aligned->demos.consulted & KF_BIT(then)) &&
            kf_constraints_hash(constraints, KF_BIT(now)) !=
                kf_constraints_hash(aligned->constraints, KF_BIT(then)))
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

kf_aligned_demos kf_aligned_demos_for(kf_arena *arena, const kf_aligned_demos *aligned,
                                      const kf_constraints *constraints)
{
    const kf_constraints *from = aligned->constraints;
    kf_aligned_demos copy = *aligned;
    copy.arena = arena;
    copy.constraints = constraints;
    copy.timeline.constraints =
        translate_all(arena, from, aligned->timeline.constraints, aligned->timeline.length, constraints);
    copy.demos.items = KF_COPY(arena, aligned->demos.items, aligned->demos.count);
    for (kf_resampled_demo *demo = copy.demos.items; demo < copy.demos.items + copy.demos.count; demo++) {
        kf_constraint_bits *named_with = KF_NEW(arena, kf_constraint_bits, KF_MAX_CONSTRAINTS);
        for (kf_constraint_bits left = demo->named; left; left &= left - 1) {
            int then = __builtin_ctzll(left),
                now = kf_constraints_find(constraints, from->list.items[then].id);
            if (now >= 0)
                named_with[now] = kf_constraints_translate(from, demo->named_with[then], constraints);
        }
        demo->named_with = named_with;
        demo->named = kf_constraints_translate(from, demo->named, constraints);
        demo->constraints = translate_all(arena, from, demo->constraints, demo->count, constraints);
    }
    return copy;
}

const double *kf_aligned_frame(const kf_aligned_demos *aligned, int demo, int phase)
{
    int sample = KF_ROW(aligned->timeline.samples, phase, aligned->demos.count)[demo];
    return KF_ROW(aligned->demos.items[demo].positions, sample, aligned->demos.dof);
}
