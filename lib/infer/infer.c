#include "infer/infer.h"

#include "base/clock.h"
#include "base/error.h"
#include "infer/orientation.h"
#include "infer/passage.h"

/* Above this ratio of free samples the object is in open space. The paper's 0.95 gives guides the size of
 * the whole workspace. */
static const double FREE_RATIO = 0.9;
/* The weight of total variation. It flattens a bump whose area, in ratio times steps, is twice this. */
static const double SMOOTHING = 0.05;
static const double SUSPECT_COLLIDING = 0.5;

typedef struct {
    kf_arena *arena;
    const kf_infer_request *infer_request;
    kf_inference *out;
    kf_random random;
    kf_free_space *free_spaces; /* By step. */
    kf_error *error;
} inferrer;

static void warn(const inferrer *in, const char *warning)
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

static bool explore_pose_path(inferrer *in, double deadline)
{
    kf_inference *out = in->out;
    const kf_free_body *free_body = &out->tracked.free_body;
    kf_proposal *orientation = out->proposals.items;
    kf_constraint_set allowed;
    if (orientation && !kf_constraint_set_compile(in->arena, &free_body->world.robot->kinematics,
                                                  &(kf_constraints){.list = {&orientation->constraint, 1, 1}},
                                                  KF_BIT(0), KF_ISA_EXACT, &allowed, in->error))
        return false;
    int count = out->pose_path.steps.count, colliding = 0;
    in->free_spaces = KF_NEW(in->arena, kf_free_space, count);
    out->ratios = KF_NEW(in->arena, double, count);
    for (int i = 0; i < count; i++) {
        if (kf_now() > deadline)
            return KF_FAIL(in->error, "timed_out",
                           "within %g s only %d%% of the way was explored; try a longer time_limit, or "
                           "coarser meshes",
                           in->infer_request->time_limit, 100 * i / count);
        in->free_spaces[i] = kf_sample_free_space(in->arena, free_body, &out->pose_path.steps.items[i].pose,
                                                  holds_at(orientation, i) ? &allowed : NULL, &in->random);
        out->ratios[i] = in->free_spaces[i].ratio;
        colliding += in->free_spaces[i].collides;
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
static void add_guide(inferrer *in, kf_ratio_piece *piece)
{
    kf_inference *out = in->out;
    int first = kf_max_int(piece->span.first - 1, 0),
        last = kf_min_int(piece->span.second + 1, out->pose_path.steps.count - 1);
    piece->proposal = out->proposals.count;
    kf_proposal *guide = KF_APPEND(in->arena, out->proposals);
    *guide =
        (kf_proposal){.constraint = kf_guide_through(&out->tracked.free_body, in->free_spaces + first,
                                                     last - first + 1, out->tracked.reference, &in->random)};
    *KF_APPEND(in->arena, guide->spans) = (kf_index_pair){first, last};
}

static void add_pieces(inferrer *in)
{
    kf_inference *out = in->out;
    int ends[KF_MAX_CONSTANT_PIECES];
    out->smoothed = kf_denoise(in->arena, out->ratios, out->pose_path.steps.count, SMOOTHING);
    out->piece_count = kf_fit_piecewise_constant(in->arena, out->smoothed, out->pose_path.steps.count, ends);
    for (int k = 0; k < out->piece_count; k++) {
        kf_ratio_piece *piece = &out->pieces[k];
        *piece = (kf_ratio_piece){.span = {k ? ends[k - 1] : 0, ends[k] - 1}, .proposal = -1};
        for (int i = piece->span.first; i < ends[k]; i++)
            piece->ratio += out->ratios[i];
        piece->ratio /= ends[k] - piece->span.first;
        if (piece->ratio <= FREE_RATIO)
            add_guide(in, piece);
    }
}

bool kf_infer(kf_arena *arena, const kf_infer_request *infer_request, kf_inference *inference,
              kf_error *error)
{
    double deadline = kf_now() + infer_request->time_limit;
    *inference = (kf_inference){0};
    inferrer in = {arena, infer_request, inference, {infer_request->seed}, NULL, error};
    kf_tracked_object *tracked = &inference->tracked;
    if (!kf_find_tracked_object(arena, infer_request, tracked, error))
        return false;
    if (!kf_pose_path_make(arena, tracked->poses, tracked->count, tracked->free_body.radius,
                           &inference->pose_path, error))
        return kf_error_within(error, "/demo");
    kf_proposal orientation;
    if (kf_infer_orientation_constraint(arena, &inference->pose_path, &in.random, &orientation))
        *KF_APPEND(arena, inference->proposals) = orientation;
    if (!explore_pose_path(&in, deadline))
        return false;
    add_pieces(&in);
    if (tracked->free_body.radius == 0 || tracked->free_body.world.scene->node_count == 0)
        warn(&in, "guides need a scene with obstacles, and collision shapes on what moves");
    if (tracked->lacks_carry)
        warn(&in, kf_arena_format(arena, "define a carry of '%s' before accepting these", tracked->frame));
    return true;
}
