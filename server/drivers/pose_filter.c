/* An object is taken to rest, with a move now and then. Its pose is the mean of the samples since the last
 * move, which a low-pass filter cannot match: that either lags or keeps some of the noise.
 *
 * The noise is measured from the samples' second differences, which a steady motion does not change. Those of
 * samples farther apart show whether the noise is correlated, as a tracker's own smoothing makes it. A sample
 * that is too far from the mean is an outlier, unless the next two bear it out. A move too small for that
 * shows as a change point: a split of the samples into two runs whose means differ (the generalised
 * likelihood ratio test). The pose in force takes the mean at a move, and again a few times as samples
 * accumulate, until it is accurate. Position and orientation are filtered apart, so that sliding an object
 * does not disturb its orientation. */
#include "drivers/pose_filter.h"

#include <limits.h>

#include "base/joints.h"
#include "base/quantile.h"

/* Lengths are in m, and an angle counts as its arc at this radius: 0.01 rad is 1 mm. */
static const double RADIUS = 0.1;

static const double ASSUMED_NOISE = 0.0066; /* Until it is measured: 5 mm on each axis. */
static const double MOST_NOISE = 0.015;     /* What varies more than this is moving. */
static const double NO_NOISE = 1e-5;        /* A simulator's poses, or a script's. */
static const double LEAST_MOVE = 0.0003;
static const double LEAST_CORRECTION = 0.001; /* A smaller error is not worth a replan. */
static const double SETTLED_ERROR = 0.00045;  /* The standard error of a mean that is accurate enough. */

/* See estimate_wander. Chance adds up to CHANCE to it, over the root of the number of differences. */
static const double ASSUMED_WANDER = 1.6, MOST_WANDER = 2.5, CHANCE = 1.2;

/* In standard errors. Every sample is tested for a move, so that must almost never happen by chance. */
static const double MOVE_THRESHOLD = 5.5, CONFIDENCE = 4;

static const double QUIET = 0.2;    /* s. After this, no further sample is waited for. */
static const double DROPOUT = 1;    /* s. A sample after this is not part of the stream before it. */
static const double HOLD_OFF = 0.4; /* s. The least time between the estimates of a moving object. */

enum {
    CONFIRMING_SAMPLES = 3,
    MOST_SUSPECTS = 6,     /* So many in a row are a move, however erratic. */
    LEAST_DIFFERENCES = 8, /* To measure the noise from. */
    GROWTH = 4,            /* The mean is taken again at this many times the samples, and half the error. */
};

static kf_vec3 offset_between(pose_part part, const kf_transform *from, const kf_transform *to)
{
    return part == POSE_POSITION ? kf_sub(to->p, from->p) : kf_scale(kf_turn_between(from, to), RADIUS);
}

static double distance_between(pose_part part, const kf_transform *a, const kf_transform *b)
{
    return kf_norm(offset_between(part, a, b));
}

static kf_transform displaced(pose_part part, const kf_transform *from, kf_vec3 offset)
{
    if (part == POSE_POSITION)
        return kf_displace(*from, offset, (kf_vec3){0});
    return kf_displace(*from, (kf_vec3){0}, kf_scale(offset, 1 / RADIUS));
}

/* Drops the oldest item if the window is full. */
static void append(kf_vec3 *window, int *count, int capacity, kf_vec3 item)
{
    if (*count == capacity)
        memmove(window, window + 1, (size_t)-- * count * sizeof *window);
    window[(*count)++] = item;
}

static bool knows_noise(const part_filter *f)
{
    return f->difference_count >= LEAST_DIFFERENCES;
}

/* Noise turns back on two steps of three, and a path that a script or a mouse draws hardly ever does. */
static bool seems_noise_free(const part_filter *f)
{
    int steps = kf_min_int(f->difference_count, CHAR_BIT * sizeof f->reversals);
    return !knows_noise(f) || f->noise < NO_NOISE || 4 * __builtin_popcount(f->reversals) < steps;
}

