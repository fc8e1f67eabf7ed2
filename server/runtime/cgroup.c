/* /proc/self/cgroup names the process's cgroup in each hierarchy, and /proc/self/mountinfo says where that
 * hierarchy is mounted. See cgroups(7) and proc(5). */
#include "runtime/cgroup.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "codec/text/text.h"
#include "runtime/process.h"

/* A file that cannot be read is empty. */
static char *read_file(kf_arena *arena, const char *folder, const char *name)
{
    char *text = read_text_file(arena, kf_arena_format(arena, "%s/%s", folder, name), &(kf_error){0});
    return text ? text : KF_NEW(arena, char, 1);
}

static bool lists(kf_arena *arena, const char *comma_separated, const char *item)
{
    return strstr(kf_arena_format(arena, ",%s,", comma_separated), kf_arena_format(arena, ",%s,", item));
}

/* mountinfo writes a space or a backslash in a path as \ooo. */
static void unescape(char *path)
{
    char *out = path;
    for (const char *in = path; *in; in++) {
        bool is_escape = *in == '\\' && strspn(in + 1, "01234567") >= 3;
        *out++ = (char)(is_escape ? (in[1] - '0') * 64 + (in[2] - '0') * 8 + (in[3] - '0') : *in);
        in += is_escape ? 3 : 0;
    }
    *out = '\0';
}

/* The process's cgroup in the hierarchy with this v1 controller, or with "" in that of v2. NULL if none. */
static const char *own_cgroup(kf_arena *arena, const char *root, const char *controller)
{
    char *lines = read_file(arena, root, "proc/self/cgroup");
    for (char *line; (line = strsep(&lines, "\n"));) {
        strsep(&line, ":");
        const char *controllers = strsep(&line, ":");
        if (line && lists(arena, controllers, controller))
            return line;
    }
    return NULL;
}

/* "max" in v2 and -1 in v1 mean no limit. */
static double scan_limit(const char **text)
{
    char *end = NULL;
    long long number = strtoll(*text, &end, 10);
    *text = end;
    return number > 0 ? (double)number : INFINITY;
}

static double read_limit(kf_arena *arena, const char *folder, const char *name)
{
    const char *text = read_file(arena, folder, name);
    return scan_limit(&text);
}

static void tighten(kf_arena *arena, const char *folder, cgroup_limits *limits)
{
    /* Above memory.high the process is not killed, but is slowed to a crawl. */
    const char *const MEMORY_FILES[] = {"memory.max", "memory.high", "memory.limit_in_bytes"};
    for (int i = 0; i < KF_COUNT(MEMORY_FILES); i++)
        limits->memory = fmin(limits->memory, read_limit(arena, folder, MEMORY_FILES[i]));
    const char *v2 = read_file(arena, folder, "cpu.max");
    double quota = fmin(scan_limit(&v2), read_limit(arena, folder, "cpu.cfs_quota_us"));
    double period = fmin(scan_limit(&v2), read_limit(arena, folder, "cpu.cfs_period_us"));
    if (isfinite(period))
        limits->cores = fmin(limits->cores, quota / period);
}

/* A mount shows the hierarchy from `mount_root` down, which in a container is the container's own cgroup. */
static void tighten_by_mount(kf_arena *arena, const char *mount_point, const char *mount_root,
                             const char *cgroup, cgroup_limits *limits)
{
    size_t skipped = strcmp(mount_root, "/") == 0 ? 0 : strlen(mount_root);
    if (strncmp(cgroup, mount_root, skipped) != 0 || (cgroup[skipped] && cgroup[skipped] != '/'))
        return;
    char *folder = kf_arena_format(arena, "%s%s/", mount_point, cgroup + skipped);
    for (char *end; (end = strrchr(folder + strlen(mount_point), '/'));) {
        *end = '\0';
        tighten(arena, folder, limits);
    }
}

cgroup_limits read_cgroup_limits(const char *root)
{
    kf_arena *arena = kf_arena_new();
    cgroup_limits limits = {INFINITY, INFINITY};
    char *lines = read_file(arena, root, "proc/self/mountinfo");
    for (char *line; (line = strsep(&lines, "\n"));) {
        char mount_root[1024], mount_point[1024], type[16], options[256];
        const char *tail = strstr(line, " - ");
        if (!tail || sscanf(line, "%*s %*s %*s %1023s %1023s", mount_root, mount_point) != 2 ||
            sscanf(tail, " - %15s %*s %255s", type, options) != 2 || !kf_is_among(type, "cgroup cgroup2"))
            continue;
        unescape(mount_root);
        unescape(mount_point);
        const char *const CONTROLLERS[] = {"", "memory", "cpu"};
        for (int i = 0; i < KF_COUNT(CONTROLLERS); i++) {
            bool is_here = i == 0 ? strcmp(type, "cgroup2") == 0 : lists(arena, options, CONTROLLERS[i]);
            const char *cgroup = is_here ? own_cgroup(arena, root, CONTROLLERS[i]) : NULL;
            if (cgroup)
                tighten_by_mount(arena, kf_arena_format(arena, "%s%s", root, mount_point), mount_root, cgroup,
                                 &limits);
        }
    }
    kf_arena_free(arena);
    return limits;
}
