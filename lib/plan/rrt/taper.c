#include "plan/rrt/taper.h"

#include "base/error.h"
#include "plan/rrt/steer.h"
#include "world/collision.h"

enum { ESCAPE_STEPS = 96, MOST_SAMPLES = 4096 };

/* A body must keep this share of the distance that it has in the task. The rest is its room to move. */
static const double LEAST_SHARE = 0.8;

/* A taper's first radius, in clearances; and the radius past which it is not widened, m. */
static const double NARROWEST = 2, WIDEST = 2;

/* The robot may get out only into a pocket, so a search that stalls widens a taper up to this many
 * clearances. A narrow place that is farther away is not the task's own, and must keep the clearance. */
static const double POCKET = 8;

/* In a row of tapers, this many lie within one radius; and a row has about this many at most. */
enum { OVERLAP = 4, LONGEST_ROW = 48 };

/* Sets each body's least clearance. Returns whether any body is nearer than the world's. */
static bool measure_way(const kf_world *world, const kf_path *way, double *least)
{
    const kf_kinematics *kinematics = &world->robot->kinematics;
    bool is_near = false;
    for (int body = 0; body < kinematics->body_count; body++)
        least[body] = world->clearance;
    for (int i = 0; i < way->count; i++) {
        kf_transform frames[KF_MAX_BODIES];
        kf_body_frames(kinematics, kf_path_at(way, i), frames);
        is_near |= !kf_keeps_clearance(world, kf_path_at(way, i), world->clearance);
        for (int body = 1; body < kinematics->body_count; body++) {
            double range = world->clearance / LEAST_SHARE + KF_MEASURING_ERROR,
                   distance = kf_nearest_obstacle_to(world, frames, body, range).distance;
            least[body] = kf_min(least[body], LEAST_SHARE * distance);
        }
    }
    return is_near;
}

/* A random step from q, along which a shape travels about `travel` at most, m. */
static void step_from(kf_planning_context *planning, const kf_world *world, const double *q, double travel,
                      double *target)
{
    double direction[KF_MAX_JOINTS], squared = 0;
    for (int j = 0; j < planning->dof; j++) {
        direction[j] = kf_random_normal(&planning->random);
        squared += pow(direction[j] * world->robot->geometry.motion_bounds[j], 2);
    }
    double scale = kf_min(travel / sqrt(squared), planning->range / sqrt(planning->dof));
    for (int j = 0; j < planning->dof; j++)
        target[j] = q[j] + scale * direction[j];
    kf_clamp_to_limits(planning->kinematics, target);
}

/* Whether a small random tree gets from q to where the whole clearance is kept. */
static bool escapes(kf_planning_context *planning, const kf_validity_space *space, const double *q,
                    double radius)
{
    const kf_collision_kernel *kernel = kf_collision_kernel_for(planning->isa);
    kf_world untapered = space->world;
    untapered.tapers.count = 0;
    kf_tree *tree = &planning->trees[0];
    kf_path_restart(&planning->branch, q);
    kf_tree_plant(tree, &planning->branch);
    for (int step = 0, node = 0; step < ESCAPE_STEPS; step++) {
        if (!kernel->colliding(&untapered, kf_path_at(&tree->nodes, node), 1))
            return true;
        double target[KF_MAX_JOINTS];
        node = step % 2 ? tree->nodes.count - 1 : kf_random_index(&planning->random, tree->nodes.count);
        step_from(planning, &untapered, kf_path_at(&tree->nodes, node),
                  radius * kf_random_between(&planning->random, 0.5, 3), target);
        kf_grow(planning, space, tree, &node, target, KF_STEER_TOWARDS);
    }
    return false;
}

static bool widen(kf_taper *taper, double widest)
{
    bool has_room = taper->radius < widest;
    taper->radius *= has_room ? 2 : 1;
    return has_room;
}

static kf_taper *taper_at(kf_arena *arena, const kf_kinematics *kinematics, const double *q, double radius,
                          const double *least)
{
    kf_transform *frames = KF_NEW(arena, kf_transform, kinematics->body_count);
    kf_body_frames(kinematics, q, frames);
    kf_taper taper = {radius, frames, least};
    return KF_COPY(arena, &taper, 1);
}

kf_taper *kf_taper_for(kf_planning_context *planning, const kf_validity_space *space, const kf_path *way)
{
    const kf_kinematics *kinematics = &space->world.robot->kinematics;
    double *least = KF_NEW(planning->arena, double, kinematics->body_count);
    if (!measure_way(&space->world, way, least))
        return NULL;
    kf_taper *taper =
        taper_at(planning->arena, kinematics, way->points, NARROWEST * space->world.clearance, least);

    kf_validity_space tapered = *space;
    tapered.world.tapers.items = &taper;
    tapered.world.tapers.count = 1;
    int edges = way->count - 1;
    while ((kf_certify_clear(&tapered.world, planning->isa, way->points, edges,
                             KF_BUDGET_SEARCH(&planning->termination)) < edges ||
            !escapes(planning, &tapered, kf_path_last(way), taper->radius)) &&
           widen(taper, WIDEST)) {
    }
    return taper;
}

