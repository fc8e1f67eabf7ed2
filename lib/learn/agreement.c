#include "learn/agreement.h"

/* The tip does not work on an object whose origin is farther away, m. */
static const double FARTHEST_OBJECT = 0.5;

/* With no stop at it, the tip must pass this near to an object, m. */
static const double FARTHEST_IN_PASSING = 0.15;

/* A frame wins if the demos scatter in it by at most this share of what they do in the world. Two demos may
 * agree by chance, and so may any number between stops, where only their distance across the path counts. */
static const double AT_A_STOP = 0.5, AT_A_STOP_OF_TWO = 0.35, ON_THE_WAY = 0.2;

/* It must also gain this much, and leave no more than that: m and rad. */
static const double LEAST_GAIN = 0.003, LEAST_ANGLE_GAIN = 0.05;
static const double MOST_AT_A_STOP = 0.05, MOST_ON_THE_WAY = 0.008, MOST_ANGLE = 0.3;

/* Objects that move together tie, and the nearer wins: scatter for each metre of distance, m. */
static const double TIE_BREAK = 0.01;

static const double SAME_PLACE = 0.02; /* m */

/* An object that has moved less has a camera's noise: m, with a radian as LEVER. */
static const double LEAST_MOVE = 0.003, LEVER = 0.1;

enum { MOST_DEMOS = 32, MOST_OBJECTS = 256, SEARCHED_SLOTS = 3 };

typedef struct {
    const char *object; /* NULL for the world. */
    bool ignores_yaw;
    kf_transform inverses[MOST_DEMOS]; /* By demo: from the root's frame to this one. */
} frame;

/* Root mean squares about the demos' mean. */
typedef struct {
    double position, angle;
    double approach; /* Of the position shortly before. */
    double distance; /* Of the mean from the frame's origin. */
} scatter;

typedef struct {
    const kf_agreement_query *query;
    const kf_transform *tips[MOST_DEMOS]; /* By demo and point. */
    int slot;
    bool is_stop;
    int count, demos[MOST_DEMOS]; /* Those that are compared at the slot. */
} comparison;

void kf_find_moved_objects(kf_arena *arena, kf_resampled_demos *demos)
{
    const kf_resampled_demo *first = demos->items, *end = demos->items + demos->count;
    while (first < end - 1 && first->object_poses.count == 0)
        first++;
    for (int i = 0; i < first->object_poses.count && demos->moved_objects.count < MOST_OBJECTS; i++) {
        const kf_object_pose *object = &first->object_poses.items[i];
        bool is_in_all = true, has_moved = false;
        for (const kf_resampled_demo *demo = first + 1; demo < end && is_in_all; demo++) {
            const kf_transform *pose = kf_find_object_pose_at(&demo->object_poses, i, object->name);
            is_in_all = pose || demo->object_poses.count == 0;
            has_moved |= pose && kf_pose_distance(pose, &object->pose, LEVER) > LEAST_MOVE;
        }
        if (is_in_all && has_moved)
            *KF_APPEND(arena, demos->moved_objects) = object->name;
    }
}

static frame frame_of(const kf_agreement_query *query, const char *object, bool ignores_yaw)
{
    frame f = {.object = object, .ignores_yaw = ignores_yaw};
    for (int t = 0; t < kf_min_int(query->demo_count, MOST_DEMOS); t++) {
        kf_transform pose = object ? *kf_find_object_pose(query->demos[t].object_poses, object) : KF_IDENTITY;
        if (ignores_yaw)
            pose = kf_with_yaw_of(pose, kf_find_object_pose(query->demos->object_poses, object));
        f.inverses[t] = kf_inverse(pose);
    }
    return f;
}

/* Where the demo begins its approach to a point, or for its first ends its departure. */
static kf_vec3 approach_to(const comparison *c, int demo, int point)
{
    const kf_transform *tips = c->tips[demo];
    int last = c->query->demos[demo].path.count - 1, step = c->slot > 0 ? -1 : 1;
    for (int i = point; i + step >= 0 && i + step <= last; i += step) {
        double here = kf_distance(tips[i].p, tips[point].p),
               next = kf_distance(tips[i + step].p, tips[point].p);
        if (next >= KF_APPROACH_DISTANCE)
            return kf_between(tips[i].p, tips[i + step].p, (KF_APPROACH_DISTANCE - here) / (next - here));
    }
    return tips[point].p;
}

