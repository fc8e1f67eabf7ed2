#include "learn/membership.h"

#include "constraint/carry.h"
#include "constraint/evaluate.h"
#include "world/scene.h"

kf_constraint_bits *kf_carriers_along(kf_arena *arena, const kf_constraints *constraints,
                                      const kf_constraint_bits *annotations, int count)
{
    kf_constraint_bits *carriers = KF_NEW(arena, kf_constraint_bits, count),
                       carries = kf_carries(constraints, NULL);
    kf_constraint_bits holding = 0, before = 0;
    for (int i = 0; i < count; i++) {
        holding = carriers[i] = kf_hand_over(constraints, holding, annotations[i] & carries & ~before);
        before = annotations[i];
    }
    return carriers;
}

static void compile(kf_membership_test *test, const kf_resampled_demo *demo, kf_constraint_bits carriers)
{
    kf_constraint_bits bit = KF_BIT(test->constraint);
    /* A carry restricts nothing by itself, but beside another of its object it would ask that the two agree.
     */
    kf_constraint_bits bits = bit & kf_carries(test->constraints, NULL) ? bit : bit | carriers;
    kf_constraints constraints = *test->constraints;
    if (demo->object_poses.count > 0)
        constraints.scene = kf_scene_of_frames(test->arena, &demo->object_poses);
    test->demo = demo;
    test->carriers = carriers;
    test->is_known = !kf_on_unplaced_objects(test->kinematics, &constraints, bits) &&
                     kf_constraint_set_compile(test->arena, test->kinematics, &constraints, bits,
                                               KF_ISA_EXACT, &test->set, test->error);
    if (test->is_known)
        test->set =
            kf_constraint_set_loosened(test->arena, &test->set, test->distance_slack, test->angle_slack);
}

kf_membership kf_test_membership(kf_membership_test *test, const kf_resampled_demo *demo,
                                 kf_constraint_bits carriers, int frame)
{
    if (demo != test->demo || carriers != test->carriers)
        compile(test, demo, carriers);
    if (!test->is_known)
        return KF_UNKNOWN;
    return kf_is_inside(&test->set, KF_ROW(demo->positions, frame, test->kinematics->dof)) ? KF_INSIDE
                                                                                           : KF_OUTSIDE;
}
