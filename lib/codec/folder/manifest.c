#include "codec/folder/manifest.h"

#include <string.h>

#include "codec/folder/bag_files.h"
#include "codec/folder/demo_scenes.h"
#include "codec/folder/packages.h"
#include "codec/folder/recognise.h"

static void recognise_files(kf_folder *folder)
{
    for (int i = 0; i < folder->files.count; i++) {
        kf_file *file = folder->files.items[i];
        if (!file->left_out)
            kf_recognise_file(folder, file);
        if (!file->left_out && file->origin == KF_AMONG_RECORDINGS && file->kind != KF_FILE_RECORDING)
            file->left_out = "it is no recording";
    }
}

/* Makers' packages have tables and bags that are no demonstrations: calibrations, examples, and data for
 * tests. In a workspace, only a package's demos/ is therefore searched. */
static void leave_out_package_data(kf_folder *folder)
{
    for (int i = 0; i < folder->files.count; i++) {
        kf_file *file = folder->files.items[i];
        if (!file->package || !kf_is_undecided(file, KF_FILE_RECORDING))
            continue;
        const char *inside = file->path + strlen(file->package->root);
        if (kf_is_under(inside, "config doc docs examples meshes test tests urdf") ||
            ((file->is_guess || folder->packages.count > 1) && !kf_is_under(inside, "demos")))
            file->left_out = "it seems to be the package's own data; name it to use it as a recording";
    }
}

static const char *take_of(kf_arena *arena, const kf_file *file)
{
    const char *path = file->recording_path;
    return kf_arena_format(arena, "%d%s%s", file->origin, kf_folder_of(arena, path), kf_stem(arena, path));
}

/* People keep take.csv beside the take.bag that it was exported from, and may have edited it since. Both
 * would be one demonstration twice. */
static void leave_out_exported_recordings(kf_folder *folder)
{
    kf_arena *arena = folder->arena;
    json_t *exports = kf_json_owned_by(arena, json_object());
    for (int i = 0; i < folder->files.count; i++) {
        const kf_file *file = folder->files.items[i];
        if (kf_is_undecided(file, KF_FILE_RECORDING) &&
            kf_has_extension(file->path, "csv tsv json jsonl ndjson"))
            json_object_set_new_nocheck(exports, take_of(arena, file), json_integer(i));
    }
    for (int i = 0; i < folder->files.count; i++) {
        kf_file *file = folder->files.items[i];
        if (!kf_is_undecided(file, KF_FILE_RECORDING) || file->origin == KF_NAMED_RECORDING ||
            !(file->is_bag || kf_has_extension(file->path, "npy npz yaml")))
            continue;
        const json_t *index = json_object_get(exports, take_of(arena, file));
        if (index)
            file->left_out = kf_arena_format(arena, "%s is taken to be the same recording",
                                             folder->files.items[json_integer_value(index)]->path);
    }
}

/* On disk, an obstacle's `file` is a path. */
static void embed_obstacle_files(kf_folder *folder, const kf_file *from, const kf_field *scene)
{
    kf_field obstacles = kf_member(scene, "obstacles");
    EACH_ITEM(obstacle, &obstacles) {
        const char *reference = json_string_value(json_object_get(obstacle.json, "file"));
        kf_file *file = reference ? kf_follow_reference(folder, from, reference) : NULL;
        if (file)
            json_object_set_new(obstacle.json, "file", kf_embed_file(folder, file, reference));
    }
}

/* Returns the folder of the robot, if the task names one. `start`, `goal` and `expect` are for other readers.
 */
