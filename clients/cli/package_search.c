#include "package_search.h"

#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "codec/folder/packages.h"
#include "codec/text/text.h"

enum {
    DEEPEST = 5,  /* Levels of folders under a workspace's src, or under an entry of a search path. */
    FARTHEST = 3, /* Levels above a package that is in no workspace. */
    MOST_ENTRIES = 100000, /* In one scan, so that a large tree beside the package costs under a second. */
};

static const char *parent_of(kf_arena *arena, const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash && slash > path ? kf_arena_copy(arena, path, (size_t)(slash - path)) : NULL;
}

static bool is_package(kf_arena *arena, const char *folder)
{
    return access(path_in(arena, folder, "package.xml"), R_OK) == 0;
}

const char *enclosing_package(kf_arena *arena, const char *path)
{
    const char *folder = kf_arena_defer(arena, free, realpath(path, NULL));
    while (folder && !is_package(arena, folder))
        folder = parent_of(arena, folder);
    return folder;
}

static void note(package_search *search, const char *name, const char *folder)
{
    if (name && !json_object_get(search->found, name))
        json_object_set_new_nocheck(search->found, name, json_string_nocheck(folder));
}

/* As in ROS, packages are not looked for inside a package. */
static void scan(package_search *search, const char *folder, int depth, int *budget)
{
    kf_arena *scratch = kf_arena_new();
    if (is_package(scratch, folder)) {
        size_t size = 0;
        kf_error error = {0};
        const char *bytes = read_file(scratch, path_in(scratch, folder, "package.xml"), &size, &error);
        note(search, kf_package_name(scratch, bytes ? kf_decode_text(scratch, bytes, size, &error) : NULL),
             folder);
    } else if (depth > 0) {
        path_list inside = {0};
        list_folder(scratch, folder, &inside);
        for (int i = 0; i < inside.count && --*budget > 0; i++)
            if (is_folder(inside.items[i]) && !is_build_folder(scratch, inside.items[i]))
                scan(search, inside.items[i], depth - 1, budget);
    }
    kf_arena_free(scratch);
}

/* Anyone may put a package into a folder such as /tmp, and xacro runs the Python in it. */
static void scan_unless_public(package_search *search, const char *folder, int depth)
{
    struct stat status;
    if (stat(folder, &status) == 0 && !(status.st_mode & S_ISVTX))
        scan(search, folder, depth, &(int){MOST_ENTRIES});
}

/* Looks ever farther out, so that the nearest package of a name is the one. */
static void scan_outwards(package_search *search, const char *start, int levels)
{
    const char *folder = start, *home = getenv("HOME");
    for (int level = 1; level <= levels && (folder = parent_of(search->arena, folder)); level++) {
        bool is_home = home && strcmp(folder, home) == 0,
             is_workspace = strcmp(kf_base_name(folder), "src") == 0;
        if (!is_home || level == 1)
            scan_unless_public(search, folder, is_workspace ? DEEPEST : level == 1 ? 1 : level + 1);
        if (is_home || is_workspace)
            return;
    }
}

static const char *outermost_of(kf_arena *arena, const char *start)
{
    const char *package = enclosing_package(arena, start);
    return package ? package : kf_arena_defer(arena, free, realpath(start, NULL));
}

static void search_workspace(package_search *search, const char *start)
{
    const char *root = outermost_of(search->arena, start);
    if (!root)
        return;
    scan(search, root, 0, &(int){1});
    scan_outwards(search, root, kf_is_under(root, "src") ? DEEPEST : 1);
}

/* A repository that is in no workspace may keep its packages at several depths. */
static void search_repository(package_search *search, const char *start)
{
    const char *root = outermost_of(search->arena, start);
    if (root)
        scan_outwards(search, root, FARTHEST);
}

/* A description that was copied out of ROS may have lost its package.xml, and kept its folder's name. */
static void search_folder_names(package_search *search, const char *start)
{
    for (const char *folder = kf_arena_defer(search->arena, free, realpath(start, NULL)); folder;
         folder = parent_of(search->arena, folder))
        if (!is_package(search->arena, folder))
            note(search, kf_base_name(folder), folder);
}

static void search_variable(package_search *search, const char *variable, const char *subfolder, int depth)
{
    const char *value = getenv(variable);
    char *rest = NULL;
    for (char *entry = strtok_r(kf_arena_text(search->arena, value ? value : ""), ":", &rest); entry;
         entry = strtok_r(NULL, ":", &rest))
        scan(search, subfolder ? path_in(search->arena, entry, subfolder) : entry, depth,
             &(int){MOST_ENTRIES});
}

static void search_ros(package_search *search, const char *start)
{
    if (start != search->starts.items[0])
        return;
    search_variable(search, "ROS_PACKAGE_PATH", NULL, DEEPEST);
    search_variable(search, "AMENT_PREFIX_PATH", "share", 1);
}

const char *search_package(package_search *search, const char *name)
{
    static void (*const PLACES[])(package_search *, const char *) = {search_workspace, search_folder_names,
                                                                     search_ros, search_repository};
    if (!search->found)
        search->found = kf_json_owned_by(search->arena, json_object());
    for (; !json_object_get(search->found, name) && search->searched < KF_COUNT(PLACES); search->searched++)
        for (int i = 0; i < search->starts.count; i++)
            PLACES[search->searched](search, search->starts.items[i]);
    return json_string_value(json_object_get(search->found, name));
}