/* The demo's pose in a frame, where it comes nearest to a position in that frame, round the slot. */
static kf_transform nearest_pose(const comparison *c, const frame *f, int demo, kf_vec3 position)
{
    const int *points = c->query->demos[demo].path.keyframe_points;
    const kf_transform *tips = c->tips[demo];
    kf_vec3 wanted = kf_unapply(&f->inverses[demo], position);
    kf_transform nearest = tips[points[c->slot]];
    double least = INFINITY;
    for (int i = points[kf_max_int(c->slot - SEARCHED_SLOTS, 0)];
         i < points[kf_min_int(c->slot + SEARCHED_SLOTS, c->query->slot_count - 1)]; i++) {
        const kf_vec3 *a = &tips[i].p, *b = &tips[i + 1].p;
        double share,
            away = kf_project_onto_edge(3, (double[]){wanted.x, wanted.y, wanted.z},
                                        (double[]){a->x, a->y, a->z}, (double[]){b->x, b->y, b->z}, &share);
        if (away < least)
            nearest = kf_pose_between(&tips[i], &tips[i + 1], share);
        least = kf_min(least, away);
    }
    return kf_compose(f->inverses[demo], nearest);
}

static double deviation(const kf_vec3 *values, int count, kf_vec3 *mean)
{
    double squared = 0;
    *mean = (kf_vec3){0};
    for (int i = 0; i < count; i++)
        *mean = kf_add(*mean, kf_scale(values[i], 1.0 / count));
    for (int i = 0; i < count; i++)
        squared += pow(kf_distance(values[i], *mean), 2);
    return sqrt(squared / count);
}

static scatter scatter_in(const comparison *c, const frame *f)
{
    kf_vec3 positions[MOST_DEMOS], turns[MOST_DEMOS], approaches[MOST_DEMOS], mean;
    kf_transform first = KF_IDENTITY;
    for (int i = 0; i < c->count; i++) {
        int demo = c->demos[i], point = c->query->demos[demo].path.keyframe_points[c->slot];
        kf_transform pose = c->is_stop || i == 0 ? kf_compose(f->inverses[demo], c->tips[demo][point])
                                                 : nearest_pose(c, f, demo, first.p);
        first = i ? first : pose;
        positions[i] = pose.p;
        turns[i] = kf_turn_between(&first, &pose);
        approaches[i] = c->is_stop ? kf_apply(&f->inverses[demo], approach_to(c, demo, point)) : pose.p;
    }
    scatter s = {.angle = deviation(turns, c->count, &mean),
                 .approach = deviation(approaches, c->count, &mean)};
    s.position = deviation(positions, c->count, &mean);
    s.distance = kf_norm(mean);
    return s;
}

static bool wins(double own, double other, double share, double least_gain)
{
    return own <= share * other && other - own >= least_gain;
}

/* The demos that stop at the slot, if most do; otherwise all. */
static void choose_demos(comparison *c)
{
    int all = kf_min_int(c->query->demo_count, MOST_DEMOS), stopping = 0;
    for (int t = 0; t < all; t++)
        stopping += c->query->demos[t].stops[c->slot];
    c->is_stop = stopping >= 2 && 2 * stopping > all;
    c->count = 0;
    for (int t = 0; t < all; t++)
        if (!c->is_stop || c->query->demos[t].stops[c->slot])
            c->demos[c->count++] = t;
}

/* Between stops, an object must be near, or the slot `beside` this one must follow it already. */
static bool is_candidate(const comparison *c, const char *object, scatter own, const kf_anchor *beside)
{
    return own.distance <= (c->is_stop || kf_is_same_object(object, beside->position) ? FARTHEST_OBJECT
                                                                                      : FARTHEST_IN_PASSING);
}

