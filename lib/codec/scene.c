#include "codec/scene.h"

enum { BOX, SPHERE, CYLINDER, CAPSULE, MESH };

static double read_size(const kf_field *obstacle, const char *key)
{
    return kf_read_number(kf_member(obstacle, key), 0, KF_LARGEST_LENGTH);
}

static kf_shape read_shape(const kf_field *obstacle)
{
    kf_field name = kf_member(obstacle, "shape"), size = kf_member(obstacle, "size");
    int kind = kf_read_choice(name, "box sphere cylinder capsule mesh");
    if (kind == MESH)
        kf_refuse(name, "unsupported",
                  "an obstacle cannot be a mesh; cover it with boxes, spheres, cylinders and capsules");
    kf_read_object(*obstacle, kind == BOX      ? "name shape pose size"
                              : kind == SPHERE ? "name shape pose radius"
                                               : "name shape pose radius length");
    kf_transform pose = kf_read_pose(kf_member(obstacle, "pose"));
    if (kind == BOX) {
        kf_vec3 edges = kf_read_vector(size);
        if (edges.x < 0 || edges.y < 0 || edges.z < 0)
            kf_expect(size, "three edge lengths, none negative");
        return kf_box(edges, pose);
    }
    double radius = read_size(obstacle, "radius");
    return kind == SPHERE
               ? kf_sphere(radius, pose)
               : (kind == CAPSULE ? kf_capsule : kf_cylinder)(radius, read_size(obstacle, "length"), pose);
}

kf_scene *kf_scene_from_json(kf_field body)
{
    kf_read_object(body, "obstacles name");
    kf_field obstacles = kf_member(&body, "obstacles");
    kf_read_array(obstacles);
    kf_scene *scene = kf_scene_new();
    json_t *names = json_object();
    EACH_ITEM(obstacle, &obstacles) {
        if (!json_is_object(obstacle.json))
            kf_expect(obstacle, "an object");
        const char *name = kf_read_id(kf_member(&obstacle, "name"));
        if (json_object_get(names, name))
            kf_refuse(kf_member(&obstacle, "name"), "invalid_value", "two obstacles are named '%s'", name);
        json_object_set_new(names, name, json_true());
        kf_scene_add(scene, name, read_shape(&obstacle));
    }
    json_decref(names);
    if (!body.error->code)
        return scene;
    kf_scene_free(scene);
    return NULL;
}
