#include "infer/infer.h"

#include "base/clock.h"
#include "base/error.h"
#include "infer/attitude.h"
#include "infer/passage.h"

static const double FREE_RATIO = 0.9; /* The paper's 0.95 gives guides the size of the room. */
static const double SMOOTHING = 0.05; /* Levels a bump whose area, in ratio times steps, is twice this. */
static const double SUSPECT_COLLIDING = 0.5;

typedef struct {
    kf_arena *arena;
    const kf_inquiry *inquiry;
    kf_inference *out;
    kf_random random;
    kf_room *rooms; /* By step. */
    kf_error *error;
} inquirer;

static void warn(const inquirer *in, const char *warning)
{
    *KF_APPEND(in->arena, in->out->warnings) = warning;
}

static bool holds_at(const kf_proposal *proposal, int step)
{
    for (int i = 0; proposal && i < proposal->spans.count; i++)
        if (step >= proposal->spans.items[i].first && step <= proposal->spans.items[i].second)
            return true;
    return false;
}

static bool explore_trail(inquirer *in, double deadline)
{
    kf_inference *out = in->out;
    const kf_floater *floater = &out->subject.floater;
    kf_proposal *attitude = out->proposals.items;
    kf_constraint_set allowed;
    if (attitude && !kf_constraint_set_compile(in->arena, &floater->world.robot->kinematics,
                                               &(kf_constraints){.list = {&attitude->constraint, 1, 1}},
                                               KF_BIT(0), KF_ISA_EXACT, &allowed, in->error))
        return false;
    int count = out->trail.steps.count, colliding = 0;
    in->rooms = KF_NEW(in->arena, kf_room, count);
    out->ratios = KF_NEW(in->arena, double, count);
    for (int i = 0; i < count; i++) {
        if (kf_now() > deadline)
            return KF_FAIL(in->error, "timed_out",
                           "within %g s only %d%% of the way was explored; try a longer time_limit, or "
                           "coarser meshes",
                           in->inquiry->time_limit, 100 * i / count);
        in->rooms[i] = kf_explore(in->arena, floater, &out->trail.steps.items[i].pose,
                                  holds_at(attitude, i) ? &allowed : NULL, &in->random);
        out->ratios[i] = in->rooms[i].ratio;
        colliding += in->rooms[i].collides;
    }
    if (colliding > SUSPECT_COLLIDING * count)
        warn(in,
             kf_arena_format(in->arena,
                             "the demonstration collides on %d%% of its way; check that the scene and the "
                             "reference are those that it was made with",
                             100 * colliding / count));
    return true;
}

/* It reaches a step into each neighbour, so that no gap is left between two guides. */
static void add_guide(inquirer *in, kf_stair *stair)
{
    kf_inference *out = in->out;
    int first = kf_max_int(stair->span.first - 1, 0),
        last = kf_min_int(stair->span.second + 1, out->trail.steps.count - 1);
    stair->proposal = out->proposals.count;
    kf_proposal *guide = KF_APPEND(in->arena, out->proposals);
    *guide =
        (kf_proposal){.constraint = kf_guide_through(&out->subject.floater, in->rooms + first,
                                                     last - first + 1, out->subject.reference, &in->random)};
    *KF_APPEND(in->arena, guide->spans) = (kf_index_pair){first, last};
}

static void add_stairs(inquirer *in)
{
    kf_inference *out = in->out;
    int ends[KF_MAX_STAIRS];
    out->smoothed = kf_denoise(in->arena, out->ratios, out->trail.steps.count, SMOOTHING);
    out->stair_count = kf_fit_stairs(in->arena, out->smoothed, out->trail.steps.count, ends);
    for (int k = 0; k < out->stair_count; k++) {
        kf_stair *stair = &out->stairs[k];
        *stair = (kf_stair){.span = {k ? ends[k - 1] : 0, ends[k] - 1}, .proposal = -1};
        for (int i = stair->span.first; i < ends[k]; i++)
            stair->ratio += out->ratios[i];
        stair->ratio /= ends[k] - stair->span.first;
        if (stair->ratio <= FREE_RATIO)
            add_guide(in, stair);
    }
}

bool kf_infer(kf_arena *arena, const kf_inquiry *inquiry, kf_inference *inference, kf_error *error)
{
    double deadline = kf_now() + inquiry->time_limit;
    *inference = (kf_inference){0};
    inquirer in = {arena, inquiry, inference, {inquiry->seed}, NULL, error};
    kf_subject *subject = &inference->subject;
    if (!kf_subject_find(arena, inquiry, subject, error))
        return false;
    if (!kf_trail_make(arena, subject->poses, subject->count, subject->floater.radius, &inference->trail,
                       error))
        return kf_error_within(error, "/demo");
    kf_proposal attitude;
    if (kf_find_attitude(arena, &inference->trail, &in.random, &attitude))
        *KF_APPEND(arena, inference->proposals) = attitude;
    if (!explore_trail(&in, deadline))
        return false;
    add_stairs(&in);
    if (subject->floater.radius == 0 || subject->floater.world.scene->node_count == 0)
        warn(&in, "guides need a scene with obstacles, and collision shapes on what moves");
    if (subject->lacks_carry)
        warn(&in, kf_arena_format(arena, "define a carry of '%s' before accepting these", subject->frame));
    return true;
}
