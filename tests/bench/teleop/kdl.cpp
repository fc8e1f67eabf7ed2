#include "bench/teleop/kdl.h"

#include <kdl/chainfksolverpos_recursive.hpp>
#include <kdl/chainiksolverpos_lma.hpp>
#include <kdl/chainiksolverpos_nr_jl.hpp>
#include <kdl/chainiksolvervel_pinv.hpp>

namespace
{
constexpr double PRECISION = 1e-4;
constexpr int ITERATIONS = 100;

KDL::Frame frame_of(const baseline_pose &pose)
{
    const double *n = pose.numbers;
    return {KDL::Rotation({n[0], n[1], n[2]}, {n[3], n[4], n[5]}, {n[6], n[7], n[8]}), {n[9], n[10], n[11]}};
}

KDL::JntArray joints_of(unsigned dof, const double *q)
{
    KDL::JntArray joints(dof);
    joints.data = Eigen::Map<const Eigen::VectorXd>(q, dof);
    return joints;
}

/* Ours. */
Eigen::Matrix<double, 6, 1> weights()
{
    return (Eigen::Matrix<double, 6, 1>() << 1, 1, 1, 0.25, 0.25, 0.25).finished();
}
} // namespace

struct kdl_arm {
    KDL::Chain chain;
    KDL::JntArray lower, upper;
    KDL::ChainFkSolverPos_recursive forward{chain};
    KDL::ChainIkSolverVel_pinv velocity{chain};
    KDL::ChainIkSolverPos_NR_JL newton{chain, lower, upper, forward, velocity, ITERATIONS, PRECISION};
    KDL::ChainIkSolverPos_LMA levenberg{chain, weights(), PRECISION, ITERATIONS};
};

kdl_arm *kdl_arm_new(int dof, const baseline_pose *origins, const double *lower, const double *upper)
{
    KDL::Chain chain;
    for (int j = 0; j <= dof; j++)
        chain.addSegment(
            KDL::Segment(KDL::Joint(j ? KDL::Joint::RotZ : KDL::Joint::Fixed), frame_of(origins[j])));
    return new kdl_arm{chain, joints_of(dof, lower), joints_of(dof, upper)};
}

void kdl_arm_free(kdl_arm *arm)
{
    delete arm;
}

void kdl_solve(kdl_arm *arm, kdl_method method, const baseline_pose *target, double *q)
{
    const unsigned dof = arm->chain.getNrOfJoints();
    KDL::JntArray result(dof);
    if (method == KDL_NEWTON)
        arm->newton.CartToJnt(joints_of(dof, q), frame_of(*target), result);
    else
        arm->levenberg.CartToJnt(joints_of(dof, q), frame_of(*target), result);
    Eigen::Map<Eigen::VectorXd>(q, dof) = result.data;
}
