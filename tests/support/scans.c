#include "support/scans.h"

typedef KF_LIST(kf_triangle) triangle_list;

static const kf_scene *finished(kf_scene *scene)
{
    kf_scene_finish(scene);
    return kept_scene(scene);
}

const kf_scene *as_boxes(const kf_scene *scene)
{
    kf_scene *boxes = kf_scene_new();
    for (int i = 0; i < scene->obstacles.count; i++) {
        kf_obstacle box = scene->obstacles.items[i];
        double radius = box.shape.radius;
        box.shape =
            kf_box(kf_scale(kf_add(box.shape.half, (kf_vec3){radius, radius, radius}), 2), box.shape.pose);
        kf_scene_add(boxes, box);
    }
    return finished(boxes);
}

static void add_face(kf_arena *arena, triangle_list *triangles, const kf_transform *face, double spacing,
                     double noise)
{
    int columns = kf_piece_count(2 * kf_norm(face->x), spacing, 1 << 12),
        rows = kf_piece_count(2 * kf_norm(face->y), spacing, 1 << 12);
    for (int cell = 0; cell < columns * rows; cell++) {
        kf_vec3 corners[4];
        for (int i = 0; i < 4; i++) {
            int column = cell % columns + i % 2, row = cell / columns + i / 2;
            /* By its place, so that neighbours share it. */
            double depth = kf_random_between(&(kf_random){(uint64_t)row << 20 | (uint64_t)column}, 0, noise);
            corners[i] = kf_apply(face, (kf_vec3){2.0 * column / columns - 1, 2.0 * row / rows - 1, -depth});
        }
        *KF_APPEND(arena, *triangles) = (kf_triangle){{corners[0], corners[1], corners[2]}};
        *KF_APPEND(arena, *triangles) = (kf_triangle){{corners[1], corners[3], corners[2]}};
    }
}

const kf_scene *as_scan(const kf_scene *boxes, int count, double noise)
{
    const kf_obstacle *first = boxes->obstacles.items, *end = first + boxes->obstacles.count;
    double area = 0;
    for (const kf_obstacle *box = first; box < end; box++)
        area +=
            8 * kf_dot(box->shape.half, (kf_vec3){box->shape.half.y, box->shape.half.z, box->shape.half.x});
    kf_scene *scan = kf_scene_new();
    triangle_list triangles = {0};
    for (const kf_obstacle *box = first; box < end; box++) {
        const kf_transform *pose = &box->shape.pose;
        kf_vec3 half = box->shape.half,
                axes[] = {kf_scale(pose->x, half.x), kf_scale(pose->y, half.y), kf_scale(pose->z, half.z)};
        for (int side = 0; side < 6; side++) {
            kf_vec3 out = kf_scale(axes[side % 3], side < 3 ? 1 : -1);
            kf_transform face = {axes[(side + 1) % 3], axes[(side + 2) % 3], kf_unit(out),
                                 kf_add(pose->p, out)};
            add_face(scan->arena, &triangles, &face, sqrt(2 * area / count), noise);
        }
    }
    kf_scene_add(scan, (kf_obstacle){"scan",
                                     {.kind = KF_SHAPE_MESH, .pose = KF_IDENTITY},
                                     triangles.count,
                                     .triangles = triangles.items});
    return finished(scan);
}

const kf_scene *as_cloud(const kf_scene *scan, double radius)
{
    const kf_obstacle *surface = scan->obstacles.items;
    kf_scene *cloud = kf_scene_new();
    kf_vec3 *points = KF_NEW(cloud->arena, kf_vec3, surface->element_count);
    for (int i = 0; i < surface->element_count; i++)
        points[i] = kf_triangle_centre(&surface->triangles[i]);
    kf_scene_add(cloud, (kf_obstacle){"cloud", kf_sphere(radius, KF_IDENTITY), surface->element_count,
                                      .points = points});
    return finished(cloud);
}

static kf_vec3 point_on_sphere(int rings, int ring, int meridian)
{
    double polar = M_PI * ring / rings, azimuth = M_PI * (meridian % (2 * rings)) / rings;
    double from_axis = ring % rings == 0 ? 0 : sin(polar);
    return kf_scale((kf_vec3){from_axis * cos(azimuth), from_axis * sin(azimuth), cos(polar)}, 0.1);
}

const kf_triangle *sphere_triangles(kf_arena *arena, int rings, int *count)
{
    triangle_list all = {0};
    for (int ring = 1; ring < rings; ring++) {
        for (int meridian = 0; meridian < 2 * rings; meridian++) {
            kf_vec3 west = point_on_sphere(rings, ring, meridian),
                    east = point_on_sphere(rings, ring, meridian + 1);
            *KF_APPEND(arena, all) = (kf_triangle){{west, east, point_on_sphere(rings, ring - 1, meridian)}};
            *KF_APPEND(arena, all) =
                (kf_triangle){{east, west, point_on_sphere(rings, ring + 1, meridian + 1)}};
        }
    }
    *count = all.count;
    return all.items;
}
