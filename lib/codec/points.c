#include "codec/points.h"

#include "codec/doubles.h"
#include "codec/json_dump.h"

enum { VECTORS = 3 };

const char *kf_points_pack(kf_arena *arena, const kf_plan *plan, size_t *size)
{
    int dof = plan->dof, width = 1 + VECTORS * dof + plan->margins.count;
    double *rows = KF_NEW(arena, double, (size_t)width *(size_t)plan->trajectory.count), *next = rows;
    for (int i = 0; i < plan->trajectory.count; i++) {
        kf_point point = kf_plan_point(plan, i);
        const double *vectors[VECTORS] = {point.positions, point.velocities, point.accelerations};
        kf_swap_doubles(&point.time, 1, next++);
        for (int v = 0; v < VECTORS; v++, next += dof)
            kf_swap_doubles(vectors[v], dof, next);
        for (int m = 0; m < plan->margins.count; m++)
            kf_swap_doubles(&plan->margins.items[m].values[i], 1, next++);
    }
    *size = (size_t)(next - rows) * sizeof *rows;
    return (const char *)rows;
}

static void write_point(kf_json_writer *out, const double *row, int dof)
{
    static const char *const OPENINGS[VECTORS] = {",\"positions\":[", "],\"velocities\":[",
                                                  "],\"accelerations\":["};
    kf_write_raw(out, "{\"time\":");
    kf_write_numbers(out, row, 1);
    for (int v = 0; v < VECTORS; v++) {
        kf_write_raw(out, OPENINGS[v]);
        kf_write_numbers(out, KF_ROW(row + 1, v, dof), dof);
    }
    kf_write_raw(out, "]}");
}

const char *kf_points_unpack(kf_arena *arena, const json_t *summary, const char *packed, size_t size)
{
    const json_t *margins = json_object_get(summary, "margins");
    int dof = (int)json_array_size(json_object_get(summary, "joint_names")), first_margin = 1 + VECTORS * dof,
        width = first_margin + (int)json_array_size(margins), count = (int)(size / sizeof(double)) / width;
    double *rows = KF_NEW(arena, double, count *width);
    kf_swap_doubles(packed, count * width, rows);
    kf_json_writer out = {0};
    kf_write_raw(&out, "{");
    kf_write_members(&out, summary, "margins points");
    kf_write_raw(&out, "\"margins\":[");
    for (int column = first_margin; column < width; column++) {
        kf_write_raw(&out, column > first_margin ? ",{" : "{");
        kf_write_members(&out, json_array_get(margins, (size_t)(column - first_margin)), "values");
        kf_write_raw(&out, "\"values\":[");
        for (int i = 0; i < count; i++) {
            kf_write_raw(&out, i ? "," : "");
            kf_write_numbers(&out, KF_ROW(rows, i, width) + column, 1);
        }
        kf_write_raw(&out, "]}");
    }
    kf_write_raw(&out, "],\"points\":[");
    for (int i = 0; i < count; i++) {
        kf_write_raw(&out, i ? "," : "");
        write_point(&out, KF_ROW(rows, i, width), dof);
    }
    kf_write_raw(&out, "]}");
    return kf_written(arena, &out);
}
