/* Every shape is a convex core, grown by a radius. The core is halved across its longest side for as long
 * as that makes the spheres round its parts clearly smaller. */
#include "world/cover.h"

#include "base/joints.h"
#include "world/mesh.h"
#include "world/wireframe.h"

/* A primitive gets fewer spheres, since its true shape is cheap to test in lanes. */
enum { MESH_HALVINGS = 3, PRIMITIVE_HALVINGS = 2, PRISM_SIDES = 24 };
static const double WORTHWHILE_SHRINK = 0.9;
static const double SMALL_ENOUGH = 0.025; /* m */
static const double HULL_ERROR = 1e-6;    /* Share of the radius; Qhull's joggle is far below it. */

typedef struct {
    kf_arena *arena;
    const kf_shape *shape;
    kf_cover_sphere *spheres;
    int count;
} covering;

static kf_ball ball_around(const covering *cover, const kf_vec3 *points, int count)
{
    kf_ball *balls = KF_NEW(cover->arena, kf_ball, count);
    for (int i = 0; i < count; i++)
        balls[i] = (kf_ball){points[i], 0};
    kf_ball ball = kf_ball_around(balls, count);
    ball.radius = ball.radius * (1 + HULL_ERROR) + cover->shape->radius;
    return ball;
}

static void add_sphere(covering *cover, kf_ball ball)
{
    const kf_shape *shape = cover->shape;
    double inner = 0;
    if (shape->kind != KF_SHAPE_MESH)
        inner = -kf_primitive_distance(shape, ball.centre);
    else if (shape->mesh->node_count == 0)
        inner = kf_hull_depth(&shape->mesh->hull, ball.centre);
    cover->spheres[cover->count++] =
        (kf_cover_sphere){{kf_apply(&shape->pose, ball.centre), ball.radius}, inner};
}

static bool halve(kf_arena *arena, const kf_wireframe *core, kf_wireframe halves[2])
{
    const kf_vec3 axes[] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, *points = core->points.items;
    kf_transform across = KF_IDENTITY;
    double longest = 0, middle = 0;
    for (int i = 0; i < 3; i++) {
        double high = kf_dot(axes[i], kf_farthest_point(points, core->points.count, axes[i]));
        double low = kf_dot(axes[i], kf_farthest_point(points, core->points.count, kf_scale(axes[i], -1)));
        if (high - low > longest) {
            longest = high - low;
            middle = (low + high) / 2;
            across = (kf_transform){.x = axes[(i + 1) % 3], .y = axes[(i + 2) % 3], .z = axes[i]};
        }
    }
    kf_wireframe_cut(arena, core, &across, middle, halves);
    return halves[0].points.count > 0 && halves[1].points.count > 0;
}

/* Returns the largest radius that it used. */
static double cover_core(covering *cover, const kf_wireframe *core, int halvings)
{
    kf_ball whole = ball_around(cover, core->points.items, core->points.count);
    kf_wireframe halves[2];
    if (halvings > 0 && whole.radius > SMALL_ENOUGH && halve(cover->arena, core, halves)) {
        int before = cover->count;
        double first = cover_core(cover, &halves[0], halvings - 1);
        double largest = kf_max(first, cover_core(cover, &halves[1], halvings - 1));
        if (largest < WORTHWHILE_SHRINK * whole.radius)
            return largest;
        cover->count = before;
    }
    add_sphere(cover, whole);
    return whole.radius;
}

static void cover_hull(covering *cover, const kf_hull *hull, int halvings)
{
    kf_wireframe core = kf_wireframe_of(cover->arena, hull);
    cover_core(cover, &core, halvings);
}

/* The corners of a box, or of the prism round a cylinder. */
static int core_points(const kf_shape *shape, kf_vec3 *points)
{
    kf_vec3 half = shape->half;
    if (shape->kind == KF_SHAPE_ROUNDED_BOX) {
        for (int i = 0; i < 8; i++)
            points[i] =
                (kf_vec3){i & 1 ? half.x : -half.x, i & 2 ? half.y : -half.y, i & 4 ? half.z : -half.z};
        return 8;
    }
    double radius = half.x / cos(M_PI / PRISM_SIDES);
    for (int i = 0; i < 2 * PRISM_SIDES; i++) {
        double angle = 2 * M_PI * i / PRISM_SIDES;
        points[i] = (kf_vec3){radius * cos(angle), radius * sin(angle), i < PRISM_SIDES ? half.z : -half.z};
    }
    return 2 * PRISM_SIDES;
}

int kf_cover_shape(const kf_shape *shape, kf_cover_sphere spheres[KF_MAX_COVER])
{
    covering cover = {kf_arena_new(), shape, spheres, 0};
    if (kf_shape_is_sphere(shape)) {
        add_sphere(&cover, (kf_ball){.radius = shape->radius});
    } else if (shape->kind == KF_SHAPE_MESH) {
        cover_hull(&cover, &shape->mesh->hull, MESH_HALVINGS);
    } else {
        kf_vec3 points[2 * PRISM_SIDES];
        int count = core_points(shape, points);
        kf_hull core;
        if (kf_hull_of(cover.arena, points, count, &core))
            cover_hull(&cover, &core, PRIMITIVE_HALVINGS);
        else
            add_sphere(&cover, ball_around(&cover, points, count));
    }
    kf_arena_free(cover.arena);
    return cover.count;
}
