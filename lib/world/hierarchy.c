/* Built from the top down. Each group gets the tightest box among a few orientations, and is split where a
 * ball of a link's size is least likely to touch the two halves. Both are chosen on a sample of the group,
 * and the box is then grown to hold all of it. */
#include "world/hierarchy.h"

#include <float.h>

enum { SAMPLE = 48, MOST_CORNERS = 8, FEWEST_TO_BOUND = 3, DEEPEST_BY_COST = 40, CUTS = 8 };
static const double LINK_SIZE = 0.1; /* m */

/* Rounded axes are made this much shorter, so that they never lengthen a distance. */
static const double SHRINK = 1 - 2 * FLT_EPSILON;

typedef struct {
    kf_vec3 centre;
    int obstacle, element;
} item;

typedef struct {
    const kf_obstacle *obstacles;
    kf_node *nodes;
    int node_count;
} builder;

typedef struct {
    kf_vec3 low, high;
} extents;

static const extents NOTHING = {{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}};

static void take_in(extents *e, extents more)
{
    e->low =
        (kf_vec3){kf_min(e->low.x, more.low.x), kf_min(e->low.y, more.low.y), kf_min(e->low.z, more.low.z)};
    e->high = (kf_vec3){kf_max(e->high.x, more.high.x), kf_max(e->high.y, more.high.y),
                        kf_max(e->high.z, more.high.z)};
}

/* Proportional to how often a link would touch the box. */
static double exposure(extents e)
{
    kf_vec3 size = kf_sub(e.high, e.low);
    return size.x < 0 ? 0 : (size.x + LINK_SIZE) * (size.y + LINK_SIZE) * (size.z + LINK_SIZE);
}

/* Of an element, as from_root shows it. */
static extents extents_of(const builder *b, const item *of, const kf_transform *from_root)
{
    const kf_obstacle *obstacle = &b->obstacles[of->obstacle];
    const kf_shape *shape = &obstacle->shape;
    extents e = NOTHING;
    for (int i = 0; i < (obstacle->triangles ? 3 : obstacle->points ? 1 : MOST_CORNERS); i++) {
        kf_vec3 corner = {i & 1 ? shape->half.x : -shape->half.x, i & 2 ? shape->half.y : -shape->half.y,
                          i & 4 ? shape->half.z : -shape->half.z};
        corner = obstacle->triangles ? obstacle->triangles[of->element].corners[i]
                 : obstacle->points  ? of->centre
                                     : kf_apply(&shape->pose, corner);
        corner = kf_apply(from_root, corner);
        take_in(&e, (extents){corner, corner});
    }
    kf_vec3 rounding = {shape->radius, shape->radius, shape->radius};
    return (extents){kf_sub(e.low, rounding), kf_add(e.high, rounding)};
}

static extents extents_of_all(const builder *b, const item *items, int count, int stride,
                              const kf_transform *from_root)
{
    extents e = NOTHING;
    for (int i = 0; i < count; i += stride)
        take_in(&e, extents_of(b, &items[i], from_root));
    return e;
}

/* With x from a to b, and c on the side of y. */
static kf_transform from_root_through(kf_vec3 a, kf_vec3 b, kf_vec3 c)
{
    if (kf_distance(a, b) < 1e-100)
        return KF_IDENTITY;
    kf_transform along = kf_frame_along((kf_vec3){0}, kf_unit(kf_sub(b, a)));
    kf_vec3 seen = kf_unrotate(&along, kf_sub(c, a));
    along = kf_compose(along, kf_rotation(KF_IDENTITY.z, atan2(seen.y, seen.x)));
    return kf_inverse((kf_transform){along.z, along.x, along.y, {0, 0, 0}});
}

/* From a line, or with no direction from its point. */
static kf_vec3 farthest_centre(const item *items, int count, int stride, kf_vec3 from, kf_vec3 direction)
{
    kf_vec3 farthest = from;
    double most = 0;
    for (int i = 0; i < count; i += stride) {
        kf_vec3 gap = kf_sub(items[i].centre, from);
        gap = kf_dot(direction, direction) > 0 ? kf_cross(gap, direction) : gap;
        if (kf_dot(gap, gap) > most) {
            most = kf_dot(gap, gap);
            farthest = items[i].centre;
        }
    }
    return farthest;
}

