/* Reads a client's files as `kfctl push` reads a folder, and stores nothing.
 *
 * The client lists its files with as many of their first bytes as it has been asked for, at first none. If
 * the reading needs more, the reply only says which, and the client asks again. Meshes, recordings and
 * exported skills thus cross the network once, to the routes that store them. */
#include "routes/skills/manifests.h"

#include <limits.h>
#include <string.h>

#include "app/reservations.h"
#include "base/error.h"
#include "codec/folder/manifest.h"
#include "codec/text/base64.h"

enum { MOST_FILES = 20000 };

/* Bytes for each byte of a path, or of a file that is read whole: its text, which may be three times as long
 * in UTF-8, as a string, in a body, and in the reply. */
enum { TO_INLINE = 16 };

static const char *const KIND_NAMES[] = {
    [KF_FILE_OTHER] = "other",         [KF_FILE_TASK] = "task",           [KF_FILE_ROBOT] = "robot",
    [KF_FILE_SCENE] = "scene",         [KF_FILE_EXPORT] = "export",       [KF_FILE_URDF] = "urdf",
    [KF_FILE_SRDF] = "srdf",           [KF_FILE_MESH] = "mesh",           [KF_FILE_TEXTURE] = "texture",
    [KF_FILE_RECORDING] = "recording", [KF_FILE_JOINT_LIMITS] = "limits", [KF_FILE_PACKAGE] = "package",
    [KF_FILE_BAG_PART] = "bag_part"};

typedef struct {
    const char *bytes;
    size_t size, wanted_size;
} file_head;

typedef struct {
    request_context *c;
    file_head *heads; /* One for each file. */
    json_t *indices;  /* Of the last file with each path, in its normal form. */
} listing;

static const char *read_head(const kf_folder *folder, kf_arena *arena, const kf_file *file, size_t size,
                             kf_error *error)
{
    (void)arena;
    const listing *l = folder->context;
    file_head *head = &l->heads[file->index];
    size_t needed = size < file->size ? size : file->size;
    if (needed <= head->size && (size != KF_WHOLE_FILE || reserve_bytes(l->c, TO_INLINE * (int64_t)needed)))
        return head->bytes;
    if (needed > head->wanted_size)
        head->wanted_size = needed;
    kf_error_set(error, "unreadable_file", "it has not been sent");
    return NULL;
}

/* Without "." and without the ".." that a folder before them cancels. Each component follows a slash. */
static const char *normal_form(kf_arena *arena, const char *path)
{
    char *normal = KF_NEW(arena, char, strlen(path) + 2), *end = normal, *rest = NULL;
    for (char *name = strtok_r(kf_arena_text(arena, path), "/\\", &rest); name;
         name = strtok_r(NULL, "/\\", &rest)) {
        char *last = memrchr(normal, '/', (size_t)(end - normal));
        if (strcmp(name, "..") == 0 && last && strcmp(last, "/..") != 0)
            *(end = last) = '\0';
        else if (strcmp(name, ".") != 0)
            end = stpcpy(stpcpy(end, "/"), name);
    }
    return normal;
}

static kf_file *locate(kf_folder *folder, const char *path)
{
    const listing *l = folder->context;
    kf_arena *scratch = kf_arena_new();
    const json_t *index = json_object_get(l->indices, normal_form(scratch, path));
    kf_arena_free(scratch);
    return index ? folder->files.items[json_integer_value(index)] : NULL;
}

static bool is_in_hidden_place(const char *path)
{
    for (const char *name = path; name; name = strchr(name, '/') ? strchr(name, '/') + 1 : NULL)
        if (kf_is_hidden(name))
            return true;
    return false;
}

static void add_file(kf_folder *folder, const kf_field *item)
{
    listing *l = folder->context;
    kf_read_object(*item, "path size base64 recording");
    kf_field path = kf_member(item, "path"), base64 = kf_member(item, "base64");
    if (!*kf_read_text(path) || strlen(kf_read_text(path)) > PATH_MAX)
        kf_expect(path, "the file's name, with the folders that it is in");
    reserve_bytes(l->c, TO_INLINE * (int64_t)json_string_length(path.json));
    kf_file *file = kf_folder_add(folder, kf_read_text(path),
                                  (size_t)kf_read_integer(kf_member(item, "size"), 0, 1LL << 53),
                                  kf_read_flag(kf_member(item, "recording")) ? KF_NAMED_RECORDING : KF_FOUND);
    file_head *head = &l->heads[file->index];
    head->bytes = kf_base64_decode(folder->arena, base64.json ? kf_read_text(base64) : "", &head->size);
    if (!head->bytes || head->size > file->size)
        kf_expect(base64, "the file's first bytes in base64, and no more than its 'size'");
    if (file->origin == KF_FOUND && is_in_hidden_place(file->path))
        file->left_out = "it is hidden";
    json_object_set_new(l->indices, normal_form(folder->arena, file->path), json_integer(file->index));
}

