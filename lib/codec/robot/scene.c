#include "codec/robot/scene.h"

#include "base/error.h"
#include "codec/robot/grasping.h"
#include "codec/robot/mesh_file.h"

enum { BOX, SPHERE, CYLINDER, CAPSULE, MESH, POINTS };

#define ANY "name shape pose offset mass " KF_OBSTACLE_GRASPING_KEYS " "
static const char *const KEYS[] = {ANY "size",
                                   ANY "radius",
                                   ANY "radius length",
                                   ANY "radius length",
                                   ANY "file vertices triangles scale",
                                   ANY "file vertices radius scale"};

static double read_size(const kf_field *obstacle, const char *key)
{
    return kf_read_number(kf_member(obstacle, key), 0, KF_LARGEST_LENGTH);
}

static kf_shape read_shape(const kf_field *obstacle, int kind, kf_transform pose)
{
    if (kind == MESH)
        return (kf_shape){.kind = KF_SHAPE_MESH, .pose = pose};
    if (kind == BOX) {
        kf_field size = kf_member(obstacle, "size");
        kf_vec3 edges = kf_read_vector(size);
        if (edges.x < 0 || edges.y < 0 || edges.z < 0)
            kf_expect(size, "three edge lengths, none negative");
        return kf_box(edges, pose);
    }
    double radius = read_size(obstacle, "radius");
    return kind == SPHERE || kind == POINTS
               ? kf_sphere(radius, pose)
               : (kind == CAPSULE ? kf_capsule : kf_cylinder)(radius, read_size(obstacle, "length"), pose);
}

/* A list of vectors, or of their x, y and z in turn. */
static kf_points read_vertices(kf_arena *arena, kf_field list, kf_vec3 scale)
{
    int count = kf_read_array(list);
    bool is_flat = json_is_number(json_array_get(list.json, 0));
    if (count == 0 || (is_flat && count % 3))
        kf_expect(list, "a list of vectors, or of three numbers for each");
    kf_points points = {.count = list.error->code ? 0 : is_flat ? count / 3 : count};
    points.items = KF_NEW(arena, kf_vec3, points.count);
    for (int i = 0; i < points.count && !list.error->code; i++) {
        double xyz[3] = {0};
        for (int axis = 0; is_flat && axis < 3; axis++)
            xyz[axis] = kf_read_number(kf_item(&list, 3 * i + axis), -KF_LARGEST_LENGTH, KF_LARGEST_LENGTH);
        kf_vec3 v = is_flat ? (kf_vec3){xyz[0], xyz[1], xyz[2]} : kf_read_vector(kf_item(&list, i));
        points.items[i] = (kf_vec3){v.x * scale.x, v.y * scale.y, v.z * scale.z};
        if (kf_norm(points.items[i]) > 2 * KF_LARGEST_LENGTH)
            kf_expect(list, "within 100 km, once scaled");
    }
    return points;
}

static kf_points read_corners(kf_arena *arena, kf_field indices, kf_points vertices)
{
    kf_points corners = {.count = kf_read_array(indices)};
    if (corners.count == 0 || corners.count % 3)
        kf_expect(indices, "a list with three indices into 'vertices' for each triangle");
    corners.items = KF_NEW(arena, kf_vec3, corners.count);
    EACH_ITEM(index, &indices)
        corners.items[index.index] = vertices.items[kf_read_integer(index, 0, vertices.count - 1)];
    return corners;
}

/* A depth camera writes NaN, or an infinity, where it has measured nothing. Returns how many there were. */
static int drop_unmeasured(kf_points *points)
{
    int count = points->count;
    points->count = 0;
    for (int i = 0; i < count; i++)
        if (isfinite(points->items[i].x) && isfinite(points->items[i].y) && isfinite(points->items[i].z))
            points->items[points->count++] = points->items[i];
    return count - points->count;
}

