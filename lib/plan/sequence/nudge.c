#include "plan/sequence/nudge.h"

enum { DIRECTIONS = 16 };

static const double SHORTEST = 0.000125, PROBE = 0.005; /* m */

/* The first distance that is enough may leave almost no room, so this multiple of it is preferred. */
static const double ROOMIER = 1.5;

/* Rows of joint motion for each metre of the tip: along the root's axes, up first; along the tool's; and
 * diagonally across the tool. */
static void find_directions(const kf_nudger *nudger, const double *q, double *directions)
{
    int dof = nudger->planning->dof;
    kf_transform pose = kf_tool_pose(nudger->tip, q);
    const kf_vec3 axes[DIRECTIONS / 2] = {{0, 0, 1},
                                          {1, 0, 0},
                                          {0, 1, 0},
                                          pose.z,
                                          pose.x,
                                          pose.y,
                                          kf_unit(kf_add(pose.x, pose.y)),
                                          kf_unit(kf_sub(pose.x, pose.y))};
    double probed[3][KF_MAX_JOINTS];
    for (int axis = 0; axis < 3; axis++) {
        kf_joints_copy(dof, q, probed[axis]);
        kf_reach(nudger->tip, kf_displace(pose, kf_scale(axes[axis], PROBE), (kf_vec3){0}), probed[axis]);
    }
    for (int i = 0; i < DIRECTIONS; i++) {
        double *direction = KF_ROW(directions, i, dof);
        for (int j = 0; j < dof; j++) {
            kf_vec3 rates = {probed[1][j] - q[j], probed[2][j] - q[j], probed[0][j] - q[j]};
            direction[j] = (i % 2 ? -1 : 1) * kf_dot(rates, axes[i / 2]) / PROBE;
        }
    }
}

bool kf_nudge(const kf_nudger *nudger, double farthest, double *q)
{
    int dof = nudger->planning->dof;
    double directions[DIRECTIONS * KF_MAX_JOINTS], moved[DIRECTIONS * KF_MAX_JOINTS], roomier[KF_MAX_JOINTS];
    find_directions(nudger, q, directions);
    for (int doublings = 0; ldexp(SHORTEST, doublings) <= farthest; doublings++) {
        double distance = ldexp(SHORTEST, doublings);
        for (int i = 0; i < DIRECTIONS * dof; i++)
            moved[i] = q[i % dof] + distance * directions[i];
        if (!kf_keep_valid(nudger->planning, nudger->space, moved, DIRECTIONS))
            continue;
        kf_joints_between(dof, q, moved, kf_min(ROOMIER, farthest / distance), roomier);
        kf_joints_copy(dof, kf_keep_valid(nudger->planning, nudger->space, roomier, 1) ? roomier : moved, q);
        return true;
    }
    return false;
}
