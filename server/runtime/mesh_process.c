#include "runtime/mesh_process.h"

#include <errno.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/error.h"
#include "runtime/process.h"

#define ROLE "--as-mesh-process"

/* What reading may cost: a base, and more for each byte of the file. */
enum { BASE_MEMORY = 256 << 20, MEMORY_A_BYTE = 48, BASE_SECONDS = 5, BYTES_A_SECOND = 2 << 20 };

/* The process's standard input is a file in memory. It finds the order and the mesh there, and leaves this in
 * their place, and then the points. */
typedef struct {
    int count;
    char fault[256];
} answer;

static bool write_message(int file, const void *head, size_t head_size, const void *rest, size_t rest_size)
{
    return write_fully(file, head, head_size) && write_fully(file, rest, rest_size) &&
           lseek(file, 0, SEEK_SET) == 0;
}

static bool confine(size_t file_size)
{
    rlim_t memory = process_memory().mapped + BASE_MEMORY + MEMORY_A_BYTE * file_size,
           seconds = BASE_SECONDS + file_size / BYTES_A_SECOND;
    const struct {
        int resource;
        rlim_t most;
    } BOUNDS[] = {{RLIMIT_AS, memory}, {RLIMIT_CPU, seconds}, {RLIMIT_CORE, 0}, {RLIMIT_NOFILE, 0}};
    bool is_confined = true;
    /* Refused means that the bound is tighter already. */
    for (int i = 0; i < KF_COUNT(BOUNDS); i++)
        is_confined &= setrlimit(BOUNDS[i].resource, &(struct rlimit){BOUNDS[i].most, BOUNDS[i].most}) == 0 ||
                       errno == EPERM;
    return is_confined;
}

void serve_as_mesh_process(int count, char **arguments)
{
    if (count != 2 || strcmp(arguments[1], ROLE) != 0)
        return;
    kf_arena *arena = kf_arena_new();
    kf_mesh_order order;
    if (!read_fully(STDIN_FILENO, &order, sizeof order) || !confine(order.size))
        _exit(EXIT_FAILURE);
    char *bytes = kf_arena_alloc(arena, order.size + 1, 1);
    if (!read_fully(STDIN_FILENO, bytes, order.size) || lseek(STDIN_FILENO, 0, SEEK_SET) != 0)
        _exit(EXIT_FAILURE);
    kf_error error = {0};
    kf_points points = kf_mesh_import(arena, &order, bytes, &error);
    answer a = {.count = points.count};
    memcpy(a.fault, error.detail, sizeof a.fault - 1);
    _exit(write_message(STDIN_FILENO, &a, sizeof a, points.items, (size_t)a.count * sizeof *points.items)
              ? EXIT_SUCCESS
              : EXIT_FAILURE);
}

/* Returns its wait status, or -1 with errno set. */
static int run_process(int file)
{
    /* The link in /proc still leads to this program after an upgrade has replaced it. */
    const char *program = access("/proc/self/exe", X_OK) == 0
                              ? "/proc/self/exe"
                              : (const char *)getauxval(AT_EXECFN); /* NOLINT(performance-no-int-to-ptr) */
    const char *libraries = getenv("LD_LIBRARY_PATH");
    kf_arena *scratch = kf_arena_new();
    char *arguments[] = {"keyframed", ROLE, NULL},
         *environment[] = {"OPENBLAS_NUM_THREADS=1",
                           libraries ? kf_arena_format(scratch, "LD_LIBRARY_PATH=%s", libraries) : NULL,
                           NULL};
    posix_spawn_file_actions_t files;
    posix_spawn_file_actions_init(&files);
    posix_spawn_file_actions_adddup2(&files, file, STDIN_FILENO);
#if __GLIBC_PREREQ(2, 34)
    posix_spawn_file_actions_addclosefrom_np(&files, STDOUT_FILENO);
#else
    /* The daemon opens its other descriptors with close-on-exec. */
    posix_spawn_file_actions_addclose(&files, STDOUT_FILENO);
    posix_spawn_file_actions_addclose(&files, STDERR_FILENO);
#endif
    pid_t process = 0;
    int failure = posix_spawn(&process, program, &files, NULL, arguments, environment), status = -1;
    posix_spawn_file_actions_destroy(&files);
    kf_arena_free(scratch);
    errno = failure;
    while (!failure && waitpid(process, &status, 0) < 0 && errno == EINTR) {
    }
    return status;
}

static kf_points read_answer(kf_arena *arena, int file, const kf_mesh_order *order, kf_error *error)
{
    answer a = {0};
    bool is_whole = read_fully(file, &a, sizeof a) && a.count >= 0 && a.count <= order->most_points;
    kf_points points = {.count = is_whole ? a.count : 0};
    points.items = KF_NEW(arena, kf_vec3, points.count);
    if (!is_whole || !read_fully(file, points.items, (size_t)points.count * sizeof *points.items))
        kf_error_set(error, "invalid_mesh", "it is malformed");
    else if (*a.fault)
        kf_error_set(error, "invalid_mesh", "%.*s", (int)sizeof a.fault, a.fault);
    return error->code ? (kf_points){0} : points;
}

kf_points import_mesh_apart(kf_arena *arena, const kf_mesh_order *order, const char *bytes, kf_error *error)
{
    int file = memfd_create("mesh", MFD_CLOEXEC);
    int status =
        file >= 0 && write_message(file, order, sizeof *order, bytes, order->size) ? run_process(file) : -1;
    kf_points points = {0};
    if (status < 0)
        kf_error_set(error, "too_busy", "no process could be started for it: %m");
    else if (status != 0)
        kf_error_set(
            error, "invalid_mesh",
            "it is malformed; its reader crashed, or ran out of the time or memory for a file of its size");
    else
        points = read_answer(arena, file, order, error);
    if (file >= 0)
        close(file);
    return points;
}
