/* A posed scene against one that is compiled with its obstacles there. */
#include "certify/certify.h"
#include "support/samples.h"
#include "support/scans.h"
#include "test.h"
#include "world/collision.h"
#include "world/nearest_obstacle.h"

enum { BOX, CYLINDER, CAPSULE, SMALL_MESH, LARGE_MESH, SMALL_CLOUD, LARGE_CLOUD, KINDS };

/* A wavy ribbon of 0.5 m, as that many triangles or as their corners. */
static const char *ribbon(int triangles, bool is_cloud)
{
    const char *vertices = "", *indices = "";
    for (int i = 0; i < triangles + 2; i++) {
        double x = 0.5 * i / (triangles + 1);
        vertices = quoted("%s%s%g, %g, %g", vertices, i ? "," : "", x, 0.15 * (i % 2), 0.1 * sin(20 * x));
        indices = i < triangles ? quoted("%s%s%d, %d, %d", indices, i ? "," : "", i, i + 1, i + 2) : indices;
    }
    if (is_cloud)
        return quoted("'shape': 'points', 'radius': 0.03, 'vertices': [%s]", vertices);
    return quoted("'shape': 'mesh', 'vertices': [%s], 'triangles': [%s], "
                  "'offset': {'position': [0, 0.1, 0], 'orientation': {'x': 1, 'y': 2, 'z': 0, 'w': 3}}",
                  vertices, indices);
}

static const char *shape_of_kind(int kind)
{
    static const char *const PRIMITIVES[] = {
        [BOX] = "'shape': 'box', 'size': [0.2, 0.1, 0.3], 'offset': {'position': [0.1, 0, 0.2]}",
        [CYLINDER] = "'shape': 'cylinder', 'radius': 0.08, 'length': 0.3",
        [CAPSULE] = "'shape': 'capsule', 'radius': 0.05, 'length': 0.3"};
    if (kind <= CAPSULE)
        return PRIMITIVES[kind];
    return ribbon(kind == LARGE_MESH || kind == LARGE_CLOUD ? 100 : 4, kind >= SMALL_CLOUD);
}

enum { OBSTACLES = 2 * KINDS };

static kf_transform random_pose(kf_random *random)
{
    kf_transform pose = kf_rotation(kf_random_direction(random), 2);
    pose.p = kf_add(kf_scale(kf_random_direction(random), 0.65), (kf_vec3){0, 0, 0.4});
    return pose;
}

static const kf_scene *compiled_at(const kf_transform *poses)
{
    const char *text = "";
    for (int i = 0; i < OBSTACLES; i++) {
        kf_vec3 p = poses[i].p;
        kf_quaternion q = kf_to_quaternion(&poses[i]);
        text = quoted("%s%s{'name': 'o%d', %s, 'pose': {'position': [%.17g, %.17g, %.17g], "
                      "'orientation': {'x': %.17g, 'y': %.17g, 'z': %.17g, 'w': %.17g}}}",
                      text, i ? "," : "", i, shape_of_kind(i % KINDS), p.x, p.y, p.z, q.x, q.y, q.z, q.w);
    }
    return scene_of(text);
}

/* Moves about half of them. */
static const kf_scene *moved_at_random(const kf_scene *scene, kf_random *random, kf_transform *poses)
{
    kf_object_poses moves = {0};
    for (int i = 0; i < OBSTACLES; i++) {
        if (kf_random_index(random, 2))
            continue;
        poses[i] = random_pose(random);
        *KF_APPEND(scratch(), moves) = (kf_object_pose){quoted("o%d", i), poses[i]};
    }
    return kf_scene_with_poses(scratch(), scene, &moves);
}

/* In the node's box, as the kernel sees it. */
static bool holds(const kf_node *node, kf_vec3 point, double radius)
{
    const float(*t)[3] = node->from_root;
    kf_vec3 at = kf_apply(
        &(kf_transform){kf_vec3_of(t[0]), kf_vec3_of(t[1]), kf_vec3_of(t[2]), kf_vec3_of(t[3])}, point);
    double room = node->radius - radius;
    return fabs(at.x) <= node->half[0] + room && fabs(at.y) <= node->half[1] + room &&
           fabs(at.z) <= node->half[2] + room;
}

