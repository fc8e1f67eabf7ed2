/* Curves and clearances against dense sampling. A random curve seldom comes near failing, so each bulges out
 * from a valid line for as far as the certifier passes it. */
#include "certify/clearance.h"
#include "constraint/evaluate.h"
#include "support/dense.h"
#include "support/samples.h"
#include "support/scans.h"
#include "test.h"
#include "world/collision.h"
#include "world/contact.h"
#include "world/nearest_obstacle.h"

enum { SAMPLES = 400 };

typedef struct {
    kf_bezier bezier;
    double points[(KF_MAX_DEGREE + 1) * KF_MAX_JOINTS];
} bulge;

/* `ends` are two rows. Each inner control point goes `size` of the way to its own row of `towards`. */
static kf_edges bulge_out(bulge *b, int dof, const double *ends, const double *towards, double size)
{
    b->bezier = (kf_bezier){.dof = dof, .degree = KF_MAX_DEGREE};
    for (int i = 0; i <= KF_MAX_DEGREE; i++) {
        double *point = KF_ROW(b->points, i, dof);
        kf_joints_between(dof, ends, ends + dof, (double)i / KF_MAX_DEGREE, point);
        kf_joints_between(dof, point, KF_ROW(towards, i, dof), i % KF_MAX_DEGREE ? size : 0, point);
        kf_joints_copy(dof, point, b->bezier.points[i]);
    }
    return (kf_edges){.curves = {dof, KF_MAX_DEGREE, 1, b->points}};
}

static bool is_valid_at_samples(const kf_validity_space *space, const kf_bezier *curve, int samples)
{
    for (int i = 0; i <= samples; i++) {
        double q[KF_MAX_JOINTS];
        kf_bezier_at(curve, (double)i / samples, q);
        if (kf_violation(&space->set, q) > KF_VIOLATION_ROUNDING ||
            kf_find_contact(&space->world, q, &(kf_contact){0}))
            return false;
    }
    return true;
}

static void check_bulges(const kf_validity_space *space, uint64_t seed, int wanted)
{
    const kf_robot *robot = space->world.robot;
    int dof = robot->kinematics.dof;
    kf_random random = {seed};
    for (int cut = 0, trial = 0; cut < wanted; trial++) {
        ck_assert_int_lt(trial, 5000);
        double *ends = random_configurations(robot, &random, KF_MAX_DEGREE + 3), passed = 0, failed = 1;
        const double *towards = KF_ROW(ends, 2, dof);
        kf_joints_between(dof, ends, ends + dof, 0.1, ends + dof);
        kf_isa isa = usable(KF_ISA_SCALAR + trial % 4);
        bulge b;
        kf_edges edges = bulge_out(&b, dof, ends, towards, 1);
        if (kf_find_contact(&space->world, ends, &(kf_contact){0}) ||
            !kf_is_certified(space, isa, ends, 2, KF_BUDGET_SEARCH(NULL)) ||
            kf_are_certified(space, isa, &edges, KF_BUDGET_SEARCH(NULL)))
            continue;
        for (int halving = 0; halving < 10; halving++) {
            edges = bulge_out(&b, dof, ends, towards, (passed + failed) / 2);
            edges.chords_too = trial % 2;
            *(kf_are_certified(space, isa, &edges, KF_BUDGET_FINAL(NULL)) ? &passed : &failed) =
                (passed + failed) / 2;
        }
        bulge_out(&b, dof, ends, towards, passed);
        ck_assert(is_valid_at_samples(space, &b.bezier, SAMPLES));
        /* Nor does it stop before there is a reason to. */
        bulge_out(&b, dof, ends, towards, failed + 0.002);
        ck_assert(!is_valid_at_samples(space, &b.bezier, 20 * SAMPLES));
        cut++;
    }
}

static kf_validity_space space_of(const kf_robot *robot, const kf_scene *scene,
                                  const kf_constraints *constraints)
{
    return (kf_validity_space){.world = kf_world_of(robot, scene),
                               .set = set_of(robot, constraints, kf_isa_best())};
}

TEST_EACH(no_curve_bulges_into_an_obstacle_and_is_certified, 4)
{
    const kf_robot *robot = round % 2 ? odd_robot() : robot_in(EXAMPLE);
    kf_validity_space space = space_of(robot, sample_scene(), constraints_of(robot, ""));
    check_bulges(&space, (uint64_t)round, 8);
}