static double median_length(const kf_vec3 *differences, int count)
{
    double lengths[NOISE_WINDOW];
    for (int i = 0; i < count; i++)
        lengths[i] = kf_norm(differences[i]);
    return kf_quantile(lengths, count, 0.5);
}

/* The square root of the Frobenius norm of a sample's covariance. That is the standard deviation of noise
 * along one axis, as a camera's depth has it, and 1.32 times that of noise along all three. So one threshold
 * is crossed about as rarely by both. */
static double estimate_noise(const part_filter *f)
{
    if (!knows_noise(f))
        return ASSUMED_NOISE;
    double longest =
        5 * median_length(f->second_differences, f->difference_count); /* Beyond it are outliers. */
    kf_vec3 x = {0}, y = {0}, z = {0};
    int used = 0;
    for (int i = 0; i < f->difference_count; i++) {
        kf_vec3 d = f->second_differences[i];
        if (kf_norm(d) > longest)
            continue;
        x = kf_add(x, kf_scale(d, d.x));
        y = kf_add(y, kf_scale(d, d.y));
        z = kf_add(z, kf_scale(d, d.z));
        used++;
    }
    /* A second difference has 6 times a sample's variance. A few of them may be small by chance. */
    double variance = sqrt(kf_dot(x, x) + kf_dot(y, y) + kf_dot(z, z)) / (6 * used);
    return kf_min(sqrt(variance) * (1 + (double)LEAST_DIFFERENCES / used), MOST_NOISE);
}

/* How many times more the samples vary over WIDE_LAG frames than over one. It is 1 for white noise, and more
 * for a tracker that smooths its poses. */
static double estimate_wander(const part_filter *f)
{
    if (!knows_noise(f) || f->noise < NO_NOISE)
        return 1;
    if (f->wide_count < LEAST_DIFFERENCES)
        return ASSUMED_WANDER;
    double ratio = median_length(f->wide_differences, f->wide_count) /
                   median_length(f->second_differences, f->difference_count);
    return kf_clamp(ratio / (1 + CHANCE / sqrt(f->wide_count)), 1, MOST_WANDER);
}

/* Of a mean of so many samples. Noise that wanders averages out more slowly: the cube fits first-order
 * autoregressive noise with a correlation of up to 0.8. */
static double standard_error(const part_filter *f, int count)
{
    double factor = f->wander * sqrt(f->wander);
    return f->noise * factor * kf_min(1, factor / sqrt(count));
}

/* From the sample `lag` before recent[age], to that. */
static kf_vec3 step_to(const part_filter *f, int age, int lag)
{
    return offset_between(f->part, &f->recent[age + lag], &f->recent[age]);
}

static void measure_noise(part_filter *f)
{
    kf_vec3 step = step_to(f, 0, 1), earlier = step_to(f, 1, 1);
    if (kf_distance(step, earlier) > MOVE_THRESHOLD * MOST_NOISE)
        return;
    append(f->second_differences, &f->difference_count, NOISE_WINDOW, kf_sub(step, earlier));
    f->reversals = f->reversals << 1 | (kf_dot(step, earlier) < 0);
}

/* Only at rest, since a hand's acceleration would show over this lag. */
static void measure_wander(part_filter *f)
{
    kf_vec3 step = step_to(f, 0, WIDE_LAG), earlier = step_to(f, WIDE_LAG, WIDE_LAG);
    if (kf_max(kf_norm(step), kf_norm(earlier)) <= MOVE_THRESHOLD * MOST_WANDER * f->noise / 2)
        append(f->wide_differences, &f->wide_count, NOISE_WINDOW, kf_sub(step, earlier));
}

