#include "world/proximity.h"

#include "world/distance.h"

enum { TESTS_A_SEARCH = 1500, FINE_SCENE = 1000 /* Nodes. */ };

/* Two pairs of closest points count as one if their normals have this cosine, and their points are this
 * near, m. */
static const double SAME_DIRECTION = 0.95, SAME_PLACE = 0.03;

/* In a fine scene, beyond a shape's nearest element only those within this count, m. */
static const double NEXT_NEAREST = 0.01;

typedef struct {
    const kf_robot *robot;
    kf_transform frames[KF_MAX_BODIES];
    double detail;
    int budget;
    kf_closest_points_list *found;
    int first; /* Of those that this search has found. */
} search;

static void begin(search *s, const kf_robot *robot, const double *q, double detail,
                  kf_closest_points_list *found)
{
    s->robot = robot;
    s->detail = detail;
    s->budget = TESTS_A_SEARCH;
    s->found = found;
    s->first = found->count;
    kf_body_frames(&robot->kinematics, q, s->frames);
}

static bool is_alike(const kf_closest_points *a, const kf_closest_points *b)
{
    return a->bodies[0] == b->bodies[0] && a->bodies[1] == b->bodies[1] && a->obstacle == b->obstacle &&
           kf_dot(a->normal, b->normal) > SAME_DIRECTION &&
           kf_distance(a->points[0], b->points[0]) < SAME_PLACE;
}

/* Replaces a similar pair that is farther apart, or the farthest pair if the list is full. */
static void keep(search *s, kf_closest_points miss, const kf_separation *gap)
{
    if (gap->width <= 0)
        return;
    miss.width = gap->width;
    for (int i = 0; i < 2; i++)
        miss.points[i] = kf_unapply(&s->frames[miss.bodies[i]], gap->points[i]);
    miss.normal = kf_unrotate(&s->frames[miss.bodies[1]], kf_unit(kf_sub(gap->points[0], gap->points[1])));
    kf_closest_points *items = s->found->items, *rival = NULL;
    for (int i = s->first; i < s->found->count && !rival; i++)
        rival = is_alike(&items[i], &miss) ? &items[i] : NULL;
    if (!rival && s->found->count < KF_MAX_CLOSEST_POINTS) {
        items[s->found->count++] = miss;
        return;
    }
    for (int i = rival ? KF_MAX_CLOSEST_POINTS : s->first; i < KF_MAX_CLOSEST_POINTS; i++)
        rival = !rival || items[i].width > rival->width ? &items[i] : rival;
    if (rival && miss.width < rival->width)
        *rival = miss;
}

static int body_of(const search *s, const kf_link_shape *shape)
{
    return s->robot->kinematics.links[shape->link].body;
}

/* Round its cover, in the root's frame. */
static kf_ball ball_of(const search *s, const kf_link_shape *shape)
{
    kf_vec3 centre =
        kf_between(shape->cover[0].outer.centre, shape->cover[shape->cover_count - 1].outer.centre, 0.5);
    double radius = 0;
    for (int i = 0; i < shape->cover_count; i++)
        radius =
            kf_max(radius, kf_distance(centre, shape->cover[i].outer.centre) + shape->cover[i].outer.radius);
    return (kf_ball){kf_apply(&s->frames[body_of(s, shape)], centre), radius};
}

