#include "codec/folder/robot_outline.h"

#include <limits.h>

#include "codec/json/json_scan.h"
#include "codec/text/text.h"
#include "codec/text/xml.h"

/* Of each list of a xacro file, which is searched for every new item. */
enum { MOST_ITEMS = 256 };

static const char XACRO_KEYWORDS[] = "arg attribute element if include insert_block macro property unless";

typedef struct {
    kf_arena *arena;
    kf_robot_outline *outline;
    bool defines_macros, has_semantics;
    bool makes_something; /* Outside its macros, it has a link or a group, or calls a macro. */
} reader;

static bool begins_with(const char *text, const char *start)
{
    return strncmp(text, start, strlen(start)) == 0;
}

const char *kf_skip_xml_prolog(const char *text)
{
    text = kf_json_skip_space(text, NULL);
    while (begins_with(text, "<?") || begins_with(text, "<!")) {
        const char *close = begins_with(text, "<!--") ? "-->" : ">", *end = strstr(text, close);
        text = kf_json_skip_space(end ? end + strlen(close) : text + strlen(text), NULL);
    }
    return text;
}

const char *kf_next_substitution(kf_arena *arena, const char **text, const char *command)
{
    for (const char *at = *text; (at = strstr(at, "$(")); at += 2) {
        if (!begins_with(at + 2, command) || at[2 + strlen(command)] != ' ')
            continue;
        const char *name = at + 2 + strlen(command);
        name += strspn(name, " ");
        size_t size = strcspn(name, "$() ");
        const char *end = name + size + strspn(name + size, " ");
        if (size > 0 && *end == ')') {
            *text = end + 1;
            return kf_arena_copy(arena, name, size);
        }
    }
    return NULL;
}

const kf_xacro_argument *kf_find_xacro_argument(const kf_robot_outline *outline, const char *name)
{
    for (int i = 0; i < outline->arguments.count; i++)
        if (strcmp(outline->arguments.items[i].name, name) == 0)
            return &outline->arguments.items[i];
    return NULL;
}

static void add_once(const reader *r, kf_texts *texts, const char *text)
{
    for (int i = 0; i < texts->count; i++)
        if (strcmp(texts->items[i], text) == 0)
            return;
    if (texts->count < MOST_ITEMS && strlen(text) < PATH_MAX)
        *KF_APPEND(r->arena, *texts) = kf_arena_text(r->arena, text);
}

/* As in xacro, the first default counts. */
static void add_argument(const reader *r, const char *name, const char *usual)
{
    const kf_xacro_argument *known = kf_find_xacro_argument(r->outline, name);
    int index = known ? (int)(known - r->outline->arguments.items) : r->outline->arguments.count;
    if (index == MOST_ITEMS || strlen(name) > NAME_MAX)
        return;
    if (!known)
        *KF_APPEND(r->arena, r->outline->arguments) =
            (kf_xacro_argument){.name = kf_arena_text(r->arena, name)};
    if (usual && !r->outline->arguments.items[index].usual)
        r->outline->arguments.items[index].usual = kf_arena_text(r->arena, usual);
}

/* Whether the robot's links or joints depend on a substitution in this attribute. A package in a mesh's path
 * is found without xacro, and what only a simulator reads does not matter. */
static bool needs_substitution(const kf_element *element, const char *value)
{
    if (!strstr(value, "$(") || (kf_is_among(element->name, "mesh texture") && !strstr(value, "$(arg")))
        return false;
    while (element->parent->parent && element->parent->parent->parent)
        element = element->parent;
    return kf_is_among(element->name, "robot link joint group group_state end_effector disable_collisions");
}

static void read_attribute(const reader *r, kf_arena *scratch, const kf_element *element, const char *value)
{
    kf_robot_outline *outline = r->outline;
    if (!strchr(value, '$'))
        return;
    outline->is_xacro |= strstr(value, "${") || needs_substitution(element, value);
    outline->reads_joint_limits |= strstr(value, "joint_limits.yaml") != NULL;
    for (const char *rest = value, *name; (name = kf_next_substitution(scratch, &rest, "find"));)
        add_once(r, &outline->packages, name);
    for (const char *rest = value, *name; (name = kf_next_substitution(scratch, &rest, "arg"));)
        add_argument(r, name, NULL);
    if (begins_with(value, "$(find ") && strstr(value, "$(arg "))
        add_once(r, &outline->paths, value);
}

