/* Xacro finds a package only if it is installed. So the packages are linked into a temporary prefix, which is
 * laid out as each of the three xacros expects, and is put first in their search paths:
 *
 *   share/NAME                                       the package; ROS 1 finds it by ROS_PACKAGE_PATH
 *   .catkin                                          ROS 1 looks in the workspaces of CMAKE_PREFIX_PATH first
 *   share/ament_index/resource_index/packages/NAME   ROS 2, by AMENT_PREFIX_PATH
 *   python/ament_index_python                        pip's xacro imports this for $(find), and comes without
 * it */
#include "xacro.h"

#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <spawn.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "codec/folder/packages.h"
#include "codec/folder/robot_outline.h"
#include "codec/text/text.h"
#include "files.h"

static const char AMENT_INDEX[] = "share/ament_index/resource_index/packages";

static const char AMENT_MODULE[] =
    "import os\n"
    "class PackageNotFoundError(KeyError):\n"
    "    pass\n"
    "def get_package_share_directory(name, print_warning=True):\n"
    "    for prefix in os.environ['AMENT_PREFIX_PATH'].split(os.pathsep):\n"
    "        if os.path.isfile(os.path.join(prefix, 'share/ament_index/resource_index/packages', name)):\n"
    "            return os.path.join(prefix, 'share', name)\n"
    "    raise PackageNotFoundError(\"package '%s' not found\" % name)\n";

typedef struct {
    kf_arena *arena;
    const char *prefix;
    kf_texts stand_ins; /* Packages that are nowhere, and have an empty folder in their place. */
} overlay;

static const char *in_prefix(const overlay *o, const char *folder, const char *name)
{
    return kf_arena_format(o->arena, "%s/%s%s%s", o->prefix, folder, *name ? "/" : "", name);
}

/* A failure here shows as a package that xacro does not find. */
static void write_text(const char *path, const char *text)
{
    FILE *out = fopen(path, "wxe");
    if (out) {
        fputs(text, out);
        fclose(out);
    }
}

static void link_to(kf_arena *arena, const char *target, const char *link)
{
    const char *absolute = kf_arena_defer(arena, free, realpath(*target ? target : ".", NULL));
    if (absolute && symlink(absolute, link) != 0)
        return;
}

static bool make_prefix(overlay *o)
{
    const char *temporary = getenv("TMPDIR");
    char *prefix =
        kf_arena_format(o->arena, "%s/kfctl-XXXXXX", temporary && *temporary == '/' ? temporary : "/tmp");
    if (!(o->prefix = mkdtemp(prefix)))
        return false;
    const char *const FOLDERS[] = {
        "share",  "share/ament_index",        "share/ament_index/resource_index", AMENT_INDEX,
        "python", "python/ament_index_python"};
    for (int i = 0; i < KF_COUNT(FOLDERS); i++)
        mkdir(in_prefix(o, FOLDERS[i], ""), 0700);
    write_text(in_prefix(o, ".catkin", ""), "");
    write_text(in_prefix(o, "python/ament_index_python", "__init__.py"), "from .packages import *\n");
    write_text(in_prefix(o, "python/ament_index_python", "packages.py"), AMENT_MODULE);
    return true;
}

/* `root` is NULL for an empty package. ROS 1 knows a package only by its package.xml, so one is added if need
 * be. */
static void add_package(const overlay *o, const char *name, const char *root)
{
    const char *share = in_prefix(o, "share", name);
    write_text(in_prefix(o, AMENT_INDEX, name), "");
    if (root && access(kf_arena_format(o->arena, "%spackage.xml", root), R_OK) == 0) {
        link_to(o->arena, root, share);
        return;
    }
    if (mkdir(share, 0700) != 0)
        return;
    write_text(path_in(o->arena, share, "package.xml"),
               kf_arena_format(o->arena, "<package><name>%s</name></package>\n", name));
    path_list entries = {0};
    if (root)
        list_folder(o->arena, *root ? root : ".", &entries);
    for (int i = 0; i < entries.count; i++)
        link_to(o->arena, entries.items[i], path_in(o->arena, share, kf_base_name(entries.items[i])));
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place)
{
    (void)status, (void)kind, (void)place;
    remove(path);
    return 0;
}

