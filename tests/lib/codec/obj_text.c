#include "codec/common/mesh_import.h"
#include "support/fixtures.h"
#include "test.h"

/* The spare last vertex would take the place of one that is skipped. */
static kf_points triangle_with(const char *second_vertex, kf_error *error)
{
    const char *text = kf_arena_format(scratch(), "v 0 0 0\n%s\nv 0 2 0\nv 0 0 3\n f 1 2 3", second_vertex);
    kf_mesh_order order = {.format = "obj", .of_triangles = true, .most_points = 9, .size = strlen(text)};
    return kf_mesh_import(scratch(), &order, text, error);
}

static const char *const VERTICES[] = {"v .5 .0 .0",        "  v 0.5 0 0",        "\tv\t0.5\t0\t0\r",
                                       "v 1 0 0 2",         "v .5 0 0 1 1 1 1",   "v 0.5 0 0 # 2 of 4",
                                       "v 0.5 \\\r\n  0 0", "vn 0 0 1\rv 0.5 0 0"};

TEST_EACH(no_vertex_of_an_obj_file_is_skipped, KF_COUNT(VERTICES))
{
    kf_points corners = triangle_with(VERTICES[round], &(kf_error){0});
    ck_assert_int_eq(corners.count, 3);
    assert_near(kf_distance(corners.items[1], (kf_vec3){0.5, 0, 0}), 0, 1e-9);
    assert_near(kf_distance(corners.items[2], (kf_vec3){0, 2, 0}), 0, 1e-9);
}

TEST_EACH(a_vertex_without_three_numbers_is_refused, 2)
{
    kf_error error = {0};
    ck_assert_int_eq(triangle_with(round ? "v 1 2" : "v 1 two 3", &error).count, 0);
    assert_error(&error, "invalid_mesh", "vertex 2");
}
