#include "world/mass.h"
#include "test.h"
#include "world/scene.h"

#define PLACED                                                                                           \
    "'name': 'a', 'mass': 2, 'pose': {'position': [3, 1, 2], 'orientation': {'x': 0, 'y': 0.6, 'z': 0, " \
    "'w': 0.8}}, "                                                                                       \
    "'offset': {'position': [0.1, -0.2, 0.3], 'orientation': {'x': 0.5, 'y': 0.1, 'z': 0.5, 'w': 0.7}}"

static const kf_obstacle *obstacle_of(const char *shape)
{
    return scene_of(quoted("{" PLACED ", %s}", shape))->obstacles.items;
}

static void assert_same_inertia(kf_inertia a, kf_inertia b, double tolerance)
{
    assert_near(a.mass, b.mass, 1e-9);
    assert_near(kf_distance(a.first_moment, b.first_moment), 0, tolerance);
    const kf_vec3 axes[] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
    for (int i = 0; i < KF_COUNT(axes); i++)
        assert_near(
            kf_distance(kf_tensor_times(&a.rotational, axes[i]), kf_tensor_times(&b.rotational, axes[i])), 0,
            tolerance);
}

static const char *const PRIMITIVES[] = {
    "'shape': 'box', 'size': [0.2, 0.6, 0.9]",
    "'shape': 'sphere', 'radius': 0.4",
    "'shape': 'cylinder', 'radius': 0.3, 'length': 0.8",
    "'shape': 'capsule', 'radius': 0.25, 'length': 0.4",
};

TEST_EACH(a_primitive_has_the_inertia_of_the_grid_points_inside_it, KF_COUNT(PRIMITIVES))
{
    enum { CELLS = 60 };
    const kf_obstacle *obstacle = obstacle_of(PRIMITIVES[round]);
    kf_inertia sum = {0};
    for (int i = 0; i < CELLS * CELLS * CELLS; i++) {
        int x = i % CELLS, y = i / CELLS % CELLS, z = i / CELLS / CELLS;
        kf_vec3 point = {(x + 0.5) / CELLS - 0.5, (y + 0.5) / CELLS - 0.5, (z + 0.5) / CELLS - 0.5};
        if (kf_primitive_distance(&obstacle->shape, point) < 0)
            sum = kf_inertia_add(sum, kf_point_mass(1, kf_apply(obstacle->offset, point)));
    }
    assert_same_inertia(kf_obstacle_inertia(obstacle), kf_inertia_scale(sum, 2 / sum.mass), 1e-3);
}

TEST(an_open_mesh_counts_as_its_hull)
{
    const kf_obstacle *two_faces = obstacle_of(
        "'shape': 'mesh', 'scale': [0.1, 0.3, 0.45], 'triangles': [0, 1, 2, 1, 2, 3, 4, 5, 6, 5, 6, 7], "
        "'vertices': [-1,-1,-1, -1,-1,1, -1,1,-1, -1,1,1, 1,-1,-1, 1,-1,1, 1,1,-1, 1,1,1]");
    assert_same_inertia(kf_obstacle_inertia(two_faces), kf_obstacle_inertia(obstacle_of(PRIMITIVES[0])),
                        1e-8);
}

TEST(a_flat_mesh_has_its_mass_at_its_corners)
{
    const kf_obstacle *flat =
        obstacle_of("'shape': 'mesh', 'triangles': [0, 1, 2], 'vertices': [0,0,0, 3,0,0, 0,3,0]");
    kf_inertia inertia = kf_obstacle_inertia(flat);
    assert_near(inertia.mass, 2, 1e-9);
    assert_near(kf_distance(kf_scale(inertia.first_moment, 0.5), kf_apply(flat->offset, (kf_vec3){1, 1, 0})),
                0, 1e-6);
}
