#include "files.h"

#include <dirent.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/error.h"
#include "codec/json/field.h"
#include "codec/text/base64.h"
#include "codec/text/text.h"

char *read_file(kf_arena *arena, const char *path, size_t *size, kf_error *error)
{
    char *bytes = NULL, block[1 << 16];
    FILE *in = fopen(path, "rbe"), *out = kf_allocated(open_memstream(&bytes, size));
    for (size_t count; in && (count = fread(block, 1, sizeof block, in)) > 0;)
        fwrite(block, 1, count, out);
    bool failed = !in || ferror(in);
    if (failed)
        kf_error_set(error, "unreadable_file", "cannot read %s: %m", path);
    if (in)
        fclose(in);
    fclose(out);
    kf_arena_defer(arena, free, bytes);
    return failed ? NULL : bytes;
}

static void *error_in_file(const char *path, const kf_error *fault, kf_error *error)
{
    kf_error_set(error, fault->code, "%s: %s", path, fault->detail);
    return NULL;
}

json_t *read_json_file(kf_arena *arena, const char *path, kf_error *error)
{
    size_t size = 0;
    kf_error fault = {0};
    const char *bytes = read_file(arena, path, &size, error);
    json_t *json = bytes ? kf_json_parse(arena, bytes, size, &fault) : NULL;
    return fault.code ? error_in_file(path, &fault, error) : json;
}

const char *path_in(kf_arena *arena, const char *folder, const char *name)
{
    return *name == '/' ? name
                        : kf_arena_format(arena, "%s%s%s", folder,
                                          *folder && folder[strlen(folder) - 1] == '/' ? "" : "/", name);
}

bool is_folder(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

/* Replaces the member KEY_file by KEY, with that file's text. */
static void inline_text(kf_arena *arena, const char *folder, const kf_field *robot, const char *key)
{
    const char *file_key = kf_arena_format(arena, "%s_file", key),
               *name = kf_read_optional_text(kf_member(robot, file_key));
    size_t size = 0;
    const char *bytes = name ? read_file(arena, path_in(arena, folder, name), &size, robot->error) : NULL;
    const char *text = bytes ? kf_decode_text(arena, bytes, size, robot->error) : NULL;
    if (text)
        json_object_set_new(robot->json, key, json_string(text));
    json_object_del(robot->json, file_key);
}

json_t *read_mesh_file(kf_arena *arena, const char *folder, const char *name, kf_error *error)
{
    size_t size = 0;
    const char *bytes = read_file(arena, path_in(arena, folder, name), &size, error);
    return bytes ? KF_OBJECT(KF_PAIR("name", name), KF_PAIR("base64", kf_base64_encode(arena, bytes, size)))
                 : NULL;
}

static json_t *read_single_robot(kf_arena *arena, const char *folder, kf_error *error)
{
    const char *path = path_in(arena, folder, "robot.json");
    kf_error fault = {0};
    kf_field robot = kf_root(read_json_file(arena, path, error), &fault),
             files = kf_member(&robot, "mesh_files");
    if (error->code)
        return NULL;
    inline_text(arena, folder, &robot, "urdf");
    inline_text(arena, folder, &robot, "srdf");
    if (files.json)
        json_object_set_new(robot.json, "meshes", json_array());
    EACH_ITEM(file, &files)
        json_array_append_new(json_object_get(robot.json, "meshes"),
                              read_mesh_file(arena, folder, kf_read_text(file), &fault));
    json_object_del(robot.json, "mesh_files");
    return fault.code ? error_in_file(path, &fault, error) : robot.json;
}

json_t *read_robot_folder(kf_arena *arena, const char *folder, kf_error *error)
{
    json_t *robot = read_single_robot(arena, folder, error), *part = NULL;
    size_t index = 0;
    json_array_foreach(json_object_get(robot, "parts"), index, part) {
        const char *own = json_string_value(json_object_get(part, "robot_folder"));
        if (own && !error->code)
            json_object_set(part, "robot", read_single_robot(arena, path_in(arena, folder, own), error));
        json_object_del(part, "robot_folder");
    }
    return error->code ? NULL : robot;
}

void list_folder(kf_arena *arena, const char *folder, path_list *paths)
{
    struct dirent **entries = NULL;
    int count = scandir(folder, &entries, NULL, versionsort);
    for (int i = 0; i < count; i++) {
        /* Office's lock files begin with a tilde. */
        if (!strchr(".~", entries[i]->d_name[0]))
            *KF_APPEND(arena, *paths) = path_in(arena, folder, entries[i]->d_name);
        free(entries[i]);
    }
    free(entries);
}
