/* kfctl backup, restore and status. */
#include <fcntl.h>
#include <libgen.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "commands.h"
#include "files.h"
#include "table.h"

static bool sync_folder_of(const session *s, const char *path)
{
    int folder = open(dirname(kf_arena_text(s->arena, path)), O_RDONLY | O_CLOEXEC);
    return folder >= 0 && fsync(folder) == 0 && close(folder) == 0;
}

/* An older backup gives way only to a whole new one that is on the disk. */
int back_up(session *s, char **arguments)
{
    const char *path = arguments[0];
    struct stat existing;
    if (stat(path, &existing) == 0 && !S_ISREG(existing.st_mode))
        quit(EXIT_FILE, "%s is not a plain file", path);
    if (access(kf_arena_format(s->arena, "%s-wal", path), F_OK) == 0)
        quit(EXIT_FILE, "%s is a database that is in use; choose another name", path);
    char *part = kf_arena_format(s->arena, "%s.part-XXXXXX", path);
    FILE *out = fdopen(mkostemp(part, O_CLOEXEC), "w");
    if (!out)
        quit(EXIT_FILE, "cannot write beside %s: %m", path);
    unfinished_file = part;
    s->doing = "backing up";
    bool is_whole = fetch_into(s, "/v1/backup", out) && fsync(fileno(out)) == 0;
    long size = ftell(out);
    if (!is_whole || fclose(out) != 0 || rename(part, path) != 0 || !sync_folder_of(s, path))
        quit(EXIT_FILE, "cannot write %s: %m", path);
    unfinished_file = NULL;
    print_as_json(s, kf_json_owned_by(s->arena, KF_OBJECT(KF_PAIR("file", path), KF_PAIR("bytes", size))));
    report(s, "backed up to %s, %.1f MB", path, (double)size / 1e6);
    return 0;
}

int restore_backup(session *s, char **arguments)
{
    const char *path = arguments[0];
    if (is_folder(path))
        quit(EXIT_FILE, "%s is a folder", path);
    struct stat log;
    if (stat(kf_arena_format(s->arena, "%s-wal", path), &log) == 0 && log.st_size > 0)
        quit(EXIT_FILE, "part of %s is in %s-wal; run keyframed on it, and use kfctl backup", path, path);
    FILE *in = fopen(path, "re");
    if (!in)
        quit(EXIT_FILE, "cannot read %s: %m", path);
    s->doing = path;
    const char *reply =
        send_file(s, "POST", s->flags.replace ? "/v1/restore?replace=true" : "/v1/restore", in);
    fclose(in);
    json_t *counts = kf_json_owned_by(s->arena, json_loads(reply, 0, NULL));
    report(s, "restored; the daemon now holds:");
    if (!print_as_json(s, counts))
        print_table(s->arena, kf_json_owned_by(s->arena, json_pack("[O]", counts)),
                    "robots scenes skills plans");
    return 0;
}

int show_status(session *s, char **arguments)
{
    (void)arguments;
    json_t *health = send_json(s, "GET", "/readyz", NULL);
    print_as_json(s, health);
    report(s, "keyframed %s is ready at %s, with the %s kernel", text_of(health, "version"), s->flags.url,
           text_of(health, "kernel"));
    return 0;
}
