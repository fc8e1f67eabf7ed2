/* A URDF does not say which joints are fingers, which way they open, or how wide. A finger joint is one that
 * is not planned, sits on the gripper's rigid body, and is named as a jaw or has a twin beside it. The rest
 * is geometry: the fingertips are the foremost parts of the fingers' shapes, and a gripper is open where they
 * are farthest apart. */
#include "robot/find_fingers.h"

#include "robot/link_tree.h"
#include "robot/tip.h"

enum { MOST_FINGERS = 8 };

static const double FINGERTIP_SHARE = 0.25; /* Of the fingers' length. */
static const double NEGLIGIBLE = 1e-6;      /* m */

/* A point of a finger. */
typedef struct {
    int link, finger;
    kf_vec3 point; /* In the link's frame. */
} finger_point;

typedef struct {
    kf_arena *scratch;
    const kf_description *description;
    const kf_kinematics *kinematics;
    const kf_link_outline *outlines;
    kf_link_tree tree;
    kf_fingers fingers;
    int finger_count;
    int *finger_of;  /* By link: which finger it is part of, or -1. */
    int *leaders;    /* By item of fingers.links: the joint that drives it, or -1. */
    kf_link *links;  /* A copy of the robot's, in which the fingers are moved. */
    kf_vec3 forward; /* From the palm to the fingertips, in the body's frame. */
    KF_LIST(finger_point) tips;
} hand;

static const kf_joint_description *joint_of(const hand *h, int link)
{
    return &h->description->joints.items[h->tree.joint[link]];
}

static bool is_below(const hand *h, int link, int ancestor)
{
    return kf_link_carries(&h->tree, ancestor, link);
}

static bool can_move(const kf_joint_description *joint)
{
    return joint->type != KF_JOINT_FIXED && joint->type != KF_JOINT_FREE;
}

/* The joint at the end of the chain of mimics. `joint` is at *multiplier times its position, plus *offset. */
static const kf_joint_description *leader_of(const hand *h, const kf_joint_description *joint,
                                             double *multiplier, double *offset)
{
    *multiplier = 1;
    *offset = 0;
    while (joint->mimics && joint->type != KF_JOINT_FIXED) {
        *offset += *multiplier * joint->offset;
        *multiplier *= joint->multiplier;
        joint = &h->description->joints.items[kf_description_joint(h->description, joint->mimics)];
    }
    return joint;
}

/* The index of the joint that drives this link's, if that has a range; or -1. */
static int find_leader(const hand *h, int link)
{
    double multiplier, offset;
    const kf_joint_description *leader = leader_of(h, joint_of(h, link), &multiplier, &offset);
    bool has_range = (leader->type == KF_JOINT_REVOLUTE || leader->type == KF_JOINT_PRISMATIC) &&
                     leader->lower < leader->upper;
    return can_move(joint_of(h, link)) && has_range ? (int)(leader - h->description->joints.items) : -1;
}

/* Whether the link has a joint that could move it without moving the gripper or a planned joint. */
static bool moves_on_hand(const hand *h, int link)
{
    const kf_link *links = h->kinematics->links;
    int parent = h->tree.parent[link], body = links[h->fingers.gripper].body;
    if (parent < 0 || links[parent].body != body || find_leader(h, link) < 0 ||
        is_below(h, h->fingers.gripper, link) || is_below(h, h->kinematics->tip, link))
        return false;
    for (int other = 0; other < h->kinematics->link_count; other++)
        if (links[other].body != body && is_below(h, other, link))
            return false;
    return true;
}

/* Another joint that one leader drives with it, or that slides beside it. */
static bool has_twin(const hand *h, int link)
{
    for (int other = 0; other < h->kinematics->link_count; other++) {
        if (other == link || is_below(h, other, link) || is_below(h, link, other) || !moves_on_hand(h, other))
            continue;
        bool both_slide =
            joint_of(h, link)->type == KF_JOINT_PRISMATIC && joint_of(h, other)->type == KF_JOINT_PRISMATIC;
        if (find_leader(h, other) == find_leader(h, link) ||
            (both_slide && h->tree.parent[other] == h->tree.parent[link]))
            return true;
    }
    return false;
}