static json_t *wanted_to_json(const kf_folder *folder)
{
    const listing *l = folder->context;
    json_t *wanted = json_array();
    for (int i = 0; i < folder->files.count; i++)
        if (l->heads[i].wanted_size > l->heads[i].size)
            json_array_append_new(
                wanted, KF_OBJECT(KF_PAIR("file", i), KF_PAIR("size", (int64_t)l->heads[i].wanted_size)));
    return wanted;
}

static json_t *parts_to_json(const kf_file *file)
{
    json_t *parts = file->parts.count > 0 ? json_array() : NULL;
    for (int i = 0; i < file->parts.count; i++)
        json_array_append_new(parts, json_integer(file->parts.items[i]->index));
    return parts;
}

static json_t *files_to_json(const kf_folder *folder)
{
    json_t *files = json_array();
    for (int i = 0; i < folder->files.count; i++) {
        const kf_file *file = folder->files.items[i];
        json_array_append_new(files,
                              KF_OBJECT(KF_PAIR("path", file->path), KF_PAIR("kind", KIND_NAMES[file->kind]),
                                        KF_PAIR("name", file->name), KF_PAIR("scene", file->scene),
                                        KF_PAIR("parts", parts_to_json(file)),
                                        KF_PAIR("is_bag", file->is_bag ? json_true() : NULL),
                                        KF_PAIR("left_out", file->left_out)));
    }
    return files;
}

/* As text, since a user's file may have nulls and nested arrays, which a reply may not. */
static const char *body_text(kf_arena *arena, const json_t *body)
{
    return body ? kf_json_dump(arena, body) : NULL;
}

static json_t *robot_to_json(const kf_folder *folder, const kf_robot_files *robot)
{
    if (!robot->body)
        return NULL;
    return KF_OBJECT(
        KF_PAIR("path", robot->file->path), KF_PAIR("urdf_path", robot->urdf ? robot->urdf->path : NULL),
        KF_PAIR("name", robot->name), KF_PAIR("srdf_path", robot->srdf ? robot->srdf->path : NULL),
        KF_PAIR("limits_path", robot->joint_limits ? robot->joint_limits->path : NULL),
        KF_PAIR("links", kf_links_of(folder, robot)), KF_PAIR("body", body_text(folder->arena, robot->body)));
}

static json_t *manifest_to_json(const kf_folder *folder, const kf_manifest *manifest)
{
    for (int i = 0; i < folder->embedded.count; i++)
        json_object_set_new(folder->embedded.items[i].json, "content_of",
                            json_integer(folder->embedded.items[i].file->index));
    return KF_OBJECT(KF_PAIR("files", files_to_json(folder)),
                     KF_PAIR("robot", robot_to_json(folder, &manifest->robot)),
                     KF_PAIR("urdf_candidates", kf_candidates_to_json(&manifest->robot.urdf_candidates)),
                     KF_PAIR("srdf_candidates", kf_candidates_to_json(&manifest->robot.srdf_candidates)),
                     KF_PAIR("scenes", body_text(folder->arena, manifest->scenes)),
                     KF_PAIR("constraints", body_text(folder->arena, manifest->constraints)),
                     KF_PAIR("edits", body_text(folder->arena, manifest->edits)),
                     KF_PAIR("settings", body_text(folder->arena, manifest->settings)),
                     KF_PAIR("problems", kf_json_texts(folder->problems.items, folder->problems.count)),
                     KF_PAIR("warnings", kf_json_texts(folder->warnings.items, folder->warnings.count)));
}

void post_manifest(request_context *c)
{
    kf_field body = request_json(c->x);
    kf_read_object(body, "files urdf srdf joint_limits");
    kf_field files = kf_member(&body, "files");
    int count = kf_read_array(files);
    if (count > MOST_FILES)
        kf_refuse(files, "limit_exceeded", "there are %d files; give a folder with at most %d", count,
                  MOST_FILES);
    if (c->error->code)
        return;
    listing l = {c, KF_NEW(c->arena, file_head, count), kf_json_owned_by(c->arena, json_object())};
    kf_folder folder = {
        .arena = c->arena, .limits = c->x->limits, .read = read_head, .locate = locate, .context = &l};
    folder.choices.urdf = kf_read_optional_text(kf_member(&body, "urdf"));
    folder.choices.srdf = kf_read_optional_text(kf_member(&body, "srdf"));
    folder.choices.joint_limits = kf_read_optional_text(kf_member(&body, "joint_limits"));
    EACH_ITEM(item, &files)
        add_file(&folder, &item);
    if (c->error->code)
        return;
    kf_manifest manifest = kf_read_folder(&folder, true);
    json_t *wanted = kf_json_owned_by(c->arena, wanted_to_json(&folder));
    if (!c->error->code)
        reply_with_json(
            c->x, HTTP_OK,
            KF_OBJECT(
                KF_PAIR("wanted", json_incref(wanted)),
                KF_PAIR("manifest", json_array_size(wanted) ? NULL : manifest_to_json(&folder, &manifest))));
}