/* About the farthest that a shape of the tapered bodies moves along an edge, m. */
static double travel_along(const kf_world *world, const double *least, const kf_path *way, int edge)
{
    const kf_robot *robot = world->robot;
    kf_transform from[KF_MAX_BODIES], to[KF_MAX_BODIES];
    kf_body_frames(&robot->kinematics, kf_path_at(way, edge), from);
    kf_body_frames(&robot->kinematics, kf_path_at(way, edge + 1), to);
    double travel = 0;
    for (int body = 1; body < robot->kinematics.body_count; body++) {
        const kf_bounding_sphere *bound = &robot->geometry.body_bounds[body].bound;
        if (least[body] < world->clearance)
            travel =
                kf_max(travel,
                       kf_distance(kf_sphere_centre(bound, &from[body]), kf_sphere_centre(bound, &to[body])) +
                           bound->radius.exact * kf_norm(kf_turn_between(&from[body], &to[body])));
    }
    return travel;
}

void kf_add_tapers_along(kf_planning_context *planning, kf_world *world, const kf_path *task,
                         const kf_path *way)
{
    const kf_kinematics *kinematics = &world->robot->kinematics;
    double *least = KF_NEW(planning->arena, double, kinematics->body_count), length = 0;
    if (!measure_way(world, task, least))
        return;
    for (int edge = 0; edge < way->count - 1; edge++)
        length += travel_along(world, least, way, edge);
    double radius = kf_max(NARROWEST * world->clearance, OVERLAP * length / LONGEST_ROW);
    *KF_APPEND(planning->arena, world->tapers) =
        taper_at(planning->arena, kinematics, way->points, radius, least);
    for (int edge = 0; edge < way->count - 1; edge++) {
        int count = kf_piece_count(travel_along(world, least, way, edge), radius / OVERLAP, LONGEST_ROW);
        for (int i = 1; i <= count; i++) {
            double q[KF_MAX_JOINTS];
            kf_joints_between(way->dof, kf_path_at(way, edge), kf_path_at(way, edge + 1), (double)i / count,
                              q);
            *KF_APPEND(planning->arena, world->tapers) =
                taper_at(planning->arena, kinematics, q, radius, least);
        }
    }
}

bool kf_has_wide_taper(const kf_world *world)
{
    for (int i = 0; i < world->tapers.count; i++)
        if (world->tapers.items[i]->radius > 2 * NARROWEST * world->clearance)
            return true;
    return false;
}

void kf_widen_tapers(const kf_world *world)
{
    for (int i = 0; i < world->tapers.count; i++)
        widen(world->tapers.items[i], POCKET * world->clearance);
}

void kf_find_tightest_place(const kf_planning_context *planning, const kf_world *world, const kf_path *path,
                            kf_nearest_obstacle *tightest)
{
    for (int edge = 0; edge < path->count - 1; edge++) {
        int samples = kf_piece_count(kf_path_edge_length(path, edge), KF_SAMPLE_SPACING, MOST_SAMPLES);
        for (int i = 0; i <= samples && !kf_should_terminate(&planning->termination); i++) {
            double q[KF_MAX_JOINTS];
            kf_joints_between(planning->dof, kf_path_at(path, edge), kf_path_at(path, edge + 1),
                              (double)i / samples, q);
            if (!kf_collision_kernel_for(planning->isa)->colliding(world, q, 1))
                continue;
            kf_nearest_obstacle near =
                kf_find_nearest_obstacle(world, q, kf_min(tightest->distance, world->clearance));
            if (near.bodies[0])
                *tightest = near;
        }
    }
}

bool kf_fail_on_clearance(const kf_planning_context *planning, const kf_nearest_obstacle *tightest,
                          kf_plan *plan, kf_error *failure)
{
    const char *instead = "";
    if (tightest->bodies[0]) {
        for (int i = 0; i < 2; i++)
            plan->failure_info.bodies[i] = kf_arena_text(plan->arena, tightest->bodies[i]);
        instead = kf_arena_format(plan->arena, ", but on it '%s' passes '%s' by %.2g m", tightest->bodies[0],
                                  tightest->bodies[1], tightest->distance);
    }
    return KF_FAIL(
        failure, "timed_out",
        "within %g s no motion was found that keeps a clearance of %g m; there is one without it%s; "
        "lower the clearance, move what is in the way, or try a longer time_limit",
        planning->options.time_limit, planning->options.clearance, instead);
}