static void add_link(kf_arena *arena, hand *h, int link)
{
    const kf_joint_description *joint = joint_of(h, link);
    double multiplier, offset;
    const kf_joint_description *leader = leader_of(h, joint, &multiplier, &offset);
    int leader_index = h->leaders[h->fingers.links.count] = find_leader(h, link);
    kf_finger_link *added = KF_APPEND(arena, h->fingers.links);
    *added = (kf_finger_link){.link = link,
                              .parent = h->tree.parent[link],
                              .joint = kf_arena_text(arena, joint->name),
                              .is_mimic = joint->mimics != NULL,
                              .origin = joint->origin,
                              .axis = joint->axis,
                              .slides = joint->type == KF_JOINT_PRISMATIC};
    if (can_move(joint)) {
        added->closed = multiplier * (leader_index < 0 ? leader->rest : leader->lower) + offset;
        added->open = multiplier * (leader_index < 0 ? leader->rest : leader->upper) + offset;
    }
}

/* Lists the fingers below a link. Returns false for a dexterous hand, which no one number describes. */
static bool collect_fingers(kf_arena *arena, hand *h, int palm)
{
    int finger_leaders[MOST_FINGERS];
    for (int i = 1; i < h->kinematics->link_count; i++) {
        int link = h->tree.order[i], finger = h->finger_of[h->tree.parent[link]];
        if (finger < 0) {
            if (!is_below(h, link, palm) || !moves_on_hand(h, link) ||
                !(kf_is_named_as_jaw(joint_of(h, link), true) || has_twin(h, link)))
                continue;
            if (h->finger_count == MOST_FINGERS)
                return false;
            finger = h->finger_count++;
            finger_leaders[finger] = find_leader(h, link);
        }
        if ((find_leader(h, link) >= 0 && find_leader(h, link) != finger_leaders[finger]) ||
            h->fingers.links.count == KF_MAX_BODIES - 1)
            return false;
        h->finger_of[link] = finger;
        add_link(arena, h, link);
    }
    return true;
}

static kf_vec3 position_of(const hand *h, const finger_point *point)
{
    return kf_apply(&h->links[point->link].pose, point->point);
}

/* The outlines of the fingers, or the origins of their links if they have no shapes. */
static void list_points(hand *h)
{
    const kf_finger_link *fingers = h->fingers.links.items;
    for (const kf_finger_link *f = fingers; f < fingers + h->fingers.links.count; f++)
        for (int i = 0; i < h->outlines[f->link].count; i++)
            *KF_APPEND(h->scratch, h->tips) =
                (finger_point){f->link, h->finger_of[f->link], h->outlines[f->link].items[i]};
    bool has_shapes = h->tips.count > 0;
    for (const kf_finger_link *f = fingers; !has_shapes && f < fingers + h->fingers.links.count; f++)
        *KF_APPEND(h->scratch, h->tips) = (finger_point){.link = f->link, .finger = h->finger_of[f->link]};
}

/* The mean of one finger's points, or with -1 of all. Returns false if it has none. */
static bool find_centre(const hand *h, int finger, kf_vec3 *centre)
{
    int count = 0;
    *centre = (kf_vec3){0};
    for (int i = 0; i < h->tips.count; i++)
        if (finger < 0 || h->tips.items[i].finger == finger)
            *centre = kf_between(*centre, position_of(h, &h->tips.items[i]), 1.0 / ++count);
    return count > 0;
}

