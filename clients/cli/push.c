/* kfctl push: a folder with task.json, a robot and recordings becomes a skill with a model. */
#include <stdlib.h>
#include <string.h>

#include "codec/json/field.h"
#include "codec/text/text.h"
#include "commands.h"
#include "files.h"
#include "table.h"

static const char *folder_name(const session *s, const char *folder)
{
    char *whole = kf_arena_defer(s->arena, free, realpath(folder, NULL));
    if (!whole)
        quit(EXIT_FILE, "cannot read %s: %m", folder);
    return strrchr(whole, '/') + 1;
}

static bool is_recording(const char *path)
{
    const char *dot = strrchr(path, '.');
    return dot && !is_folder(path) &&
           (kf_is_among(dot, ".csv .tsv .txt .json .jsonl .ndjson") ||
            kf_is_among(dot, ".CSV .TSV .TXT .JSON"));
}

static void add_recordings(const session *s, const char *path, path_list *recordings)
{
    if (!is_folder(path)) {
        *KF_APPEND(s->arena, *recordings) = path;
        return;
    }
    path_list inside = {0};
    list_folder(s->arena, path, &inside);
    for (int i = 0; i < inside.count; i++) {
        if (is_recording(inside.items[i]))
            *KF_APPEND(s->arena, *recordings) = inside.items[i];
        else
            remark("warning: %s was left out; name it as an argument if it is a recording", inside.items[i]);
    }
}

static bool is_stored(session *s, const char *skill, const json_t *demos, const char *name, const char *bytes,
                      size_t size)
{
    for (size_t i = 0; i < json_array_size(demos); i++) {
        const json_t *demo = json_array_get(demos, i);
        if (strcmp(text_of(demo, "name"), name) != 0)
            continue;
        const char *original =
            send_bytes(s, "GET", PATH(s, "skills", skill, "demos", text_of(demo, "id"), "original"), NULL, 0);
        curl_off_t stored_size = 0;
        curl_easy_getinfo(s->curl, CURLINFO_SIZE_DOWNLOAD_T, &stored_size);
        if ((size_t)stored_size == size && memcmp(original, bytes, size) == 0)
            return true;
        remark("warning: demo %s has the name %s too, with other content; it is kept", text_of(demo, "id"),
               name);
    }
    return false;
}

static void report_tracking(const session *s, const json_t *tracking)
{
    if (tracking)
        report(s, "  retargeted from poses: nine in ten are within %.1f mm and %.2f degrees",
               1e3 * json_number_value(json_object_get(json_object_get(tracking, "position_error"), "p90")),
               180 / M_PI *
                   json_number_value(json_object_get(json_object_get(tracking, "angle_error"), "p90")));
}

static void push_recordings(session *s, const char *skill, const path_list *paths)
{
    const json_t *demos = fetch_all(s, PATH(s, "skills", skill, "demos"));
    for (int i = 0; i < paths->count; i++) {
        const char *path = s->doing = paths->items[i], *name = basename(path);
        kf_error error = {0};
        size_t size = 0;
        const char *bytes = read_file(s->arena, path, &size, &error);
        if (!bytes)
            quit(EXIT_FILE, "%s", error.detail);
        if (is_stored(s, skill, demos, name, bytes, size)) {
            report(s, "demo %d/%d: %s is there already", i + 1, paths->count, name);
            continue;
        }
        const char *url =
            kf_arena_format(s->arena, "%s?name=%s%s%s", PATH(s, "skills", skill, "demos"), escape(s, name),
                            s->flags.units ? "&units=" : "", s->flags.units ? escape(s, s->flags.units) : "");
        url = s->flags.poses ? kf_arena_format(s->arena, "%s&poses=%s", url, escape(s, s->flags.poses)) : url;
        json_t *demo =
            kf_json_owned_by(s->arena, json_loads(send_bytes(s, "POST", url, bytes, size), 0, NULL));
        report(s, "demo %d/%d: %s, %s frames", i + 1, paths->count, name,
               cell_text(s->arena, json_object_get(demo, "frames")));
        report_tracking(s, json_object_get(demo, "tracking"));
        print_warnings(demo);
    }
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

/* On disk, an obstacle's `file` is a path. */
static void inline_obstacle_files(const session *s, const char *folder, const kf_field *scene)
{
    kf_field obstacles = kf_member(scene, "obstacles");
    EACH_ITEM(obstacle, &obstacles) {
        const char *path = json_string_value(json_object_get(obstacle.json, "file"));
        if (path)
            json_object_set_new(obstacle.json, "file", read_mesh_file(s->arena, folder, path, scene->error));
    }
}

/* `start`, `goal` and `expect` are for other readers of the file. */
static json_t *read_task(const session *s, const char *folder)
{
    const char *path = path_in(s->arena, folder, "task.json");
    kf_error error = {0};
    kf_field task = kf_root(read_json_file(s->arena, path, &error), &error),
             scenes = kf_member(&task, "scenes"), constraints = kf_member(&task, "constraints");
    if (error.code)
        quit(EXIT_FILE, "%s", error.detail);
    kf_read_object(task, "robot scenes constraints settings start goal expect");
    kf_read_optional_text(kf_member(&task, "robot"));
    EACH_ITEM(scene, &scenes) {
        kf_read_id(kf_member(&scene, "name"));
        inline_obstacle_files(s, folder, &scene);
    }
    EACH_ITEM(constraint, &constraints)
        kf_read_id(kf_member(&constraint, "id"));
    if (error.code)
        quit(EXIT_FILE, "%s: %s (at %s)", path, error.detail, error.pointer);
    return task.json;
}

int push_folder(session *s, char **arguments)
{
    const char *folder = arguments[0], *skill = s->flags.skill ? s->flags.skill : folder_name(s, folder);
    json_t *task = read_task(s, folder), *scenes = json_object_get(task, "scenes");
    const char *robot_folder = path_in(s->arena, folder, text_of(task, "robot")),
               *robot_name = folder_name(s, robot_folder);
    kf_error error = {0};
    json_t *robot = read_robot_folder(s->arena, robot_folder, &error);
    if (!robot)
        quit(EXIT_FILE, "%s", error.detail);
    path_list recordings = {0};
    for (char **named = arguments + 1; *named; named++)
        add_recordings(s, *named, &recordings);
    if (!arguments[1] && is_folder(path_in(s->arena, folder, "demos")))
        add_recordings(s, path_in(s->arena, folder, "demos"), &recordings);

    s->doing = kf_arena_format(s->arena, "robot '%s'", robot_name);
    json_t *stored = send_json(s, "PUT", PATH(s, "robots", robot_name), json_incref(robot));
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
                  KF_PAIR("settings", json_incref(json_object_get(task, "settings")))));
    push_named(s, json_object_get(task, "constraints"), "constraint", "id",
               PATH(s, "skills", skill, "constraints"));
    push_recordings(s, skill, &recordings);
    const json_t *demos = fetch_all(s, PATH(s, "skills", skill, "demos"));
    if (json_array_size(demos) == 0)
        quit(EXIT_FILE,
             "skill '%s' has no demos to build a model from; put recordings in %s, or name them after the "
             "folder",
             skill, path_in(s->arena, folder, "demos"));
    for (size_t i = 0; i < json_array_size(demos); i++)
        if (!json_object_get(json_array_get(demos, i), "kind"))
            return build_model(s, skill, json_object());
    report(s, "no model was built, since no demo has the robot's joints");
    return 0;
}
