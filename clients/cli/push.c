/* kfctl push: a robot's files, with any task and recordings, become a skill with a model. */
#include <stdlib.h>

#include "codec/folder/demo_scenes.h"
#include "files.h"
#include "push_recordings.h"
#include "push_robot.h"
#include "table.h"
#include "task_edits.h"

static const char *folder_name(const session *s, const char *folder)
{
    char *whole = kf_arena_defer(s->arena, free, realpath(folder, NULL));
    if (!whole)
        quit(EXIT_FILE, "cannot read %s: %m", folder);
    return strrchr(whole, '/') + 1;
}

/* Puts each item under the name that its member `key` has. */
static void push_named(session *s, const json_t *items, const char *kind, const char *key,
                       const char *collection)
{
    for (size_t i = 0; i < json_array_size(items); i++) {
        json_t *item = json_array_get(items, i);
        const char *name = cell_text(s->arena, json_object_get(item, key));
        s->doing = kf_arena_format(s->arena, "%s '%s'", kind, name);
        send_json(s, "PUT", kf_arena_format(s->arena, "%s/%s", collection, escape(s, name)),
                  json_incref(item));
        report(s, "%s", s->doing);
    }
}

static void push_export(session *s, const char *skill, const kf_file *file)
{
    const flags *f = &s->flags;
    if (f->robot || f->tip || f->group || f->home || f->allowed_pairs.count > 0 ||
        f->xacro_arguments.count > 0)
        quit(EXIT_USAGE, "%s is an exported skill, whose robot cannot be changed by flags", file->path);
    size_t size = 0;
    kf_error error = {0};
    const char *bytes = read_file(s->arena, file->path, &size, &error);
    if (!bytes)
        quit(EXIT_FILE, "%s", error.detail);
    s->doing = file->path;
    send_bytes(s, "POST", PATH(s, "skills", skill, "import"), bytes, size);
    report(s, "imported skill '%s' from %s", skill, file->path);
}

static void push_task(session *s, const char *skill, const char *robot_name, const kf_manifest *manifest)
{
    json_t *scenes = manifest->scenes;
    push_named(s, scenes, "scene", "name", "/v1/scenes");
    s->doing = kf_arena_format(s->arena, "skill '%s'", skill);
    send_json(
        s, "PUT", PATH(s, "skills", skill),
        KF_OBJECT(KF_PAIR("robot", robot_name),
                  KF_PAIR("scene", kf_json_text(s->flags.scene ? s->flags.scene
                                                               : text_of(json_array_get(scenes, 0), "name"))),
                  KF_PAIR("settings", json_incref(manifest->settings))));
    push_named(s, manifest->constraints, "constraint", "id", PATH(s, "skills", skill, "constraints"));
}

/* A skill whose robot is named after the URDF's folder keeps that robot, and so its tip. */
static const char *robot_name_of(session *s, const char *skill, const kf_robot_files *robot)
{
    if (s->flags.robot)
        return s->flags.robot;
    const char *folder = folder_name(s, kf_path_beside(s->arena, robot->file, "."));
    if (!robot->name)
        return folder;
    const json_t *stored = kf_find_named(fetch_all(s, "/v1/skills"), skill);
    return strcmp(text_of(stored, "robot"), folder) == 0 ? folder : robot->name;
}

static bool has_joints(const json_t *demos)
{
    for (size_t i = 0; i < json_array_size(demos); i++)
        if (!json_object_get(json_array_get(demos, i), "kind"))
            return true;
    return false;
}

/* `names` is the skill's and the robot's, which --json prints with the model, or in its place. */
static int finish(session *s, const pushed_files *pushed, json_t *names)
{
    const kf_manifest *manifest = &pushed->manifest;
    const char *skill = text_of(names, "skill");
    const json_t *demos = fetch_all(s, PATH(s, "skills", skill, "demos"));
    if (has_joints(demos)) {
        push_edits(s, skill, manifest->edits);
        return build_model(s, skill, json_object(), names);
    }
    if (json_array_size(demos) > 0) {
        report(s, "no model was built, since no demo has the robot's joints");
        if (json_array_size(manifest->edits) > 0)
            remark("warning: the task's 'edits' were left out, since there are no keyframes to edit");
    } else if (manifest->task || manifest->exported || pushed->names_recordings) {
        quit(EXIT_FILE,
             "skill '%s' has no demos to build a model from; put recordings in %s, or name them after the "
             "folder",
             skill, path_in(s->arena, pushed->first_folder, "demos"));
    } else {
        report(s,
               "skill '%s' has no demos yet. Push again with recordings after the folder, or plan a motion:",
               skill);
        report(s, "  kfctl plan --robot %s --start Q,... --goal X,Y,Z", text_of(names, "robot"));
    }
    print_as_json(s, names);
    return 0;
}

int push_folder(session *s, char **arguments)
{
    check_recording_flags(s);
    pushed_files pushed = read_pushed_files(s, arguments);
    const kf_manifest *manifest = &pushed.manifest;
    const char *skill = s->flags.skill ? s->flags.skill : folder_name(s, pushed.first_folder), *robot = NULL;
    if (manifest->exported) {
        push_export(s, skill, manifest->exported);
        robot = text_of(send_json(s, "GET", PATH(s, "skills", skill), NULL), "robot");
    } else {
        robot = robot_name_of(s, skill, &manifest->robot);
        push_robot(s, robot, &pushed);
        push_task(s, skill, robot, manifest);
    }
    push_recordings(s, skill, &pushed);
    return finish(s, &pushed,
                  kf_json_owned_by(s->arena, KF_OBJECT(KF_PAIR("skill", skill), KF_PAIR("robot", robot))));
}