static void find_fingertips(hand *h)
{
    list_points(h);
    kf_place_fingers(&h->fingers, 0.5, h->links);
    kf_vec3 centre;
    find_centre(h, -1, &centre);
    for (int link = h->fingers.links.items[0].parent; link >= 0; link = h->tree.parent[link]) {
        kf_vec3 from_palm = kf_sub(centre, h->links[link].pose.p);
        if (h->links[link].body == h->links[h->fingers.gripper].body && kf_norm(from_palm) > NEGLIGIBLE) {
            h->forward = kf_unit(from_palm);
            break;
        }
    }
    double rear = INFINITY, front = -INFINITY;
    for (int i = 0; i < h->tips.count; i++) {
        rear = kf_min(rear, kf_dot(position_of(h, &h->tips.items[i]), h->forward));
        front = kf_max(front, kf_dot(position_of(h, &h->tips.items[i]), h->forward));
    }
    double tips_begin = front - FINGERTIP_SHARE * (front - rear) - NEGLIGIBLE;
    int kept = 0;
    for (int i = 0; i < h->tips.count; i++)
        if (kf_dot(position_of(h, &h->tips.items[i]), h->forward) >= tips_begin)
            h->tips.items[kept++] = h->tips.items[i];
    h->tips.count = kept;
}

/* The centre of each fingertip, as the links are placed. Returns how many; a Robotiq's knuckles have none. */
static int find_tip_centres(const hand *h, kf_vec3 *centres)
{
    int count = 0;
    for (int finger = 0; finger < h->finger_count; finger++)
        count += find_centre(h, finger, &centres[count]);
    return count;
}

/* From a single moving jaw to the fixed one, which is the nearest other shape on the same body. */
static double distance_to_fixed_jaw(const hand *h, kf_vec3 tip)
{
    double nearest = INFINITY;
    for (int link = 0; link < h->kinematics->link_count; link++)
        if (h->finger_of[link] < 0 && h->links[link].body == h->links[h->fingers.gripper].body)
            for (int i = 0; i < h->outlines[link].count; i++)
                nearest = kf_min(
                    nearest, kf_distance(tip, kf_apply(&h->links[link].pose, h->outlines[link].items[i])));
    return isinf(nearest) ? kf_distance(tip, h->links[h->fingers.gripper].pose.p) : nearest;
}

/* How far apart the fingertips are, with the joints of one leader at an opening and the others half open. */
static double spread_with(hand *h, int leader, double opening)
{
    for (int i = 0; i < h->fingers.links.count; i++) {
        const kf_finger_link *f = &h->fingers.links.items[i];
        h->links[f->link].pose = kf_compose(h->links[f->parent].pose,
                                            kf_finger_link_pose(f, h->leaders[i] == leader ? opening : 0.5));
    }
    kf_vec3 centres[MOST_FINGERS];
    int count = find_tip_centres(h, centres);
    double sum = count == 1 ? distance_to_fixed_jaw(h, centres[0]) : 0;
    for (int a = 0; a < count; a++)
        for (int b = 0; b < a; b++)
            sum += kf_distance(centres[a], centres[b]);
    return sum;
}

/* Until now, each leader's upper limit was taken for open. */
static void find_open_ends(hand *h)
{
    for (int leader = 0; leader < h->description->joints.count; leader++) {
        bool drives = false;
        for (int i = 0; i < h->fingers.links.count; i++)
            drives |= h->leaders[i] == leader;
        if (!drives)
            continue;
        const kf_joint_description *joint = &h->description->joints.items[leader];
        double range = joint->upper - joint->lower,
               rest = kf_clamp((joint->rest - joint->lower) / range, 0, 1);
        bool opens_downwards = spread_with(h, leader, 0) > spread_with(h, leader, 1) + NEGLIGIBLE;
        for (int i = 0; opens_downwards && i < h->fingers.links.count; i++) {
            kf_finger_link *f = &h->fingers.links.items[i];
            double was_open = f->open;
            if (h->leaders[i] == leader) {
                f->open = f->closed;
                f->closed = was_open;
            }
        }
        h->fingers.rest = opens_downwards ? 1 - rest : rest;
        if (joint->max_velocity > 0)
            h->fingers.stroke_time = kf_max(h->fingers.stroke_time, range / joint->max_velocity);
    }
}

