/* kfctl push: a folder with a task, a robot and recordings becomes a skill with a model. */
#include <stdlib.h>
#include <string.h>

#include "codec/folder/demo_scenes.h"
#include "codec/folder/manifest.h"
#include "codec/json/object_poses.h"
#include "commands.h"
#include "files.h"
#include "table.h"
#include "task_edits.h"

static const char *folder_name(const session *s, const char *folder)
{
    char *whole = kf_arena_defer(s->arena, free, realpath(folder, NULL));
    if (!whole)
        quit(EXIT_FILE, "cannot read %s: %m", folder);
    return strrchr(whole, '/') + 1;
}

static const char *read_or_quit(const session *s, const kf_file *file, size_t *size)
{
    kf_error error = {0};
    const char *bytes = read_file(s->arena, file->path, size, &error);
    if (!bytes)
        quit(EXIT_FILE, "%s", error.detail);
    return bytes;
}

/* One line for each reason, since a robot's package may hold hundreds of files that it does not need. */
static void warn_of_left_out(const session *s, const kf_folder *folder)
{
    bool *is_listed = KF_NEW(s->arena, bool, folder->files.count);
    for (int i = 0; i < folder->files.count; i++) {
        const char *reason = is_listed[i] ? NULL : folder->files.items[i]->left_out;
        kf_texts paths = {0};
        for (int k = i; reason && k < folder->files.count; k++) {
            const kf_file *file = folder->files.items[k];
            if (!file->left_out || strcmp(file->left_out, reason) != 0)
                continue;
            is_listed[k] = true;
            *KF_APPEND(s->arena, paths) = file->path;
        }
        if (reason)
            remark("warning: %s %s left out: %s", kf_join(s->arena, &paths, ", "),
                   paths.count > 1 ? "were" : "was", reason);
    }
}

/* Quits with every problem that the files have, before anything is stored. */
static kf_manifest read_arguments(const session *s, char **arguments)
{
    kf_folder folder = folder_on_disk(s->arena);
    if (!is_folder(arguments[0]))
        quit(EXIT_FILE, "%s is not a folder; push takes one with a task.json, or with a URDF", arguments[0]);
    add_files_in(&folder, arguments[0], KF_FOUND);
    for (char **named = arguments + 1; *named; named++) {
        if (is_folder(*named))
            add_files_in(&folder, *named, KF_AMONG_RECORDINGS);
        else
            kf_folder_add(&folder, *named, 0, KF_NAMED_RECORDING);
    }
    kf_manifest manifest = kf_read_folder(&folder, !arguments[1]);
    fill_embedded_files(&folder);
    if (!manifest.robot.file && !manifest.exported)
        kf_add_problem(&folder,
                       "%s has no robot; it needs a robot.json, a URDF, or a task.json that names one",
                       arguments[0]);
    for (int i = 0; i < folder.warnings.count; i++)
        remark("warning: %s", folder.warnings.items[i]);
    /* Whoever names the recordings means to leave the others. */
    for (int i = 0; arguments[1] && i < folder.files.count; i++)
        if (folder.files.items[i]->origin == KF_FOUND && folder.files.items[i]->kind == KF_FILE_RECORDING)
            folder.files.items[i]->left_out = NULL;
    warn_of_left_out(s, &folder);
    for (int i = 0; i < folder.problems.count; i++)
        remark("kfctl: %s", folder.problems.items[i]);
    if (folder.problems.count > 0)
        quit(EXIT_FILE, "nothing was pushed");
    return manifest;
}