static kf_transform choose_frame(const builder *b, const item *items, int count,
                                 const kf_transform *of_parent)
{
    int stride = 1 + count / SAMPLE;
    kf_vec3 first = farthest_centre(items, count, stride, items->centre, (kf_vec3){0}),
            second = farthest_centre(items, count, stride, first, (kf_vec3){0}),
            third = farthest_centre(items, count, stride, first, kf_sub(second, first));
    kf_transform own = kf_inverse(b->obstacles[items->obstacle].shape.pose);
    own.p = (kf_vec3){0};
    const kf_transform frames[] = {*of_parent, own, from_root_through(first, second, third),
                                   from_root_through(first, third, second)};
    int best = 0;
    double least = INFINITY;
    for (int i = 0; i < KF_COUNT(frames); i++) {
        double cost = exposure(extents_of_all(b, items, count, stride, &frames[i]));
        best = cost < least ? i : best;
        least = kf_min(least, cost);
    }
    return frames[best];
}

static kf_vec3 store(kf_vec3 v, double factor, float *numbers)
{
    numbers[0] = (float)(v.x * factor);
    numbers[1] = (float)(v.y * factor);
    numbers[2] = (float)(v.z * factor);
    return kf_vec3_of(numbers);
}

/* Returns the frame as the node has it. */
static kf_transform store_frame(kf_node *node, kf_transform from_root, double shrink)
{
    return (kf_transform){
        store(from_root.x, shrink, node->from_root[0]), store(from_root.y, shrink, node->from_root[1]),
        store(from_root.z, shrink, node->from_root[2]), store(from_root.p, 1, node->from_root[3])};
}

/* What a box at this place must allow for the rounding of its frame, m. */
static double rounding_of(kf_vec3 origin, kf_vec3 half)
{
    return 8 * FLT_EPSILON * (kf_norm(origin) + kf_norm(half));
}

/* Makes the node a box round the items. Returns what it allows for rounding, m. */
static double enclose(const builder *b, kf_node *node, const item *items, int count, kf_transform from_root)
{
    extents e = extents_of_all(b, items, count, 1, &from_root);
    from_root.p = kf_between(kf_scale(e.low, -1), kf_scale(e.high, -1), 0.5);
    kf_vec3 half = kf_scale(kf_sub(e.high, e.low), 0.5);
    store_frame(node, from_root, SHRINK);
    store(half, 1, node->half);
    return rounding_of(from_root.p, half);
}

static void set_triangle(const builder *b, kf_node *node, const item *of)
{
    const kf_vec3 *corners = b->obstacles[of->obstacle].triangles[of->element].corners;
    int longest = 0;
    for (int i = 1; i < 3; i++)
        if (kf_distance(corners[i], corners[(i + 1) % 3]) >
            kf_distance(corners[longest], corners[(longest + 1) % 3]))
            longest = i;
    kf_vec3 apex = corners[(longest + 2) % 3];
    kf_transform from_root = from_root_through(corners[longest], corners[(longest + 1) % 3], apex);
    node->kind = KF_NODE_TRIANGLE;
    node->radius = (float)enclose(b, node, of, 1, from_root);
    node->apex = (float)kf_apply(&from_root, apex).x + node->from_root[3][0];
}

static void add_element(builder *b, const item *of)
{
    const kf_obstacle *obstacle = &b->obstacles[of->obstacle];
    const kf_shape *shape = &obstacle->shape;
    kf_node *node = &b->nodes[b->node_count++];
    *node = (kf_node){.kind = shape->kind == KF_SHAPE_CYLINDER ? KF_NODE_CYLINDER : KF_NODE_ROUNDED_BOX,
                      .radius = (float)shape->radius,
                      .size = 1,
                      .obstacle = of->obstacle,
                      .element = of->element};
    store_frame(node, kf_inverse(obstacle->points ? kf_translation(of->centre) : shape->pose), 1);
    store(shape->half, 1, node->half);
    if (obstacle->triangles)
        set_triangle(b, node, of);
}