/* What the closed fingertips leave between them. Shapes that overlap there are padded, and leave nothing. */
static double gap_when_closed(hand *h, const kf_vec3 *outwards, int count)
{
    kf_place_fingers(&h->fingers, 0, h->links);
    kf_vec3 centres[MOST_FINGERS], middle = {0};
    find_tip_centres(h, centres);
    for (int i = 0; i < count; i++)
        middle = kf_between(middle, centres[i], 1.0 / (i + 1));
    double gap = 0;
    for (int finger = 0, side = 0; finger < h->finger_count && side < count; finger++) {
        double innermost = INFINITY;
        for (int i = 0; i < h->tips.count; i++)
            if (h->tips.items[i].finger == finger)
                innermost = kf_min(innermost,
                                   kf_dot(kf_sub(position_of(h, &h->tips.items[i]), middle), outwards[side]));
        if (isfinite(innermost)) {
            gap += 2 * innermost / count;
            side++;
        }
    }
    return kf_max(gap, 0);
}

/* Fingertips count by their travel across the hand, and a single jaw by its distance from where it closes. */
static void measure_widths(hand *h)
{
    kf_vec3 closed[MOST_FINGERS], moved[MOST_FINGERS], outwards[MOST_FINGERS];
    kf_place_fingers(&h->fingers, 0, h->links);
    int count = find_tip_centres(h, closed);
    kf_place_fingers(&h->fingers, 1, h->links);
    find_tip_centres(h, moved);
    for (int i = 0; i < count; i++) {
        kf_vec3 travel = kf_sub(moved[i], closed[i]), backwards = {0};
        for (int other = 0; other < count; other++)
            backwards = kf_between(backwards, kf_sub(moved[other], closed[other]), 1.0 / (other + 1));
        /* Angular fingers draw back together as they open. */
        travel = kf_sub(travel, backwards);
        outwards[i] = kf_norm(travel) > NEGLIGIBLE ? kf_unit(travel) : (kf_vec3){0};
    }
    double *widths = h->fingers.widths;
    widths[0] = count > 1 ? gap_when_closed(h, outwards, count) : 0;
    for (int step = 1; step <= KF_WIDTH_STEPS; step++) {
        kf_place_fingers(&h->fingers, (double)step / KF_WIDTH_STEPS, h->links);
        find_tip_centres(h, moved);
        double travel = count == 1 ? kf_distance(moved[0], closed[0]) : 0;
        for (int i = 0; i < count; i++)
            travel += 2 * kf_dot(kf_sub(moved[i], closed[i]), outwards[i]) / count;
        widths[step] = kf_max(widths[0] + travel, widths[step - 1] + NEGLIGIBLE);
    }
}

void kf_find_fingers(kf_arena *arena, const kf_description *description, const kf_link_outline *outlines,
                     int gripper, kf_kinematics *kinematics)
{
    if (kf_fingers_of(kinematics, gripper))
        return;
    int count = kinematics->link_count;
    kf_arena *scratch = kf_arena_new();
    hand h = {.scratch = scratch,
              .description = description,
              .kinematics = kinematics,
              .outlines = outlines,
              .fingers.gripper = gripper,
              .finger_of = KF_NEW(scratch, int, count),
              .leaders = KF_NEW(scratch, int, count),
              .links = KF_COPY(scratch, kinematics->links, count)};
    for (int link = 0; link < count; link++)
        h.finger_of[link] = -1;
    /* The nearest link above the gripper that has fingers, since a flange may carry two grippers. */
    bool is_simple = kf_link_tree_build(scratch, description, &h.tree, &(kf_error){0});
    for (int palm = gripper; is_simple && palm >= 0 && h.finger_count == 0; palm = h.tree.parent[palm])
        is_simple = collect_fingers(arena, &h, palm);
    if (is_simple && h.finger_count > 0) {
        find_fingertips(&h);
        find_open_ends(&h);
        measure_widths(&h);
        *KF_APPEND(arena, kinematics->fingers) = h.fingers;
    }
    kf_arena_free(scratch);
}