static char **environment_of(const overlay *o)
{
    const struct {
        const char *name, *before, *after;
    } PATHS[] = {{"AMENT_PREFIX_PATH", o->prefix, ""},
                 {"CMAKE_PREFIX_PATH", o->prefix, ""},
                 {"ROS_PACKAGE_PATH", in_prefix(o, "share", ""), ""},
                 {"PYTHONPATH", "", in_prefix(o, "python", "")}};
    KF_LIST(char *) variables = {0};
    for (int i = 0; i < KF_COUNT(PATHS); i++) {
        const char *value = getenv(PATHS[i].name), *old = value ? value : "";
        *KF_APPEND(o->arena, variables) = kf_arena_format(
            o->arena, "%s=%s%s%s%s%s", PATHS[i].name, PATHS[i].before, *old && *PATHS[i].before ? ":" : "",
            old, *old && *PATHS[i].after ? ":" : "", PATHS[i].after);
    }
    /* A maker's file can read the environment, and has no business with the daemon's token. */
    for (char **variable = environ; *variable; variable++)
        if (!kf_is_among(kf_arena_copy(o->arena, *variable, strcspn(*variable, "=")),
                         "AMENT_PREFIX_PATH CMAKE_PREFIX_PATH ROS_PACKAGE_PATH PYTHONPATH KEYFRAMED_TOKEN"))
            *KF_APPEND(o->arena, variables) = *variable;
    *KF_APPEND(o->arena, variables) = NULL;
    return variables.items;
}

/* Leaves xacro's output and messages in the prefix. Returns its status from waitpid, or -1 with errno. */
static int spawn(const overlay *o, const char *path, const kf_texts *arguments)
{
    char **words = KF_NEW(o->arena, char *, arguments->count + 3);
    words[0] = kf_arena_text(o->arena, "xacro");
    words[1] = kf_arena_format(o->arena, "%s%s", *path == '-' ? "./" : "", path);
    for (int i = 0; i < arguments->count; i++)
        words[i + 2] = kf_arena_text(o->arena, arguments->items[i]);
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, in_prefix(o, "output", ""),
                                     O_WRONLY | O_CREAT | O_TRUNC, 0600);
    posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, in_prefix(o, "messages", ""),
                                     O_WRONLY | O_CREAT | O_TRUNC, 0600);
    pid_t child = 0;
    int status = -1, fault = posix_spawnp(&child, words[0], &actions, NULL, words, environment_of(o));
    posix_spawn_file_actions_destroy(&actions);
    errno = fault;
    while (!fault && waitpid(child, &status, 0) < 0 && errno == EINTR)
        ;
    return status;
}

static const char *replace_all(kf_arena *arena, const char *text, const char *old, const char *with)
{
    kf_texts pieces = {0};
    for (const char *at; (at = strstr(text, old)); text = at + strlen(old))
        *KF_APPEND(arena, pieces) = kf_arena_copy(arena, text, (size_t)(at - text));
    *KF_APPEND(arena, pieces) = text;
    return kf_join(arena, &pieces, with);
}

/* Paths into the prefix become package:// again. They then last, and are the same at every push. */
static const char *read_result(const overlay *o, const char *name)
{
    size_t size = 0;
    kf_error error = {0};
    const char *bytes = read_file(o->arena, in_prefix(o, name, ""), &size, &error),
               *text = bytes ? kf_decode_text(o->arena, bytes, size, &error) : NULL;
    const char *share = kf_arena_format(o->arena, "%s/share/", o->prefix);
    text = replace_all(o->arena, text ? text : "", kf_arena_format(o->arena, "file://%s", share), share);
    return replace_all(o->arena, text, share, "package://");
}