static double along(kf_vec3 v, int axis)
{
    return axis == 0 ? v.x : axis == 1 ? v.y : v.z;
}

typedef struct {
    int axis;
    double level;
} cut;

static cut choose_cut(const builder *b, const item *items, int count, const kf_transform *from_root)
{
    extents boxes[SAMPLE], span = NOTHING;
    kf_vec3 centres[SAMPLE];
    int sampled = 0;
    for (int i = 0; i < count; i += 1 + count / SAMPLE, sampled++) {
        boxes[sampled] = extents_of(b, &items[i], from_root);
        centres[sampled] = kf_apply(from_root, items[i].centre);
        take_in(&span, (extents){centres[sampled], centres[sampled]});
    }
    cut best = {0, 0};
    double least = INFINITY;
    for (int axis = 0; axis < 3; axis++) {
        double low = along(span.low, axis), width = (along(span.high, axis) - low) / CUTS;
        extents bins[CUTS], after[CUTS], before = NOTHING;
        int counts[CUTS] = {0}, passed = 0;
        for (int bin = 0; bin < CUTS; bin++)
            bins[bin] = NOTHING;
        for (int i = 0; width > 0 && i < sampled; i++) {
            int bin = (int)kf_min((along(centres[i], axis) - low) / width, CUTS - 1);
            take_in(&bins[bin], boxes[i]);
            counts[bin]++;
        }
        for (int bin = CUTS - 1; bin > 0; bin--) {
            after[bin] = bins[bin];
            take_in(&after[bin], bin + 1 < CUTS ? after[bin + 1] : NOTHING);
        }
        for (int bin = 1; width > 0 && bin < CUTS; bin++) {
            take_in(&before, bins[bin - 1]);
            passed += counts[bin - 1];
            double cost = exposure(before) * passed + exposure(after[bin]) * (sampled - passed);
            best = cost < least ? (cut){axis, low + bin * width} : best;
            least = kf_min(least, cost);
        }
    }
    return best;
}

/* Returns how many it moved to the front. */
static int part(item *items, int count, const kf_transform *from_root, cut at)
{
    int front = 0;
    for (int i = 0; i < count; i++) {
        if (along(kf_apply(from_root, items[i].centre), at.axis) < at.level) {
            item moved = items[i];
            items[i] = items[front];
            items[front++] = moved;
        }
    }
    return front;
}

/* A bound that is nearly as exposed as the one above it would seldom rule anything out, and is left out. */
static void add_group(builder *b, item *items, int count, const kf_transform *of_parent,
                      double exposure_above, int depth)
{
    if (count < FEWEST_TO_BOUND) {
        for (int i = 0; i < count; i++)
            add_element(b, &items[i]);
        return;
    }
    kf_transform from_root = choose_frame(b, items, count, of_parent);
    kf_node *node = &b->nodes[b->node_count];
    double slack = enclose(b, node, items, count, from_root);
    kf_vec3 half = store(kf_add(kf_vec3_of(node->half), (kf_vec3){slack, slack, slack}), 1, node->half);
    double exposed = exposure((extents){kf_scale(half, -1), half});
    bool is_kept = exposed < exposure_above / 2;
    b->node_count += is_kept;
    node->obstacle = node->element = items->obstacle;
    for (int i = 1; i < count; i++) {
        node->obstacle = kf_min_int(node->obstacle, items[i].obstacle);
        node->element = kf_max_int(node->element, items[i].obstacle);
    }
    int front =
        depth < DEEPEST_BY_COST ? part(items, count, &from_root, choose_cut(b, items, count, &from_root)) : 0;
    front = front == 0 || front == count ? count / 2 : front;
    add_group(b, items, front, &from_root, is_kept ? exposed : exposure_above, depth + 1);
    add_group(b, items + front, count - front, &from_root, is_kept ? exposed : exposure_above, depth + 1);
    if (is_kept)
        node->size = (int)(b->nodes + b->node_count - node);
}