static void remember(part_filter *f, const kf_transform *pose, double now)
{
    f->gap = f->count > 0 ? now - f->seen_at : INFINITY;
    f->seen_at = now;
    f->is_concluded = false;
    memmove(f->recent + 1, f->recent, (RECENT_SAMPLES - 1) * sizeof *f->recent);
    f->recent[0] = *pose;
    f->recent_count = f->gap < DROPOUT ? kf_min_int(f->recent_count + 1, RECENT_SAMPLES) : 1;
    if (f->recent_count >= 3)
        measure_noise(f);
    f->noise = estimate_noise(f);
    if (f->recent_count == RECENT_SAMPLES)
        measure_wander(f);
    f->wander = estimate_wander(f);
}

/* How far apart noise alone may put the means of two runs of samples. */
static double move_threshold(const part_filter *f, int count, int other_count)
{
    double one = standard_error(f, count), other = standard_error(f, other_count);
    return LEAST_MOVE + MOVE_THRESHOLD * sqrt(one * one + other * other);
}

static kf_vec3 sum_of_offsets(const part_filter *f)
{
    kf_vec3 sum = {0};
    for (int i = 0; i < f->count; i++)
        sum = kf_add(sum, f->offsets[i]);
    return sum;
}

static kf_transform mean_pose(const part_filter *f)
{
    return displaced(f->part, &f->origin, kf_scale(sum_of_offsets(f), 1.0 / f->count));
}

/* Begins a new mean, with those of the newest `count` samples that agree with the newest. */
static void restart(part_filter *f, int count)
{
    f->origin = f->recent[0];
    f->count = f->suspects = 0;
    f->has_moved = true;
    for (int i = count - 1; i >= 0; i--) {
        kf_vec3 offset = offset_between(f->part, &f->origin, &f->recent[i]);
        if (kf_norm(offset) <= move_threshold(f, 1, 1))
            f->offsets[f->count++] = offset;
    }
}

/* Drops the samples before the likeliest change point, if noise does not explain it. */
static void split_at_change_point(part_filter *f)
{
    kf_vec3 total = sum_of_offsets(f), before = {0};
    double best = 1;
    int split = 0;
    for (int i = 1; i <= f->count - CONFIRMING_SAMPLES; i++) {
        before = kf_add(before, f->offsets[i - 1]);
        kf_vec3 mean_after = kf_scale(kf_sub(total, before), 1.0 / (f->count - i));
        double ratio =
            kf_distance(kf_scale(before, 1.0 / i), mean_after) / move_threshold(f, i, f->count - i);
        if (ratio > best) {
            best = ratio;
            split = i;
        }
    }
    if (split == 0)
        return;
    /* A new origin keeps the rotation vectors short, however far the object is turned by small moves. */
    kf_transform old_origin = f->origin;
    f->origin = f->recent[0];
    f->count -= split;
    for (int i = 0; i < f->count; i++) {
        kf_transform sample = displaced(f->part, &old_origin, f->offsets[split + i]);
        f->offsets[i] = offset_between(f->part, &f->origin, &sample);
    }
    f->has_moved = true;
}

/* Whether the suspects are at one place or along one line, as outliers are not. */
static bool are_suspects_a_move(const part_filter *f)
{
    if (f->suspects < CONFIRMING_SAMPLES || f->recent_count < CONFIRMING_SAMPLES)
        return false;
    kf_vec3 step = step_to(f, 0, 1);
    return f->suspects >= MOST_SUSPECTS ||
           kf_distance(step, step_to(f, 1, 1)) <= move_threshold(f, 1, 1) + kf_norm(step) / 2;
}

/* While the noise was only assumed, small outliers were let in. The median is not misled by those. */
static void drop_early_outliers(part_filter *f)
{
    double x[FILTER_WINDOW], y[FILTER_WINDOW], z[FILTER_WINDOW];
    for (int i = 0; i < f->count; i++) {
        x[i] = f->offsets[i].x;
        y[i] = f->offsets[i].y;
        z[i] = f->offsets[i].z;
    }
    kf_vec3 median = {kf_quantile(x, f->count, 0.5), kf_quantile(y, f->count, 0.5),
                      kf_quantile(z, f->count, 0.5)};
    int kept = 0;
    for (int i = 0; i < f->count; i++)
        if (kf_distance(f->offsets[i], median) <= move_threshold(f, 1, f->count))
            f->offsets[kept++] = f->offsets[i];
    if (kept > 0)
        f->count = kept;
}

