#include "codec/folder/robot_files.h"

#include <string.h>

#include "base/joints.h"
#include "codec/folder/candidates.h"
#include "codec/folder/companions.h"
#include "codec/folder/meshes.h"
#include "codec/folder/recognise.h"
#include "codec/folder/xacro.h"
#include "codec/robot/mesh_file.h"
#include "codec/text/xml.h"

static void set_text(kf_folder *folder, json_t *body, const char *key, kf_file *file)
{
    const char *text = file ? kf_use_as_text(folder, file) : NULL;
    if (text)
        json_object_set_new(body, key, json_string(text));
}

/* Whether a URDF or an SRDF that a robot.json names is xacro. */
static bool is_xacro(const kf_folder *folder, kf_file *file)
{
    if (file->origin == KF_REFERENCED)
        kf_recognise_file(folder, file);
    return file->outline && file->outline->is_xacro;
}

/* Replaces the member KEY_file by KEY, with that file's text, and returns the file. */
static kf_file *inline_text(kf_folder *folder, const kf_file *from, const kf_field *body, const char *key)
{
    const char *file_key = kf_arena_format(folder->arena, "%s_file", key),
               *reference = kf_read_optional_text(kf_member(body, file_key));
    kf_file *file = reference ? kf_follow_reference(folder, from, reference) : NULL;
    if (file && is_xacro(folder, file)) {
        kf_expansion expansion = kf_expand(folder, file, &folder->choices.xacro_arguments);
        if (expansion.text)
            json_object_set_new(body->json, key, json_string(expansion.text));
        else
            kf_add_problem(folder, "%s", expansion.failure);
    } else {
        set_text(folder, body->json, key, file);
    }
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

/* Planning with the URDF's limits when the lab has lower ones is too serious for a mere note in a list. */
static void warn_of_unused_joint_limits(kf_folder *folder, const kf_file *robot)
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
        kf_add_warning(folder, "the limits in %s are not used; name the robot's file %s",
                       kf_join(folder->arena, &unused, ", "),
                       robot->kind == KF_FILE_URDF
                           ? "with --joint-limits, or as joint_limits_yaml_file in a robot.json"
                           : "as joint_limits_yaml_file in a robot.json");
}

/* They are listed if there is a choice to make, or a command to run. */
static kf_candidates describe_candidates(kf_folder *folder, const kf_files *files, const kf_file *chosen,
                                         const kf_texts *arguments)
{
    enum { MOST_COMMANDS = 128 }; /* Each may take a look at every file. */
    kf_candidates candidates = {0};
    for (int i = 0; (files->count > 1 || !chosen) && i < files->count; i++) {
        const kf_file *file = files->items[i];
        bool has_command = file->outline->is_xacro && i < MOST_COMMANDS;
        *KF_APPEND(folder->arena, candidates) =
            (kf_candidate){file, has_command ? kf_xacro_command(folder, file, arguments) : NULL};
    }
    return candidates;
}

/* A plain URDF among the files that can take the place of the chosen xacro, or NULL. */
static kf_file *find_stand_in(const kf_folder *folder, const kf_urdf_choice *urdf)
{
    kf_file *plain = kf_find_expansion(folder, urdf->file),
            *wrapped = urdf->setup ? urdf->setup->wrapped : NULL;
    if (plain || !wrapped)
        return plain;
    return wrapped->outline->is_xacro ? kf_find_expansion(folder, wrapped) : wrapped;
}

/* Returns the text of the URDF, or NULL with a problem. */
static const char *read_urdf(kf_folder *folder, kf_urdf_choice *urdf)
{
    kf_expansion expansion = kf_expand(folder, urdf->file, &urdf->arguments);
    kf_file *plain = expansion.lacks_xacro && folder->choices.xacro_arguments.count == 0
                         ? find_stand_in(folder, urdf)
                         : NULL;
    if (plain) {
        kf_add_warning(folder, "%s is taken to be what xacro makes of %s", plain->path, urdf->file->path);
        expansion = kf_expand(folder, urdf->file = plain, &urdf->arguments);
    }
    if (!expansion.text)
        kf_add_problem(folder, "%s", expansion.failure);
    return expansion.text;
}

/* Marks a file as used, with all that it includes, and adds those to a list. */
static void use_with_includes(kf_folder *folder, kf_file *file, kf_files *used)
{
    kf_files files = kf_included_files(folder, file);
    for (int i = 0; i < files.count; i++) {
        files.items[i]->is_used = true;
        *KF_APPEND(folder->arena, *used) = files.items[i];
    }
}

/* One xacro file may give many models. An argument then says which, by the robot's name or by the files that
 * it selects. */
static const char *name_of_model(kf_arena *arena, const kf_urdf_choice *urdf, const kf_robot_outline *robot)
{
    const kf_robot_outline *source = urdf->file->outline;
    for (int i = 0; i < source->paths.count; i++) {
        const char *rest = source->paths.items[i], *name = kf_next_substitution(arena, &rest, "arg"),
                   *value = name ? kf_xacro_value(&urdf->arguments, name) : NULL;
        if (value && *rest == '/' && strncmp(value, source->model, strlen(source->model)) == 0)
            return value;
    }
    return strchr(source->name, '$') && *robot->name ? robot->name : source->model;
}

/* Such a folder's name says nothing of the robot. */
static bool is_in_urdf_folder(kf_arena *arena, const kf_file *file)
{
    const char *folder = kf_folder_of(arena, file->path);
    return kf_shared_ending(folder, "urdf/") / 2 == 2 || kf_shared_ending(folder, "robots/") / 2 == 2;
}

