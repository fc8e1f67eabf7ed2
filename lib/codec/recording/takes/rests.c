#include "codec/recording/takes/rests.h"

#include "base/quantile.h"

static const double SHORTEST_REST = 0.7; /* s */

/* The hand's origin and two of its axes. Those are of this length, so a turn of 1 rad counts as about 0.1 m.
 */
enum { POINT_SIZE = 9 };
static const double AXIS_LENGTH = 0.08;

/* The resting ball: as a share of the extent, at least in metres, and in multiples of the noise. */
static const double REST_SHARE = 0.015, LEAST_REST_RADIUS = 0.001, REST_NOISE = 8;

/* An elbow or a second arm may move while the hand rests. rad or m. */
static const double REST_JOINTS = 0.05;

/* A break is a step of this share of the extent, and this many times the steps beside it. Unless it is faster
 * than so many extents a second, or follows a long gap (s), the logger only stalled. */
static const double BREAK_SHARE = 0.15, BREAK_RATIO = 6, BREAK_SPEED = 2, BREAK_GAP = 2;

enum { MOST_SAMPLES = 1024 };

double kf_hand_distance(const kf_hand_path *path, int a, int b)
{
    return kf_joints_distance(POINT_SIZE, KF_ROW(path->points, a, POINT_SIZE),
                              KF_ROW(path->points, b, POINT_SIZE));
}

/* About the standard deviation, from second differences, in which smooth motion hardly shows. */
static double noise_of(const kf_hand_path *path)
{
    double sizes[MOST_SAMPLES], middle[POINT_SIZE];
    int count = 0, frames = path->recording->frame_count;
    for (int i = 1; i < frames - 1; i += frames / MOST_SAMPLES + 1) {
        const double *point = KF_ROW(path->points, i, POINT_SIZE);
        kf_joints_between(POINT_SIZE, point - POINT_SIZE, point + POINT_SIZE, 0.5, middle);
        sizes[count++] = kf_joints_distance(POINT_SIZE, point, middle);
    }
    return count > 0 ? kf_quantile(sizes, count, 0.25) : 0;
}

kf_hand_path kf_trace_hand(kf_arena *arena, const kf_kinematics *kinematics, const kf_recording *recording)
{
    double *points = KF_NEW(arena, double, (size_t)recording->frame_count *POINT_SIZE);
    kf_hand_path path = {.recording = recording, .points = points};
    for (int i = 0; i < recording->frame_count; i++) {
        const double *row = KF_ROW(recording->positions, i, recording->dof);
        kf_transform hand = recording->is_of_poses ? kf_recorded_pose(row)
                                                   : kf_link_pose(kinematics, row, kinematics->tip, NULL);
        kf_vec3 x = kf_scale(hand.x, AXIS_LENGTH), y = kf_scale(hand.y, AXIS_LENGTH);
        kf_joints_copy(POINT_SIZE, (double[]){hand.p.x, hand.p.y, hand.p.z, x.x, x.y, x.z, y.x, y.y, y.z},
                       KF_ROW(points, i, POINT_SIZE));
        path.extent = kf_max(path.extent, kf_hand_distance(&path, 0, i));
    }
    path.still_radius = kf_max(LEAST_REST_RADIUS, REST_NOISE * noise_of(&path));
    path.rest_radius = kf_max(REST_SHARE * path.extent, path.still_radius);
    return path;
}

static bool breaks_before(const kf_hand_path *path, int i)
{
    const kf_recording *recording = path->recording;
    double step = kf_hand_distance(path, i - 1, i), gap = recording->times[i] - recording->times[i - 1];
    double beside = kf_max(kf_hand_distance(path, kf_max_int(i - 2, 0), i - 1),
                           kf_hand_distance(path, i, kf_min_int(i + 1, recording->frame_count - 1)));
    return step > BREAK_SHARE * path->extent && step > BREAK_RATIO * beside &&
           (gap >= BREAK_GAP || step > BREAK_SPEED * path->extent * gap);
}

kf_frame_spans kf_unbroken_spans(kf_arena *arena, const kf_hand_path *path)
{
    kf_frame_spans spans = {0};
    for (int i = 1, first = 0, count = path->recording->frame_count; i <= count; i++) {
        if (i == count || breaks_before(path, i)) {
            *KF_APPEND(arena, spans) = (kf_frame_span){first, i - 1};
            first = i;
        }
    }
    return spans;
}

static bool stays(const kf_hand_path *path, int from, int to, double radii)
{
    const kf_recording *recording = path->recording;
    const double *a = KF_ROW(recording->positions, from, recording->dof),
                 *b = KF_ROW(recording->positions, to, recording->dof);
    for (int j = 0; !recording->is_of_poses && j < recording->dof; j++)
        if (fabs(remainder(a[j] - b[j], 2 * M_PI)) > radii * REST_JOINTS)
            return false;
    return kf_hand_distance(path, from, to) <= radii * path->rest_radius;
}

kf_frame_spans kf_rests_in(kf_arena *arena, const kf_hand_path *path, kf_frame_span span)
{
    const double *times = path->recording->times;
    kf_frame_spans rests = {0};
    for (int first = span.first, last = first; first <= span.last; first = ++last) {
        while (last < span.last && stays(path, first, last + 1, 1))
            last++;
        if (first > span.first && last < span.last && times[last] - times[first] < SHORTEST_REST)
            continue;
        /* A ball is round the frame in which the hand entered it, so one rest may take two or three. */
        kf_frame_span *before = rests.count > 0 ? &rests.items[rests.count - 1] : NULL;
        if (before && times[first] - times[before->last] < SHORTEST_REST &&
            stays(path, before->first, first, 2.5))
            before->last = last;
        else
            *KF_APPEND(arena, rests) = (kf_frame_span){first, last};
    }
    return rests;
}
