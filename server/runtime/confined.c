#include "runtime/confined.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/error.h"
#include "runtime/process.h"

/* What reading may cost: a base, and more for each byte of the input. */
enum { BASE_MEMORY = 256 << 20, BASE_SECONDS = 5, BYTES_A_SECOND = 2 << 20 };

/* The descriptor of the answer. It is not standard output, to which a library might print. */
enum { ANSWER = 3 };

static bool confine(const confined_job *job, size_t input_size)
{
    rlim_t memory = process_memory().mapped + BASE_MEMORY + (size_t)job->memory_a_byte * input_size,
           seconds = BASE_SECONDS + input_size / BYTES_A_SECOND;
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

void serve_if_confined(const confined_job *job, int count, char **arguments)
{
    if (count != 2 || strcmp(arguments[1], job->flag) != 0)
        return;
    off_t size = lseek(STDIN_FILENO, 0, SEEK_END);
    const char *input =
        size > 0 ? mmap(NULL, (size_t)size, PROT_READ, MAP_PRIVATE, STDIN_FILENO, 0) : MAP_FAILED;
    if (input == MAP_FAILED || !confine(job, (size_t)size))
        _exit(EXIT_FAILURE);
    job->serve(input, (size_t)size - 1, kf_allocated(fdopen(ANSWER, "w")));
    _exit(fflush(NULL) == 0 ? EXIT_SUCCESS : EXIT_FAILURE);
}

/* Returns -1 with errno set if it fails. */
static pid_t start_process(const confined_job *job, int input, int answer)
{
    /* The link in /proc still leads to this program after an upgrade has replaced it. */
    const char *program = access("/proc/self/exe", X_OK) == 0
                              ? "/proc/self/exe"
                              : (const char *)getauxval(AT_EXECFN); /* NOLINT(performance-no-int-to-ptr) */
    const char *libraries = getenv("LD_LIBRARY_PATH");
    kf_arena *scratch = kf_arena_new();
    char *arguments[] = {"keyframed", (char *)job->flag, NULL},
         *environment[] = {"OPENBLAS_NUM_THREADS=1",
                           libraries ? kf_arena_format(scratch, "LD_LIBRARY_PATH=%s", libraries) : NULL,
                           NULL};
    posix_spawn_file_actions_t files;
    posix_spawn_file_actions_init(&files);
    posix_spawn_file_actions_adddup2(&files, input, STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&files, answer, ANSWER);
    posix_spawn_file_actions_addclose(&files, STDOUT_FILENO);
    posix_spawn_file_actions_addclose(&files, STDERR_FILENO);
    /* With an older glibc it is enough that the daemon opens its other descriptors with close-on-exec. */
#if __GLIBC_PREREQ(2, 34)
    posix_spawn_file_actions_addclosefrom_np(&files, ANSWER + 1);
#endif
    pid_t process = 0;
    int failure = posix_spawn(&process, program, &files, NULL, arguments, environment);
    posix_spawn_file_actions_destroy(&files);
    kf_arena_free(scratch);
    errno = failure;
    return failure ? -1 : process;
}

static bool write_input(int file, const kf_source *parts, int count)
{
    bool is_written = file >= 0;
    for (int i = 0; is_written && i < count; i++)
        is_written = write_fully(file, parts[i].bytes, (size_t)parts[i].size);
    return is_written && write_fully(file, "", 1);
}

static void close_if_open(int file)
{
    if (file >= 0)
        close(file);
}

bool run_confined(const confined_job *job, const kf_source *parts, int part_count, answer_reader *read_answer,
                  void *context, kf_error *error)
{
    int input = memfd_create("input", MFD_CLOEXEC), ends[2] = {-1, -1};
    pid_t process = -1;
    if (write_input(input, parts, part_count) && pipe2(ends, O_CLOEXEC) == 0)
        process = start_process(job, input, ends[1]);
    if (process < 0)
        kf_error_set(error, "too_busy", "no process could be started for it: %m");
    close_if_open(input);
    close_if_open(ends[1]);
    if (process < 0) {
        close_if_open(ends[0]);
        return false;
    }
    FILE *answer = kf_allocated(fdopen(ends[0], "r"));
    bool is_whole = read_answer(context, answer);
    fclose(answer);
    /* It has nothing left to say that would be heard. */
    kill(process, SIGKILL);
    TEMP_FAILURE_RETRY(waitpid(process, NULL, 0));
    return is_whole;
}
