/* FCL for Python's ctypes: collisions and distances that share no code with keyframed. */
#include <fcl/fcl.h>

#include <algorithm>
#include <limits>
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

bool touch(const fcl::CollisionGeometryd &a, const fcl::Transform3d &at_a, const fcl::CollisionGeometryd &b,
           const fcl::Transform3d &at_b)
{
    if (are_far(a, at_a, b, at_b) || are_far(b, at_b, a, at_a))
        return false;
    fcl::CollisionRequestd request;
    request.gjk_solver_type = fcl::GST_INDEP;
    fcl::CollisionResultd result;
    return fcl::collide(&a, at_a, &b, at_b, request, result) > 0;
}

/* From a point, or 0 inside the shape. A ball's distance is this less its radius, and so has a sign. */
double distance_to(const fcl::CollisionGeometryd &shape, const fcl::Transform3d &pose,
                   const fcl::Vector3d &point)
{
    static const fcl::Sphered dot(0);
    fcl::DistanceRequestd request;
    request.gjk_solver_type = fcl::GST_INDEP;
    fcl::DistanceResultd result;
    const fcl::Transform3d at{Eigen::Translation3d(point)};
    return std::max(0.0, fcl::distance(&dot, at, &shape, pose, request, result));
}

/* Balls that move: `centres` has x, y and z for each sample and ball. */
struct moving_balls {
    const double *centres;
    int samples, count;
};

fcl::Vector3d centre_of(const moving_balls &balls, int sample, int ball)
{
    return fcl::Vector3d(balls.centres + 3 * (static_cast<long>(sample) * balls.count + ball));
}

/* The least of some distances at each sample, or `cap` if that is less. A pair is measured again only when
 * its balls have travelled far enough to make it the least. A pair's second is -1 if that does not move. */
template <typename Measure>
void find_least(const moving_balls &balls, const std::vector<std::pair<int, int>> &pairs, double cap,
                Measure measure, double *least)
{
    std::vector<double> travel(balls.count + 1);
    std::vector<double> slack(pairs.size(), -std::numeric_limits<double>::infinity());
    size_t nearest = 0;
    for (int sample = 0; sample < balls.samples; sample++) {
        for (int ball = 0; sample > 0 && ball < balls.count; ball++)
            travel[ball + 1] += (centre_of(balls, sample, ball) - centre_of(balls, sample - 1, ball)).norm();
        double best = cap;
        const auto consider = [&](size_t pair) {
            const double moved = travel[pairs[pair].first + 1] + travel[pairs[pair].second + 1];
            if (slack[pair] - moved >= best)
                return;
            const double distance = measure(sample, pair);
            slack[pair] = distance + moved;
            if (distance < best) {
                best = distance;
                nearest = pair;
            }
        };
        if (!pairs.empty())
            consider(nearest);
        for (size_t pair = 0; pair < pairs.size(); pair++)
            consider(pair);
        least[sample] = best;
    }
}

} // namespace

extern "C" {

int add_box(const double *size)
{
    return keep(std::make_shared<fcl::Boxd>(size[0], size[1], size[2]));
}

int add_sphere(double radius)
{
    return keep(std::make_shared<fcl::Sphered>(radius));
}

int add_cylinder(double radius, double length)
{
    return keep(std::make_shared<fcl::Cylinderd>(radius, length));
}

int add_capsule(double radius, double length)
{
    return keep(std::make_shared<fcl::Capsuled>(radius, length));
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
    for (int i = 0; i < count; i++, poses_a += 16, poses_b += 16)
        if (touch(*shapes[a], pose_at(poses_a), *shapes[b], pose_at(poses_b)))
            return i;
    return -1;
}

/* At each sample, the first pair that touches, or -1. `poses` has one of 4 by 4 for each shape and sample,
 * and `indices` has two for each pair. */
void touching_pairs(const int *ids, int count, const double *poses, int samples, const int *indices,
                    int pair_count, int *found)
{
    std::vector<fcl::Transform3d> placed(count);
    std::vector<fcl::Vector3d> centres(count);
    for (int sample = 0; sample < samples; sample++) {
        for (int i = 0; i < count; i++) {
            placed[i] = pose_at(poses + 16 * (static_cast<long>(i) * samples + sample));
            centres[i] = placed[i] * shapes[ids[i]]->aabb_center;
        }
        found[sample] = -1;
        for (int pair = 0; pair < pair_count && found[sample] < 0; pair++) {
            const int a = indices[2L * pair], b = indices[2L * pair + 1];
            const fcl::CollisionGeometryd &first = *shapes[ids[a]], &second = *shapes[ids[b]];
            const double reach = first.aabb_radius + second.aabb_radius;
            if ((centres[a] - centres[b]).squaredNorm() <= reach * reach &&
                touch(first, placed[a], second, placed[b]))
                found[sample] = pair;
        }
    }
}

/* At each sample, the least distance from the balls to shapes at rest, each with a pose of 4 by 4. */
void distances_to_shapes(const double *centres, int samples, const double *radii, int count, const int *ids,
                         const double *poses, int shape_count, double cap, double *least)
{
    const moving_balls balls = {centres, samples, count};
    std::vector<std::pair<int, int>> pairs;
    std::vector<fcl::Transform3d> placed;
    for (int shape = 0; shape < shape_count; shape++, poses += 16) {
        placed.push_back(pose_at(poses));
        for (int ball = 0; ball < count; ball++)
            pairs.emplace_back(ball, -1);
    }
    const auto measure = [&](int sample, size_t pair) {
        const size_t shape = pair / count;
        const int ball = pairs[pair].first;
        return distance_to(*shapes[ids[shape]], placed[shape], centre_of(balls, sample, ball)) - radii[ball];
    };
    find_least(balls, pairs, cap, measure, least);
}

/* The same between balls. `indices` has two for each pair. */
void distances_between(const double *centres, int samples, const double *radii, int count, const int *indices,
                       int pair_count, double cap, double *least)
{
    const moving_balls balls = {centres, samples, count};
    std::vector<std::pair<int, int>> pairs;
    for (; pair_count > 0; pair_count--, indices += 2)
        pairs.emplace_back(indices[0], indices[1]);
    const auto measure = [&](int sample, size_t pair) {
        const auto [a, b] = pairs[pair];
        const fcl::Vector3d gap = centre_of(balls, sample, a) - centre_of(balls, sample, b);
        return gap.norm() - radii[a] - radii[b];
    };
    find_least(balls, pairs, cap, measure, least);
}
}
