#include "codec/folder/robot_files.h"

#include <string.h>

#include "base/joints.h"
#include "codec/robot/mesh_file.h"
#include "codec/robot/mesh_references.h"
#include "codec/text/xml.h"

static void set_text(kf_folder *folder, json_t *body, const char *key, kf_file *file)
{
    const char *text = file ? kf_use_as_text(folder, file) : NULL;
    if (text)
        json_object_set_new(body, key, json_string(text));
}

/* Replaces the member KEY_file by KEY, with that file's text, and returns the file. */
static kf_file *inline_text(kf_folder *folder, const kf_file *from, const kf_field *body, const char *key)
{
    const char *file_key = kf_arena_format(folder->arena, "%s_file", key),
               *reference = kf_read_optional_text(kf_member(body, file_key));
    kf_file *file = reference ? kf_follow_reference(folder, from, reference) : NULL;
    set_text(folder, body->json, key, file);
    json_object_del(body->json, file_key);
    return file;
}

static void embed_listed_meshes(kf_folder *folder, const kf_file *from, const kf_field *body)
{
    kf_field listed = kf_member(body, "mesh_files");
    json_t *meshes = json_array();
    kf_check_limit(kf_read_array(listed), 2 * folder->limits->links, "max-links", "a robot", "mesh files",
                   body->error);
    EACH_ITEM(item, &listed) {
        const char *reference = kf_read_text(item);
        kf_file *file = body->error->code ? NULL : kf_follow_reference(folder, from, reference);
        if (file)
            json_array_append_new(meshes, kf_embed_file(folder, file, reference));
    }
    json_object_set_new(body->json, "meshes", meshes);
}

/* As much of a path as it has in common with a reference. That is all that matching needs, and it does not
 * depend on where the folder is kept. */
static const char *common_ending(const char *path, const char *reference)
{
    const char *ending = path + strlen(path);
    for (int left = kf_shared_ending(path, reference) / 2; ending > path; ending--)
        if (ending[-1] == '/' && --left <= 0)
            break;
    return ending;
}

/* Sets names[i] for each file i that the URDF refers to. A package often holds the meshes of other robots
 * too. */
static void name_referenced_meshes(kf_folder *folder, const kf_file *from, const char *urdf,
                                   const char **names)
{
    kf_mesh_references references = kf_mesh_references_of(folder->arena, urdf, folder->limits);
    kf_texts undrawn = {0};
    for (int i = 0; i < references.count; i++) {
        const kf_mesh_reference *reference = &references.items[i];
        int problems = folder->problems.count;
        const kf_file *file = kf_find_by_ending(folder, from, reference->path);
        /* Visuals never stop a robot from being stored, so one that two files could be counts as missing. */
        if (!reference->is_for_collision && folder->problems.count > problems) {
            folder->problems.count = problems;
            file = NULL;
        }
        if (file && file->kind == KF_FILE_MESH) {
            const char *name = common_ending(file->path, reference->path);
            if (!names[file->index] || strlen(name) > strlen(names[file->index]))
                names[file->index] = name;
        } else if (reference->is_for_collision) {
            kf_add_problem(folder, "%s needs the collision mesh %s, which is missing", from->path,
                           reference->path);
        } else {
            *KF_APPEND(folder->arena, undrawn) = reference->path;
        }
    }
    if (undrawn.count > 0)
        *KF_APPEND(folder->arena, folder->warnings) = kf_arena_format(
            folder->arena,
            "these visual meshes of %s were not found, so collision shapes are drawn instead: %s", from->path,
            kf_join(folder->arena, &undrawn, ", "));
}

static void embed_referenced_meshes(kf_folder *folder, const kf_file *from, json_t *body)
{
    const char **names = KF_NEW(folder->arena, const char *, folder->files.count);
    name_referenced_meshes(folder, from, json_string_value(json_object_get(body, "urdf")), names);
    bool may_have_textures = false;
    for (int i = 0; i < folder->files.count; i++)
        may_have_textures |= names[i] && kf_has_extension(names[i], "dae glb");
    json_t *meshes = kf_json_owned_by(folder->arena, json_array());
    for (int i = 0; i < folder->files.count; i++) {
        kf_file *file = folder->files.items[i];
        if (may_have_textures && file->kind == KF_FILE_TEXTURE && !file->left_out)
            names[i] = kf_base_name(file->path);
        if (names[i])
            json_array_append_new(meshes, kf_embed_file(folder, file, names[i]));
    }
    if (json_array_size(meshes) > 0)
        json_object_set(body, "meshes", meshes);
}

/* A maker's package has a joint_limits.yaml for each of its models, so of several none is taken. MoveIt's
 * has a hard_joint_limits.yaml beside the one that it plans with, so the usual name comes first. */
static kf_file *choose_joint_limits(const kf_folder *folder)
{
    kf_file *found[2] = {0}; /* Under another name, and under the usual one. */
    int counts[2] = {0};
    for (int i = 0; i < folder->files.count; i++) {
        kf_file *file = folder->files.items[i];
        if (file->kind != KF_FILE_JOINT_LIMITS || file->left_out)
            continue;
        int is_usual = strcasecmp(kf_base_name(file->path), "joint_limits.yaml") == 0;
        /* A file that is dropped again has been corrected. */
        counts[is_usual] += !found[is_usual] || strcmp(found[is_usual]->path, file->path) != 0;
        found[is_usual] = file;
    }
    int best = counts[1] > 0;
    return counts[best] == 1 ? found[best] : NULL;
}

