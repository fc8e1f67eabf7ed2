#include "codec/folder/demo_scenes.h"

#include <string.h>

#include "codec/json/json_merge.h"

static const char *text_of(const json_t *object, const char *key)
{
    const char *text = json_string_value(json_object_get(object, key));
    return text ? text : "";
}

json_t *kf_find_named(const json_t *list, const char *name)
{
    for (size_t i = 0; i < json_array_size(list); i++)
        if (strcmp(text_of(json_array_get(list, i), "name"), name) == 0)
            return json_array_get(list, i);
    return NULL;
}

void kf_check_demo_scenes(const kf_field *demos, const json_t *scenes)
{
    EACH_ITEM(demo, demos) {
        kf_read_object(demo, "file scene");
        kf_read_id(kf_member(&demo, "file"));
        const char *scene = kf_read_id(kf_member(&demo, "scene"));
        if (!kf_find_named(scenes, scene))
            kf_refuse(kf_member(&demo, "scene"), "unknown_scene", "the task has no scene '%.128s'", scene);
    }
}

static bool is_separator(char c)
{
    return c == '/' || c == '\\';
}

/* The length of the shorter path, if the longer ends with all of its components; otherwise 0. A file that is
 * dropped by itself has lost its folders, and one that is named on a command line has more. */
static size_t common_ending(const char *path, const char *reference)
{
    while (*reference == '.' && is_separator(reference[strspn(reference, ".")]))
        reference += strspn(reference, ".") + 1;
    const char *a = path + strlen(path), *b = reference + strlen(reference);
    for (; a > path && b > reference; a--, b--)
        if (a[-1] != b[-1] && !(is_separator(a[-1]) && is_separator(b[-1])))
            return 0;
    bool is_whole = (a == path || is_separator(a[-1])) && (b == reference || is_separator(b[-1]));
    return is_whole ? strlen(a) : 0;
}

/* Returns NULL if no item names the file. */
static const char *scene_of(kf_folder *folder, const kf_file *task, const json_t *demos, const kf_file *file,
                            bool *is_matched)
{
    const char *scene = NULL, *rival = NULL;
    size_t longest = 0;
    for (size_t i = 0; i < json_array_size(demos); i++) {
        const json_t *demo = json_array_get(demos, i);
        size_t length = common_ending(file->path, text_of(demo, "file"));
        if (length == 0)
            length = common_ending(file->recording_path, text_of(demo, "file"));
        is_matched[i] |= length > 0;
        if (length > longest) {
            longest = length;
            scene = text_of(demo, "scene");
            rival = NULL;
        } else if (scene && length == longest && strcmp(scene, text_of(demo, "scene")) != 0) {
            rival = text_of(demo, "scene");
        }
    }
    if (rival && file->is_used)
        kf_add_problem(folder,
                       "by %s, %s was shown in scene '%s' or in '%s'; name it once, and give its folder",
                       task->path, file->path, scene, rival);
    return scene;
}

/* An obstacle that another scene has elsewhere than the first does, or NULL. */
static const char *find_moved_obstacle(const json_t *scenes)
{
    json_t *poses = json_object();
    const char *moved = NULL;
    for (size_t s = 0; !moved && s < json_array_size(scenes); s++) {
        const json_t *obstacles = json_object_get(json_array_get(scenes, s), "obstacles");
        for (size_t i = 0; !moved && i < json_array_size(obstacles); i++) {
            json_t *obstacle = json_array_get(obstacles, i),
                   *first = json_object_get(poses, text_of(obstacle, "name"));
            if (s == 0)
                json_object_set(poses, text_of(obstacle, "name"), obstacle);
            else if (first &&
                     !kf_json_same(json_object_get(first, "pose"), json_object_get(obstacle, "pose")))
                moved = text_of(obstacle, "name");
        }
    }
    json_decref(poses);
    return moved;
}

void kf_assign_demo_scenes(kf_folder *folder, const kf_file *task, const json_t *demos, const json_t *scenes)
{
    kf_arena *arena = folder->arena;
    bool *is_matched = KF_NEW(arena, bool, json_array_size(demos));
    kf_texts unlisted = {0}, missing = {0};
    for (int i = 0; i < folder->files.count; i++) {
        kf_file *file = folder->files.items[i];
        const char *scene =
            file->kind == KF_FILE_RECORDING ? scene_of(folder, task, demos, file, is_matched) : NULL;
        if (file->kind != KF_FILE_RECORDING || !file->is_used)
            continue;
        file->scene = scene;
        if (!scene)
            *KF_APPEND(arena, unlisted) = file->recording_path;
    }
    for (size_t i = 0; i < json_array_size(demos); i++)
        if (!is_matched[i])
            *KF_APPEND(arena, missing) = text_of(json_array_get(demos, i), "file");
    if (missing.count > 0)
        kf_add_warning(folder, "the 'demos' of %s name %s, and there is no such recording", task->path,
                       kf_join(arena, &missing, ", "));
    if (json_array_size(demos) > 0 && unlisted.count > 0)
        kf_add_warning(folder, "the 'demos' of %s give no scene for %s, so the skill's is assumed",
                       task->path, kf_join(arena, &unlisted, ", "));
    const char *moved =
        json_array_size(demos) == 0 && unlisted.count > 1 ? find_moved_obstacle(scenes) : NULL;
    if (moved)
        kf_add_warning(
            folder,
            "the scenes of %s have '%s' at several places, and all recordings are taken as shown in the "
            "skill's "
            "scene; if they were not, add \"demos\": [{\"file\": \"demos/%s\", \"scene\": \"%s\"}, ...] to "
            "it",
            task->path, moved, kf_base_name(unlisted.items[0]), text_of(json_array_get(scenes, 0), "name"));
}
