/* MoveIt's Setup Assistant allows a pair that touches in 95% of random poses. Such a pair may really collide,
 * so here one pose in which it is apart is enough to keep it checked. That pose is sought by sampling, and
 * often at the ends of the joints' ranges and at their zeros, where gaps tend to be. It is no proof: makers'
 * meshes overlap too thinly for bounds. */
#include "world/self_contacts.h"

#include "world/contact.h"
#include "world/hand.h"

enum {
    POSES_FOR_SHARE = 64,
    MOST_POSES = 4096,
    LEAST_POSES = 512, /* For meshes so fine that more would take over USUAL_WORK. */
    EXTREME_EVERY = 4, /* Of those poses, this one in so many is extreme. */
    MOST_CONTACTS = 256,
};

/* Work is counted and not timed, so that the result repeats. A unit takes about half a microsecond. */
enum { USUAL_WORK = 1 << 22, MOST_WORK = 1 << 25, WORK_OF_CONVEX_TEST = 4, TRIANGLES_PER_UNIT = 8 };

typedef struct {
    kf_self_contact contact;
    kf_index_range shapes[2];
    kf_index_pair last; /* The shapes that touched last, and so probably do in the next pose. */
} candidate;

typedef struct {
    const kf_robot *robot; /* With its fingers as they are for the present pose. */
    kf_transform frames[KF_MAX_BODIES];
    int work_left;
    KF_LIST(candidate) candidates;
} search;

static const kf_transform *frame_of(const search *s, int link)
{
    return &s->frames[s->robot->kinematics.links[link].body];
}

static int work_of_test(const search *s, kf_index_pair shapes)
{
    const kf_link_shape *all = s->robot->geometry.shapes.items;
    const kf_mesh *meshes[] = {all[shapes.first].shape.mesh, all[shapes.second].shape.mesh};
    int work = WORK_OF_CONVEX_TEST;
    for (int i = 0; i < KF_COUNT(meshes); i++)
        if (meshes[i] && meshes[i]->node_count > 0)
            work += meshes[i]->triangle_count / TRIANGLES_PER_UNIT;
    return work;
}

static bool covers_touch(const search *s, const kf_link_shape *a, const kf_link_shape *b)
{
    for (int i = 0; i < a->cover_count; i++) {
        kf_vec3 centre =
            kf_unapply(frame_of(s, b->link), kf_apply(frame_of(s, a->link), a->cover[i].outer.centre));
        for (int k = 0; k < b->cover_count; k++)
            if (kf_distance(centre, b->cover[k].outer.centre) <=
                a->cover[i].outer.radius + b->cover[k].outer.radius + KF_TOUCHING)
                return true;
    }
    return false;
}

/* False once the work has run out. */
static bool shapes_overlap(search *s, kf_index_pair shapes)
{
    const kf_link_shape *a = &s->robot->geometry.shapes.items[shapes.first],
                        *b = &s->robot->geometry.shapes.items[shapes.second];
    if (s->work_left <= 0)
        return false;
    bool is_near = covers_touch(s, a, b);
    s->work_left -= is_near ? work_of_test(s, shapes) : 1;
    return is_near &&
           kf_shapes_overlap(&a->shape, frame_of(s, a->link), &b->shape, frame_of(s, b->link), KF_TOUCHING);
}

static bool touches(search *s, candidate *c)
{
    if (shapes_overlap(s, c->last))
        return true;
    for (int a = c->shapes[0].first; a < c->shapes[0].end && s->work_left > 0; a++) {
        for (int b = c->shapes[1].first; b < c->shapes[1].end; b++) {
            if ((a != c->last.first || b != c->last.second) && shapes_overlap(s, (kf_index_pair){a, b})) {
                c->last = (kf_index_pair){a, b};
                return true;
            }
        }
    }
    return false;
}

/* All shapes of the bound's link, if this is the first of its bounds, and otherwise none. */
static kf_index_range shapes_of_link(const kf_geometry *geometry, const kf_link_bound *bound)
{
    int first = geometry->leaves.items[bound->leaves.first].shape, end = first;
    if (bound == geometry->link_bounds.items || bound[-1].link != bound->link)
        while (end < geometry->shapes.count && geometry->shapes.items[end].link == bound->link)
            end++;
    return (kf_index_range){first, end};
}