/* As one line. Of a Python traceback, only the end says what is wrong. */
static const char *read_messages(const overlay *o)
{
    enum { MOST_LINES = 4 };
    kf_texts lines = {0};
    char *text = kf_arena_text(o->arena, read_result(o, "messages")), *rest = NULL;
    bool is_traceback = strstr(text, "Traceback (most") != NULL;
    for (char *line = strtok_r(text, "\r\n", &rest); line; line = strtok_r(NULL, "\r\n", &rest)) {
        lines.count = is_traceback ? 0 : lines.count;
        if (*kf_trim(line) && lines.count < MOST_LINES)
            *KF_APPEND(o->arena, lines) = kf_trim(line);
    }
    return kf_join(o->arena, &lines, "; ");
}

/* ROS 1 says "resource not found: NAME", and ROS 2 "package 'NAME' not found". */
static const char *missing_package(kf_arena *arena, const char *messages)
{
    const char *const LEADS[] = {"resource not found: ", "package '"};
    for (int i = 0; strstr(messages, "not found") && i < KF_COUNT(LEADS); i++) {
        const char *name = strstr(messages, LEADS[i]);
        if (!name)
            continue;
        name += strlen(LEADS[i]);
        size_t size = strspn(name, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-");
        return size > 0 ? kf_arena_copy(arena, name, size) : NULL;
    }
    return NULL;
}

/* Descriptions name their drivers' and simulators' packages in settings that planning does not read. An empty
 * folder serves for those, and xacro still fails if it needs a file from one. Returns false if that was
 * tried. */
static bool supply_package(overlay *o, kf_folder *folder, const char *name)
{
    if (!name || access(in_prefix(o, AMENT_INDEX, name), F_OK) == 0)
        return false;
    const kf_package *package = kf_find_package(folder, name);
    add_package(o, name, package ? package->root : NULL);
    if (!package)
        *KF_APPEND(o->arena, o->stand_ins) = name;
    return true;
}

static const char *explain(const overlay *o, int status, const char *messages)
{
    for (int i = 0; i < o->stand_ins.count; i++)
        if (strstr(messages, kf_arena_format(o->arena, "package://%s/", o->stand_ins.items[i])))
            return kf_arena_format(
                o->arena,
                "it needs the package %s; give that folder too, or source the workspace that has it",
                o->stand_ins.items[i]);
    if (*messages)
        return messages;
    return status == 0 ? "it gave no robot" : "it failed without a message";
}

static const char *expand(overlay *o, kf_folder *folder, const kf_file *file, const kf_texts *arguments,
                          const char **failure)
{
    enum { MOST_RUNS = 16 };
    for (int i = 0; i < folder->packages.count; i++) {
        const kf_package *package = folder->packages.items[i];
        if (kf_find_package(folder, package->name) == package)
            add_package(o, package->name, package->root);
    }
    int status = 0, runs = 0;
    const char *messages = NULL;
    do {
        if ((status = spawn(o, file->path, arguments)) < 0) {
            *failure = errno == ENOENT ? NULL : kf_arena_format(o->arena, "it cannot be run: %m");
            return NULL;
        }
        messages = read_messages(o);
    } while (status != 0 && ++runs < MOST_RUNS &&
             supply_package(o, folder, missing_package(o->arena, messages)));
    /* Xacro's banner has the path that the file was given by, which is no part of the robot. */
    const char *text = kf_skip_xml_prolog(read_result(o, "output"));
    if (status != 0 || !*text) {
        *failure = explain(o, status, messages);
        return NULL;
    }
    if (o->stand_ins.count > 0)
        kf_add_warning(folder, "%s was expanded without %s, which it names and which was not found",
                       file->path, kf_join(o->arena, &o->stand_ins, " and "));
    if (*messages)
        kf_add_warning(folder, "xacro says of %s: %s", file->path, messages);
    return text;
}

const char *run_xacro(kf_folder *folder, const kf_file *file, const kf_texts *arguments, const char **failure)
{
    overlay o = {.arena = folder->arena};
    if (!make_prefix(&o)) {
        *failure = kf_arena_format(folder->arena, "no temporary folder can be made: %m");
        return NULL;
    }
    const char *text = expand(&o, folder, file, arguments, failure);
    /* FTW_PHYS removes the links, and never what they lead to. */
    nftw(o.prefix, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
    return text;
}