static void search_scene(search *s, const kf_world *world, const kf_link_shape *shape, double range)
{
    const kf_scene *scene = world->scene;
    int body = body_of(s, shape);
    double mobility = s->robot->geometry.body_bounds[body].mobility, nearest = range * mobility;
    kf_ball ball = ball_of(s, shape);
    kf_placed own = kf_place_shape(&shape->shape, &s->frames[body]);
    for (const kf_node *node = kf_first_node(scene); node;) {
        kf_mesh storage;
        kf_shape element = kf_node_shape(scene, node, &storage);
        kf_placed other = {&element, NULL, element.pose};
        bool is_bound = node->kind == KF_NODE_BOUND, is_fine = scene->node_count > FINE_SCENE;
        double reach = kf_min(range * mobility, is_fine ? nearest + NEXT_NEAREST : INFINITY);
        kf_separation gap;
        bool is_near =
            (element.mesh ||
             kf_primitive_distance(&element, kf_unapply(&element.pose, ball.centre)) < ball.radius + reach) &&
            !kf_passes_through(world, shape, node) &&
            kf_true_gap(&own, &other, reach, is_bound ? 0 : s->detail, &s->budget, &gap);
        if (is_near && !is_bound) {
            keep(s,
                 (kf_closest_points){.bodies = {body, 0}, .mobility = mobility, .obstacle = node->obstacle},
                 &gap);
            nearest = kf_min(nearest, gap.width);
        }
        node = kf_next_node(scene, node, is_near);
    }
}

void kf_find_near_obstacles(const kf_world *world, const double *q, double range, double detail,
                            kf_closest_points_list *found)
{
    search s;
    begin(&s, world->robot, q, detail, found);
    const kf_geometry *geometry = &world->robot->geometry;
    /* From the tip inwards, in case the budget runs out. */
    for (int i = geometry->shapes.count - 1; i >= 0 && world->scene->node_count > 0; i--)
        if (body_of(&s, &geometry->shapes.items[i]) > 0)
            search_scene(&s, world, &geometry->shapes.items[i], range);
}

static kf_ball placed(const search *s, int body, const kf_bounding_sphere *bound)
{
    return (kf_ball){kf_sphere_centre(bound, &s->frames[body]), bound->radius.exact};
}

static bool are_within(kf_ball a, kf_ball b, double range)
{
    return kf_distance(a.centre, b.centre) < a.radius + b.radius + range;
}

static void search_parts(search *s, const kf_body_pair *pair, const kf_link_bound *a, const kf_link_bound *b,
                         double range)
{
    const kf_geometry *geometry = &s->robot->geometry;
    const kf_leaf_sphere *leaves = geometry->leaves.items;
    int first = pair->bodies.first, second = pair->bodies.second;
    if (!are_within(placed(s, first, &a->bound), placed(s, second, &b->bound), range))
        return;
    for (int i = leaves[a->leaves.first].shape; i <= leaves[a->leaves.end - 1].shape; i++) {
        kf_placed own = kf_place_shape(&geometry->shapes.items[i].shape, &s->frames[first]);
        kf_ball ball = ball_of(s, &geometry->shapes.items[i]);
        for (int k = leaves[b->leaves.first].shape; k <= leaves[b->leaves.end - 1].shape; k++) {
            if (!are_within(ball, ball_of(s, &geometry->shapes.items[k]), range))
                continue;
            kf_placed other = kf_place_shape(&geometry->shapes.items[k].shape, &s->frames[second]);
            kf_separation gap;
            if (kf_true_gap(&own, &other, range, s->detail * pair->mobility, &s->budget, &gap))
                keep(s,
                     (kf_closest_points){
                         .bodies = {first, second}, .mobility = pair->mobility, .obstacle = -1},
                     &gap);
        }
    }
}

void kf_find_near_links(const kf_robot *robot, const double *q, double range, double detail,
                        kf_closest_points_list *found)
{
    search s;
    begin(&s, robot, q, detail, found);
    const kf_geometry *geometry = &robot->geometry;
    for (int p = 0; p < geometry->pairs.count; p++) {
        const kf_body_pair *pair = &geometry->pairs.items[p];
        for (int i = pair->link_pairs.first; i < pair->link_pairs.end; i++)
            search_parts(&s, pair, &geometry->link_bounds.items[geometry->link_pairs.items[i].first],
                         &geometry->link_bounds.items[geometry->link_pairs.items[i].second],
                         range * pair->mobility);
    }
}
