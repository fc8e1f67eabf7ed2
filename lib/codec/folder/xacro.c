#include "codec/folder/xacro.h"

#include <ctype.h>

#include "codec/folder/packages.h"
#include "codec/folder/robot_outline.h"

/* Of one robot. Each file is compared with those before it. */
enum { MOST_INCLUDES = 512 };

const char *kf_xacro_value(const kf_texts *arguments, const char *name)
{
    size_t size = strlen(name);
    for (int i = arguments->count - 1; i >= 0; i--)
        if (strncmp(arguments->items[i], name, size) == 0 &&
            strncmp(arguments->items[i] + size, ":=", 2) == 0)
            return arguments->items[i] + size + 2;
    return NULL;
}

kf_files kf_included_files(kf_folder *folder, kf_file *file)
{
    kf_arena *scratch = kf_arena_new();
    kf_files files = {0};
    *KF_APPEND(folder->arena, files) = file;
    for (int i = 0, followed = 0; i < files.count; i++) {
        const kf_file *from = files.items[i];
        for (int k = 0; k < from->outline->includes.count && followed++ < MOST_INCLUDES; k++) {
            kf_file *included = kf_locate_resource(
                folder, from, kf_parse_resource(scratch, from->outline->includes.items[k]));
            bool is_new = included && included->outline;
            for (int j = 0; is_new && j < files.count; j++)
                is_new = files.items[j] != included;
            if (is_new)
                *KF_APPEND(folder->arena, files) = included;
        }
    }
    kf_arena_free(scratch);
    return files;
}

static bool contains(const kf_texts *texts, const char *text)
{
    for (int i = 0; i < texts->count; i++)
        if (strcmp(texts->items[i], text) == 0)
            return true;
    return false;
}

/* Of a path such as $(find ur_description)/config/$(arg ur_type)/limits.yaml, returns the argument, and adds
 * the values for which that is a listed file. */
static const char *list_values(kf_folder *folder, kf_arena *arena, const char *path, kf_texts *values)
{
    kf_resource resource = kf_parse_resource(arena, path);
    const char *after = resource.path, *name = kf_next_substitution(arena, &after, "arg");
    const kf_package *package =
        resource.package && name && !strchr(after, '$') ? kf_find_package(folder, resource.package) : NULL;
    if (!package)
        return NULL;
    const char *before =
        kf_arena_format(arena, "%s%.*s", package->root, (int)strcspn(resource.path, "$"), resource.path);
    size_t before_size = strlen(before), after_size = strlen(after);
    for (int i = 0; i < folder->files.count; i++) {
        const char *listed = folder->files.items[i]->path;
        if (strncmp(listed, before, before_size) != 0 || strlen(listed) <= before_size + after_size)
            continue;
        const char *value = listed + before_size;
        size_t size = strlen(value) - after_size;
        if (strcmp(value + size, after) == 0 && !memchr(value, '/', size))
            *KF_APPEND(arena, *values) = kf_arena_copy(arena, value, size);
    }
    return name;
}

/* Xacro reads the root's name before the defaults under it, and so fails on an argument there. Those defaults
 * are therefore passed to it. */
static kf_texts complete_arguments(kf_arena *arena, const kf_robot_outline *outline, const kf_texts *given)
{
    kf_texts all = {0};
    for (const char *rest = outline->name, *name; (name = kf_next_substitution(arena, &rest, "arg"));) {
        const kf_xacro_argument *argument = kf_find_xacro_argument(outline, name);
        if (argument && argument->usual && !strchr(argument->usual, '$') && !kf_xacro_value(given, name) &&
            !kf_xacro_value(&all, name))
            *KF_APPEND(arena, all) = kf_arena_format(arena, "%s:=%s", name, argument->usual);
    }
    for (int i = 0; i < given->count; i++)
        *KF_APPEND(arena, all) = given->items[i];
    return all;
}

static const char *in_capitals(kf_arena *arena, const char *name)
{
    char *capitals = kf_arena_text(arena, name);
    for (char *c = capitals; *c; c++)
        *c = (char)toupper((unsigned char)*c);
    return capitals;
}