/* Planning with the URDF's limits when the lab has lower ones is too serious for a mere note in a list. */
static void warn_of_unused_joint_limits(kf_folder *folder)
{
    kf_texts unused = {0};
    for (int i = 0; i < folder->files.count; i++) {
        const kf_file *file = folder->files.items[i];
        if (file->kind == KF_FILE_JOINT_LIMITS && file->is_used)
            return;
        if (file->kind == KF_FILE_JOINT_LIMITS && !file->left_out)
            *KF_APPEND(folder->arena, unused) = file->path;
    }
    if (unused.count > 0)
        *KF_APPEND(folder->arena, folder->warnings) = kf_arena_format(
            folder->arena,
            "the limits in %s are not used; name the robot's file as joint_limits_yaml_file in a robot.json",
            kf_join(folder->arena, &unused, ", "));
}

static kf_robot_files read_single_robot(kf_folder *folder, kf_file *file)
{
    kf_error error = {0};
    kf_field body =
        kf_root(file ? kf_use_as_json(folder, file) : kf_json_owned_by(folder->arena, json_object()), &error);
    if (!body.json)
        return (kf_robot_files){.file = file};
    bool names_urdf =
        kf_member(&body, "urdf").json || kf_member(&body, "urdf_file").json || kf_member(&body, "parts").json;
    kf_file *urdf = inline_text(folder, file, &body, "urdf");
    inline_text(folder, file, &body, "srdf");
    kf_file *joint_limits = inline_text(folder, file, &body, "joint_limits_yaml");
    if (!names_urdf) {
        urdf = kf_choose_file(folder, KF_FILE_URDF);
        set_text(folder, body.json, "urdf", urdf);
        if (urdf && !kf_member(&body, "srdf").json)
            set_text(folder, body.json, "srdf", kf_choose_file(folder, KF_FILE_SRDF));
        if (urdf && !kf_member(&body, "joint_limits_yaml").json) {
            joint_limits = choose_joint_limits(folder);
            set_text(folder, body.json, "joint_limits_yaml", joint_limits);
        }
        if (file && !urdf)
            kf_add_problem(folder, "%s names no URDF, and there is none among the files", file->path);
    }
    /* The API takes an empty text for none, but an empty file is a failed export. */
    if (joint_limits && json_is_string(json_object_get(body.json, "joint_limits_yaml")) &&
        json_string_length(json_object_get(body.json, "joint_limits_yaml")) == 0)
        kf_add_problem(folder, "%s is empty; give the limits, or leave it out", joint_limits->path);
    if (!file && !urdf)
        return (kf_robot_files){0};
    if (file && kf_member(&body, "mesh_files").json)
        embed_listed_meshes(folder, file, &body);
    else if (!kf_member(&body, "meshes").json)
        embed_referenced_meshes(folder, urdf ? urdf : file, body.json);
    json_object_del(body.json, "mesh_files");
    kf_add_file_error(folder, file, &error);
    return (kf_robot_files){body.json, file ? file : urdf, urdf, joint_limits};
}

kf_file *kf_find_robot_folder(kf_folder *folder, const kf_file *from, const char *reference)
{
    const char *path = kf_arena_format(folder->arena, "%s%srobot.json", reference,
                                       *reference && strchr(reference, '\0')[-1] != '/' ? "/" : "");
    kf_file *found = folder->locate(folder, kf_path_beside(folder->arena, from, path));
    /* Every robot's file has this name, so the folder's name must agree too. */
    for (int i = folder->files.count - 1; !found && i >= 0; i--) {
        kf_file *file = folder->files.items[i];
        if (file != from && kf_shared_ending(file->path, path) / 2 >= 2)
            found = file;
    }
    return found;
}

/* Replaces each part's `robot_folder` by its `robot`. */
static void inline_parts(kf_folder *folder, const kf_robot_files *group)
{
    json_t *parts = json_object_get(group->body, "parts"), *part = NULL;
    size_t index = 0;
    json_array_foreach(parts, index, part) {
        const char *reference = json_string_value(json_object_get(part, "robot_folder"));
        kf_file *own = reference ? kf_find_robot_folder(folder, group->file, reference) : NULL;
        /* Each part has a planned joint. */
        if (index == KF_MAX_JOINTS) {
            kf_add_problem(folder, "%s: a group may have at most %d parts", group->file->path, KF_MAX_JOINTS);
            return;
        }
        if (own)
            json_object_set(part, "robot", read_single_robot(folder, own).body);
        else if (reference)
            kf_add_problem(folder, "%s names the folder %s, whose robot.json is missing", group->file->path,
                           reference);
        json_object_del(part, "robot_folder");
    }
}

kf_robot_files kf_read_robot_files(kf_folder *folder, kf_file *file)
{
    kf_robot_files robot = read_single_robot(folder, file);
    if (robot.file) {
        inline_parts(folder, &robot);
        warn_of_unused_joint_limits(folder);
    }
    return robot;
}

json_t *kf_links_of(const kf_folder *folder, const kf_robot_files *robot)
{
    kf_arena *scratch = kf_arena_new();
    const char *urdf = json_string_value(json_object_get(robot->body, "urdf"));
    const kf_element *root =
        urdf ? kf_xml_parse(scratch, urdf, "invalid_urdf", folder->limits, &(kf_error){0}) : NULL;
    json_t *names = json_array();
    for (const kf_element *link = kf_child(root, "link"); link; link = kf_sibling(link))
        if (kf_attribute(link, "name"))
            json_array_append_new(names, kf_json_text(kf_attribute(link, "name")));
    kf_arena_free(scratch);
    return names;
}
