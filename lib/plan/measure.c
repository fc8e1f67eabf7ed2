#include "plan/measure.h"

#include "constraint/evaluate.h"

/* A margin under this is taken in double precision, where rounding cannot turn its sign; m or rad. */
static const double CLOSE_CALL = 1e-4;

static void measure_lengths(const kf_kinematics *kinematics, kf_plan *plan)
{
    kf_vec3 before = {0};
    for (int point = 0; point < plan->trajectory.count; point++) {
        const double *q = KF_ROW(plan->trajectory.positions, point, plan->dof);
        kf_vec3 tip = kf_link_pose(kinematics, q, kinematics->tip, NULL).p;
        if (point > 0) {
            plan->metrics.joint_length += kf_joints_distance(plan->dof, q - plan->dof, q);
            plan->metrics.tip_length += kf_distance(before, tip);
        }
        before = tip;
    }
}

static void add_margins(const kf_constraint_set *set, int constraint, kf_plan *plan)
{
    const kf_trajectory *trajectory = &plan->trajectory;
    double *values = KF_NEW(plan->arena, double, trajectory->count);
    for (int first = 0, lanes = kf_isa_lanes(set->isa); first < trajectory->count; first += lanes)
        kf_constraint_kernel_for(set->isa)->excess(set, KF_ROW(trajectory->positions, first, plan->dof),
                                                   kf_min_int(lanes, trajectory->count - first),
                                                   values + first);
    for (int point = 0; point < trajectory->count; point++)
        values[point] = fabs(values[point]) < CLOSE_CALL * (1 + set->kinematics->span)
                            ? -kf_excess(set, KF_ROW(trajectory->positions, point, plan->dof))
                            : -values[point];
    *KF_APPEND(plan->arena, plan->margins) =
        (kf_margins){constraint, set->bounds_distances, set->bounds_angles, values};
}

void kf_plan_measure(const kf_kinematics *kinematics, kf_plan *plan)
{
    measure_lengths(kinematics, plan);
    kf_constraint_bits kept = 0;
    for (int i = 0; i < plan->segments.count; i++)
        kept |= plan->segments.items[i].constraints;
    for (int i = 0; i < plan->constraints->list.count; i++) {
        kf_constraint_set set;
        if ((kept & KF_BIT(i)) &&
            kf_constraint_set_compile(plan->arena, kinematics, plan->constraints, KF_BIT(i),
                                      plan->metrics.isa, &set, &(kf_error){0}))
            add_margins(&set, i, plan);
    }
}
