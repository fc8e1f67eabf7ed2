#include "trajectory/rate_limits.h"

kf_rate_limits kf_rate_limits_of(const kf_kinematics *kinematics, const kf_plan_options *options,
                                 double time_scale)
{
    kf_rate_limits limits = {0};
    for (int j = 0; j < kinematics->dof; j++) {
        const kf_joint *joint = &kinematics->joints[j];
        limits.velocity[j] = KF_JOINT_HEADROOM * options->velocity_scale * joint->max_velocity / time_scale;
        limits.acceleration[j] =
            KF_JOINT_HEADROOM * options->acceleration_scale * joint->max_acceleration / pow(time_scale, 2);
        limits.jerk[j] =
            KF_JOINT_HEADROOM * options->acceleration_scale * joint->max_jerk / pow(time_scale, 3);
    }
    return limits;
}

bool kf_edge_keeps_limits(const kf_trajectory *trajectory, int dof, int edge, const kf_rate_limits *limits)
{
    const double *const orders[] = {limits->velocity, limits->acceleration, limits->jerk};
    const double slack = 2 / (1 + KF_JOINT_HEADROOM);
    kf_bezier curve;
    kf_spline_piece(trajectory, dof, edge, &curve);
    for (int order = 0; order < KF_COUNT(orders); order++) {
        kf_bezier_derivative(&curve, trajectory->times[edge + 1] - trajectory->times[edge], &curve);
        for (int i = 0; i <= curve.degree; i++)
            for (int j = 0; j < dof; j++)
                if (!(fabs(curve.points[i][j]) <= slack * orders[order][j]))
                    return false;
    }
    return true;
}
