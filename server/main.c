#include <cblas.h>
#include <getopt.h>
#include <sched.h>
#include <semaphore.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/version.h"
#include "http/server.h"
#include "jobs/plan_job.h"
#include "log.h"
#include "routes/dashboard.h"
#include "routes/table.h"

enum { MOST_WORKERS = 1024, EXIT_USAGE = 2, CARRY_ON = -1 };

static const char USAGE[] = "Usage: keyframed [OPTION]...\n"
                            "Learns robot skills from demonstrations, and plans them over HTTP.\n\n"
                            "  --listen HOST:PORT  where to serve (default 127.0.0.1:8750)\n"
                            "  --db FILE           the database, created if missing (default keyframed.db)\n"
                            "  --workers N         how many plans run at once (default: one for each core)\n"
                            "  --help, --version\n";

typedef struct {
    const char *address, *database;
    int workers;
} settings;

static sem_t stop_requested;

static void request_stop(int signal)
{
    (void)signal;
    sem_post(&stop_requested);
}

static int core_count(void)
{
    cpu_set_t cores;
    return sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : 1;
}

/* Returns the exit status, or CARRY_ON. */
static int read_flags(int count, char **arguments, settings *s)
{
    static const struct option FLAGS[] = {
        {"listen", required_argument, NULL, 'l'},  {"db", required_argument, NULL, 'd'},
        {"workers", required_argument, NULL, 'w'}, {"help", no_argument, NULL, 'h'},
        {"version", no_argument, NULL, 'v'},       {0}};
    for (int flag; (flag = getopt_long(count, arguments, "h", FLAGS, NULL)) != -1;) {
        char *end = NULL;
        switch (flag) {
        case 'l':
            s->address = optarg;
            break;
        case 'd':
            s->database = optarg;
            break;
        case 'w':
            s->workers = (int)kf_clamp((double)strtol(optarg, &end, 10), 0, MOST_WORKERS + 1);
            if (*end == '\0' && s->workers >= 1 && s->workers <= MOST_WORKERS)
                break;
            log_line("--workers must be a number from 1 to %d", MOST_WORKERS);
            return EXIT_USAGE;
        case 'h':
        case 'v':
            fputs(flag == 'h' ? USAGE : "keyframed " KF_VERSION "\n", stdout);
            return EXIT_SUCCESS;
        default:
            fputs(USAGE, stderr);
            return EXIT_USAGE;
        }
    }
    if (optind < count)
        log_line("unexpected argument '%s'; see --help", arguments[optind]);
    return optind < count ? EXIT_USAGE : CARRY_ON;
}

/* A handler and not sigwait, since OpenBLAS has started threads before main could mask anything. */
static void catch_signals(void)
{
    sem_init(&stop_requested, 0, 0);
    struct sigaction stop = {.sa_handler = request_stop, .sa_flags = SA_RESTART};
    sigaction(SIGTERM, &stop, NULL);
    sigaction(SIGINT, &stop, NULL);
    signal(SIGPIPE, SIG_IGN);
}

/* Closes the server. */
static bool serve(const settings *s, services *all, http_server *server)
{
    kf_error error = {0};
    all->queue = queue_start(s->workers);
    bool started = all->queue && http_serve(server, route_request, all, &error);
    if (started) {
        log_line("listening on %s (database %s, %d workers, %s kernel)", http_url(server), s->database,
                 s->workers, kf_isa_name(kf_isa_best()));
        log_line(has_dashboard() ? "the dashboard is at that address"
                                 : "built without the dashboard; `make web` adds it");
        if (strncmp(http_url(server), "http://127.", 11) != 0 &&
            strncmp(http_url(server), "http://[::1]", 12) != 0)
            log_line("warning: there is no access control, so whoever can reach this address can change "
                     "everything");
        while (sem_wait(&stop_requested) != 0) {
        }
        log_line("stopping");
    } else {
        log_line("cannot start its threads");
    }
    /* In this order, whoever waits for a plan or an event is answered before the connections close. */
    if (all->queue)
        queue_drain(all->queue);
    events_close(all->log);
    http_close(server);
    if (all->queue)
        queue_free(all->queue);
    return started;
}

int main(int count, char **arguments)
{
    settings s = {"127.0.0.1:8750", "keyframed.db", core_count()};
    int status = read_flags(count, arguments, &s);
    if (status != CARRY_ON)
        return status;
    catch_signals();
    openblas_set_num_threads(1);
    json_object_seed(0);

    kf_error error = {0};
    http_server *server = http_listen(s.address, &error);
    if (!server) {
        log_line("cannot listen on %s: %s", s.address, error.detail);
        return EXIT_FAILURE;
    }
    services all = {.log = events_new(), .cache = cache_new()};
    all.db = database_open(s.database, all.log, &error);
    if (all.db && fail_unfinished_plans(all.db, &error)) {
        status = serve(&s, &all, server) ? EXIT_SUCCESS : EXIT_FAILURE;
    } else {
        log_line("cannot open %s: %s", s.database, error.detail);
        http_close(server);
        status = EXIT_FAILURE;
    }
    if (all.db)
        database_close(all.db);
    cache_free(all.cache);
    events_free(all.log);
    return status;
}
