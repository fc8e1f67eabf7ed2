#include "codec/folder/packages.h"

#include <stdlib.h>

#include "codec/folder/recognise.h"
#include "codec/folder/robot_outline.h"
#include "codec/text/text.h"

/* Where catkin and colcon put copies of a workspace's packages. */
static const char BUILD_FOLDERS[] = "build build_isolated devel devel_isolated install install_isolated";

static bool skip(const char **text, const char *start)
{
    bool is_there = strncmp(*text, start, strlen(start)) == 0;
    *text += is_there ? strlen(start) : 0;
    return is_there;
}

const char *kf_package_name(kf_arena *arena, const char *text)
{
    while (text && (text = strchr(text, '<'))) {
        if (skip(&text, "<name>")) {
            const char *name = kf_trim(kf_arena_copy(arena, text, strcspn(text, "<")));
            return *name && *name != '.' && !strchr(name, '/') ? name : NULL;
        }
        text = skip(&text, "<!--") ? strstr(text, "-->") : text + 1;
    }
    return NULL;
}

static void set_index(kf_folder *folder, const char *name, int index)
{
    if (!folder->package_indices)
        folder->package_indices = kf_json_owned_by(folder->arena, json_object());
    json_object_set_new_nocheck(folder->package_indices, name, json_integer(index));
}

static kf_package *add_package(kf_folder *folder, kf_package package)
{
    return *KF_APPEND(folder->arena, folder->packages) = KF_COPY(folder->arena, &package, 1);
}

static const kf_package *known_package(const kf_folder *folder, const char *name)
{
    const json_t *index = json_object_get(folder->package_indices, name);
    return index && json_integer_value(index) >= 0 ? folder->packages.items[json_integer_value(index)] : NULL;
}

static void read_package(kf_folder *folder, kf_file *file)
{
    const char *text = kf_read_as_text(folder, folder->arena, file, &(kf_error){0}),
               *name = kf_package_name(folder->arena, text);
    if (!name) {
        file->left_out = "it gives no package's name";
        return;
    }
    const kf_package *rival = known_package(folder, name);
    file->is_used = true;
    file->package =
        add_package(folder, (kf_package){name, kf_folder_of(folder->arena, file->path), .is_listed = true});
    bool is_copy = kf_is_under(file->path, BUILD_FOLDERS),
         rival_is_copy = rival && kf_is_under(rival->root, BUILD_FOLDERS);
    if (!rival || (rival_is_copy && !is_copy))
        set_index(folder, name, folder->packages.count - 1);
    else if (!is_copy && strcmp(rival->root, file->package->root) != 0)
        kf_add_warning(folder, "both %s and %s are the package %s; other packages' files mean the first",
                       rival->root, file->package->root, name);
}

/* A package.xml sorts as its folder, and so before all else in that. */
static int compare_places(const void *first, const void *second)
{
    const kf_file *a = *(const kf_file *const *)first, *b = *(const kf_file *const *)second;
    return strcmp(a->package ? a->package->root : a->path, b->package ? b->package->root : b->path);
}

static void assign_packages(kf_folder *folder)
{
    int count = folder->files.count, depth = 0;
    kf_file **sorted = KF_COPY(folder->arena, folder->files.items, count);
    const kf_package **open = KF_NEW(folder->arena, const kf_package *, folder->packages.count);
    qsort((void *)sorted, (size_t)count, sizeof(kf_file *), compare_places);
    for (int i = 0; i < count; i++) {
        kf_file *file = sorted[i];
        while (depth > 0 && strncmp(file->path, open[depth - 1]->root, strlen(open[depth - 1]->root)) != 0)
            depth--;
        if (file->package)
            open[depth++] = file->package;
        else if (depth > 0 && file->origin == KF_FOUND)
            file->package = open[depth - 1];
    }
}

void kf_read_packages(kf_folder *folder)
{
    for (int i = 0; i < folder->files.count; i++) {
        kf_file *file = folder->files.items[i];
        if (kf_is_undecided(file, KF_FILE_PACKAGE) && strcmp(kf_base_name(file->path), "package.xml") == 0)
            read_package(folder, file);
    }
    if (folder->packages.count == 0)
        return;
    assign_packages(folder);
    for (int i = 0; i < folder->files.count; i++) {
        kf_file *file = folder->files.items[i];
        const kf_package *own = file->package;
        if (own && known_package(folder, own->name) != own && kf_is_under(own->root, BUILD_FOLDERS)) {
            file->is_used = false;
            file->left_out = "it is in a built copy of a package";
        }
    }
}

/* A listed folder of this name, or NULL. */
static const char *find_named_folder(const kf_folder *folder, const char *name)
{
    const char *component = kf_arena_format(folder->arena, "/%s/", name);
    for (int i = 0; i < folder->files.count; i++) {
        const kf_file *file = folder->files.items[i];
        if (file->origin != KF_FOUND || file->package)
            continue;
        const char *end = file->path;
        if (skip(&end, component + 1) || ((end = strstr(file->path, component)) && skip(&end, component)))
            return kf_arena_copy(folder->arena, file->path, (size_t)(end - file->path));
    }
    return NULL;
}

const kf_package *kf_find_package(kf_folder *folder, const char *name)
{
    enum { MOST_SOUGHT = 256 }; /* Each takes a look at every file. */
    if (json_object_get(folder->package_indices, name) || folder->packages_sought == MOST_SOUGHT || !*name ||
        *name == '.' || strchr(name, '/'))
        return known_package(folder, name);
    folder->packages_sought++;
    const char *root = find_named_folder(folder, name);
    kf_package package = {kf_arena_text(folder->arena, name), root, root != NULL, root != NULL};
    if (!root && folder->find_package && (root = folder->find_package(folder, name)))
        package.root = kf_arena_format(folder->arena, "%s/", root);
    set_index(folder, name, root ? folder->packages.count : -1);
    return root ? add_package(folder, package) : NULL;
}

void kf_prefer_package(kf_folder *folder, const kf_package *package)
{
    for (int i = 0; i < folder->packages.count; i++)
        if (folder->packages.items[i] == package)
            set_index(folder, package->name, i);
}

kf_resource kf_parse_resource(kf_arena *arena, const char *reference)
{
    kf_resource resource = {.path = reference};
    if (skip(&resource.path, "package://")) {
        size_t size = strcspn(resource.path, "/");
        resource.package = kf_arena_copy(arena, resource.path, size);
        resource.path += size;
    } else {
        skip(&resource.path, "file://");
        if (strncmp(resource.path, "$(", 2) == 0)
            resource.package = kf_next_substitution(arena, &resource.path, "find");
    }
    if (resource.package)
        resource.path += strspn(resource.path, "/");
    return resource;
}

kf_file *kf_locate_resource(kf_folder *folder, const kf_file *from, kf_resource resource)
{
    const kf_package *package = resource.package ? kf_find_package(folder, resource.package) : NULL;
    if (resource.package && !package)
        return NULL;
    kf_arena *scratch = kf_arena_new();
    kf_file *file =
        folder->locate(folder, package ? kf_arena_format(scratch, "%s%s", package->root, resource.path)
                                       : kf_path_beside(scratch, from, resource.path));
    kf_arena_free(scratch);
    if (file && file->origin == KF_REFERENCED && file->kind == KF_FILE_OTHER && !file->left_out)
        kf_recognise_file(folder, file);
    return file;
}
