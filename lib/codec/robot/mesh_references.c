#include "codec/robot/mesh_references.h"

#include <string.h>

#include "codec/robot/mesh_file.h"
#include "codec/text/text_list.h"
#include "codec/text/xml.h"

/* Stops at the limit on a robot's shapes, which also bounds the time that matching them takes. */
static void add_references(kf_arena *arena, const kf_element *robot, const char *tag, int most,
                           kf_mesh_references *references)
{
    int count = 0;
    for (const kf_element *link = kf_child(robot, "link"); link; link = kf_sibling(link)) {
        for (const kf_element *holder = kf_child(link, tag); holder && count++ < most;
             holder = kf_sibling(holder)) {
            const char *path = kf_attribute(kf_child(kf_child(holder, "geometry"), "mesh"), "filename");
            bool is_new = path != NULL;
            for (int i = 0; is_new && i < references->count; i++)
                is_new = strcmp(references->items[i].path, path) != 0;
            if (is_new)
                *KF_APPEND(arena, *references) =
                    (kf_mesh_reference){kf_arena_text(arena, path), strcmp(tag, "collision") == 0};
        }
    }
}

kf_mesh_references kf_mesh_references_of(kf_arena *arena, const char *urdf, const kf_limits *limits)
{
    kf_arena *scratch = kf_arena_new();
    const kf_element *robot =
        urdf ? kf_xml_parse(scratch, urdf, "invalid_urdf", limits, &(kf_error){0}) : NULL;
    kf_mesh_references references = {0};
    add_references(arena, robot, "collision", limits->links, &references);
    add_references(arena, robot, "visual", limits->links, &references);
    kf_arena_free(scratch);
    return references;
}

static bool has_mesh_for(const json_t *meshes, const char *reference)
{
    for (size_t i = 0; i < json_array_size(meshes); i++) {
        const char *name = json_string_value(json_object_get(json_array_get(meshes, i), "name"));
        if (name && kf_shared_ending(name, reference) > 0)
            return true;
    }
    return false;
}

static void add_missing(kf_arena *arena, const json_t *robot, const kf_limits *limits, kf_texts *missing)
{
    kf_mesh_references references =
        kf_mesh_references_of(arena, json_string_value(json_object_get(robot, "urdf")), limits);
    for (int i = 0; i < references.count; i++) {
        const kf_mesh_reference *reference = &references.items[i];
        if (reference->is_for_collision && !has_mesh_for(json_object_get(robot, "meshes"), reference->path))
            *KF_APPEND(arena, *missing) = kf_arena_format(arena, "'%s'", reference->path);
    }
}

const char *kf_describe_missing_meshes(kf_arena *arena, const json_t *robot, const kf_limits *limits)
{
    kf_texts missing = {0};
    const json_t *parts = json_object_get(robot, "parts");
    add_missing(arena, robot, limits, &missing);
    for (size_t i = 0; i < json_array_size(parts); i++)
        add_missing(arena, json_object_get(json_array_get(parts, i), "robot"), limits, &missing);
    if (missing.count == 0)
        return NULL;
    return kf_arena_format(arena,
                           missing.count == 1 ? "the collision mesh %s is missing; add it to 'meshes'"
                                              : "the collision meshes %s are missing; add them to 'meshes'",
                           kf_join(arena, &missing, ", "));
}