static const char *read_task(kf_folder *folder, kf_file *file, kf_manifest *manifest)
{
    kf_error error = {0};
    kf_field task = kf_root(kf_use_as_json(folder, file), &error);
    if (!task.json)
        return NULL;
    kf_read_object(task, "robot scenes constraints demos edits settings start goal expect");
    kf_field scenes = kf_member(&task, "scenes"), constraints = kf_member(&task, "constraints");
    const char *robot_folder = kf_read_optional_text(kf_member(&task, "robot"));
    EACH_ITEM(scene, &scenes) {
        kf_read_id(kf_member(&scene, "name"));
        embed_obstacle_files(folder, file, &scene);
    }
    EACH_ITEM(constraint, &constraints)
        kf_read_id(kf_member(&constraint, "id"));
    kf_field demos = kf_member(&task, "demos"), edits = kf_member(&task, "edits");
    kf_check_demo_scenes(&demos, scenes.json);
    EACH_ITEM(edit, &edits)
        if (!json_is_object(edit.json))
            kf_expect(edit, "an object");
    kf_add_file_error(folder, file, &error);
    manifest->demos = error.code ? NULL : demos.json;
    manifest->edits = edits.json;
    manifest->scenes = scenes.json;
    manifest->constraints = constraints.json;
    manifest->settings = kf_member(&task, "settings").json;
    return robot_folder;
}

/* A list of the one scene that is a file of its own, or NULL. */
static json_t *read_lone_scene(kf_folder *folder)
{
    kf_error error = {0};
    kf_file *file = kf_choose_file(folder, KF_FILE_SCENE);
    kf_field scene = kf_root(file ? kf_use_as_json(folder, file) : NULL, &error);
    if (!file || !scene.json)
        return NULL;
    if (!kf_member(&scene, "name").json)
        json_object_set_new(scene.json, "name", kf_json_text(kf_stem(folder->arena, file->path)));
    kf_read_id(kf_member(&scene, "name"));
    embed_obstacle_files(folder, file, &scene);
    kf_add_file_error(folder, file, &error);
    return kf_json_owned_by(folder->arena, json_pack("[O]", scene.json));
}

static kf_robot_files read_robot(kf_folder *folder, const kf_file *task, const char *robot_folder)
{
    kf_file *named = robot_folder ? kf_find_robot_folder(folder, task, robot_folder) : NULL;
    kf_robot_files robot = kf_read_robot_files(folder, named ? named : kf_choose_file(folder, KF_FILE_ROBOT));
    if (robot_folder && !named)
        kf_add_warning(folder, "%s names the robot's folder %s, whose robot.json is not among the files%s%s",
                       task->path, robot_folder, robot.file ? "; the robot is taken from " : "",
                       robot.file ? robot.file->path : "");
    return robot;
}

/* "pour.skill (1).json", as a browser saves a second download, is named "pour". */
static const kf_file *choose_export(kf_folder *folder)
{
    kf_file *file = kf_choose_file(folder, KF_FILE_EXPORT);
    if (!file)
        return NULL;
    const char *stem = kf_stem(folder->arena, file->path), *mark = strcasestr(stem, ".skill");
    file->name = mark && mark > stem ? kf_arena_copy(folder->arena, stem, (size_t)(mark - stem)) : stem;
    return file;
}

/* How far a recording is from where a task keeps them. Only the nearest ones count, since a folder with
 * demos/ holds other tables too, such as exported plans and discarded takes. */
typedef enum { IN_DEMOS, UNDER_DEMOS, IN_TASK_FOLDER, ELSEWHERE } placement;

static placement placement_of(const kf_file *file, const kf_file *main_file)
{
    size_t size = main_file ? (size_t)(kf_base_name(main_file->path) - main_file->path) : 0;
    if (size == 0 || file->origin != KF_FOUND || strncmp(file->recording_path, main_file->path, size) != 0)
        return ELSEWHERE;
    if (strncmp(file->recording_path + size, "demos/", strlen("demos/")) != 0)
        return IN_TASK_FOLDER;
    return strchr(file->recording_path + size + strlen("demos/"), '/') ? UNDER_DEMOS : IN_DEMOS;
}

