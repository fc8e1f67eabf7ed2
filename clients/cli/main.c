#include <getopt.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "base/version.h"
#include "codec/text.h"
#include "commands.h"

static const char USAGE[] =
    "Usage: kfctl COMMAND [ARGUMENT]... [--url URL] [--json]\n"
    "Teaches, edits and plans skills on a keyframed daemon.\n\n"
    "  push FOLDER [RECORDING or FOLDER]...   upload task.json, the robot and the demos, and build a model\n"
    "        [--skill NAME] [--scene NAME] [--units degrees|radians]\n"
    "  list robots|scenes|skills|plans\n"
    "  list constraints|demos|edits|models SKILL\n"
    "  list keyframes SKILL [--model VERSION]\n"
    "  list history SKILL CONSTRAINT\n"
    "  edit SKILL set CONSTRAINT JSON         create or change a constraint\n"
    "  edit SKILL apply|remove CONSTRAINT FIRST LAST [--model VERSION]\n"
    "  edit SKILL undo [EDIT]                 the last edit, unless one is named\n"
    "  preview SKILL [apply|remove CONSTRAINT FIRST LAST] [--model VERSION] [--request JSON]\n"
    "  rebuild SKILL [--request JSON]         build the next model\n"
    "  plan [SKILL] [--scene NAME] [--model VERSION] [--seed N] [--time-limit SECONDS] [--request JSON]\n"
    "  export skill NAME [--output FILE]\n"
    "  export plan ID [--format csv|ros1|ros2] [--output FILE]\n"
    "  import FILE [--skill NAME]\n"
    "  delete KIND [SKILL] NAME\n"
    "  watch [SKILL]                          print changes as they happen\n\n"
    "JSON is the text itself, or @FILE. --request gives the API's other fields.\n"
    "--url defaults to $KEYFRAMED_URL, or http://127.0.0.1:8750. --json prints the daemon's reply.\n\n"
    "Exit codes: 0 done, 1 refused by the daemon, 2 wrong usage, 3 daemon not reached,\n"
    "4 plan not solved or constraints in conflict, 5 file not read or written.\n";

static const struct {
    const char *name;
    command *run;
    int fewest, most;  /* Arguments. */
    const char *flags; /* Besides --url and --json. */
} COMMANDS[] = {
    {"push", push_folder, 1, INT_MAX, "skill scene units"},
    {"list", list_resources, 1, 3, "model"},
    {"edit", edit_skill, 2, 5, "model"},
    {"preview", preview_skill, 1, 5, "model request"},
    {"rebuild", rebuild_skill, 1, 1, "request"},
    {"plan", make_plan, 0, 1, "scene model seed time-limit request"},
    {"export", export_resource, 2, 2, "format output"},
    {"import", import_skill, 1, 1, "skill"},
    {"delete", delete_resource, 2, 3, ""},
    {"watch", watch_events, 0, 1, ""},
};

typedef KF_LIST(const char *) flag_names;

/* Returns the names of those that were given. */
static flag_names read_flags(session *s, int count, char **arguments)
{
    flags *f = &s->flags;
    const char *help = NULL, *version = NULL;
    const struct {
        const char *name, **value;
    } all[] = {{"url", &f->url},
               {"json", &f->json},
               {"skill", &f->skill},
               {"scene", &f->scene},
               {"model", &f->model},
               {"seed", &f->seed},
               {"time-limit", &f->time_limit},
               {"request", &f->request},
               {"units", &f->units},
               {"format", &f->format},
               {"output", &f->output},
               {"help", &help},
               {"version", &version}};
    struct option options[KF_COUNT(all) + 1] = {0};
    for (int i = 0; i < KF_COUNT(all); i++)
        options[i] = (struct option){
            all[i].name, kf_is_among(all[i].name, "json help version") ? no_argument : required_argument,
            NULL, i};
    flag_names given = {0};
    for (int found; (found = getopt_long(count, arguments, "h", options, NULL)) != -1;) {
        if (found >= KF_COUNT(all) && found != 'h')
            quit(EXIT_USAGE, "see --help");
        *(found == 'h' ? &help : all[found].value) = optarg ? optarg : "";
        if (help || version) {
            fputs(help ? USAGE : "kfctl " KF_VERSION "\n", stdout);
            exit(0);
        }
        *KF_APPEND(s->arena, given) = all[found].name;
    }
    return given;
}

static command *choose_command(char **words, int argument_count, const flag_names *given)
{
    for (int c = 0; c < KF_COUNT(COMMANDS); c++) {
        if (strcmp(COMMANDS[c].name, words[0]) != 0)
            continue;
        if (argument_count < COMMANDS[c].fewest || argument_count > COMMANDS[c].most)
            quit(EXIT_USAGE, "too %s arguments for %s; see --help",
                 argument_count < COMMANDS[c].fewest ? "few" : "many", words[0]);
        for (int i = 0; i < given->count; i++)
            if (!kf_is_among(given->items[i], "url json") && !kf_is_among(given->items[i], COMMANDS[c].flags))
                quit(EXIT_USAGE, "%s does not take --%s", words[0], given->items[i]);
        return COMMANDS[c].run;
    }
    quit(EXIT_USAGE, "unknown command '%s'; see --help", words[0]);
}

int main(int count, char **arguments)
{
    session s = {.arena = kf_arena_new(), .flags.url = getenv("KEYFRAMED_URL"), .began = kf_now()};
    flag_names given = read_flags(&s, count, arguments);
    if (optind == count) {
        fputs(USAGE, stderr);
        quit(EXIT_USAGE, "no command was given");
    }
    command *run = choose_command(arguments + optind, count - optind - 1, &given);
    char *url = kf_arena_text(s.arena, s.flags.url && *s.flags.url ? s.flags.url : "http://127.0.0.1:8750");
    if (url[strlen(url) - 1] == '/')
        url[strlen(url) - 1] = '\0';
    s.flags.url = url;
    s.curl = kf_allocated(curl_easy_init());
    int code = run(&s, arguments + optind + 1);
    curl_easy_cleanup(s.curl);
    kf_arena_free(s.arena);
    return code;
}