/* Fills in the URDF, and whichever of the SRDF and the limits the body lacks. */
static void find_description(kf_folder *folder, kf_robot_files *robot)
{
    kf_urdf_choice urdf = kf_choose_urdf(folder);
    const char *text = urdf.file ? read_urdf(folder, &urdf) : NULL;
    robot->urdf_candidates =
        describe_candidates(folder, &urdf.candidates, text ? urdf.file : NULL, &urdf.arguments);
    if (!text) {
        kf_leave_out(folder, KF_FILE_URDF,
                     urdf.file ? "the robot could not be read" : "no robot is chosen yet");
        return;
    }
    kf_files used = {0};
    use_with_includes(folder, urdf.file, &used);
    kf_leave_out(folder, KF_FILE_URDF, kf_arena_format(folder->arena, "%s is used instead", urdf.file->path));
    json_object_set_new(robot->body, "urdf", json_string(text));
    const kf_robot_outline *outline =
        urdf.file->outline->is_xacro ? kf_outline_robot(folder, urdf.file->path, text) : urdf.file->outline;
    robot->urdf = urdf.file;
    if (urdf.file->outline->is_xacro || urdf.candidates.count > 1 || urdf.file->origin != KF_FOUND ||
        is_in_urdf_folder(folder->arena, urdf.file))
        robot->name = name_of_model(folder->arena, &urdf, outline);

    kf_srdf_choice srdf = {0};
    if (!json_object_get(robot->body, "srdf"))
        srdf = kf_choose_srdf(folder, &urdf, outline);
    robot->srdf_candidates = describe_candidates(folder, &srdf.candidates, srdf.file, &urdf.arguments);
    if (srdf.file) {
        use_with_includes(folder, srdf.file, &used);
        json_object_set_new(robot->body, "srdf", json_string(srdf.text));
        robot->srdf = srdf.file;
    }
    if (!json_object_get(robot->body, "joint_limits_yaml")) {
        kf_file *limits = kf_choose_joint_limits(folder, &urdf, outline, srdf.file);
        set_text(folder, robot->body, "joint_limits_yaml", limits);
        robot->joint_limits = limits;
    }
    kf_warn_of_unknown_arguments(folder, &used);
}

/* `file` is a robot.json, or NULL. */
static kf_robot_files read_single_robot(kf_folder *folder, kf_file *file)
{
    kf_error error = {0};
    kf_field body =
        kf_root(file ? kf_use_as_json(folder, file) : kf_json_owned_by(folder->arena, json_object()), &error);
    kf_robot_files robot = {.body = body.json, .file = file};
    if (!body.json)
        return robot;
    const kf_robot_choices *choices = &folder->choices;
    bool names_urdf =
        kf_member(&body, "urdf").json || kf_member(&body, "urdf_file").json || kf_member(&body, "parts").json;
    if (file && names_urdf && (choices->urdf || choices->srdf || choices->joint_limits))
        kf_add_problem(folder,
                       "%s names the robot's files, so others cannot be chosen; change it, or leave it out",
                       file->path);
    robot.urdf = inline_text(folder, file, &body, "urdf");
    robot.srdf = inline_text(folder, file, &body, "srdf");
    robot.joint_limits = inline_text(folder, file, &body, "joint_limits_yaml");
    if (names_urdf && robot.urdf && robot.urdf->outline) {
        kf_files included = kf_included_files(folder, folder->files.items[robot.urdf->index]);
        kf_warn_of_unknown_arguments(folder, &included);
    }
    if (!names_urdf) {
        int problems = folder->problems.count;
        find_description(folder, &robot);
        if (file && !robot.urdf && folder->problems.count == problems)
            kf_add_problem(folder, "%s names no URDF, and there is none among the files", file->path);
    }
    /* The API takes an empty text for none, but an empty file is a failed export. */
    if (robot.joint_limits && json_is_string(json_object_get(body.json, "joint_limits_yaml")) &&
        json_string_length(json_object_get(body.json, "joint_limits_yaml")) == 0)
        kf_add_problem(folder, "%s is empty; give the limits, or leave it out", robot.joint_limits->path);
    if (!file && !robot.urdf)
        return (kf_robot_files){.urdf_candidates = robot.urdf_candidates};
    if (file && kf_member(&body, "mesh_files").json)
        embed_listed_meshes(folder, file, &body);
    else if (!kf_member(&body, "meshes").json)
        kf_embed_referenced_meshes(folder, robot.urdf ? robot.urdf : file, body.json);
    json_object_del(body.json, "mesh_files");
    kf_add_file_error(folder, file, &error);
    /* This asks for the SRDF's arm, and for a tool frame as the tip. A robot.json speaks for itself, and a
     * lone URDF keeps the tip that it has always had. */
    if (!file && (robot.srdf || robot.name))
        json_object_set_new(body.json, "group", json_string("*"));
    robot.file = file ? file : robot.urdf;
    robot.name = file ? NULL : robot.name;
    return robot;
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
        warn_of_unused_joint_limits(folder, robot.file);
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

json_t *kf_candidates_to_json(const kf_candidates *candidates)
{
    json_t *list = json_array();
    for (int i = 0; i < candidates->count; i++)
        json_array_append_new(list, KF_OBJECT(KF_PAIR("path", candidates->items[i].file->path),
                                              KF_PAIR("command", candidates->items[i].command)));
    return list;
}