/* Each element is there once, and each corner of a triangle and each ball is inside all that bounds it. */
static void assert_tree_is_sound(const kf_scene *scene)
{
    int elements = 0;
    for (const kf_node *node = kf_first_node(scene); node; node = kf_next_node(scene, node, true)) {
        elements += node->kind != KF_NODE_BOUND && !kf_is_stale(scene, node);
        for (const kf_node *leaf = node; leaf < node + node->size; leaf++) {
            if (leaf->kind == KF_NODE_BOUND || kf_is_stale(scene, leaf))
                continue;
            const kf_obstacle *of = &scene->obstacles.items[leaf->obstacle];
            bool is_held =
                !of->points || leaf == node || holds(node, of->points[leaf->element], of->shape.radius);
            for (int i = 0; of->triangles && i < 3; i++)
                is_held &= holds(node, of->triangles[leaf->element].corners[i], 0);
            if (!is_held)
                ck_abort_msg("element %d of '%s' is outside a bound", leaf->element, of->name);
        }
    }
    for (int i = 0; i < scene->obstacles.count; i++)
        elements -= scene->obstacles.items[i].element_count;
    ck_assert_int_eq(elements, 0);
}

TEST_EACH(a_posed_scene_answers_as_one_that_was_compiled_so, 6)
{
    enum { COUNT = 6 * KF_MAX_LANES };
    kf_random random = {(uint64_t)round};
    kf_transform poses[OBSTACLES];
    for (int i = 0; i < OBSTACLES; i++)
        poses[i] = random_pose(&random);
    const kf_robot *robot = robot_in(EXAMPLE);
    const kf_scene *first = compiled_at(poses), *scene = moved_at_random(first, &random, poses);
    if (round % 2)
        scene = moved_at_random(scene, &random, poses);
    kf_world posed = kf_world_of(robot, scene), fresh = kf_world_of(robot, compiled_at(poses)),
             unmoved = kf_world_of(robot, first);
    assert_tree_is_sound(scene);
    int dof = robot->kinematics.dof, freed = 0, blocked = 0;
    const double *all = random_configurations(robot, &random, COUNT);
    for (int i = 0; i < COUNT; i++) {
        const double *q = KF_ROW(all, i, dof);
        bool touches = kf_find_contact(&fresh, q, &(kf_contact){0}),
             touched = kf_find_contact(&unmoved, q, &(kf_contact){0});
        freed += touched && !touches;
        blocked += touches && !touched;
        ck_assert_int_eq(kf_find_contact(&posed, q, &(kf_contact){0}), touches);
        for (int isa = 0; isa < KF_ISA_COUNT; isa++)
            ck_assert_int_eq(kf_collision_kernel_for(usable(isa))->colliding(&posed, q, 1),
                             kf_collision_kernel_for(usable(isa))->colliding(&fresh, q, 1));
        if (touches || i == COUNT - 1)
            continue;
        assert_near(kf_find_nearest_obstacle(&posed, q, 1).distance,
                    kf_find_nearest_obstacle(&fresh, q, 1).distance, 2 * KF_MEASURING_ERROR);
        ck_assert_int_eq(kf_certify_clear(&posed, kf_isa_best(), q, 1, KF_BUDGET_SEARCH(NULL)),
                         kf_certify_clear(&fresh, kf_isa_best(), q, 1, KF_BUDGET_SEARCH(NULL)));
    }
    ck_assert_int_gt(freed + blocked, 0);
    for (int i = 0; i < OBSTACLES; i++) {
        kf_transform own = kf_obstacle_pose(&scene->obstacles.items[i]);
        assert_near(kf_pose_distance(&own, &poses[i], 1), 0, 1e-12);
    }
}

TEST(moving_an_object_leaves_the_tree_of_a_scan_alone)
{
    const kf_scene *scan = as_scan(as_boxes(sample_scene()), 500, 0.02);
    kf_scene *scene = kf_scene_new();
    kf_scene_add(scene, scan->obstacles.items[0]);
    kf_scene_add(scene, (kf_obstacle){"ball", kf_sphere(0.1, KF_IDENTITY), .element_count = 1});
    kf_scene_finish(scene);
    kf_object_pose move = {"ball", KF_IDENTITY};
    kf_object_poses moves = {&move, 1, 1};
    ck_assert_ptr_eq(kf_scene_with_poses(scratch(), kept_scene(scene), &moves), scene);
    move.pose.p.x = 1;
    const kf_scene *posed = kf_scene_with_poses(scratch(), scene, &moves);
    ck_assert_ptr_eq(posed->nodes, scene->nodes);
    ck_assert_int_eq(posed->moved_node_count, 1);
    assert_near(scene->obstacles.items[1].shape.pose.p.x, 0, 1e-15);
}