static const char *quoted_for_shell(kf_arena *arena, const char *word)
{
    const char *plain = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+=:,./@";
    if (*word && !word[strspn(word, plain)])
        return word;
    char *quoted = KF_NEW(arena, char, 4 * strlen(word) + 3), *end = stpcpy(quoted, "'");
    for (; *word; word++)
        end = *word == '\'' ? stpcpy(end, "'\\''") : mempcpy(end, word, 1);
    *end = '\'';
    return quoted;
}

/* Adds to `needed` the arguments whose values select no file: some makers give such a default, to force a
 * choice. `hints`, unless it is NULL, gets the values that they can have. */
static void find_needed_arguments(kf_folder *folder, const kf_robot_outline *outline, const kf_texts *given,
                                  kf_texts *needed, kf_texts *hints)
{
    enum { MOST_PATHS = 8 }; /* Each is compared with every file. */
    kf_arena *scratch = kf_arena_new();
    kf_texts settled = {0};
    for (int p = 0; p < outline->paths.count && p < MOST_PATHS; p++) {
        kf_texts values = {0};
        const char *name = list_values(folder, scratch, outline->paths.items[p], &values);
        const kf_xacro_argument *argument = values.count > 0 ? kf_find_xacro_argument(outline, name) : NULL;
        if (!argument || contains(&settled, name))
            continue;
        *KF_APPEND(scratch, settled) = name;
        const char *value = kf_xacro_value(given, name) ? kf_xacro_value(given, name) : argument->usual;
        if (value && (contains(&values, value) || strchr(value, '$')))
            continue;
        *KF_APPEND(folder->arena, *needed) = argument->name;
        if (hints)
            *KF_APPEND(folder->arena, *hints) =
                kf_arena_format(folder->arena, "%s is one of %s", name, kf_join(scratch, &values, ", "));
    }
    kf_arena_free(scratch);
}

/* Adds those that no included file has a default for. */
static void find_undefined_arguments(kf_folder *folder, const kf_file *file, const kf_texts *given,
                                     kf_texts *needed)
{
    enum { MOST_SOUGHT = 32 }; /* Each is compared with the arguments of every included file. */
    kf_files files = {0};
    for (int i = 0, sought = 0; i < file->outline->arguments.count && sought < MOST_SOUGHT; i++) {
        const char *name = file->outline->arguments.items[i].name;
        bool is_defined =
            file->outline->arguments.items[i].usual || kf_xacro_value(given, name) || contains(needed, name);
        sought += !is_defined;
        if (!is_defined && files.count == 0)
            files = kf_included_files(folder, folder->files.items[file->index]);
        for (int k = 0; !is_defined && k < files.count; k++) {
            const kf_xacro_argument *argument = kf_find_xacro_argument(files.items[k]->outline, name);
            is_defined = argument && argument->usual;
        }
        if (!is_defined)
            *KF_APPEND(folder->arena, *needed) = name;
    }
}

const char *kf_xacro_command(kf_folder *folder, const kf_file *file, const kf_texts *arguments)
{
    kf_arena *arena = folder->arena;
    kf_texts all = complete_arguments(arena, file->outline, arguments), needed = {0}, words = {0};
    find_needed_arguments(folder, file->outline, &all, &needed, NULL);
    find_undefined_arguments(folder, file, &all, &needed);
    *KF_APPEND(arena, words) = "xacro";
    *KF_APPEND(arena, words) =
        quoted_for_shell(arena, kf_arena_format(arena, "%s%s", *file->path == '-' ? "./" : "", file->path));
    for (int i = 0; i < needed.count; i++)
        *KF_APPEND(arena, all) =
            kf_arena_format(arena, "%s:=%s", needed.items[i], in_capitals(arena, needed.items[i]));
    for (int i = 0; i < all.count; i++)
        *KF_APPEND(arena, words) = quoted_for_shell(arena, all.items[i]);
    /* The shell empties its output first, so that must not be a name that the input can have. */
    const char *extension = file->kind == KF_FILE_SRDF ? "srdf" : "urdf";
    const char *output =
        kf_arena_format(arena, "%s%s.%s", file->outline->model,
                        kf_has_extension(file->path, extension) ? ".expanded" : "", extension);
    return kf_arena_format(arena, "%s > %s", kf_join(arena, &words, " "), quoted_for_shell(arena, output));
}