/* `frames` has the world's, and then for each object its own and the one that ignores its yaw. */
static kf_anchor anchor_at(const comparison *c, const frame *frames, const kf_anchor *beside)
{
    double share = !c->is_stop    ? ON_THE_WAY
                   : c->count > 2 ? AT_A_STOP
                                  : AT_A_STOP_OF_TWO,
           least_position = INFINITY, least_angle = INFINITY;
    scatter world = scatter_in(c, frames), anchored = world;
    kf_anchor anchor = {.source = KF_ANCHOR_LEARNED};
    for (const frame *f = frames + 1; f < frames + 1 + 2 * c->query->object_count; f += 2) {
        scatter own = scatter_in(c, f);
        if (wins(own.angle, world.angle, share, LEAST_ANGLE_GAIN) &&
            own.angle < kf_min(least_angle, MOST_ANGLE)) {
            least_angle = own.angle;
            anchor.orientation = f->object;
        }
        if (!is_candidate(c, f->object, own, beside))
            continue;
        scatter round = scatter_in(c, f + 1);
        bool is_round = c->is_stop ? wins(round.position + round.approach, own.position + own.approach,
                                          AT_A_STOP, LEAST_GAIN)
                                   : beside->has_free_yaw;
        own = is_round ? round : own;
        if (wins(own.position, world.position, share, LEAST_GAIN) &&
            own.position <= (c->is_stop ? MOST_AT_A_STOP : MOST_ON_THE_WAY) &&
            own.position + TIE_BREAK * own.distance < least_position) {
            least_position = own.position + TIE_BREAK * own.distance;
            anchored = own;
            anchor.position = f->object;
            anchor.has_free_yaw = is_round;
        }
    }
    /* The hand turns with the object that it goes to, unless the demos show otherwise. */
    if (anchor.position && !wins(kf_min(world.angle, least_angle), anchored.angle, 1, LEAST_ANGLE_GAIN / 2))
        anchor.orientation = anchor.position;
    /* Between stops, people's hands turn in many ways, and one of many objects may match by chance. */
    if (!anchor.position && (!c->is_stop || c->count < 3))
        anchor.orientation = NULL;
    return anchor;
}

bool kf_learn_anchors(const kf_agreement_query *query, kf_anchor *anchors)
{
    kf_arena *scratch = kf_arena_new();
    comparison c = {.query = query};
    for (int t = 0; t < kf_min_int(query->demo_count, MOST_DEMOS); t++)
        c.tips[t] = kf_tip_poses(scratch, query->kinematics, &query->demos[t].path);
    frame *frames = KF_NEW(scratch, frame, 1 + 2 * query->object_count);
    frames[0] = frame_of(query, NULL, false);
    for (int i = 0; i < 2 * query->object_count; i++)
        frames[1 + i] = frame_of(query, query->objects[i / 2], i % 2);
    /* The stops come first. Anchors then spread from them, backwards and forwards. */
    bool has_any = false;
    for (int sweep = 0, last = query->slot_count - 1; sweep < 3; sweep++) {
        for (int i = 0, step = sweep == 1 ? -1 : 1; i <= last; i++) {
            c.slot = step > 0 ? i : last - i;
            choose_demos(&c);
            if (sweep == 0 ? c.is_stop : !c.is_stop && c.count > 2 && !anchors[c.slot].position)
                anchors[c.slot] = anchor_at(&c, frames, &anchors[i > 0 ? c.slot - step : c.slot]);
            has_any |= anchors[c.slot].position || anchors[c.slot].orientation;
        }
    }
    kf_arena_free(scratch);
    return has_any;
}

bool kf_moves_with_object(const kf_vec3 tips[2], const kf_transform *const object[2])
{
    double apart = kf_distance(tips[0], tips[1]);
    kf_transform round = kf_with_yaw_of(*object[1], object[0]);
    kf_vec3 seen = kf_unapply(object[0], tips[0]);
    return apart > SAME_PLACE && kf_norm(seen) < FARTHEST_OBJECT &&
           kf_min(kf_distance(seen, kf_unapply(object[1], tips[1])),
                  kf_distance(seen, kf_unapply(&round, tips[1]))) < AT_A_STOP * apart;
}
