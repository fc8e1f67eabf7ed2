#include "codec/folder/setup_assistant.h"

#include "codec/folder/candidates.h"
#include "codec/folder/packages.h"
#include "codec/folder/robot_outline.h"
#include "codec/text/yaml.h"

/* The mapping under a key, which MoveIt 1 writes in capitals and MoveIt 2 does not; or NULL. It is parsed by
 * itself, since MoveIt 2 writes other keys twice, which YAML forbids. */
static const kf_yaml_node *read_section(const kf_folder *folder, const char *text, const char *key)
{
    const char *begin = NULL, *line = text;
    size_t outer = 0;
    for (; *line; line += strcspn(line, "\r\n"), line += strspn(line, "\r\n")) {
        size_t indent = strspn(line, " ");
        if (begin && indent <= outer && !strchr("#\r\n", line[indent]))
            break;
        if (!begin && strncasecmp(line + indent, key, strlen(key)) == 0) {
            begin = line;
            outer = indent;
        }
    }
    const kf_yaml_node *root =
        begin ? kf_yaml_parse(folder->arena, kf_arena_copy(folder->arena, begin, (size_t)(line - begin)),
                              folder->limits, &(kf_error){0})
              : NULL;
    return root && root->entries.count > 0 ? root->entries.items[0].value : NULL;
}

static const char *text_of(const kf_yaml_node *section, const char *key)
{
    const kf_yaml_node *node = kf_yaml_member(section, key);
    return node ? node->text : "";
}

/* Options such as --inorder are dropped: only arguments are passed on to xacro. */
static kf_texts read_arguments(kf_arena *arena, const char *text)
{
    kf_texts arguments = {0};
    char *rest = NULL;
    for (char *word = strtok_r(kf_arena_text(arena, text), " \t\n", &rest); word;
         word = strtok_r(NULL, " \t\n", &rest))
        if (*word != '-' && strstr(word, ":="))
            *KF_APPEND(arena, arguments) = word;
    return arguments;
}

static kf_file *locate(kf_folder *folder, const kf_file *from, kf_resource resource, kf_file_kind kind)
{
    kf_file *file = *resource.path ? kf_locate_resource(folder, from, resource) : NULL;
    return file && file->kind == kind ? file : NULL;
}

/* MoveIt 2's Setup Assistant writes a config/ROBOT.urdf.xacro, which adds to the URDF that it was made for.
 */
static void prefer_own_urdf(kf_folder *folder, kf_setup *setup)
{
    if (!setup->srdf)
        return;
    kf_resource path = {
        .path = kf_arena_format(folder->arena, "config/%s.urdf.xacro", setup->srdf->outline->model)};
    kf_file *own = locate(folder, setup->file, path, KF_FILE_URDF);
    if (own && own != setup->urdf) {
        setup->wrapped = setup->urdf;
        setup->urdf = own;
    }
}

bool kf_is_set_up_for(const kf_setup *setup, const kf_file *urdf)
{
    return (setup->urdf && kf_is_same_model(setup->urdf, urdf)) ||
           (setup->wrapped && kf_is_same_model(setup->wrapped, urdf));
}

kf_setups kf_read_setups(kf_folder *folder)
{
    kf_setups setups = {0};
    for (int i = 0; i < folder->files.count; i++) {
        kf_file *file = folder->files.items[i];
        if (!kf_is_undecided(file, KF_FILE_PACKAGE) ||
            strcmp(kf_base_name(file->path), KF_SETUP_ASSISTANT) != 0)
            continue;
        const char *text = kf_read_as_text(folder, folder->arena, file, &(kf_error){0});
        const kf_yaml_node *urdf = text ? read_section(folder, text, "urdf:") : NULL,
                           *srdf = text ? read_section(folder, text, "srdf:") : NULL;
        const char *package = text_of(urdf, "package"), *path = text_of(urdf, "relative_path");
        if (!*path) {
            file->left_out = "it names no URDF";
            kf_add_warning(folder, "%s is not used, since it names no URDF", file->path);
            continue;
        }
        kf_resource resource = {*package ? package : NULL, path};
        kf_setup setup = {
            .file = file,
            .urdf_reference =
                *package ? kf_arena_format(folder->arena, "package://%s/%s", package, path) : path,
            .urdf_package = resource.package,
            .urdf = locate(folder, file, resource, KF_FILE_URDF),
            .srdf = locate(folder, file, (kf_resource){.path = text_of(srdf, "relative_path")}, KF_FILE_SRDF),
            .xacro_arguments = read_arguments(folder->arena, text_of(urdf, "xacro_args"))};
        prefer_own_urdf(folder, &setup);
        *KF_APPEND(folder->arena, setups) = setup;
    }
    return setups;
}
