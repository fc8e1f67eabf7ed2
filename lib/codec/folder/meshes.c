#include "codec/folder/meshes.h"

#include <stdlib.h>

#include "codec/folder/packages.h"
#include "codec/robot/mesh_file.h"
#include "codec/robot/mesh_references.h"

typedef struct {
    kf_file *file;
    const char *name; /* Under which it is sent. */
} named_file;

typedef struct {
    kf_folder *folder;
    const kf_file *urdf;
    KF_LIST(named_file) found;
    json_t *renamed; /* The packages whose meshes were found in one of another name, to warn once of each. */
} search;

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

static void add_found(search *s, kf_file *file, const char *name)
{
    for (int i = 0; i < s->found.count; i++) {
        named_file *known = &s->found.items[i];
        if (known->file == file) {
            known->name = strlen(name) > strlen(known->name) ? name : known->name;
            return;
        }
    }
    *KF_APPEND(s->folder->arena, s->found) = (named_file){file, name};
}

/* The file that ROS would open, unless the user has given a copy with the URDF. */
static kf_file *find_exactly(const search *s, kf_resource resource, const kf_ending_match *match,
                             bool has_whole_path)
{
    bool is_copy = match->file && !match->rival && !match->file->package &&
                   (has_whole_path || kf_is_beside(match->file, s->urdf));
    kf_file *file = kf_locate_resource(s->folder, s->urdf, resource);
    return file && file->origin == KF_REFERENCED && is_copy ? NULL : file;
}

/* Makers give the meshes of all their models the same names, so in a package only the whole path will do. */
static kf_file *find_in_other_package(search *s, kf_resource resource, kf_file *file)
{
    if (resource.package && strcmp(resource.package, file->package->name) != 0) {
        const kf_package *meant = kf_find_package(s->folder, resource.package);
        if (meant && !meant->is_guess)
            return NULL;
        if (!json_object_get(s->renamed, resource.package))
            kf_add_warning(s->folder, "the package %s was not found, so its meshes are taken from %s",
                           resource.package, file->package->name);
        json_object_set_new_nocheck(s->renamed, resource.package, json_true());
    }
    return file;
}

static named_file find_mesh(search *s, const char *reference)
{
    kf_resource resource = kf_parse_resource(s->folder->arena, reference);
    kf_ending_match match = kf_match_ending(s->folder, s->urdf, reference);
    bool has_whole_path = match.components >= kf_shared_ending(resource.path, resource.path) / 2;
    kf_file *file = find_exactly(s, resource, &match, has_whole_path);
    /* Two packages may have a mesh at the same path, in folders that are not named after them. */
    if (file && resource.package && (file->package || file->origin == KF_REFERENCED))
        return (named_file){file, strncmp(reference, "package://", strlen("package://")) == 0
                                      ? reference + strlen("package://")
                                      : reference};
    if (!file && resource.package && match.file && match.file->package)
        file = has_whole_path && !match.rival ? find_in_other_package(s, resource, match.file) : NULL;
    else if (!file)
        file = kf_find_by_ending(s->folder, s->urdf, reference);
    return (named_file){file, file ? common_ending(file->path, reference) : NULL};
}

static void report_missing(const search *s, const char *reference, const kf_file *file)
{
    const char *package = kf_parse_resource(s->folder->arena, reference).package;
    const char *why = file ? "is not an .stl, .obj, .dae or .ply file" : "is missing";
    bool is_xacro = strstr(reference, "$(find") != NULL;
    if (!file && package && (is_xacro || s->folder->packages.count > 0) &&
        !kf_find_package(s->folder, package))
        why = kf_arena_format(s->folder->arena, "is missing; give the folder of the package %s too%s",
                              package, is_xacro ? ", which xacro's $(find) names" : "");
    kf_add_problem(s->folder, "%s needs the collision mesh %s, which %s", s->urdf->path, reference, why);
}

static void find_meshes(search *s, const char *urdf)
{
    kf_folder *folder = s->folder;
    kf_mesh_references references = kf_mesh_references_of(folder->arena, urdf, folder->limits);
    kf_texts undrawn = {0};
    for (int i = 0; i < references.count; i++) {
        const kf_mesh_reference *reference = &references.items[i];
        int problems = folder->problems.count;
        named_file mesh = find_mesh(s, reference->path);
        /* Visuals never stop a robot from being stored, so one that two files could be counts as missing. */
        if (!reference->is_for_collision && folder->problems.count > problems) {
            folder->problems.count = problems;
            mesh.file = NULL;
        }
        if (mesh.file && mesh.file->kind == KF_FILE_MESH)
            add_found(s, mesh.file, mesh.name);
        else if (reference->is_for_collision)
            report_missing(s, reference->path, mesh.file);
        else
            *KF_APPEND(folder->arena, undrawn) = reference->path;
    }
    if (undrawn.count > 0)
        kf_add_warning(folder,
                       "these visual meshes of %s were not found, so collision shapes are drawn instead: %s",
                       s->urdf->path, kf_join(folder->arena, &undrawn, ", "));
}

/* A mesh's textures are not named in the URDF. A package also has those of other models, and pictures for its
 * manual, so there they must be in the mesh's folder, or in one for textures. */
static bool may_belong_to(const kf_file *texture, const kf_file *mesh)
{
    if (!kf_has_extension(mesh->path, "dae glb") || mesh->origin != KF_FOUND ||
        texture->package != mesh->package)
        return false;
    size_t size = (size_t)(kf_base_name(mesh->path) - mesh->path);
    return !mesh->package || strncmp(texture->path, mesh->path, size) == 0 ||
           kf_is_under(texture->path + strlen(mesh->package->root), "materials textures");
}

static void find_textures(search *s)
{
    int meshes = s->found.count;
    for (int i = 0; i < s->folder->files.count; i++) {
        kf_file *file = s->folder->files.items[i];
        bool is_wanted = false;
        for (int k = 0; file->kind == KF_FILE_TEXTURE && !file->left_out && !is_wanted && k < meshes; k++)
            is_wanted = may_belong_to(file, s->found.items[k].file);
        if (is_wanted)
            *KF_APPEND(s->folder->arena, s->found) = (named_file){file, kf_base_name(file->path)};
    }
}

static int compare_indices(const void *a, const void *b)
{
    return ((const named_file *)a)->file->index - ((const named_file *)b)->file->index;
}

void kf_embed_referenced_meshes(kf_folder *folder, const kf_file *urdf, json_t *body)
{
    search s = {folder, urdf, .renamed = kf_json_owned_by(folder->arena, json_object())};
    find_meshes(&s, json_string_value(json_object_get(body, "urdf")));
    find_textures(&s);
    if (s.found.count == 0)
        return;
    qsort(s.found.items, (size_t)s.found.count, sizeof(named_file), compare_indices);
    json_t *meshes = json_array();
    for (int i = 0; i < s.found.count; i++)
        json_array_append_new(meshes, kf_embed_file(folder, s.found.items[i].file, s.found.items[i].name));
    json_object_set_new(body, "meshes", meshes);
}