static const char *explain_lack_of_xacro(kf_folder *folder, const kf_file *file, const kf_texts *arguments)
{
    kf_texts hints = {0};
    find_needed_arguments(folder, file->outline, arguments, &(kf_texts){0}, &hints);
    return kf_arena_format(
        folder->arena,
        "%s is xacro%s%s%s; %s where its packages are found, and add the result to the files: %s", file->path,
        hints.count ? ", whose " : "", kf_join(folder->arena, &hints, ", and whose "),
        folder->run_xacro ? ", and there is no xacro on the PATH" : "",
        folder->run_xacro ? "source your ROS setup or `pip install xacro`, and push again. Or expand it"
                          : "`kfctl push` takes it as it is. Or expand it",
        kf_xacro_command(folder, file, arguments));
}

static const char *explain_failure(kf_folder *folder, const kf_file *file, const kf_texts *arguments,
                                   const char *message)
{
    static const char UNDEFINED[] = "Undefined substitution argument ";
    kf_arena *arena = folder->arena;
    kf_texts needed = {0}, hints = {0};
    find_needed_arguments(folder, file->outline, arguments, &needed, &hints);
    const char *undefined = strstr(message, UNDEFINED);
    if (needed.count == 0 && undefined) {
        undefined += strlen(UNDEFINED);
        *KF_APPEND(arena, needed) = kf_arena_copy(arena, undefined, strcspn(undefined, " ;\n"));
    }
    if (needed.count == 0)
        return kf_arena_format(arena, "xacro cannot expand %s: %s", file->path, message);
    const char *name = needed.items[0];
    return kf_arena_format(
        arena, "%s needs its argument %s; add --xacro-arg %s:=%s%s%s%s", file->path, name, name,
        in_capitals(arena, name), hints.count ? ", where " : "", kf_join(arena, &hints, ", and "),
        undefined ? "" : kf_arena_format(arena, " (xacro says: %.*s)", (int)strcspn(message, ";"), message));
}

kf_expansion kf_expand(kf_folder *folder, kf_file *file, const kf_texts *arguments)
{
    if (!file->outline->is_xacro) {
        kf_error error = {0};
        const char *text = kf_read_as_text(folder, folder->arena, file, &error);
        return (kf_expansion){
            text,
            .failure = text ? NULL : kf_arena_format(folder->arena, "%s: %s", file->path, error.detail)};
    }
    const char *text = NULL, *message = NULL;
    if (folder->run_xacro) {
        /* Looking for them now puts those beside the files before any that xacro would find installed. */
        kf_files files = kf_included_files(folder, file);
        for (int i = 0; i < files.count; i++)
            for (int p = 0; p < files.items[i]->outline->packages.count; p++)
                kf_find_package(folder, files.items[i]->outline->packages.items[p]);
        kf_texts all = complete_arguments(folder->arena, file->outline, arguments);
        text = folder->run_xacro(folder, file, &all, &message);
    }
    if (text)
        return (kf_expansion){.text = text};
    if (message)
        return (kf_expansion){.failure = explain_failure(folder, file, arguments, message)};
    return (kf_expansion){.failure = explain_lack_of_xacro(folder, file, arguments), .lacks_xacro = true};
}

void kf_warn_of_unknown_arguments(kf_folder *folder, const kf_files *files)
{
    const kf_texts *given = &folder->choices.xacro_arguments;
    for (int i = 0; i < given->count; i++) {
        const char *name = kf_arena_copy(folder->arena, given->items[i], strcspn(given->items[i], ":"));
        bool is_known = false;
        for (int k = 0; k < files->count; k++)
            is_known |= kf_find_xacro_argument(files->items[k]->outline, name) != NULL;
        if (!is_known)
            kf_add_warning(folder, "--xacro-arg %s seems to have no effect: %s has no such argument",
                           given->items[i], files->items[0]->path);
    }
}
