/* The distance algorithm of Gilbert, Johnson and Keerthi, which libccd lacks. */
#include "world/distance.h"

enum { MOST_ITERATIONS = 24, CORNERS = 4 };
static const double PRECISION = 2e-5, OVERLAP = 1e-9; /* m */

/* Of the difference a - b. */
typedef struct {
    int count;
    kf_vec3 corners[CORNERS], on_a[CORNERS];
    double weights[CORNERS];
} simplex;

/* Without its rounding, a box is a polytope, on which the search ends exactly. */
static double rounding_of(const kf_placed *piece)
{
    return piece->shape->kind == KF_SHAPE_ROUNDED_BOX ? piece->shape->radius : 0;
}

static kf_vec3 core_support(const kf_placed *piece, kf_vec3 direction)
{
    return kf_sub(kf_placed_support(piece, direction), kf_scale(direction, rounding_of(piece)));
}

static kf_vec3 weighted(const simplex *s, const kf_vec3 *points)
{
    kf_vec3 sum = {0};
    for (int i = 0; i < s->count; i++)
        sum = kf_add(sum, kf_scale(points[i], s->weights[i]));
    return sum;
}

/* Finds the point of its span that is nearest to the origin, and returns whether that lies within it. */
static bool weigh(simplex *s)
{
    kf_vec3 from = s->corners[0], edges[3] = {0};
    for (int i = 1; i < s->count; i++)
        edges[i - 1] = kf_sub(s->corners[i], from);
    /* With perpendiculars in place of the missing edges, Cramer's rule serves every size. */
    if (s->count == 2)
        edges[1] = kf_frame_along(from, kf_unit(edges[0])).x;
    if (s->count <= 3)
        edges[2] = kf_cross(edges[0], edges[1]);
    double volume = kf_dot(edges[0], kf_cross(edges[1], edges[2]));
    bool is_within = true;
    s->weights[0] = 1;
    for (int i = 1; i < s->count; i++) {
        s->weights[i] = -kf_dot(from, kf_cross(edges[i % 3], edges[(i + 1) % 3])) / volume;
        s->weights[0] -= s->weights[i];
        is_within &= s->weights[i] > 0;
    }
    return is_within && s->weights[0] > 0;
}

/* The face with the new corner that comes nearest to the origin. */
static simplex nearest_face(const simplex *old, kf_vec3 corner, kf_vec3 on_a)
{
    simplex best = {0};
    double least = INFINITY;
    for (unsigned kept = 0; kept < 1U << old->count; kept++) {
        simplex face = {1, {corner}, {on_a}, {0}};
        for (int i = 0; i < old->count; i++) {
            if (kept >> i & 1) {
                face.corners[face.count] = old->corners[i];
                face.on_a[face.count++] = old->on_a[i];
            }
        }
        double distance = weigh(&face) ? kf_norm(weighted(&face, face.corners)) : INFINITY;
        if (distance < least) {
            least = distance;
            best = face;
        }
    }
    return best;
}

bool kf_hull_gap(const kf_placed *a, const kf_placed *b, double range, kf_separation *gap)
{
    double rounding = rounding_of(a) + rounding_of(b), most = INFINITY;
    kf_vec3 apart = kf_sub(a->pose.p, b->pose.p);
    apart = kf_norm(apart) > OVERLAP ? kf_unit(apart) : KF_IDENTITY.x;
    simplex s = {0};
    for (int iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
        kf_vec3 on_a = core_support(a, kf_scale(apart, -1)), corner = kf_sub(on_a, core_support(b, apart));
        double least = kf_dot(corner, apart);
        if (least - rounding >= range)
            return false;
        if (most - least < PRECISION)
            break;
        simplex next = nearest_face(&s, corner, on_a);
        kf_vec3 nearest = weighted(&next, next.corners);
        if (!(kf_norm(nearest) < most))
            break;
        s = next;
        most = kf_norm(nearest);
        if (s.count == CORNERS || most <= rounding + OVERLAP) {
            double share = rounding > 0 ? rounding_of(a) / rounding : 0;
            kf_vec3 common = kf_sub(weighted(&s, s.on_a), kf_scale(nearest, share));
            *gap = (kf_separation){0, {common, common}};
            return true;
        }
        apart = kf_unit(nearest);
    }
    if (most - rounding >= range)
        return false;
    kf_vec3 on_a = kf_sub(weighted(&s, s.on_a), kf_scale(apart, rounding_of(a)));
    *gap = (kf_separation){most - rounding, {on_a, kf_sub(on_a, kf_scale(apart, most - rounding))}};
    return true;
}

/* Each triangle that is found narrows the range for the rest. */
static bool surface_gap(const kf_placed *concave, const kf_placed *other, double range, double detail,
                        int *budget, kf_separation *gap)
{
    const kf_mesh *mesh = concave->shape->mesh;
    double nearest = range;
    for (int index = 0; index<mesh->node_count && * budget> 0;) {
        const kf_mesh_node *node = &mesh->nodes[index];
        kf_shape ball = kf_sphere(node->bound.radius, kf_translation(node->bound.centre));
        kf_placed piece = node->triangle < 0
                              ? kf_place_shape(&ball, &concave->pose)
                              : (kf_placed){concave->shape, &mesh->triangles[node->triangle], concave->pose};
        kf_separation found;
        bool is_near = kf_true_gap(&piece, other, nearest, piece.triangle ? detail : 0, budget, &found);
        if (is_near && piece.triangle) {
            *gap = found;
            nearest = found.width;
        }
        index = is_near ? index + 1 : node->end;
    }
    return nearest < range;
}

bool kf_true_gap(const kf_placed *a, const kf_placed *b, double range, double detail, int *budget,
                 kf_separation *gap)
{
    if (--*budget < 0 || !kf_hull_gap(a, b, range, gap))
        return false;
    if (gap->width >= detail || !(kf_is_concave(a) || kf_is_concave(b)))
        return true;
    if (kf_is_concave(a))
        return surface_gap(a, b, range, detail, budget, gap);
    if (!surface_gap(b, a, range, detail, budget, gap))
        return false;
    *gap = (kf_separation){gap->width, {gap->points[1], gap->points[0]}};
    return true;
}