static void choose_recordings(kf_folder *folder, bool takes_found, kf_manifest *manifest)
{
    const kf_file *main_file = manifest->task ? manifest->task : manifest->robot.file;
    placement nearest = ELSEWHERE;
    for (int i = 0; i < folder->files.count; i++) {
        const kf_file *file = folder->files.items[i];
        if (kf_is_undecided(file, KF_FILE_RECORDING) && placement_of(file, main_file) < nearest)
            nearest = placement_of(file, main_file);
    }
    manifest->has_loose_recordings = takes_found && manifest->task && nearest != IN_DEMOS;
    for (int i = 0; i < folder->files.count; i++) {
        kf_file *file = folder->files.items[i];
        placement place = placement_of(file, main_file);
        if (!kf_is_undecided(file, KF_FILE_RECORDING))
            continue;
        if (file->origin == KF_FOUND && !takes_found)
            file->left_out = "other recordings were named";
        else if (place != nearest && place != ELSEWHERE)
            file->left_out = "only the recordings in demos/ count";
        else
            *KF_APPEND(folder->arena, manifest->recordings) = file;
        file->is_used = !file->left_out;
    }
}

/* Counts one more use of a name, and returns the count. */
static int count_use(json_t *counts, const char *name)
{
    json_int_t count = json_integer_value(json_object_get(counts, name)) + 1;
    json_object_set_new_nocheck(counts, name, json_integer(count));
    return (int)count;
}

/* A recording is named after its file. Where that name is shared, its folder is added, and then a number. */
static void name_recordings(kf_folder *folder, const kf_manifest *manifest)
{
    json_t *base_names = kf_json_owned_by(folder->arena, json_object()),
           *names = kf_json_owned_by(folder->arena, json_object());
    for (int i = 0; i < manifest->recordings.count; i++)
        count_use(base_names, kf_base_name(manifest->recordings.items[i]->recording_path));
    for (int i = 0; i < manifest->recordings.count; i++) {
        kf_file *file = folder->files.items[manifest->recordings.items[i]->index];
        const char *path = file->recording_path, *name = kf_base_name(path);
        if (name > path && json_integer_value(json_object_get(base_names, name)) > 1)
            for (name--; name > path && name[-1] != '/';)
                name--;
        int use = count_use(names, name);
        file->name = use == 1 ? name : kf_arena_format(folder->arena, "%s (%d)", name, use);
    }
}

static void leave_out_the_rest(kf_folder *folder, const kf_manifest *manifest)
{
    const char *unused = manifest->exported     ? "the exported skill has its own robot and scene"
                         : manifest->robot.file ? "neither the robot nor a scene uses it"
                                                : "there is no robot or scene that uses it";
    for (kf_file_kind kind = KF_FILE_ROBOT; kind < KF_FILE_RECORDING; kind++)
        if (kind != KF_FILE_EXPORT)
            kf_leave_out(folder, kind, unused);
    kf_leave_out(folder, KF_FILE_EXPORT,
                 "it is a whole skill, and the other files make up another; import it by itself");
    for (int i = 0; i < folder->files.count; i++) {
        kf_file *file = folder->files.items[i];
        if (file->is_used)
            file->left_out = NULL;
        for (int p = 0; p < file->parts.count; p++) {
            file->parts.items[p]->is_used = file->is_used;
            file->parts.items[p]->left_out = file->left_out;
        }
    }
}

kf_manifest kf_read_folder(kf_folder *folder, bool takes_found_recordings)
{
    recognise_files(folder);
    kf_read_packages(folder);
    kf_join_bag_files(folder);
    leave_out_package_data(folder);
    leave_out_exported_recordings(folder);

    /* A task and a robot make a new skill. Without them, an exported skill is the one. */
    kf_file *task = kf_choose_file(folder, KF_FILE_TASK);
    kf_manifest manifest = {.task = task};
    manifest.robot = read_robot(folder, task, task ? read_task(folder, task, &manifest) : NULL);
    if (!task && !manifest.robot.file && manifest.robot.urdf_candidates.count == 0)
        manifest.exported = choose_export(folder);
    if (task)
        kf_leave_out(folder, KF_FILE_SCENE, "the scenes are those of the task");
    else if (!manifest.exported)
        manifest.scenes = read_lone_scene(folder);

    choose_recordings(folder, takes_found_recordings, &manifest);
    name_recordings(folder, &manifest);
    if (task)
        kf_assign_demo_scenes(folder, task, manifest.demos, manifest.scenes);
    leave_out_the_rest(folder, &manifest);
    return manifest;
}
