#include "files.h"

#include <dirent.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/error.h"
#include "codec/folder/robot_files.h"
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

json_t *read_json_file(kf_arena *arena, const char *path, kf_error *error)
{
    size_t size = 0;
    kf_error fault = {0};
    const char *bytes = read_file(arena, path, &size, error);
    json_t *json = bytes ? kf_json_parse(arena, bytes, size, &fault) : NULL;
    if (fault.code)
        kf_error_set(error, fault.code, "%s: %s", path, fault.detail);
    return json;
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

void list_folder(kf_arena *arena, const char *folder, path_list *paths)
{
    struct dirent **entries = NULL;
    int count = scandir(folder, &entries, NULL, versionsort);
    for (int i = 0; i < count; i++) {
        if (!kf_is_hidden(entries[i]->d_name))
            *KF_APPEND(arena, *paths) = path_in(arena, folder, entries[i]->d_name);
        free(entries[i]);
    }
    free(entries);
}

static const char *read_head(const kf_folder *folder, kf_arena *arena, const kf_file *file, size_t size,
                             kf_error *error)
{
    (void)folder;
    size = size < file->size ? size : file->size;
    char *bytes = KF_NEW(arena, char, size + 1);
    FILE *in = fopen(file->path, "rbe");
    bool is_read = in && fread(bytes, 1, size, in) == size;
    if (!is_read)
        kf_error_set(error, "unreadable_file", "it cannot be read: %s",
                     in && feof(in) ? "it has just changed" : strerror(errno));
    if (in)
        fclose(in);
    return is_read ? bytes : NULL;
}

static bool is_same_file(const struct stat *a, const struct stat *b)
{
    return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

bool is_same_path(const char *a, const char *b)
{
    struct stat first, second;
    return stat(*a ? a : ".", &first) == 0 && stat(*b ? b : ".", &second) == 0 &&
           is_same_file(&first, &second);
}

/* A task may name files outside its folder, and listed ones by another path. A symbolic link counts as a file
 * of its own, since the paths in it start from its own folder. */
static kf_file *locate(kf_folder *folder, const char *path)
{
    struct stat wanted, listed;
    if (stat(path, &wanted) != 0 || !S_ISREG(wanted.st_mode))
        return NULL;
    for (int i = 0; i < folder->files.count; i++) {
        kf_file *other = folder->files.items[i];
        if (other->size == (size_t)wanted.st_size &&
            strcmp(kf_base_name(other->path), kf_base_name(path)) == 0 &&
            is_same_path(kf_folder_of(folder->arena, other->path), kf_folder_of(folder->arena, path)))
            return other;
    }
    kf_file *file = kf_folder_add(folder, path, (size_t)wanted.st_size, KF_REFERENCED);
    for (int i = 0; i < file->index; i++) {
        kf_file *other = folder->files.items[i];
        if (other->size == file->size && stat(other->path, &listed) == 0 && is_same_file(&wanted, &listed))
            other->is_used = true;
    }
    return file;
}

kf_folder folder_on_disk(kf_arena *arena)
{
    return (kf_folder){.arena = arena, .limits = &KF_CEILINGS, .read = read_head, .locate = locate};
}

bool is_build_folder(kf_arena *arena, const char *path)
{
    return kf_is_among(kf_base_name(path),
                       "build build_isolated devel devel_isolated install install_isolated log") &&
           (access(path_in(arena, path, "COLCON_IGNORE"), F_OK) == 0 ||
            access(path_in(arena, path, "CATKIN_IGNORE"), F_OK) == 0 ||
            access(path_in(arena, path, ".catkin"), F_OK) == 0);
}

/* Whether it is the folder of a ROS 2 bag, which has no metadata.yaml if the recorder was killed. */
static bool is_bag_folder(kf_arena *arena, const char *path)
{
    path_list inside = {0};
    list_folder(arena, path, &inside);
    for (int i = 0; i < inside.count; i++)
        if (kf_has_extension(inside.items[i], "mcap db3 zstd"))
            return true;
    return false;
}

/* The folders that lead to one, to notice a symbolic link back to any of them. */
typedef struct ancestry {
    struct stat status;
    const struct ancestry *parent;
} ancestry;

static void add_entries(kf_folder *folder, const char *path, kf_file_origin origin, const ancestry *parent)
{
    ancestry own = {.parent = parent};
    bool exists = stat(path, &own.status) == 0;
    if (exists && S_ISREG(own.status.st_mode)) {
        kf_folder_add(folder, path, (size_t)own.status.st_size, origin);
        return;
    }
    for (const ancestry *above = parent; exists && above; above = above->parent)
        if (is_same_file(&above->status, &own.status))
            return;
    if (!exists || !S_ISDIR(own.status.st_mode) || access(path, R_OK) != 0) {
        kf_folder_add(folder, path, 0, origin)->left_out = "it cannot be read";
    } else if (parent && is_build_folder(folder->arena, path)) {
        kf_folder_add(folder, path, 0, origin)->left_out = "it is what building the workspace made";
    } else if (parent && origin == KF_AMONG_RECORDINGS && !is_bag_folder(folder->arena, path)) {
        kf_folder_add(folder, path, 0, origin)->left_out = "it is a folder; name it too, for its recordings";
    } else {
        path_list inside = {0};
        list_folder(folder->arena, path, &inside);
        for (int i = 0; i < inside.count; i++)
            add_entries(folder, inside.items[i], origin, &own);
    }
}

void add_files_in(kf_folder *folder, const char *path, kf_file_origin origin)
{
    add_entries(folder, path, origin, NULL);
}

void fill_embedded_files(kf_folder *folder)
{
    for (int i = 0; i < folder->embedded.count; i++) {
        const kf_file *file = folder->embedded.items[i].file;
        kf_arena *scratch = kf_arena_new();
        kf_error error = {0};
        const char *bytes = read_head(folder, scratch, file, KF_WHOLE_FILE, &error);
        if (bytes)
            json_object_set_new(folder->embedded.items[i].json, "base64",
                                json_string(kf_base64_encode(scratch, bytes, file->size)));
        kf_add_file_error(folder, file, &error);
        kf_arena_free(scratch);
    }
}

json_t *read_robot_folder(kf_arena *arena, const char *path, kf_error *error)
{
    kf_folder folder = folder_on_disk(arena);
    kf_file *file = locate(&folder, path_in(arena, path, "robot.json"));
    json_t *body = file ? kf_read_robot_files(&folder, file).body : NULL;
    fill_embedded_files(&folder);
    if (!file)
        kf_error_set(error, "unreadable_file", "%s has no robot.json", path);
    else if (folder.problems.count > 0)
        kf_error_set(error, "unreadable_file", "%s", folder.problems.items[0]);
    return error->code ? NULL : body;
}