static void read_element(reader *r, kf_arena *scratch, const kf_element *element, bool is_in_macro)
{
    const char *keyword = begins_with(element->name, "xacro:") ? element->name + strlen("xacro:") : "";
    const char *name = kf_attribute(element, "name"), *included = kf_attribute(element, "filename");
    bool is_macro = strcmp(keyword, "macro") == 0,
         is_semantic = kf_is_among(element->name, "group disable_collisions disable_default_collisions");
    r->outline->is_xacro |= *keyword != '\0';
    r->defines_macros |= is_macro;
    r->has_semantics |= is_semantic;
    r->makes_something |= !is_in_macro && (is_semantic || strcmp(element->name, "link") == 0 ||
                                           (*keyword && !kf_is_among(keyword, XACRO_KEYWORDS)));
    if (name && strcmp(keyword, "arg") == 0)
        add_argument(r, name, kf_attribute(element, "default"));
    if (included && strcmp(keyword, "include") == 0)
        add_once(r, &r->outline->includes, included);
    for (const char **pair = element->attributes; *pair; pair += 2)
        read_attribute(r, scratch, element, pair[1]);
    for (const kf_element *child = element->first_child; child; child = child->next)
        read_element(r, scratch, child, is_in_macro || is_macro);
}

static void read_joints(const reader *r, const kf_element *robot, int most)
{
    kf_robot_outline *outline = r->outline;
    for (const kf_element *joint = kf_child(robot, "joint"); joint && outline->joints.count < most;
         joint = kf_sibling(joint)) {
        const char *name = kf_attribute(joint, "name"), *type = kf_attribute(joint, "type");
        if (!name || !*name)
            continue;
        name = kf_arena_text(r->arena, name);
        *KF_APPEND(r->arena, outline->joints) = name;
        if (type && strcmp(type, "fixed") != 0 && !kf_child(joint, "mimic"))
            *KF_APPEND(r->arena, outline->moving) = name;
    }
}

static const char *model_of(kf_arena *arena, const char *path)
{
    const char *name = kf_base_name(path);
    for (int i = 0; i < 2 && kf_has_extension(name, "xacro urdf srdf xml"); i++)
        name = kf_stem(arena, name);
    return name;
}

static kf_file_kind kind_of(const reader *r, const char *path, const kf_element *robot, const char *text)
{
    const kf_robot_outline *outline = r->outline;
    bool is_srdf = r->has_semantics || strcasestr(kf_base_name(path), ".srdf");
    if (!robot)
        return strstr(text, "<disable_collisions") || is_srdf ? KF_FILE_SRDF
               : strstr(text, "<xacro:macro")                 ? KF_FILE_OTHER
               : strstr(text, "<link") || outline->is_xacro   ? KF_FILE_URDF
                                                              : KF_FILE_OTHER;
    /* A part for others to include need not use any of xacro's features. */
    if (!*outline->name && kf_has_extension(path, "xacro"))
        return KF_FILE_OTHER;
    if (!outline->is_xacro)
        return kf_child(robot, "link") ? KF_FILE_URDF : r->has_semantics ? KF_FILE_SRDF : KF_FILE_OTHER;
    /* A file that only includes others is a whole robot too, unless it does so for its macros. */
    bool is_whole = r->makes_something || (outline->includes.count > 0 && !r->defines_macros);
    if (!is_whole || !*outline->name)
        return KF_FILE_OTHER;
    return is_srdf ? KF_FILE_SRDF : KF_FILE_URDF;
}

const kf_robot_outline *kf_outline_robot(const kf_folder *folder, const char *path, const char *text)
{
    kf_arena *scratch = kf_arena_new();
    reader r = {.arena = folder->arena, .outline = KF_NEW(folder->arena, kf_robot_outline, 1)};
    const kf_element *robot = kf_xacro_parse(scratch, text, folder->limits, &(kf_error){0});
    const char *name = kf_attribute(robot, "name");
    *r.outline = (kf_robot_outline){.is_xacro = !robot && strstr(text, "<xacro:"),
                                    .is_readable = robot != NULL,
                                    .name = kf_arena_text(r.arena, name ? name : ""),
                                    .model = model_of(r.arena, path)};
    if (robot)
        read_element(&r, scratch, robot, false);
    read_joints(&r, robot, folder->limits->links);
    r.outline->kind = kind_of(&r, path, robot, text);
    kf_arena_free(scratch);
    return r.outline;
}
