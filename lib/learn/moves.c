#include "learn/moves.h"

#include <stdlib.h>

#include "base/joints.h"

/* A flag that changes for no more frames than this is the detector's flicker. */
enum { FLICKER = 2 };
enum { MOST_COMPARED = 64, NEIGHBOURS = 4 };

static const double LEVER = 0.1;         /* At which a turn is compared with a shift, m. */
static const double FLIP = 0.8;          /* A turn away from its neighbours that no hand made, rad. */
static const double LEAST_MOVE = 0.02;   /* m */
static const double CLEAR_OF_REST = 0.1; /* m */
static const double LEAST_RIDE = 0.25;   /* m */

/* One object's rows. */
typedef struct {
    kf_poses poses;
    KF_LIST(kf_observation) observations;
} object_rows;

/* The medoid, which a minority of wild poses does not move. */
static kf_transform typical(const kf_transform *poses, int count, double lever)
{
    int stride = 1 + (count - 1) / MOST_COMPARED, best = 0;
    double least = INFINITY;
    for (int i = 0; i < count; i += stride) {
        double sum = 0;
        for (int k = 0; k < count; k += stride)
            sum += kf_pose_distance(&poses[i], &poses[k], lever);
        best = sum < least ? i : best;
        least = kf_min(sum, least);
    }
    return poses[best];
}

static kf_poses without_flips(kf_arena *arena, const object_rows *t, int first, int end)
{
    kf_poses kept = {0};
    for (int i = first; i < end; i++) {
        /* Centred, so that in a steady turn each pose is its own window's medoid. */
        int reach = kf_min_int(NEIGHBOURS, kf_min_int(i, t->poses.count - 1 - i));
        kf_transform usual = typical(t->poses.items + i - reach, 2 * reach + 1, 1 / LEVER);
        if (kf_norm(kf_turn_between(&usual, &t->poses.items[i])) <= FLIP)
            *KF_APPEND(arena, kept) = t->poses.items[i];
    }
    return kept;
}

/* The first row from `first` on with the other flag, or the count. */
static int end_of_run(const object_rows *t, int first, bool is_grasped)
{
    while (first < t->poses.count && t->observations.items[first].is_grasped == is_grasped)
        first++;
    return first;
}

static int end_of_grasp(const object_rows *t, int first)
{
    int end = end_of_run(t, first, true);
    for (int next; (next = end_of_run(t, end, false)) < t->poses.count && next - end <= FLICKER;)
        end = end_of_run(t, next, true);
    return end;
}

/* Between two grasps, or else at the nearest row. */
static kf_transform rest_in(const object_rows *t, int first, int end)
{
    return end > first ? typical(t->poses.items + first, end - first, LEVER)
                       : t->poses.items[kf_min_int(first, t->poses.count - 1)];
}

static bool rides_in(const object_rows *t, int first, int end)
{
    int third = (end - first) / 3;
    return third > FLICKER &&
           kf_distance(rest_in(t, first, first + third).p, rest_in(t, end - third, end).p) > LEAST_RIDE;
}

/* The direction in which the object approaches its resting pose at one end of the path, in its own frame. */
static kf_vec3 way_into(const kf_transform *rest, const kf_poses *pose_path, bool is_last)
{
    for (int i = 0; i < pose_path->count; i++) {
        kf_vec3 arc_length = kf_unapply(rest, pose_path->items[is_last ? pose_path->count - 1 - i : i].p);
        if (kf_norm(arc_length) > CLEAR_OF_REST)
            return kf_scale(kf_unit(arc_length), -1);
    }
    return (kf_vec3){0};
}

static void add_moves(kf_arena *arena, const object_rows *t, const char *object, kf_demo_moves *moves)
{
    for (int rested = 0, first = end_of_run(t, 0, false); first < t->poses.count;) {
        int end = end_of_grasp(t, first), next = end_of_run(t, end, false);
        kf_demo_move move = {object,
                             t->observations.items[first].frame,
                             t->observations.items[end - 1].frame,
                             without_flips(arena, t, first, end),
                             rest_in(t, rested, first),
                             rest_in(t, end, next),
                             .rides = rides_in(t, end, next)};
        move.facing =
            kf_add(way_into(&move.from, &move.pose_path, false), way_into(&move.to, &move.pose_path, true));
        double least = end - first > FLICKER ? LEAST_MOVE : 3 * LEAST_MOVE;
        if (kf_pose_distance(&move.from, &move.to, end - first > FLICKER ? LEVER : 0) >= least)
            *KF_APPEND(arena, *moves) = move;
        rested = end;
        first = next;
    }
}

static int by_first_frame(const void *a, const void *b)
{
    const kf_demo_move *x = a, *y = b;
    return x->first_frame != y->first_frame ? x->first_frame - y->first_frame : strcmp(x->object, y->object);
}

kf_demo_moves kf_moves_in_demo(kf_arena *arena, const kf_recording *recording)
{
    kf_demo_moves moves = {0};
    for (int object = 0; object < recording->objects.count; object++) {
        kf_arena *scratch = kf_arena_new();
        object_rows t = {0};
        for (int row = 0; row < recording->frame_count; row++) {
            if (recording->observations[row].object != object)
                continue;
            *KF_APPEND(scratch, t.poses) =
                kf_recorded_pose(KF_ROW(recording->positions, row, recording->dof));
            *KF_APPEND(scratch, t.observations) = recording->observations[row];
        }
        if (t.observations.items)
            add_moves(arena, &t, kf_arena_text(arena, recording->objects.items[object]), &moves);
        kf_arena_free(scratch);
    }
    if (moves.count > 0)
        qsort(moves.items, (size_t)moves.count, sizeof *moves.items, by_first_frame);
    return moves;
}
