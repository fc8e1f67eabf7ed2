#include "plan/rrt/via_region.h"

#include "learn/resampled_demo.h"

enum { TIP_COORDINATES = 6, MOST_COORDINATES = TIP_COORDINATES + KF_MAX_JOINTS };

static const double ORIGIN[MOST_COORDINATES];

kf_via_region kf_via_region_at(kf_arena *arena, const kf_kinematics *kinematics, double extent,
                               const double *centre, kf_spread tolerance)
{
    kf_twist *jacobian = KF_NEW(arena, kf_twist, kinematics->dof);
    double *weights = KF_NEW(arena, double, kinematics->dof);
    kf_link_pose(kinematics, centre, kinematics->tip, jacobian);
    for (int j = 0; j < kinematics->dof; j++) {
        jacobian[j].linear = kf_scale(jacobian[j].linear, 1 / tolerance.distance);
        jacobian[j].angular = kf_scale(jacobian[j].angular, 1 / tolerance.angle);
        weights[j] = 1 / (tolerance.joints * kf_joint_unit(&kinematics->joints[j], extent));
    }
    return (kf_via_region){kinematics->dof, centre, jacobian, weights};
}

/* The Frobenius norm of the Jacobian bounds its gain. */
double kf_via_region_radius(const kf_via_region *region)
{
    double tip = 0, joints = 0;
    for (int j = 0; j < region->dof; j++) {
        const kf_twist *column = &region->jacobian[j];
        tip += kf_dot(column->linear, column->linear) + kf_dot(column->angular, column->angular);
        joints = kf_max(joints, region->weights[j]);
    }
    return 1 / sqrt(tip + joints * joints);
}

/* Those in which the region is the unit ball round the origin. */
static void coordinates_of(const kf_via_region *region, const double *q, double *coordinates)
{
    kf_vec3 tip[2] = {0};
    for (int j = 0; j < region->dof; j++) {
        double offset = q[j] - region->centre[j];
        tip[0] = kf_add(tip[0], kf_scale(region->jacobian[j].linear, offset));
        tip[1] = kf_add(tip[1], kf_scale(region->jacobian[j].angular, offset));
        coordinates[TIP_COORDINATES + j] = region->weights[j] * offset;
    }
    memcpy(coordinates, tip, sizeof tip);
}

double kf_via_distance(const kf_via_region *region, const double *a, const double *b, double *share)
{
    double from[MOST_COORDINATES], to[MOST_COORDINATES];
    coordinates_of(region, a, from);
    coordinates_of(region, b, to);
    return kf_project_onto_edge(TIP_COORDINATES + region->dof, ORIGIN, from, to, share);
}

double kf_via_length(const kf_via_region *region, const double *a, const double *b)
{
    kf_via_region round_a = *region;
    double coordinates[MOST_COORDINATES];
    round_a.centre = a;
    coordinates_of(&round_a, b, coordinates);
    return kf_joints_distance(TIP_COORDINATES + region->dof, ORIGIN, coordinates);
}

/* Advances *share to where the line from a to b is first inside the unit ball. */
static bool enters_ball(int width, const double *a, const double *b, double *share)
{
    double along = 0, across = 0, outside = -1;
    for (int i = 0; i < width; i++) {
        double step = b[i] - a[i], gap = a[i] + *share * step;
        along += step * step;
        across += step * gap;
        outside += gap * gap;
    }
    if (outside <= 0)
        return true;
    double discriminant = across * across - along * outside;
    if (!(across < 0 && discriminant >= 0))
        return false;
    *share += outside / (sqrt(discriminant) - across);
    return *share <= 1;
}

bool kf_enters(const kf_via_region *region, const kf_path *path, kf_path_place *place)
{
    double ends[2][MOST_COORDINATES];
    coordinates_of(region, kf_path_at(path, place->edge), ends[place->edge % 2]);
    for (kf_path_place at = *place; at.edge < path->count; at = (kf_path_place){at.edge + 1, 0}) {
        double *next = ends[(at.edge + 1) % 2];
        coordinates_of(region, kf_path_at(path, kf_min_int(at.edge + 1, path->count - 1)), next);
        if (enters_ball(TIP_COORDINATES + region->dof, ends[at.edge % 2], next, &at.share)) {
            *place = at;
            return true;
        }
    }
    return false;
}

kf_path_place kf_nearest_approach(const kf_via_region *region, const kf_path *path, kf_path_place from)
{
    kf_path_place nearest = from;
    double least = INFINITY;
    for (int edge = from.edge; edge < path->count - 1; edge++) {
        double share,
            away = kf_via_distance(region, kf_path_at(path, edge), kf_path_at(path, edge + 1), &share);
        if (away > least)
            break;
        if (away < least)
            nearest = (kf_path_place){edge, edge == from.edge ? kf_max(share, from.share) : share};
        least = away;
    }
    return nearest;
}

bool kf_passes_regions(const kf_via_regions *via, const kf_path *path)
{
    kf_path_place place = {0};
    for (int i = 0; i < via->count; i++)
        if (!kf_enters(&via->items[i], path, &place))
            return false;
    return true;
}