static void take_sample(part_filter *f)
{
    if (f->count == 0) {
        restart(f, 1);
        return;
    }
    if (f->difference_count == LEAST_DIFFERENCES)
        drop_early_outliers(f);
    kf_transform mean = mean_pose(f);
    if (distance_between(f->part, &mean, &f->recent[0]) <= move_threshold(f, 1, f->count)) {
        f->suspects = 0;
        append(f->offsets, &f->count, FILTER_WINDOW, offset_between(f->part, &f->origin, &f->recent[0]));
        split_at_change_point(f);
        return;
    }
    f->suspects++;
    if (are_suspects_a_move(f)) {
        restart(f, CONFIRMING_SAMPLES);
    } else if (seems_noise_free(f) && f->gap >= QUIET) {
        /* It is not from a camera, so nothing will come to bear it out. */
        restart(f, 1);
        f->held_until = f->seen_at;
    }
}

static part_estimate exact_estimate(const part_filter *f)
{
    return (part_estimate){
        .is_known = true, .in_force = f->recent[0], .planar = f->recent[0], .mean = f->recent[0]};
}

/* Believes the newest sample as it is. */
static void take_exactly(part_filter *f, part_estimate *estimate)
{
    restart(f, 1);
    *estimate = exact_estimate(f);
    f->has_moved = false;
    f->estimated_from = 1;
    /* One that closely followed another may yet turn out to be a camera's. */
    f->settled_from = f->gap >= QUIET ? FILTER_WINDOW : 0;
}

/* No new sample has come for a while. Returns whether the estimate has changed. */
static bool conclude(part_filter *f, part_estimate *estimate, bool is_repeated)
{
    bool is_moving = f->seen_at < f->held_until, was_alone = f->gap >= DROPOUT;
    /* A camera's last sample before it lost sight of a resting object is likely to be an outlier. */
    bool is_believed = seems_noise_free(f) || (f->suspects > 0 && (is_moving || was_alone || is_repeated));
    if (f->is_concluded || !is_believed)
        return false;
    f->is_concluded = true;
    take_exactly(f, estimate);
    return true;
}

/* Whether a settled pose in force is farther from the mean than its own error and the mean's explain. */
static bool has_crept(const part_filter *f, const part_estimate *estimate, const kf_transform *mean)
{
    if (f->settled_from == 0)
        return false;
    double error = standard_error(f, kf_min_int(f->count, f->settled_from));
    return distance_between(f->part, &estimate->in_force, mean) > LEAST_CORRECTION + CONFIDENCE * error;
}

/* Takes the mean in place of each pose that is off by more than `least`. */
static void correct_pose(pose_part part, part_estimate *estimate, const kf_transform *mean, double least)
{
    if (!estimate->is_known) {
        estimate->in_force = estimate->planar = *mean;
        return;
    }
    if (distance_between(part, &estimate->in_force, mean) > least)
        estimate->in_force = *mean;
    kf_vec3 offset = offset_between(part, &estimate->planar, mean);
    if ((part == POSE_POSITION ? hypot(offset.x, offset.y) : fabs(offset.z)) > least)
        estimate->planar = *mean;
}

