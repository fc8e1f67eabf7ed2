#include "world/mesh.h"
#include "support/scans.h"
#include "test.h"
#include "world/wireframe.h"

/* Covering a link with spheres takes a few passes over its hull's corners and edges, and over those of its
 * halves. `make bench SUITE=kernel` times the whole of it. */
TEST_EACH(the_work_on_a_convex_mesh_grows_only_with_its_triangles, 2)
{
    kf_arena *arena = kf_arena_new();
    int count = 0;
    const kf_triangle *triangles = sphere_triangles(arena, round ? 51 : 16, &count);
    const kf_mesh *mesh = kf_mesh_build(arena, triangles, count);
    ck_assert_int_eq(mesh->node_count, 0);
    /* By Euler's formula, if each corner is there once, and not once for each triangle that it is in. */
    ck_assert_int_eq(mesh->hull.point_count, count / 2 + 2);
    ck_assert_int_eq(mesh->hull.face_count, count);

    kf_wireframe whole = kf_wireframe_of(arena, &mesh->hull), halves[2];
    kf_wireframe_cut(arena, &whole, &KF_IDENTITY, 0.001, halves);
    for (int i = 0; i < 2; i++) {
        ck_assert_int_lt(halves[i].points.count, whole.points.count);
        ck_assert_int_lt(halves[i].edges.count, whole.edges.count);
    }
    kf_arena_free(arena);
}
