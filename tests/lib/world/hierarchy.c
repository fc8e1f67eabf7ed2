#include "support/samples.h"
#include "support/scans.h"
#include "test.h"
#include "world/collision.h"
#include "world/contact.h"

/* Every shape against every element, without the hierarchy. */
static bool touches_any(const kf_robot *robot, const kf_scene *scene, const double *q)
{
    kf_transform frames[KF_MAX_BODIES];
    kf_body_frames(&robot->kinematics, q, frames);
    for (const kf_link_shape *s = robot->geometry.shapes.items;
         s < robot->geometry.shapes.items + robot->geometry.shapes.count; s++) {
        int body = robot->kinematics.links[s->link].body;
        for (int o = 0; body > 0 && o < scene->obstacles.count; o++) {
            for (int e = 0; e < scene->obstacles.items[o].element_count; e++) {
                kf_mesh storage;
                kf_shape element = kf_node_shape(
                    scene, &(kf_node){.kind = KF_NODE_TRIANGLE, .obstacle = o, .element = e}, &storage);
                if (kf_shapes_touch(&s->shape, &frames[body], &element, &KF_IDENTITY, 0))
                    return true;
            }
        }
    }
    return false;
}

static const kf_scene *pebbles(void)
{
    kf_scene *scene = kf_scene_new();
    kf_random random = {5};
    for (int i = 0; i < 60; i++) {
        kf_vec3 place = {kf_random_between(&random, 0.3, 1), kf_random_between(&random, -1, 1),
                         kf_random_between(&random, 0, 1)};
        kf_transform pose = kf_from_rpy(place, kf_scale(place, 9));
        kf_shape shapes[] = {kf_box((kf_vec3){0.02, 0.1, 0.05}, pose), kf_cylinder(0.03, 0.05, pose),
                             kf_capsule(0.01, 0.2, pose)};
        kf_scene_add(scene, (kf_obstacle){"pebble", shapes[i % 3], .element_count = 1});
    }
    kf_scene_finish(scene);
    return kept_scene(scene);
}

TEST_EACH(the_hierarchy_misses_nothing_and_invents_nothing, 3 * 2)
{
    enum { COUNT = 10 * KF_MAX_LANES };
    const kf_scene *scan = as_scan(as_boxes(sample_scene()), 500, 0.02),
                   *scenes[] = {scan, as_cloud(scan, 0.005), pebbles()};
    kf_world world = kf_world_of(round % 2 ? odd_robot() : robot_in(EXAMPLE), scenes[round / 2]),
             empty = kf_world_of(world.robot, NULL);
    int dof = world.robot->kinematics.dof, hits = 0;
    const double *all = random_configurations(world.robot, &(kf_random){2}, COUNT);
    for (int i = 0; i < COUNT; i++) {
        const double *q = KF_ROW(all, i, dof);
        if (kf_find_contact(&empty, q, &(kf_contact){0}))
            continue;
        bool touches = touches_any(world.robot, world.scene, q);
        hits += touches;
        /* It also finds what lies wholly inside a concave link, which only the odd robot has. */
        bool is_found = kf_find_contact(&world, q, &(kf_contact){0});
        ck_assert(is_found == touches || (is_found && round % 2));
        for (int isa = 0; isa < KF_ISA_COUNT; isa++) {
            int lanes = kf_isa_lanes(usable(isa)), lane = i % lanes;
            ck_assert_int_eq(
                kf_collision_kernel_for(usable(isa))->colliding(&world, KF_ROW(q, -lane, dof), lanes) >>
                        lane &
                    1,
                touches);
        }
    }
    ck_assert(hits > 5 && hits < COUNT / 2);
}

/* Slivers, and triangles that are only a line or a point. */
TEST_EACH(a_ball_is_told_from_a_triangle_of_any_shape, KF_ISA_COUNT)
{
    static const struct {
        const char *vertices;
        double x, y; /* Where the ball of radius 0.05 just touches it, coming down from +y. */
    } CASES[] = {{"-1, 0, -1, 1, 0, -1, 0, 0, 1", 0.2, 0.05},
                 {"-1, 0, 0, 1, 0, 0, 0, 0.3, 0", 0, 0.35},
                 {"-1, 0, 0.03, 1, 0, 0.03, 0.9, 0, 0.030000001", 0.5, 0.04},
                 {"0, 0, -1, 0, 0, 1, 0, 0, 0", 0.03, 0.04},
                 {"1, 1, 0, 1, 1, 0, 1, 1, 0", 1, 1.05}};
    for (int i = 0; i < KF_COUNT(CASES); i++) {
        kf_world world = kf_world_of(
            puck(),
            scene_of(quoted("{'name': 't', 'shape': 'mesh', 'vertices': [%s], 'triangles': [0, 1, 2]}",
                            CASES[i].vertices)));
        const kf_collision_kernel *kernel = kf_collision_kernel_for(usable(round));
        ck_assert(kernel->colliding(&world, (double[]){CASES[i].x, CASES[i].y - 1e-5, 0}, 1));
        ck_assert(!kernel->colliding(&world, (double[]){CASES[i].x, CASES[i].y + 1e-5, 0}, 1));
    }
}

TEST(a_pile_of_equal_points_is_built_and_found)
{
    kf_scene *scene = kf_scene_new();
    kf_scene_add(scene, (kf_obstacle){"pile", kf_sphere(0, KF_IDENTITY), 5000,
                                      .points = KF_NEW(scene->arena, kf_vec3, 5000)});
    kf_scene_finish(scene);
    kf_world world = kf_world_of(puck(), kept_scene(scene));
    ck_assert(kf_find_contact(&world, (double[]){0.049, 0, 0}, &(kf_contact){0}));
    ck_assert(!kf_find_contact(&world, (double[]){0.051, 0, 0}, &(kf_contact){0}));
}