/* Returns whether the estimate has changed. */
static bool update_estimate(part_filter *f, part_estimate *estimate, double now)
{
    if (now < f->held_until || !(f->has_moved || knows_noise(f)))
        return false;
    kf_transform mean = mean_pose(f);
    double error = standard_error(f, f->count);
    bool is_move = f->has_moved || has_crept(f, estimate, &mean),
         is_accurate = f->count == FILTER_WINDOW || (f->count > CONFIRMING_SAMPLES && error <= SETTLED_ERROR),
         has_grown = f->count >= kf_min_int(GROWTH * f->estimated_from, FILTER_WINDOW) &&
                     f->count > f->estimated_from;
    if (!is_move && !has_grown && (f->settled_from > 0 || !is_accurate))
        return false;

    bool replaces_pose = is_move || f->settled_from == 0;
    if (replaces_pose) {
        correct_pose(f->part, estimate, &mean, is_move ? LEAST_MOVE : LEAST_CORRECTION);
        f->settled_from = is_accurate ? f->count : 0;
    }
    if (replaces_pose || CONFIDENCE * error < estimate->tolerance) {
        estimate->mean = mean;
        estimate->tolerance = CONFIDENCE * error;
    }
    if (is_move && estimate->is_known)
        f->held_until = now + HOLD_OFF;
    estimate->is_known = true;
    f->has_moved = false;
    f->estimated_from = f->count;
    return true;
}

bool observe_pose_part(pose_filter *f, pose_part part, const kf_transform *pose, double now)
{
    part_filter *filter = &f->parts[part];
    part_estimate *estimate = &f->estimate.parts[part];
    filter->part = part;
    bool has_changed = advance_pose_filter(f, now);
    /* The same numbers again are no new measurement: a driver may report faster than its camera. */
    if (filter->count > 0 && distance_between(part, &filter->recent[0], pose) < 1e-12)
        return (now - filter->seen_at >= QUIET && conclude(filter, estimate, true)) || has_changed;
    remember(filter, pose, now);
    take_sample(filter);
    return update_estimate(filter, estimate, now) || has_changed;
}

bool advance_pose_filter(pose_filter *f, double now)
{
    bool has_changed = false;
    for (int part = 0; part < POSE_PARTS; part++) {
        part_filter *filter = &f->parts[part];
        if (filter->count > 0 && now - filter->seen_at >= QUIET)
            has_changed |= conclude(filter, &f->estimate.parts[part], false);
        if (filter->has_moved)
            has_changed |= update_estimate(filter, &f->estimate.parts[part], now);
    }
    return has_changed;
}

pose_estimate estimate_at_once(const pose_filter *f)
{
    pose_estimate estimate = f->estimate;
    for (int part = 0; part < POSE_PARTS; part++)
        if (f->parts[part].count > 0 && seems_noise_free(&f->parts[part]))
            estimate.parts[part] = exact_estimate(&f->parts[part]);
    return estimate;
}

static kf_transform part_in_force(const pose_estimate *whole, pose_part part, const kf_transform *expected)
{
    const part_estimate *estimate = &whole->parts[part];
    if (!estimate->is_known)
        return *expected;
    kf_vec3 seen = offset_between(part, expected, &estimate->mean),
            offset = offset_between(part, expected, &estimate->planar);
    if (kf_norm(seen) <= estimate->tolerance)
        return *expected;
    if (part == POSE_POSITION && fabs(seen.z) <= estimate->tolerance)
        return kf_translation((kf_vec3){estimate->planar.p.x, estimate->planar.p.y, expected->p.z});
    /* How far the object's own vertical has been tipped. */
    kf_vec3 up = {0, 0, 1}, tipped = kf_rotate(&estimate->mean, kf_unrotate(expected, up));
    if (part == POSE_ORIENTATION && RADIUS * kf_distance(up, tipped) <= estimate->tolerance)
        return displaced(part, expected, (kf_vec3){0, 0, offset.z});
    return estimate->in_force;
}

kf_transform pose_in_force(const pose_estimate *estimate, const kf_transform *expected)
{
    kf_transform pose = part_in_force(estimate, POSE_ORIENTATION, expected);
    pose.p = part_in_force(estimate, POSE_POSITION, expected).p;
    return pose;
}