static void find_candidates(kf_arena *arena, search *s, const double *q)
{
    const kf_geometry *geometry = &s->robot->geometry;
    kf_body_frames(&s->robot->kinematics, q, s->frames);
    for (int i = 0; i < geometry->link_pairs.count && s->candidates.count < MOST_CONTACTS; i++) {
        const kf_link_bound *a = &geometry->link_bounds.items[geometry->link_pairs.items[i].first],
                            *b = &geometry->link_bounds.items[geometry->link_pairs.items[i].second];
        candidate c = {.contact = {.links = {a->link, b->link},
                                   .is_in_one_part = kf_first_shape(geometry, a)->owner ==
                                                     kf_first_shape(geometry, b)->owner},
                       .shapes = {shapes_of_link(geometry, a), shapes_of_link(geometry, b)}};
        c.last = (kf_index_pair){c.shapes[0].first, c.shapes[1].first};
        if (c.shapes[0].first < c.shapes[0].end && c.shapes[1].first < c.shapes[1].end && touches(s, &c))
            *KF_APPEND(arena, s->candidates) = c;
    }
}

/* In an extreme pose, most joints are at a limit or at zero. */
static void draw_pose(search *s, kf_random *random, bool is_extreme)
{
    const kf_kinematics *kinematics = &s->robot->kinematics;
    double q[KF_MAX_JOINTS];
    kf_sample_uniform(kinematics, random, (double[KF_MAX_JOINTS]){0}, q);
    for (int j = 0; is_extreme && j < kinematics->dof; j++) {
        const kf_joint *joint = &kinematics->joints[j];
        double choices[] = {joint->lower, joint->upper, kf_clamp(0, joint->lower, joint->upper), q[j]};
        double chosen = choices[kf_random_index(random, KF_COUNT(choices))];
        q[j] = isfinite(chosen) ? chosen : q[j];
    }
    kf_body_frames(kinematics, q, s->frames);
}

static const kf_robot *with_all_fingers(kf_arena *arena, const kf_robot *robot, double opening)
{
    for (int i = 0; i < robot->kinematics.fingers.count; i++)
        robot = kf_robot_with_fingers(arena, robot, &robot->kinematics.fingers.items[i], opening);
    return robot;
}

static void measure_shares(search *s, kf_random *random)
{
    for (int pose = 0; pose < POSES_FOR_SHARE; pose++) {
        draw_pose(s, random, false);
        for (int i = 0; i < s->candidates.count; i++)
            s->candidates.items[i].contact.share +=
                touches(s, &s->candidates.items[i]) ? 1.0 / POSES_FOR_SHARE : 0;
    }
}

static void find_constant(kf_arena *arena, search *s, kf_random *random)
{
    int left = 0;
    double work_per_pose = 0;
    for (int i = 0; i < s->candidates.count; i++) {
        kf_self_contact *contact = &s->candidates.items[i].contact;
        contact->is_constant = contact->share == 1;
        left += contact->is_constant;
        work_per_pose += contact->is_constant ? work_of_test(s, s->candidates.items[i].last) : 0;
    }
    if (left == 0)
        return;
    const kf_robot *robots[] = {s->robot, with_all_fingers(arena, s->robot, 0),
                                with_all_fingers(arena, s->robot, 1)};
    int poses = (int)kf_clamp(USUAL_WORK / work_per_pose, LEAST_POSES, MOST_POSES);
    for (int pose = 0; pose < poses && left > 0; pose++) {
        s->robot = robots[pose % KF_COUNT(robots)];
        draw_pose(s, random, pose % EXTREME_EVERY == 0);
        for (int i = 0; i < s->candidates.count; i++) {
            candidate *c = &s->candidates.items[i];
            if (c->contact.is_constant && !touches(s, c)) {
                c->contact.is_constant = false;
                left--;
            }
        }
    }
}

kf_self_contacts kf_find_self_contacts(kf_arena *arena, const kf_robot *robot, const double *q)
{
    kf_arena *scratch = kf_arena_new();
    search s = {.robot = robot, .work_left = MOST_WORK};
    kf_random random = {0};
    find_candidates(scratch, &s, q);
    measure_shares(&s, &random);
    find_constant(scratch, &s, &random);
    kf_self_contacts contacts = {0};
    for (int i = 0; i < s.candidates.count; i++)
        *KF_APPEND(arena, contacts) = s.candidates.items[i].contact;
    kf_arena_free(scratch);
    return contacts;
}