TEST_EACH(no_curve_bulges_out_of_a_constraint_and_is_certified, SAMPLE_CONSTRAINTS)
{
    kf_robot bare = *odd_robot();
    bare.geometry = kf_geometry_build(scratch(), &bare.kinematics, NULL, 0, NULL, 0);
    kf_validity_space space = space_of(&bare, NULL, sample_constraint(&bare, round));
    check_bulges(&space, (uint64_t)round, 6);
}

TEST_EACH(a_chord_is_certified_too_only_if_asked, KF_ISA_COUNT)
{
    kf_world world = kf_world_of(puck(), scene_of("{'name': 'pin', 'shape': 'sphere', 'radius': 0.01, "
                                                  "'pose': {'position': [0.3, -0.0599, 0]}}"));
    kf_edges arch = {.curves = {3, 2, 1, (double[]){-1, 0, 0, 0, 0.01, 0, 1, 0, 0}}};
    ck_assert_int_eq(kf_certify_edges_clear(&world, usable(round), &arch, KF_BUDGET_FINAL(NULL), NULL), 1);
    arch.chords_too = true;
    ck_assert_int_eq(kf_certify_edges_clear(&world, usable(round), &arch, KF_BUDGET_FINAL(NULL), NULL), 0);
}

/* By libccd on every pair of a moving shape and an element of the scene. */
static bool is_within(const kf_world *world, const double *q, double distance)
{
    const kf_robot *robot = world->robot;
    kf_transform frames[KF_MAX_BODIES];
    kf_body_frames(&robot->kinematics, q, frames);
    for (int s = 0; s < robot->geometry.shapes.count; s++) {
        const kf_link_shape *own = &robot->geometry.shapes.items[s];
        int body = robot->kinematics.links[own->link].body;
        for (int n = 0; n < world->scene->node_count && body > 0; n++) {
            kf_mesh storage;
            kf_shape other = kf_node_shape(world->scene, &world->scene->nodes[n], &storage);
            if (world->scene->nodes[n].kind != KF_NODE_BOUND &&
                kf_shapes_touch(&own->shape, &frames[body], &other, &KF_IDENTITY, distance))
                return true;
        }
    }
    return false;
}

TEST_EACH(a_clearance_is_never_above_the_true_one_nor_far_below, 6)
{
    const kf_scene *scan = as_scan(as_boxes(sample_scene()), 100, 0.02),
                   *scenes[] = {sample_scene(), scan, as_cloud(scan, 0.01)};
    kf_world world = kf_world_of(round % 2 ? odd_robot() : robot_in(EXAMPLE), scenes[round / 2]);
    int dof = world.robot->kinematics.dof;
    kf_random random = {(uint64_t)round};
    for (int trial = 0, clear = 0; clear < 10; trial++) {
        ck_assert_int_lt(trial, 1000);
        double *ends = random_configurations(world.robot, &random, KF_MAX_DEGREE + 3);
        kf_joints_between(dof, ends, ends + dof, 0.2, ends + dof);
        bulge b;
        kf_edges edges = bulge_out(&b, dof, ends, KF_ROW(ends, 2, dof), 0.05);
        kf_clearance found = kf_certify_clearance(&world, usable(KF_ISA_SCALAR + trial % 4), &edges, 0,
                                                  KF_MOST_CLEARANCE, NULL);
        if (found.edges == 0 || kf_find_contact(&world, ends, &(kf_contact){0}))
            continue;
        double least = INFINITY, q[KF_MAX_JOINTS], nearest[KF_MAX_JOINTS];
        for (int i = 0; i <= SAMPLES; i++) {
            kf_bezier_at(&b.bezier, (double)i / SAMPLES, q);
            double distance = kf_find_nearest_obstacle(&world, q, least).distance;
            if (distance < least)
                kf_joints_copy(dof, q, nearest);
            least = kf_min(least, distance);
        }
        ck_assert(!is_within(&world, nearest, found.distance) && is_within(&world, nearest, least + 1e-5));
        ck_assert_double_gt(found.distance, 0.98 * least - 0.001);
        clear++;
    }
}
