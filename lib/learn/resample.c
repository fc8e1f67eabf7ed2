#include "learn/resample.h"

#include "base/arc_length.h"
#include "base/error.h"
#include "learn/annotations.h"

enum { FEWEST_SAMPLES = 16, MOST_SAMPLES = 1024 };
static const double SMALLEST_EXTENT = 0.05; /* m */

/* Motion smaller than this, in features, is taken for noise. */
static const double STILL = KF_RESAMPLING_STEP / 2;

/* Removes the jumps of a turn from continuous joints. It begins nearest to `near`, so that recordings that
 * differ only by whole turns come out the same. */
static double *unwrap(kf_arena *arena, const kf_kinematics *kinematics, const kf_recording *recording,
                      const double *near)
{
    int dof = kinematics->dof;
    double *positions = KF_COPY(arena, recording->positions, (size_t)recording->frame_count * (size_t)dof);
    for (int i = 0; i < recording->frame_count; i++) {
        double *q = KF_ROW(positions, i, dof);
        for (int j = 0; j < dof; j++)
            if (kinematics->joints[j].wraps)
                q[j] = kf_angle_near(q[j], i ? q[j - dof] : near[j]);
        kf_clamp_to_limits(kinematics, q);
    }
    return positions;
}

/* A joint with more than a turn of travel shows one pose as angles a turn apart, and a logger that wraps
 * picks between them by where the recording began. Their mean would be half a turn from both. So a demo
 * whose two ends are whole turns from those of `first` is moved by those turns, if the limits have room. */
static void match_turns(const kf_kinematics *kinematics, const kf_resampled_demo *first,
                        kf_resampled_demo *frames)
{
    int dof = kinematics->dof;
    const double *end = KF_ROW(frames->positions, frames->count - 1, dof),
                 *first_end = KF_ROW(first->positions, first->count - 1, dof);
    for (int j = 0; j < dof; j++) {
        const kf_joint *joint = &kinematics->joints[j];
        double turns = round((first->positions[j] - frames->positions[j]) / (2 * M_PI));
        bool fits = !joint->slides && !joint->wraps && joint->upper - joint->lower > 2 * M_PI && turns != 0 &&
                    turns == round((first_end[j] - end[j]) / (2 * M_PI));
        for (int i = 0; i < frames->count && fits; i++) {
            double angle = KF_ROW(frames->positions, i, dof)[j] + 2 * M_PI * turns;
            fits = angle >= joint->lower && angle <= joint->upper;
        }
        for (int i = 0; i < frames->count && fits; i++)
            KF_ROW(frames->positions, i, dof)[j] += 2 * M_PI * turns;
        frames->turned_joints |= (uint64_t)fits << j;
    }
}

double kf_first_turn(const kf_joint *joint, const kf_constraints *constraints, kf_constraint_bits labels)
{
    kf_constraint_bits ranges = joint->wraps ? kf_ranges_on_joint(constraints, labels, joint->name) : 0;
    if (!ranges)
        return 0;
    kf_range range = constraints->list.items[__builtin_ctzll(ranges)].ranges[0];
    return range.high - range.low < KF_UNBOUNDED / 2 ? (range.low + range.high) / 2 : 0;
}

static kf_vec3 tip_at(const kf_kinematics *kinematics, const double *q)
{
    return kf_link_pose(kinematics, q, kinematics->tip, NULL).p;
}

static double measure_extent(const kf_kinematics *kinematics, const kf_resampled_demos *demos)
{
    kf_vec3 low = tip_at(kinematics, demos->items->positions), high = low;
    for (const kf_resampled_demo *demo = demos->items; demo < demos->items + demos->count; demo++) {
        for (int i = 0; i < demo->count; i++) {
            kf_vec3 p = tip_at(kinematics, KF_ROW(demo->positions, i, demos->dof));
            low = (kf_vec3){kf_min(low.x, p.x), kf_min(low.y, p.y), kf_min(low.z, p.z)};
            high = (kf_vec3){kf_max(high.x, p.x), kf_max(high.y, p.y), kf_max(high.z, p.z)};
        }
    }
    return kf_max(kf_distance(low, high), SMALLEST_EXTENT);
}

void kf_features_at(const kf_kinematics *kinematics, double extent, const double *q, double *features)
{
    kf_vec3 tip = kf_scale(tip_at(kinematics, q), 1 / extent);
    features[0] = tip.x;
    features[1] = tip.y;
    features[2] = tip.z;
    for (int j = 0; j < kinematics->dof; j++)
        features[KF_TIP_FEATURES + j] =
            KF_JOINT_WEIGHT * q[j] / kf_joint_unit(&kinematics->joints[j], extent);
}

/* The features of two frames. They are kept, since each needs forward kinematics. */
typedef struct {
    const kf_kinematics *kinematics;
    const kf_resampled_demos *demos;
    const double *positions;
    int from;
    double of_from[KF_TIP_FEATURES + KF_MAX_JOINTS], of_last[KF_TIP_FEATURES + KF_MAX_JOINTS];
} feature_cache;

/* kf_arc_lengths goes through the frames in order, so a new `from` is the last `to`. */
static double feature_distance(void *context, int from, int to)
{
    feature_cache *c = context;
    if (from != c->from)
        kf_joints_copy(c->demos->feature_count, c->of_last, c->of_from);
    c->from = from;
    kf_features_at(c->kinematics, c->demos->extent, KF_ROW(c->positions, to, c->demos->dof), c->of_last);
    return kf_joints_distance(c->demos->feature_count, c->of_from, c->of_last);
}

