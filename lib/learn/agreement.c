#include "learn/agreement.h"

/* The tip works on an object whose origin is this near: where it stops, and in passing, m. */
static const double FARTHEST_OBJECT = 0.5, FARTHEST_IN_PASSING = 0.15;

/* A frame wins if the demos scatter in it by at most this share of what they do in the world. Two demos may
 * agree by chance, and so may any number between stops, where only their distance across the path counts.
 * With the last share, chance is ruled out, and no distance or size matters. */
static const double AT_A_STOP = 0.5, AT_A_STOP_OF_TWO = 0.35, ON_THE_WAY = 0.2, BEYOND_DOUBT = 0.06;

/* It must also gain this much, and leave no more than that: m and rad. */
static const double LEAST_GAIN = 0.003, LEAST_ANGLE_GAIN = 0.05;
static const double MOST_AT_A_STOP = 0.05, MOST_ON_THE_WAY = 0.008, MOST_ANGLE = 0.3;

/* Objects that move together tie, and the nearer wins: scatter for each metre of distance, m. */
static const double TIE_BREAK = 0.01;

enum { MOST_DEMOS = 32, SEARCHED_SLOTS = 3 };

typedef struct {
    const char *object;                /* NULL for the world. */
    kf_transform inverses[MOST_DEMOS]; /* By demo: from the root's frame to this one. */
} frame;

/* Root mean squares about the demos' mean. */
typedef struct {
    double position, angle;
    double approach; /* Of the position shortly before. */
    double distance; /* Of the mean from the frame's origin. */
    double carried;  /* Of that mean in the world, as the frame carries it from demo to demo. */
} scatter;

typedef struct {
    const kf_agreement_query *query;
    const kf_transform *tips[MOST_DEMOS]; /* By demo and point. */
    frame world, *frames; /* For each object its own, and then the one that ignores its yaw. */
    int slot;
    bool is_stop;
    int count, demos[MOST_DEMOS]; /* Those that are compared at the slot. */
} comparison;

