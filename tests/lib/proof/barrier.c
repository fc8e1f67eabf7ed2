#include "proof/barrier.h"
#include "support/dense.h"
#include "support/doors.h"
#include "test.h"

static const kf_plan *plan_for(door d)
{
    d.request.options.time_limit = 250;
    return plan_of(&d.request);
}

TEST_EACH(a_door_that_is_too_narrow_is_proved_so, DOOR_KINDS)
{
    static const char *const DETAILS[] = {"touches '", "touches '", "touches '", "'far'",
                                          "touches 'fence' or leaves constraint 'low'"};
    const kf_plan *plan = plan_for(door_of(round, -0.25));
    assert_error(&plan->failure, "infeasible", DETAILS[round]);
    ck_assert_int_eq(plan->proof->barrier.obstacles.count, round == 4 ? 1 : 2);
    ck_assert_int_gt(plan->proof->barrier.limits.count, 0);
    ck_assert_pstr_eq(flaw_in_proof(plan->proof, door_of(round, -0.25)), NULL);
    ck_assert_ptr_nonnull(flaw_in_proof(plan->proof, door_of(round, 1e-4)));
}

TEST_EACH(a_door_that_is_just_wide_enough_is_passed, DOOR_KINDS)
{
    door d = door_of(round, 0.08);
    ck_assert_pstr_eq(fault_in(&d.request, plan_for(d)), NULL);
}

TEST(a_surface_with_a_piece_left_out_is_no_barrier)
{
    door d = door_of(0, -0.25);
    kf_proof proof = *plan_for(d)->proof;
    const kf_lattice whole = proof.lattice;
    proof.lattice.arena = scratch();
    proof.lattice.slots = NULL;
    proof.lattice.vertices.items = NULL;
    proof.lattice.vertices.count = proof.lattice.vertices.capacity = 0;
    for (const kf_vertex *v = whole.vertices.items; v < whole.vertices.items + whole.vertices.count; v++) {
        if (v->value > 0) {
            int index = kf_lattice_add(&proof.lattice, v->key);
            proof.lattice.vertices.items[index].value = v->value;
        }
    }
    ck_assert_ptr_nonnull(flaw_in_proof(&proof, d));
}

TEST(both_ends_on_one_side_prove_nothing)
{
    door d = door_of(0, -0.25);
    const kf_proof *proof = plan_for(d)->proof;
    d.request.options.goal = d.request.options.start;
    assert_contains(flaw_in_proof(proof, d), "does not part");
}

TEST(the_lattice_is_linear_between_its_vertices_and_goes_round)
{
    kf_lattice lattice = {scratch(), 2, .axes = {{KF_AXIS_LIMITED, -1, 2, 2}, {KF_AXIS_PERIODIC, 0, 4, 4}}};
    for (uint64_t key = 0; key < kf_lattice_key_count(&lattice); key++) {
        int index = kf_lattice_add(&lattice, key);
        lattice.vertices.items[index].value = (int16_t)(key * key);
    }
    assert_near(kf_lattice_value(&lattice, (double[]){1, 2}), 64, 1e-9);
    assert_near(kf_lattice_value(&lattice, (double[]){-0.25, 0.5}), 0.5 * 16 + 0.25 * 1, 1e-9);
    assert_near(kf_lattice_value(&lattice, (double[]){-0.75, 0.5}), 0.25 * 16 + 0.25 * 9, 1e-9);
    assert_near(kf_lattice_value(&lattice, (double[]){0, -0.5}), (100 + 1) / 2., 1e-9);
}

static door door_with_range(double gap, double beyond_ends)
{
    door d = door_of(3, gap);
    const kf_plan_options *options = &d.request.options;
    d.request.constraints = constraints_of(
        d.request.robot, quoted("{'type': 'joint_range', 'joint': 'j0', 'min': %.17g, 'max': %.17g}",
                                options->start[0] - beyond_ends, options->goal[0] + beyond_ends));
    return d;
}

TEST(a_range_on_a_continuous_joint_opens_its_axis)
{
    const kf_plan *plan = plan_for(door_with_range(0.2, 1));
    assert_error(&plan->failure, "infeasible", "'near'");
    ck_assert_int_eq(plan->proof->lattice.axes[0].kind, KF_AXIS_OPEN);
}

TEST(a_goal_is_reached_at_another_turn_that_the_range_allows)
{
    door d = door_with_range(0.2, 5.5);
    const kf_plan *plan = plan_for(d);
    ck_assert_pstr_eq(plan->failure.code, NULL);
    assert_near(KF_ROW(plan->trajectory.positions, plan->trajectory.count - 1, 2)[0],
                d.request.options.goal[0] - 2 * M_PI, 1e-9);
}

TEST(a_proof_fails_if_the_goal_can_be_reached_at_another_turn)
{
    const kf_proof *proof = plan_for(door_with_range(0.2, 1))->proof;
    ck_assert_pstr_eq(flaw_in_proof(proof, door_with_range(0.2, 1)), NULL);
    ck_assert_ptr_nonnull(flaw_in_proof(proof, door_with_range(0.2, 5.5)));
}
