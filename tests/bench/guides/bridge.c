/* The bridge test (Hsu, Jiang, Reif and Sun): a clear point between two near ones that collide. */
#include "bench/guides/parts.h"
#include "world/collision.h"

enum { BATCHES = 4 };
static const double SPREAD = 0.1; /* rad */

/* As in their hybrid, half of the samples stay uniform, as does one for which no bridge is found. */
void sample_bridges(kf_planning_context *planning, const kf_validity_space *space, double *q)
{
    const kf_collision_kernel *kernel = kf_collision_kernel_for(planning->isa);
    int dof = planning->dof, lanes = kf_isa_lanes(planning->isa);
    double ends[2][KF_MAX_LANES * KF_MAX_JOINTS], middle[KF_MAX_JOINTS];
    for (int batch = kf_random_index(&planning->random, 2) * BATCHES; batch < BATCHES; batch++) {
        for (int i = 0; i < lanes; i++)
            kf_sample_uniform(planning->kinematics, &planning->random, q, KF_ROW(ends[0], i, dof));
        kf_lane_bits bridges = kernel->colliding(&space->world, ends[0], lanes);
        for (int i = 0; i < lanes * dof; i++)
            ends[1][i] =
                ends[0][i] + (bridges >> (i / dof) & 1 ? SPREAD * kf_random_normal(&planning->random) : 0);
        for (bridges &= kernel->colliding(&space->world, ends[1], lanes); bridges; bridges &= bridges - 1) {
            int i = __builtin_ctz(bridges);
            kf_joints_between(dof, KF_ROW(ends[0], i, dof), KF_ROW(ends[1], i, dof), 0.5, middle);
            if (kf_keep_valid(planning, space, middle, 1)) {
                kf_joints_copy(dof, middle, q);
                return;
            }
        }
    }
}
