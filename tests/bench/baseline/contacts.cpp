/* FCL for Python's ctypes: a collision check that shares no code with keyframed. */
#include <fcl/fcl.h>

#include <memory>
#include <vector>

namespace
{

std::vector<std::shared_ptr<fcl::CollisionGeometryd>> shapes;

int keep(const std::shared_ptr<fcl::CollisionGeometryd> &shape)
{
    shape->computeLocalAABB();
    shapes.push_back(shape);
    return static_cast<int>(shapes.size()) - 1;
}

fcl::Transform3d pose_at(const double *rows)
{
    return fcl::Transform3d(Eigen::Map<const Eigen::Matrix<double, 4, 4, Eigen::RowMajor>>(rows));
}

bool are_far(const fcl::CollisionGeometryd &a, const fcl::Transform3d &at_a, const fcl::CollisionGeometryd &b,
             const fcl::Transform3d &at_b)
{
    const fcl::Vector3d centre = at_b.inverse() * (at_a * a.aabb_center);
    return (centre - centre.cwiseMax(b.aabb_local.min_).cwiseMin(b.aabb_local.max_)).norm() > a.aabb_radius;
}

} // namespace

extern "C" {

int add_box(const double *size)
{
    return keep(std::make_shared<fcl::Boxd>(size[0], size[1], size[2]));
}

/* Nine numbers for each triangle. */
int add_mesh(const double *corners, int count)
{
    auto mesh = std::make_shared<fcl::BVHModel<fcl::OBBRSSd>>();
    mesh->beginModel();
    for (; count > 0; count--, corners += 9)
        mesh->addTriangle(fcl::Vector3d(corners), fcl::Vector3d(corners + 3), fcl::Vector3d(corners + 6));
    mesh->endModel();
    return keep(mesh);
}

/* Each shape has `count` poses of 4 by 4. Returns the first at which the two touch, or -1. */
int first_contact(int a, const double *poses_a, int b, const double *poses_b, int count)
{
    fcl::CollisionRequestd request;
    request.gjk_solver_type = fcl::GST_INDEP;
    for (int i = 0; i < count; i++, poses_a += 16, poses_b += 16) {
        const fcl::Transform3d at_a = pose_at(poses_a), at_b = pose_at(poses_b);
        if (are_far(*shapes[a], at_a, *shapes[b], at_b) || are_far(*shapes[b], at_b, *shapes[a], at_a))
            continue;
        fcl::CollisionResultd result;
        if (fcl::collide(shapes[a].get(), at_a, shapes[b].get(), at_b, request, result) > 0)
            return i;
    }
    return -1;
}
}
