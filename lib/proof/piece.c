#include "proof/piece.h"

enum { MOST_BALLS = 96, BALL_HALVINGS = 7 };

/* A ball that sits on a triangle is worth keeping if it is at least this share of the size aimed at. */
static const double SNUG = 0.6;

static kf_vec3 nearest_on_segment(kf_vec3 a, kf_vec3 b, kf_vec3 point)
{
    kf_vec3 along = kf_sub(b, a);
    double squared = kf_dot(along, along);
    return squared > 0 ? kf_between(a, b, kf_clamp(kf_dot(kf_sub(point, a), along) / squared, 0, 1)) : a;
}

static kf_vec3 nearest_on_triangle(const kf_triangle *triangle, kf_vec3 point)
{
    kf_vec3 normal = kf_triangle_normal(triangle), nearest = triangle->corners[0];
    double least = INFINITY;
    for (int i = 0; i < 3; i++) {
        kf_vec3 a = triangle->corners[i], b = triangle->corners[(i + 1) % 3];
        if (kf_dot(kf_cross(kf_sub(b, a), kf_sub(point, a)), normal) > 0)
            continue;
        kf_vec3 on_edge = nearest_on_segment(a, b, point);
        if (kf_distance(on_edge, point) < least) {
            least = kf_distance(on_edge, point);
            nearest = on_edge;
        }
    }
    return isfinite(least)
               ? nearest
               : kf_sub(point,
                        kf_scale(normal, kf_dot(kf_sub(point, nearest), normal) / kf_dot(normal, normal)));
}

static kf_vec3 unit_or_x(kf_vec3 v)
{
    return kf_dot(v, v) > 0 ? kf_unit(v) : KF_IDENTITY.x;
}

/* The gradient of kf_primitive_distance. It only steers a search, so no proof rests on it. */
static kf_vec3 away_from_primitive(const kf_shape *shape, kf_vec3 p)
{
    kf_vec3 past = kf_sub((kf_vec3){fabs(p.x), fabs(p.y), fabs(p.z)}, shape->half);
    kf_transform sides = {
        {copysign(1, p.x), 0, 0}, {0, copysign(1, p.y), 0}, {0, 0, copysign(1, p.z)}, {0, 0, 0}};
    if (shape->kind == KF_SHAPE_CYLINDER) {
        sides.x = unit_or_x((kf_vec3){p.x, p.y, 0});
        past = (kf_vec3){kf_dot(sides.x, p) - shape->half.x, -INFINITY, past.z};
    }
    double most = kf_max(past.x, kf_max(past.y, past.z));
    if (most <= 0)
        return most == past.x ? sides.x : most == past.y ? sides.y : sides.z;
    return unit_or_x(kf_rotate(&sides, (kf_vec3){kf_max(past.x, 0), kf_max(past.y, 0), kf_max(past.z, 0)}));
}

double kf_piece_distance(const kf_piece *piece, kf_vec3 point, kf_vec3 *away)
{
    if (piece->triangle) {
        kf_vec3 gap = kf_sub(point, nearest_on_triangle(piece->triangle, point));
        if (away)
            *away = unit_or_x(gap);
        return kf_norm(gap);
    }
    kf_vec3 own = kf_unapply(&piece->shape.pose, point);
    if (away)
        *away = kf_rotate(&piece->shape.pose, away_from_primitive(&piece->shape, own));
    return kf_primitive_distance(&piece->shape, own);
}

kf_ball kf_piece_bound(const kf_piece *piece)
{
    const kf_shape *shape = &piece->shape;
    if (!piece->triangle) {
        kf_vec3 corner = {shape->half.x, shape->kind == KF_SHAPE_CYLINDER ? 0 : shape->half.y, shape->half.z};
        return (kf_ball){shape->pose.p, kf_norm(corner) + shape->radius};
    }
    kf_ball ball = {kf_triangle_centre(piece->triangle), 0};
    for (int i = 0; i < 3; i++)
        ball.radius = kf_max(ball.radius, kf_distance(ball.centre, piece->triangle->corners[i]));
    return ball;
}

