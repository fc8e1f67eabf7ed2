#include "infer/pose_path.h"

#include "base/arc_length.h"
#include "base/error.h"
#include "base/joints.h"

enum { FEWEST_FRAMES = 8, FEWEST_STEPS = 64, MOST_STEPS = 400 };
/* The lever arms that turn a rotation into a distance, m. */
static const double LEVER = 0.1, CARRYING_LEVER = 0.02;
/* The smallest motion to learn from: m, or that arc at the lever arm. */
static const double LEAST_REACH = 0.02;
static const double STEPS_A_RADIUS = 5; /* A passage is seldom shorter than the object. */
static const double GLITCH = 8;         /* Times the mean distance between frames. */

static double gap(const kf_transform *a, const kf_transform *b)
{
    return kf_pose_distance(a, b, LEVER);
}

static void mend_glitches(kf_transform *frames, int count)
{
    double mean = 0;
    for (int i = 1; i < count; i++)
        mean += gap(&frames[i - 1], &frames[i]) / (count - 1);
    for (int i = 1; i < count - 1; i++) {
        double away = gap(&frames[i - 1], &frames[i]);
        if (away > GLITCH * mean && gap(&frames[i - 1], &frames[i + 1]) < away / 2)
            frames[i] = kf_pose_between(&frames[i - 1], &frames[i + 1], 0.5);
    }
}

static double frame_distance(void *frames, int from, int to)
{
    const kf_transform *all = frames;
    return gap(&all[from], &all[to]);
}

static void add_sample(kf_arena *arena, kf_pose_path *path, kf_transform pose, int frame)
{
    kf_pose_sample last = path->steps.items[path->steps.count - 1];
    *KF_APPEND(arena, path->steps) =
        (kf_pose_sample){pose, frame, last.arc_length + kf_pose_distance(&last.pose, &pose, CARRYING_LEVER)};
}

/* Each frame that advances the arc length is a sample, since a recorded pose fits a tight passage where a
 * chord may not. Longer gaps than `stride` are divided evenly. Returns false if that gives too many. */
static bool resample(kf_arena *arena, kf_transform *frames, int count, double stride, kf_pose_path *path)
{
    const double *lengths = kf_arc_lengths(arena, count, frame_distance, frames, stride);
    path->steps.count = 0;
    *KF_APPEND(arena, path->steps) = (kf_pose_sample){.pose = frames[0]};
    for (int i = 1; i < count && path->steps.count <= MOST_STEPS; i++) {
        kf_transform from = path->steps.items[path->steps.count - 1].pose;
        int steps = (int)kf_clamp((lengths[i] - lengths[i - 1]) / stride, i == count - 1, MOST_STEPS);
        for (int step = 1; step <= steps; step++)
            add_sample(arena, path, kf_pose_between(&from, &frames[i], (double)step / steps),
                       2 * step > steps ? i : i - 1);
    }
    return path->steps.count <= MOST_STEPS;
}

bool kf_pose_path_make(kf_arena *arena, kf_transform *frames, int count, double radius,
                       kf_pose_path *pose_path, kf_error *error)
{
    if (count < FEWEST_FRAMES)
        return KF_FAIL(error, "recording_too_short",
                       "%d frames are too few to learn constraints from; record at least %d", count,
                       FEWEST_FRAMES);
    mend_glitches(frames, count);
    double reach = 0;
    for (int i = 1; i < count; i++)
        reach = kf_max(reach, gap(frames, &frames[i]));
    if (reach < LEAST_REACH)
        return KF_FAIL(error, "recording_too_still",
                       "the motion is too small to learn constraints from; it must go %g m or turn %g rad",
                       LEAST_REACH, LEAST_REACH / LEVER);
    *pose_path = (kf_pose_path){.frames = frames};
    double stride =
        kf_clamp(radius > 0 ? radius / STEPS_A_RADIUS : reach, reach / MOST_STEPS, reach / FEWEST_STEPS);
    while (!resample(arena, frames, count, stride, pose_path))
        stride *= 1.25;
    return true;
}

kf_transform *kf_pose_path_slice(kf_arena *arena, const kf_pose_path *pose_path, int first, int last)
{
    kf_transform *poses = KF_NEW(arena, kf_transform, last - first + 1);
    for (int i = first; i <= last; i++)
        poses[i - first] = pose_path->steps.items[i].pose;
    return poses;
}
