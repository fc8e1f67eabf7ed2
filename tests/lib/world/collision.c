#include "world/collision.h"
#include "support/samples.h"
#include "test.h"
#include "world/attached_body.h"

enum { CONFIGURATIONS = 1600 };

static bool collides(const kf_world *world, kf_isa isa, const double *q)
{
    return kf_collision_kernel_for(isa)->colliding(world, q, 1);
}

TEST_EACH(every_lane_agrees_with_the_scalar_dual_precision_and_the_true_shapes, 2 * KF_ISA_COUNT)
{
    kf_isa isa = usable(round % KF_ISA_COUNT);
    kf_world world = kf_world_of(round < KF_ISA_COUNT ? odd_robot() : robot_in(EXAMPLE), sample_scene());
    int dof = world.robot->kinematics.dof, lanes = kf_isa_lanes(isa), hits = 0;
    const double *q = random_configurations(world.robot, &(kf_random){1}, CONFIGURATIONS);
    for (int first = 0, size = 1; first + lanes <= CONFIGURATIONS; first += size, size = size % lanes + 1) {
        kf_lane_bits bits = kf_collision_kernel_for(isa)->colliding(&world, KF_ROW(q, first, dof), size);
        ck_assert_uint_eq(bits >> size, 0);
        for (int lane = 0; lane < size; lane++) {
            bool hit = bits >> lane & 1;
            ck_assert_int_eq(hit, collides(&world, KF_ISA_SCALAR, KF_ROW(q, first + lane, dof)));
            ck_assert_int_eq(hit, kf_find_contact(&world, KF_ROW(q, first + lane, dof), &(kf_contact){0}));
            hits += hit;
        }
    }
    ck_assert(hits > CONFIGURATIONS / 20 && hits < CONFIGURATIONS * 9 / 10);
}

TEST_EACH(a_sampled_line_tests_each_of_its_steps, KF_ISA_COUNT)
{
    kf_world world = kf_world_of(puck(), scene_of("{'name': 'post', 'shape': 'sphere', 'radius': 0.001}"));
    for (int step = 1; step <= 37; step++) {
        double a[] = {-0.06 * step, 0, 0}, b[] = {0.06 * (37 - step), 0, 0};
        ck_assert(kf_collision_kernel_for(usable(round))->line_collides(&world, a, b, 37));
        a[1] = b[1] = 0.052;
        ck_assert(!kf_collision_kernel_for(usable(round))->line_collides(&world, a, b, 37));
    }
}

#define BALL(name) \
    "<link name='" name "'><collision><geometry><sphere radius='.1'/></geometry></collision></link>"
#define SLIDE(name, parent, child, z)                                                        \
    "<joint name='" name "' type='prismatic'><parent link='" parent "'/><child link='" child \
    "'/><origin xyz='0 0 " #z "'/><limit lower='-1' upper='1'/></joint>"
#define STACK BALL("a") BALL("b") BALL("c") SLIDE("ab", "a", "b", 0) SLIDE("bc", "b", "c", 0)

TEST(neighbours_allowed_pairs_and_the_base_are_never_checked)
{
    kf_contact contact;
    kf_world strict = kf_world_of(robot_of(STACK, "", NULL),
                                  scene_of("{'name': 'floor', 'shape': 'sphere', 'radius': 0.1}"));
    ck_assert(!kf_find_contact(&strict, (double[]){0.5, 0}, &contact));
    ck_assert(kf_find_contact(&strict, (double[]){0.5, -0.5}, &contact));
    ck_assert_str_eq(contact.first, "c");
    ck_assert_str_eq(contact.second, "floor");

    const char *const bodies[] = {
        "", "'allowed_collisions': [{'link1': 'c', 'link2': 'a'}]",
        "'srdf': '<robot><disable_collisions link1=\\'a\\' link2=\\'c\\'/></robot>'"};
    for (int i = 0; i < KF_COUNT(bodies); i++) {
        kf_world world = kf_world_of(robot_of(STACK, bodies[i], NULL), NULL);
        ck_assert_int_eq(collides(&world, kf_isa_best(), (double[]){0, 0}), i == 0);
    }
}

TEST(obstacles_are_in_the_frame_of_the_root_under_a_raised_base)
{
    const kf_robot *robot =
        robot_of("<link name='world'/><link name='base'/>" BALL(
                     "arm") "<joint name='stand' type='fixed'><parent link='world'/><child "
                            "link='base'/><origin xyz='0 0 .9'/></joint>" SLIDE("slide", "base", "arm", 0),
                 "", NULL);
    kf_world low = kf_world_of(robot, scene_of("{'name': 'o', 'shape': 'sphere', 'radius': 0.1}"));
    kf_world high = kf_world_of(
        robot,
        scene_of("{'name': 'o', 'shape': 'sphere', 'radius': 0.1, 'pose': {'position': [0, 0, 0.9]}}"));
    ck_assert(!collides(&low, kf_isa_best(), (double[]){0}));
    ck_assert(collides(&high, kf_isa_best(), (double[]){0}));
}

TEST_EACH(a_coarse_link_passes_through_obstacles_and_attached_bodies_on_every_kernel, KF_ISA_COUNT)
{
    const kf_robot *robot = robot_of(
        "<link name='base'/>" BALL("arm") SLIDE(
            "slide", "base", "arm",
            0) "<link name='arm_sc'><collision><geometry><sphere radius='5'/></geometry></collision></link>"
               "<joint name='sc' type='fixed'><parent link='arm'/><child link='arm_sc'/></joint>",
        "", NULL);
    kf_world bare = kf_world_of(
        robot, scene_of("{'name': 'o', 'shape': 'box', 'size': [1, 1, 1], 'pose': {'position': [0, 0, 3]}}"));
    const double q[] = {0};
    ck_assert(!collides(&bare, usable(round), q) && !kf_find_contact(&bare, q, &(kf_contact){0}));
    for (int height = 0; height <= 3; height += 3) {
        kf_world holding;
        kf_attached_body at_rest = {.link = 0, .pose = kf_translation((kf_vec3){0, 0, height})};
        ck_assert(kf_world_with_attached(scratch(), &bare, &at_rest, 1, &holding));
        ck_assert_int_eq(collides(&holding, usable(round), q), height == 0);
    }
}