/* The demo that has the same file, or NULL. */
static const json_t *find_stored(session *s, const char *skill, const json_t *demos, const char *name,
                                 const char *bytes, size_t size)
{
    for (size_t i = 0; i < json_array_size(demos); i++) {
        const json_t *demo = json_array_get(demos, i);
        if (strcmp(kf_base_name(text_of(demo, "name")), kf_base_name(name)) != 0)
            continue;
        const char *original =
            send_bytes(s, "GET", PATH(s, "skills", skill, "demos", text_of(demo, "id"), "original"), NULL, 0);
        curl_off_t stored_size = 0;
        curl_easy_getinfo(s->curl, CURLINFO_SIZE_DOWNLOAD_T, &stored_size);
        if ((size_t)stored_size == size && memcmp(original, bytes, size) == 0)
            return demo;
        if (strcmp(text_of(demo, "name"), name) == 0)
            remark("warning: demo %s has the name %s too, with other content; it is kept",
                   text_of(demo, "id"), name);
    }
    return NULL;
}

/* The one that the user says the recording was shown in, or NULL. */
static const char *scene_of(const session *s, const kf_file *file)
{
    return s->flags.shown_in ? s->flags.shown_in : file->scene;
}

/* Whether a demo has its objects where the user now says that they were. */
static bool was_shown_in(const session *s, const json_t *demo, const char *scene, const kf_manifest *manifest)
{
    if (strcmp(text_of(demo, "scene"), scene) != 0)
        return false;
    kf_error error = {0};
    kf_field summary = kf_root((json_t *)demo, &error);
    kf_object_poses kept = kf_read_object_poses(s->arena, kf_member(&summary, "object_poses"));
    const json_t *obstacles = json_object_get(kf_find_named(manifest->scenes, scene), "obstacles");
    for (int i = 0; i < kept.count; i++) {
        kf_field obstacle = kf_root(kf_find_named(obstacles, kept.items[i].name), &error);
        kf_transform pose = kf_read_pose(kf_member(&obstacle, "pose"));
        if (obstacle.json && !kf_is_same_pose(&pose, &kept.items[i].pose))
            return false;
    }
    return true;
}

static void report_tracking(const session *s, const json_t *tracking)
{
    if (tracking)
        report(s, "  retargeted from poses: nine in ten are within %.1f mm and %.2f degrees",
               1e3 * json_number_value(json_object_get(json_object_get(tracking, "position_error"), "p90")),
               180 / M_PI *
                   json_number_value(json_object_get(json_object_get(tracking, "angle_error"), "p90")));
}

static const char *upload_path(const session *s, const char *skill, const kf_file *file)
{
    const char *path =
        kf_arena_format(s->arena, "%s?name=%s", PATH(s, "skills", skill, "demos"), escape(s, file->name));
    const struct {
        const char *key, *value;
    } options[] = {{"scene", scene_of(s, file)},
                   {"units", s->flags.units},
                   {"poses", s->flags.poses},
                   {"orientation", s->flags.orientation}};
    for (int i = 0; i < KF_COUNT(options); i++)
        if (options[i].value)
            path = kf_arena_format(s->arena, "%s&%s=%s", path, options[i].key, escape(s, options[i].value));
    return path;
}

/* `place` is as in "demo 2/5". The new demo replaces `outdated`, unless that is NULL. Returns the problem
 * document if the daemon refuses a recording. */
static const json_t *push_recording(session *s, const char *skill, const kf_file *file, const char *bytes,
                                    size_t size, const char *place, const json_t *outdated)
{
    bool is_refused = false;
    const json_t *reply = offer_bytes(s, upload_path(s, skill, file), bytes, size, &is_refused),
                 *warnings = json_object_get(reply, "warnings");
    if (is_refused) {
        remark(file->is_guess ? "warning: left out %s" : "kfctl: %s", describe_refusal(s, reply));
        return file->is_guess ? NULL : reply;
    }
    report(s, "%s: %s, %s frames%s", place, file->name, cell_text(s->arena, json_object_get(reply, "frames")),
           scene_of(s, file) ? kf_arena_format(s->arena, ", shown in scene '%s'", scene_of(s, file)) : "");
    if (outdated) {
        send_json(s, "DELETE", PATH(s, "skills", skill, "demos", text_of(outdated, "id")), NULL);
        report(s, "  it replaces demo %s, which was the same file in another scene", text_of(outdated, "id"));
    }
    report_tracking(s, json_object_get(reply, "tracking"));
    for (size_t i = 0; i < json_array_size(warnings); i++)
        remark("warning: %s: %s", file->path, json_string_value(json_array_get(warnings, i)));
    return NULL;
}