/* Returns early with any distance that is below `enough`. */
static double distance_to_surface(const kf_mesh *mesh, kf_vec3 point, double enough)
{
    double least = INFINITY;
    for (int i = 0; i < mesh->triangle_count && least >= enough; i++)
        least = kf_min(least, kf_distance(point, nearest_on_triangle(&mesh->triangles[i], point)));
    return least;
}

/* A large ball inside the mesh, under some point of a triangle; or else that point. */
static kf_ball ball_under(const kf_mesh *mesh, const kf_triangle *triangle, double size, kf_random *random)
{
    const kf_vec3 *corners = triangle->corners;
    kf_vec3 opposite = kf_between(corners[1], corners[2], kf_random_between(random, 0, 1));
    kf_vec3 foot = kf_between(corners[0], opposite, sqrt(kf_random_between(random, 0, 1))),
            normal = unit_or_x(kf_triangle_normal(triangle));
    for (int i = 0; i < 2 * BALL_HALVINGS; i++) {
        double depth = ldexp(size, -1 - i / 2);
        kf_vec3 centre = kf_add(foot, kf_scale(normal, i % 2 ? depth : -depth));
        double radius = distance_to_surface(mesh, centre, SNUG * depth);
        if (radius >= SNUG * depth && kf_mesh_contains(mesh, centre))
            return (kf_ball){centre, radius};
    }
    return (kf_ball){foot, 0};
}

static void add_ball(kf_arena *arena, kf_pieces *pieces, const kf_shape *shape, kf_ball ball)
{
    kf_vec3 centre = kf_apply(&shape->pose, ball.centre);
    for (int i = 0; i < pieces->count; i++)
        if (kf_piece_distance(&pieces->items[i], centre, NULL) <= -0.8 * ball.radius)
            return;
    *KF_APPEND(arena, *pieces) = (kf_piece){.shape = kf_sphere(ball.radius, kf_translation(centre))};
}

/* The balls sit on triangles at even steps of area. */
static void add_inner_balls(kf_arena *arena, kf_pieces *pieces, const kf_shape *shape)
{
    const kf_mesh *mesh = shape->mesh;
    kf_random random = {0};
    double area = 0, size = 0, passed = 0;
    for (const kf_triangle *t = mesh->triangles; t < mesh->triangles + mesh->triangle_count; t++) {
        area += kf_norm(kf_triangle_normal(t));
        size = kf_max(size, kf_distance(t->corners[0], mesh->triangles->corners[0]));
    }
    for (const kf_triangle *t = mesh->triangles; t < mesh->triangles + mesh->triangle_count; t++) {
        double before = passed;
        passed += area > 0 ? MOST_BALLS * kf_norm(kf_triangle_normal(t)) / area : 0;
        for (int i = (int)ceil(before); i < passed; i++)
            add_ball(arena, pieces, shape, ball_under(mesh, t, size, &random));
    }
}

kf_pieces kf_pieces_within(kf_arena *arena, const kf_shape *shape)
{
    kf_pieces pieces = {0};
    if (shape->kind != KF_SHAPE_MESH) {
        *KF_APPEND(arena, pieces) = (kf_piece){.shape = *shape};
        return pieces;
    }
    add_inner_balls(arena, &pieces, shape);
    /* Towards the faces, edges and corners of a cube. */
    for (int x = -1; x <= 1; x++)
        for (int y = -1; y <= 1; y++)
            for (int z = -1; z <= 1; z++)
                add_ball(arena, &pieces, shape,
                         (kf_ball){kf_shape_support(shape, unit_or_x((kf_vec3){x, y, z})), 0});
    return pieces;
}

kf_piece kf_piece_of_node(const kf_scene *scene, const kf_node *node)
{
    const kf_triangle *triangles = scene->obstacles.items[node->obstacle].triangles;
    return triangles ? (kf_piece){.triangle = &triangles[node->element]}
                     : (kf_piece){.shape = kf_node_shape(scene, node, NULL)};
}
