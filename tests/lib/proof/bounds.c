/* Each box is grown to the largest that is proved, where a bound that is too bold would show. */
#include "constraint/evaluate.h"
#include "proof/overlap.h"
#include "support/samples.h"
#include "test.h"
#include "world/collision.h"

typedef struct {
    const kf_constraint_set *set; /* One of these two is NULL. */
    const kf_inscribed_world *inscribed;
} subject;

static bool is_proved(subject s, const double *q, const double *half)
{
    return s.set ? kf_broken_throughout(s.set, q, half) != 0
                 : kf_prove_overlap(s.inscribed, q, half, true, &(kf_witness){0}) == KF_OVERLAP_PROVED;
}

/* Returns how many boxes were proved. */
static int try_boxes(const kf_robot *robot, subject s, kf_random *random, int count)
{
    int dof = robot->kinematics.dof, proved = 0;
    for (int i = 0; i < count; i++) {
        const double *q = random_configurations(robot, random, 1);
        double half[KF_MAX_JOINTS], corner[KF_MAX_JOINTS], size = 1;
        for (int j = 0; j < dof; j++)
            half[j] = kf_random_index(random, 2) ? 0 : kf_random_between(random, 0, 1.5);
        while (size > 1e-3 && !is_proved(s, q, half)) {
            size *= 0.9;
            for (int j = 0; j < dof; j++)
                half[j] *= 0.9;
        }
        proved += size > 1e-3;
        for (int k = 0; size > 1e-3 && k < 24; k++) {
            for (int j = 0; j < dof; j++)
                corner[j] = q[j] + half[j] * kf_clamp(kf_random_between(random, -3, 3), -1, 1);
            ck_assert(s.set ? !kf_is_inside(s.set, corner)
                            : kf_find_contact(&s.inscribed->world, corner, &(kf_contact){0}));
        }
    }
    return proved;
}

TEST_EACH(a_box_that_is_proved_to_break_a_constraint_does, SAMPLE_CONSTRAINTS)
{
    const kf_robot *robot = odd_robot();
    kf_constraint_set set = set_of(robot, sample_constraint(robot, round), KF_ISA_EXACT);
    ck_assert_int_gt(try_boxes(robot, (subject){.set = &set}, &(kf_random){(uint64_t)round}, 300), 20);
}

TEST_EACH(a_box_that_is_proved_to_collide_does, 3)
{
    const kf_robot *robot = round == 0 ? robot_in(EXAMPLE) : odd_robot();
    kf_world world = kf_world_of(robot, round == 2 ? NULL : sample_scene());
    kf_inscribed_world inscribed = kf_inscribed_world_of(scratch(), &world);
    ck_assert_int_gt(try_boxes(robot, (subject){.inscribed = &inscribed}, &(kf_random){(uint64_t)round}, 400),
                     10);
}

TEST(the_pieces_of_a_concave_mesh_leave_its_hollow_empty)
{
    const kf_geometry *geometry = &odd_robot()->geometry;
    const kf_link_shape *bracket = geometry->shapes.items;
    while (bracket->shape.kind != KF_SHAPE_MESH)
        bracket++;
    kf_pieces pieces = kf_pieces_within(scratch(), &bracket->shape);
    double largest = 0;
    for (int i = 0; i < pieces.count; i++) {
        /* The L has arms 0.1 long and 0.025 wide, and is 0.04 high. */
        kf_vec3 p = kf_unapply(&bracket->shape.pose, pieces.items[i].shape.pose.p);
        double radius = pieces.items[i].shape.radius - 1e-7;
        ck_assert(kf_min(p.x, kf_min(p.y, p.z)) >= radius && kf_max(p.x, p.y) + radius <= 0.1 &&
                  p.z + radius <= 0.04);
        ck_assert(kf_min(p.x, p.y) <= 0.025 + 1e-7);
        ck_assert_double_ge(hypot(kf_max(0.025 - p.x, 0), kf_max(0.025 - p.y, 0)), radius);
        largest = kf_max(largest, radius);
    }
    ck_assert_double_gt(largest, 0.008);
}