/* Tries them all, so that one run shows every file that needs mending. */
static void push_recordings(session *s, const char *skill, const kf_manifest *manifest)
{
    const json_t *demos = fetch_all(s, PATH(s, "skills", skill, "demos"));
    int count = manifest->recordings.count, refused = 0;
    for (int i = 0; i < count; i++) {
        const kf_file *file = manifest->recordings.items[i];
        const char *place = kf_arena_format(s->arena, "demo %d/%d", i + 1, count);
        const json_t *problem = NULL;
        size_t size = 0;
        const char *bytes = read_or_quit(s, file, &size);
        s->doing = file->path;
        const json_t *stored = find_stored(s, skill, demos, file->name, bytes, size);
        if (stored && (!scene_of(s, file) || was_shown_in(s, stored, scene_of(s, file), manifest)))
            report(s, "%s: %s is there already", place, file->name);
        /* A table that lies beside the task of a taught skill may well be one of its exported plans. */
        else if (!stored && manifest->has_loose_recordings && json_array_size(demos) > 0)
            remark("warning: %s was left out, since it is not in demos/; name it as an argument to add it",
                   file->path);
        else
            problem = push_recording(s, skill, file, bytes, size, place, stored);
        if (problem && refused++ == 0)
            print_as_json(s, problem);
    }
    if (refused > 0)
        quit(EXIT_REFUSED, "no model was built, since %d of %d recordings %s refused", refused, count,
             refused == 1 ? "was" : "were");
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
    size_t size = 0;
    const char *bytes = read_or_quit(s, file, &size);
    s->doing = file->path;
    send_bytes(s, "POST", PATH(s, "skills", skill, "import"), bytes, size);
    report(s, "imported skill '%s' from %s", skill, file->path);
}

static void push_task(session *s, const char *skill, const kf_manifest *manifest)
{
    const char *robot_name = folder_name(s, kf_path_beside(s->arena, manifest->robot.file, "."));
    json_t *scenes = manifest->scenes;
    s->doing = kf_arena_format(s->arena, "robot '%s'", robot_name);
    json_t *stored = send_json(s, "PUT", PATH(s, "robots", robot_name), json_incref(manifest->robot.body));
    report(s, "%s, %zu joints", s->doing,
           json_array_size(json_object_get(json_object_get(stored, "kinematics"), "joints")));
    print_warnings(stored);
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

int push_folder(session *s, char **arguments)
{
    const char *folder = arguments[0], *skill = s->flags.skill ? s->flags.skill : folder_name(s, folder);
    kf_manifest manifest = read_arguments(s, arguments);
    if (manifest.exported)
        push_export(s, skill, manifest.exported);
    else
        push_task(s, skill, &manifest);
    push_recordings(s, skill, &manifest);
    const json_t *demos = fetch_all(s, PATH(s, "skills", skill, "demos"));
    if (json_array_size(demos) == 0)
        quit(EXIT_FILE,
             "skill '%s' has no demos to build a model from; put recordings in %s, or name them after the "
             "folder",
             skill, path_in(s->arena, folder, "demos"));
    for (size_t i = 0; i < json_array_size(demos); i++) {
        if (json_object_get(json_array_get(demos, i), "kind"))
            continue;
        push_edits(s, skill, manifest.edits);
        return build_model(s, skill, json_object());
    }
    report(s, "no model was built, since no demo has the robot's joints");
    if (json_array_size(manifest.edits) > 0)
        remark("warning: the task's 'edits' were left out, since there are no keyframes to edit");
    return 0;
}
