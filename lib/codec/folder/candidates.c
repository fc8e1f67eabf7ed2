#include "codec/folder/candidates.h"

#include "codec/folder/packages.h"
#include "codec/folder/robot_outline.h"
#include "codec/robot/mesh_file.h"

/* Makers keep an expansion beside its source, and users put theirs outside the packages. */
static bool is_expansion_of(const kf_file *plain, const kf_file *xacro)
{
    return plain->kind == xacro->kind && plain->outline && !plain->outline->is_xacro &&
           xacro->outline->is_xacro && strcmp(plain->outline->model, xacro->outline->model) == 0 &&
           (!plain->package || kf_is_beside(plain, xacro));
}

bool kf_is_same_model(const kf_file *a, const kf_file *b)
{
    return a == b || is_expansion_of(a, b) || is_expansion_of(b, a);
}

kf_file *kf_find_expansion(const kf_folder *folder, const kf_file *xacro)
{
    for (int i = folder->files.count - 1; i >= 0; i--)
        if (kf_is_undecided(folder->files.items[i], xacro->kind) &&
            is_expansion_of(folder->files.items[i], xacro))
            return folder->files.items[i];
    return NULL;
}

static bool is_in_tests(const kf_file *file)
{
    return file->package && kf_is_under(file->path + strlen(file->package->root), "test tests");
}

/* A table or an object, as simulations describe them. */
static bool is_rigid(const kf_file *file)
{
    const kf_robot_outline *outline = file->outline;
    return file->kind == KF_FILE_URDF && outline->is_readable && !outline->is_xacro &&
           outline->moving.count == 0;
}

kf_files kf_list_files(kf_folder *folder, kf_file_kind kind)
{
    kf_files files = {0};
    json_t *last = kf_json_owned_by(folder->arena, json_object());
    for (int i = 0; i < folder->files.count; i++)
        if (kf_is_undecided(folder->files.items[i], kind))
            json_object_set_new_nocheck(last, folder->files.items[i]->path, json_integer(i));
    for (int i = 0; i < folder->files.count; i++) {
        kf_file *file = folder->files.items[i];
        if (!kf_is_undecided(file, kind) || file->origin != KF_FOUND)
            continue;
        if (json_integer_value(json_object_get(last, file->path)) == i)
            *KF_APPEND(folder->arena, files) = file;
        else
            file->left_out = "a later file of that name takes its place";
    }
    return files;
}

/* By file index, for as many files as there are at first. */
static bool *find_included(kf_folder *folder)
{
    int count = folder->files.count;
    bool *is_included = KF_NEW(folder->arena, bool, count);
    for (int i = 0; i < count; i++) {
        const kf_file *from = folder->files.items[i];
        for (int k = 0; from->outline && !is_in_tests(from) && k < from->outline->includes.count; k++) {
            kf_resource resource = kf_parse_resource(folder->arena, from->outline->includes.items[k]);
            /* A package that is not listed has no candidate, and is not worth a search. */
            bool may_be_listed = !resource.package || folder->packages.count == 0 ||
                                 json_object_get(folder->package_indices, resource.package);
            const kf_file *included = may_be_listed ? kf_locate_resource(folder, from, resource) : NULL;
            if (included && included != from && included->index < count)
                is_included[included->index] = true;
        }
    }
    return is_included;
}

kf_files kf_list_candidates(kf_folder *folder, kf_file_kind kind)
{
    enum { MOST_COMPARED = 2000 }; /* Each is compared with every other. */
    kf_files all = kf_list_files(folder, kind), candidates = {0};
    if (all.count < 2 || all.count > MOST_COMPARED)
        return all;
    const bool *is_included = find_included(folder);
    /* Arguments can only be meant for xacro. Otherwise an expansion is what the user or the maker has chosen.
     */
    bool prefers_xacro = folder->choices.xacro_arguments.count > 0;
    for (int i = 0; i < all.count; i++) {
        kf_file *file = all.items[i];
        bool is_part =
            is_included[file->index] && (file->outline->is_xacro || kf_has_extension(file->path, "xacro"));
        bool counts = !is_in_tests(file) && !is_rigid(file) && !is_part;
        for (int k = 0; counts && k < all.count; k++)
            counts =
                prefers_xacro ? !is_expansion_of(file, all.items[k]) : !is_expansion_of(all.items[k], file);
        if (counts)
            *KF_APPEND(folder->arena, candidates) = file;
    }
    return candidates.count > 0 ? candidates : all;
}

static kf_files match_name(kf_arena *arena, const kf_files *files, const char *name)
{
    kf_files matches = {0};
    int components = kf_shared_ending(name, name) / 2;
    for (int i = 0; i < files->count; i++) {
        kf_file *file = files->items[i];
        if (kf_shared_ending(file->path, name) / 2 >= components ||
            (file->outline && strcmp(file->outline->model, name) == 0))
            *KF_APPEND(arena, matches) = file;
    }
    return matches;
}

kf_file *kf_find_chosen(kf_folder *folder, kf_file_kind kind, const kf_files *candidates, const char *flag,
                        const char *name)
{
    kf_arena *arena = folder->arena;
    kf_file *exact = kf_locate_resource(folder, &(kf_file){.path = ""}, kf_parse_resource(arena, name));
    if (exact && exact->kind == kind)
        return exact;
    kf_files matches = match_name(arena, candidates, name), all = kf_list_files(folder, kind);
    if (matches.count == 0)
        matches = match_name(arena, &all, name);
    if (matches.count == 1)
        return matches.items[0];
    if (matches.count > 1)
        kf_add_problem(folder, "%s %s fits all of %s; give more of its path", flag, name,
                       kf_name_candidates(arena, &matches));
    else
        kf_add_problem(folder, "%s %s is %s%s%s", flag, name,
                       exact && exact->left_out
                           ? kf_arena_format(arena, "not such a file, as %s", exact->left_out)
                       : exact ? "not such a file"
                               : "not among the files",
                       candidates->count ? "; they have " : "", kf_name_candidates(arena, candidates));
    return NULL;
}

const char *kf_name_candidates(kf_arena *arena, const kf_files *candidates)
{
    json_t *counts = kf_json_owned_by(arena, json_object());
    for (int i = 0; i < candidates->count; i++) {
        const char *name = kf_base_name(candidates->items[i]->path);
        json_object_set_new_nocheck(counts, name,
                                    json_integer(json_integer_value(json_object_get(counts, name)) + 1));
    }
    kf_texts names = {0};
    for (int i = 0; i < candidates->count; i++) {
        const char *path = candidates->items[i]->path, *name = kf_base_name(path);
        *KF_APPEND(arena, names) = json_integer_value(json_object_get(counts, name)) > 1 ? path : name;
    }
    if (names.count < 2)
        return kf_join(arena, &names, "");
    const char *last = names.items[--names.count];
    return kf_arena_format(arena, "%s and %s", kf_join(arena, &names, ", "), last);
}