const kf_node *kf_hierarchy_build(kf_arena *arena, const kf_obstacle *obstacles, int obstacle_count,
                                  const bool *is_wanted, int *node_count)
{
    int count = 0;
    for (int o = 0; o < obstacle_count; o++)
        count += !is_wanted || is_wanted[o] ? obstacles[o].element_count : 0;
    kf_arena *scratch = kf_arena_new();
    item *items = KF_NEW(scratch, item, count), *next = items;
    for (const kf_obstacle *o = obstacles; o < obstacles + obstacle_count; o++) {
        if (is_wanted && !is_wanted[o - obstacles])
            continue;
        for (int e = 0; e < o->element_count; e++) {
            kf_vec3 centre = o->triangles ? kf_triangle_centre(&o->triangles[e])
                             : o->points  ? o->points[e]
                                          : o->shape.pose.p;
            *next++ = (item){centre, (int)(o - obstacles), e};
        }
    }
    builder b = {obstacles, KF_NEW(scratch, kf_node, 2 * count), 0};
    add_group(&b, items, count, &KF_IDENTITY, INFINITY, 0);
    const kf_node *nodes = KF_COPY(arena, b.nodes, *node_count = b.node_count);
    kf_arena_free(scratch);
    return nodes;
}

static bool has_element_of(const kf_node *node, int obstacle)
{
    if (node->kind != KF_NODE_BOUND)
        return node->obstacle == obstacle;
    if (obstacle <= node->obstacle || obstacle >= node->element)
        return obstacle == node->obstacle || obstacle == node->element;
    for (const kf_node *child = node + 1; child < node + node->size; child += child->size)
        if (has_element_of(child, obstacle))
            return true;
    return false;
}

/* The frame is rounded a second time, so the box or the triangle is grown again. */
static void add_moved(builder *b, const kf_node *old, const kf_transform *back)
{
    const float(*t)[3] = old->from_root;
    kf_transform from_root = kf_compose(
        (kf_transform){kf_vec3_of(t[0]), kf_vec3_of(t[1]), kf_vec3_of(t[2]), kf_vec3_of(t[3])}, *back);
    kf_node *node = &b->nodes[b->node_count++];
    *node = *old;
    store_frame(node, from_root, SHRINK);
    double slack = rounding_of(from_root.p, kf_vec3_of(old->half));
    if (old->kind == KF_NODE_BOUND)
        store(kf_add(kf_vec3_of(old->half), (kf_vec3){slack, slack, slack}), 1, node->half);
    else
        node->radius += (float)slack;
}

/* Of the trees from `first` up to `end`. A bound that also held other obstacles still holds this one's
 * elements, and is kept if it joins several of its subtrees. */
static void move_trees(builder *b, const kf_node *first, const kf_node *end, int obstacle,
                       const kf_transform *back)
{
    const kf_obstacle *moved = &b->obstacles[obstacle];
    for (const kf_node *old = first; old < end; old += old->size) {
        if (!has_element_of(old, obstacle))
            continue;
        if (old->kind == KF_NODE_TRIANGLE) {
            add_moved(b, old, back);
        } else if (old->kind != KF_NODE_BOUND) {
            add_element(b, &(item){moved->points ? moved->points[old->element] : moved->shape.pose.p,
                                   obstacle, old->element});
        } else {
            int at = b->node_count, subtrees = 0;
            for (const kf_node *child = old + 1; child < old + old->size && subtrees < 2;
                 child += child->size)
                subtrees += has_element_of(child, obstacle);
            if (subtrees > 1)
                add_moved(b, old, back);
            move_trees(b, old + 1, old + old->size, obstacle, back);
            if (subtrees > 1)
                b->nodes[at].size = b->node_count - at;
        }
    }
}

int kf_hierarchy_move_part(const kf_hierarchy_move *move, kf_node *out)
{
    builder b = {move->obstacles, out, 0};
    kf_transform back = kf_inverse(move->by);
    move_trees(&b, move->nodes, move->nodes + move->node_count, move->obstacle, &back);
    return b.node_count;
}