static void resample_positions(const kf_resampled_demo *frames, const kf_polyline_place *places, int dof,
                               kf_resampled_demo *demo)
{
    for (int i = 0; i < demo->count; i++) {
        kf_joints_between(dof, KF_ROW(frames->positions, places[i].before, dof),
                          KF_ROW(frames->positions, places[i].after, dof), places[i].share,
                          KF_ROW(demo->positions, i, dof));
        demo->frames[i] = kf_nearer_point(places[i]);
    }
}

/* A frame's constraints go to its nearest sample, however briefly they were on, and last until the next
 * frame. So an overlap made during a pause survives, and a gap made during one closes. */
static void resample_constraints(const kf_resampled_demo *frames, const double *arc_length,
                                 kf_resampled_demo *demo)
{
    int last = frames->count - 1;
    double density = arc_length[last] > 0 ? (demo->count - 1) / arc_length[last] : 0;
    for (int i = 0; i <= last; i++) {
        int from = (int)lround(arc_length[i] * density),
            until = i < last ? (int)lround(arc_length[i + 1] * density) : demo->count;
        for (int sample = from; sample == from || sample < until; sample++)
            demo->constraints[sample] |= frames->constraints[i];
        demo->named |= frames->constraints[i];
        for (kf_constraint_bits left = frames->constraints[i]; left; left &= left - 1)
            demo->named_with[__builtin_ctzll(left)] |= frames->constraints[i];
    }
}

static kf_resampled_demo resample(kf_arena *arena, kf_arena *scratch, const kf_kinematics *kinematics,
                                  const kf_resampled_demos *demos, const kf_resampled_demo *frames)
{
    feature_cache cache = {kinematics, demos, .positions = frames->positions};
    kf_features_at(kinematics, demos->extent, frames->positions, cache.of_from);
    const double *arc_length = kf_arc_lengths(scratch, frames->count, feature_distance, &cache, STILL);
    int count = kf_max_int(kf_piece_count(arc_length[frames->count - 1], KF_RESAMPLING_STEP, MOST_SAMPLES),
                           FEWEST_SAMPLES);
    kf_resampled_demo demo = {
        .name = frames->name,
        .turned_joints = frames->turned_joints,
        .object_poses = frames->object_poses,
        .count = count,
        .positions = KF_NEW(arena, double, count * demos->dof),
        .features = KF_NEW(arena, double, count * demos->feature_count),
        .frames = KF_NEW(arena, int, count),
        .constraints = KF_NEW(arena, kf_constraint_bits, count),
        .named_with = KF_NEW(arena, kf_constraint_bits, KF_MAX_CONSTRAINTS),
    };
    resample_positions(frames, kf_resample_evenly(scratch, arc_length, frames->count, count), demos->dof,
                       &demo);
    resample_constraints(frames, arc_length, &demo);
    for (int i = 0; i < count; i++)
        kf_features_at(kinematics, demos->extent, KF_ROW(demo.positions, i, demos->dof),
                       KF_ROW(demo.features, i, demos->feature_count));
    return demo;
}

bool kf_resample_demos(kf_arena *arena, const kf_kinematics *kinematics, const kf_constraints *constraints,
                       const kf_recording *const *recordings, int count, kf_annotation_mode mode,
                       kf_resampled_demos *demos, kf_arena *scratch, double **unwrapped, kf_error *error)
{
    *demos = (kf_resampled_demos){.count = count,
                                  .dof = kinematics->dof,
                                  .feature_count = KF_TIP_FEATURES + kinematics->dof,
                                  .items = KF_NEW(arena, kf_resampled_demo, count)};
    double near[KF_MAX_JOINTS] = {0};
    for (int i = 0; i < count; i++)
        demos->labels |= kf_labels_of(constraints, recordings[i]);
    for (int j = 0; j < kinematics->dof; j++)
        near[j] = kf_first_turn(&kinematics->joints[j], constraints, demos->labels);
    for (int i = 0; i < count && !error->code; i++) {
        const kf_recording *recording = recordings[i];
        kf_resampled_demo *frames = &demos->items[i];
        frames->name =
            recording->name ? kf_arena_text(arena, recording->name) : kf_arena_format(arena, "%d", i + 1);
        if (!kf_has_joints(kinematics, recording->joint_names, recording->dof)) {
            kf_error_set(error, "robot_mismatch",
                         "demonstration %s was read for other joints than the robot's", frames->name);
            break;
        }
        frames->count = recording->frame_count;
        for (int k = 0; k < recording->object_poses.count; k++)
            *KF_APPEND(arena, frames->object_poses) =
                (kf_object_pose){kf_arena_text(arena, recording->object_poses.items[k].name),
                                 recording->object_poses.items[k].pose};
        unwrapped[i] = frames->positions =
            unwrap(scratch, kinematics, recording, i ? demos->items->positions : near);
        match_turns(kinematics, demos->items, frames);
        if (kf_annotations_resolve(scratch, constraints, recording, frames, error) &&
            mode == KF_ANNOTATIONS_PROPAGATE)
            kf_annotations_propagate(scratch, kinematics, constraints, frames, error);
        demos->consulted |= mode == KF_ANNOTATIONS_PROPAGATE ? frames->named : 0;
    }
    if (!error->code) {
        demos->extent = measure_extent(kinematics, demos);
        for (int i = 0; i < count; i++)
            demos->items[i] = resample(arena, scratch, kinematics, demos, &demos->items[i]);
    }
    return !error->code;
}