/* In the obstacle's own frame. */
static kf_points read_points(kf_arena *arena, const kf_field *obstacle, bool of_triangles,
                             const kf_limits *limits, int *unmeasured)
{
    kf_field file = kf_member(obstacle, "file"), scale = kf_member(obstacle, "scale"),
             vertices = kf_member(obstacle, "vertices"), triangles = kf_member(obstacle, "triangles");
    kf_vec3 factors = scale.json ? kf_read_vector(scale) : (kf_vec3){1, 1, 1};
    if (!file.json == !vertices.json || (file.json && triangles.json))
        kf_refuse(file, file.json ? "invalid_value" : "missing_field",
                  "give either a 'file', or 'vertices'%s", of_triangles ? " and 'triangles'" : "");
    if (!file.json) {
        kf_points read = read_vertices(arena, vertices, factors);
        return of_triangles ? read_corners(arena, triangles, read) : read;
    }
    kf_mesh_file content = kf_read_mesh_file(arena, file);
    if (file.error->code)
        return (kf_points){0};
    kf_points read = kf_mesh_file_points(arena, &content, of_triangles, limits, file.error);
    *unmeasured += of_triangles ? 0 : drop_unmeasured(&read);
    if (read.count == 0)
        kf_error_set(file.error, "invalid_mesh", "the cloud '%s' has no point that is finite", content.name);
    if (file.error->code || !kf_scale_mesh_points(&read, factors, content.name, file.error))
        kf_error_at_field(file);
    return read;
}

static kf_obstacle read_obstacle(kf_scene *scene, const kf_field *field, const char *name,
                                 const kf_limits *limits)
{
    kf_arena *arena = scene->arena;
    int kind = kf_read_choice(kf_member(field, "shape"), "box sphere cylinder capsule mesh points");
    kf_read_object(*field, KEYS[kind]);
    kf_transform pose = kf_read_pose(kf_member(field, "pose")),
                 offset = kf_read_pose(kf_member(field, "offset"));
    kf_obstacle obstacle = {.name = name,
                            .shape = read_shape(field, kind, kf_compose(pose, offset)),
                            .element_count = 1,
                            .offset = kf_member(field, "offset").json ? KF_COPY(arena, &offset, 1) : NULL};
    kf_read_optional_number(kf_member(field, "mass"), 0, KF_LARGEST_MASS, &obstacle.mass);
    if (kind != MESH && kind != POINTS)
        return obstacle;
    kf_arena *scratch = kf_arena_new();
    kf_points own = read_points(scratch, field, kind == MESH, limits, &scene->unmeasured_points);
    kf_vec3 *points = KF_NEW(arena, kf_vec3, own.count);
    for (int i = 0; i < own.count; i++)
        points[i] = kf_apply(&obstacle.shape.pose, own.items[i]);
    kf_arena_free(scratch);
    obstacle.element_count = kind == MESH ? own.count / 3 : own.count;
    obstacle.triangles = kind == MESH ? (const kf_triangle *)points : NULL;
    obstacle.points = kind == MESH ? NULL : points;
    return obstacle;
}

kf_scene *kf_scene_from_json(kf_field body, const kf_limits *limits)
{
    kf_read_object(body, "obstacles name");
    kf_field obstacles = kf_member(&body, "obstacles");
    kf_read_array(obstacles);
    kf_scene *scene = kf_scene_new();
    json_t *names = json_object();
    int elements = 0;
    EACH_ITEM(field, &obstacles) {
        if (!json_is_object(field.json))
            kf_expect(field, "an object");
        const char *name = kf_read_id(kf_member(&field, "name"));
        if (json_object_get(names, name))
            kf_refuse(kf_member(&field, "name"), "invalid_value", "two obstacles are named '%s'", name);
        json_object_set_new(names, name, json_true());
        kf_obstacle obstacle = read_obstacle(scene, &field, name, limits);
        kf_read_obstacle_grasping(scene->arena, &field, &obstacle);
        kf_scene_add(scene, obstacle);
        elements += obstacle.element_count;
        if (!body.error->code && !kf_check_limit(elements, limits->triangles, "max-triangles", "a scene",
                                                 "triangles, points and primitives", body.error))
            kf_error_at_field(field);
    }
    json_decref(names);
    if (body.error->code) {
        kf_scene_free(scene);
        return NULL;
    }
    kf_scene_finish(scene);
    return scene;
}