static frame frame_of(const kf_agreement_query *query, const char *object, bool ignores_yaw)
{
    frame f = {.object = object};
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
    kf_vec3 positions[MOST_DEMOS] = {0}, turns[MOST_DEMOS] = {0}, approaches[MOST_DEMOS] = {0}, mean;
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
    for (int i = 0; i < c->count; i++)
        positions[i] = kf_unapply(&f->inverses[c->demos[i]], mean);
    s.carried = deviation(positions, c->count, &mean);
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

/* The share of the world's scatter that a frame must get under. */
static double share_for(const comparison *c)
{
    if (!c->is_stop)
        return ON_THE_WAY;
    return c->count > 2 ? AT_A_STOP : AT_A_STOP_OF_TWO;
}

static bool explains_position(const comparison *c, scatter own, scatter world)
{
    if (!c->is_stop)
        return wins(own.position, world.position, ON_THE_WAY, LEAST_GAIN) &&
               own.position <= MOST_ON_THE_WAY && own.distance <= FARTHEST_IN_PASSING;
    bool is_likely = own.position <= MOST_AT_A_STOP && own.distance <= FARTHEST_OBJECT;
    return wins(own.position, world.position, is_likely ? share_for(c) : BEYOND_DOUBT, LEAST_GAIN);
}

/* Where the demos agree about as well with an object's yaw as without, its shape decides. */
static bool has_free_yaw(bool is_round, scatter with_yaw, scatter without)
{
    double with = with_yaw.position + with_yaw.approach, free = without.position + without.approach;
    return is_round ? !wins(with, free, AT_A_STOP, LEAST_GAIN) : wins(free, with, AT_A_STOP, LEAST_GAIN);
}

static kf_anchor anchor_at(const comparison *c)
{
    double least_position = INFINITY, least_angle = INFINITY;
    scatter world = scatter_in(c, &c->world), anchored = world;
    kf_anchor anchor = {.source = KF_ANCHOR_LEARNED};
    for (int i = 0; i < c->query->object_count; i++) {
        const frame *f = &c->frames[2 * i];
        scatter own = scatter_in(c, f), without_yaw = scatter_in(c, f + 1);
        if (wins(own.angle, world.angle, share_for(c), LEAST_ANGLE_GAIN) &&
            own.angle < kf_min(least_angle, MOST_ANGLE)) {
            least_angle = own.angle;
            anchor.orientation = f->object;
        }
        bool is_free =
            has_free_yaw(c->query->is_round[i], own, without_yaw) && anchor.orientation != f->object;
        own = is_free ? without_yaw : own;
        if (explains_position(c, own, world) && own.position + TIE_BREAK * own.distance < least_position) {
            least_position = own.position + TIE_BREAK * own.distance;
            anchored = own;
            anchor.position = f->object;
            anchor.has_free_yaw = is_free;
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

/* That of its position, which must follow an object. */
static const frame *frame_of_anchor(const comparison *c, const kf_anchor *anchor)
{
    const frame *f = c->frames;
    while (f->object != anchor->position)
        f++;
    return f + anchor->has_free_yaw;
}

/* A camera may lose an object, or take a cube for itself a quarter turn on. Another object may then match by
 * chance, and its anchor is taken back. */
static void find_outlier(const comparison *c, kf_anchor *anchor, kf_outlier *outlier)
{
    for (int left_out = 0; left_out < c->count && c->count >= 4; left_out++) {
        comparison others = *c;
        others.demos[left_out] = others.demos[--others.count];
        kf_anchor theirs = anchor_at(&others);
        if (!theirs.position)
            continue;
        bool is_same = theirs.position == anchor->position;
        scatter all = scatter_in(c, frame_of_anchor(c, &theirs)),
                rest = scatter_in(&others, frame_of_anchor(c, &theirs));
        if (is_same ? !anchor->orientation && theirs.orientation &&
                          wins(rest.angle, all.angle, ON_THE_WAY, LEAST_ANGLE_GAIN)
                    : wins(rest.position, all.position, ON_THE_WAY, LEAST_GAIN)) {
            *outlier = (kf_outlier){c->demos[left_out], theirs.position};
            *anchor = is_same ? *anchor : (kf_anchor){0};
        }
    }
}

/* Whether the demos still agree in the frame of a neighbouring slot's anchor. A stroke along the way that the
 * object was moved agrees in the world too, so this compares with how far the object has moved. */
static bool continues(const comparison *c, const kf_anchor *beside)
{
    if (!beside->position)
        return false;
    scatter own = scatter_in(c, frame_of_anchor(c, beside));
    return own.position <= MOST_ON_THE_WAY && wins(own.position, own.carried, ON_THE_WAY, LEAST_GAIN);
}

/* For an object that the demos never stop at, such as a hoop. */
static kf_anchor anchor_in_passing(const comparison *c, const kf_anchor *anchors)
{
    kf_anchor found = anchor_at(c);
    for (int slot = 0; slot < c->query->slot_count; slot++)
        if (found.position && anchors[slot].position == found.position)
            return (kf_anchor){0};
    return found;
}

/* Goes through the slots that are no stops, and anchors each like the one before it if that holds there. */
static void spread(comparison *c, int step, bool finds_new, kf_anchor *anchors)
{
    int last = c->query->slot_count - 1;
    for (c->slot = step > 0 ? 1 : last - 1; c->slot > 0 && c->slot < last; c->slot += step) {
        choose_demos(c);
        if (c->is_stop || anchors[c->slot].position)
            continue;
        if (continues(c, &anchors[c->slot - step]))
            anchors[c->slot] = anchors[c->slot - step];
        else if (finds_new && c->count > 2)
            anchors[c->slot] = anchor_in_passing(c, anchors);
    }
}

bool kf_learn_anchors(const kf_agreement_query *query, kf_anchor *anchors, kf_outlier *outlier)
{
    *outlier = (kf_outlier){-1, NULL};
    kf_arena *scratch = kf_arena_new();
    comparison c = {.query = query,
                    .world = frame_of(query, NULL, false),
                    .frames = KF_NEW(scratch, frame, 2 * query->object_count)};
    for (int t = 0; t < kf_min_int(query->demo_count, MOST_DEMOS); t++)
        c.tips[t] = kf_tip_poses(scratch, query->kinematics, &query->demos[t].path);
    for (int i = 0; i < 2 * query->object_count; i++)
        c.frames[i] = frame_of(query, query->objects[i / 2], i % 2);
    for (c.slot = 0; c.slot < query->slot_count; c.slot++) {
        choose_demos(&c);
        if (!c.is_stop)
            continue;
        anchors[c.slot] = anchor_at(&c);
        find_outlier(&c, &anchors[c.slot], outlier);
    }
    spread(&c, -1, false, anchors);
    spread(&c, 1, true, anchors);
    spread(&c, -1, false, anchors);
    kf_arena_free(scratch);
    bool has_any = false;
    for (int slot = 0; slot < query->slot_count; slot++)
        has_any |= anchors[slot].position || anchors[slot].orientation;
    return has_any;
}
