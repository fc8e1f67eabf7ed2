/* kfctl batch. */
#include <string.h>
#include <unistd.h>

#include "commands.h"
#include "outdated.h"
#include "table.h"

enum { BAR = 30 };

static json_t *batch_request(const session *s, char **skills)
{
    if (!s->flags.seeds)
        quit(EXIT_USAGE, "batch needs --seeds: how many, or a list such as [1, 5]");
    json_t *plan = plan_request(s, skills), *scenes = json_array();
    char *rest = NULL;
    for (char *name = strtok_r(kf_arena_text(s->arena, s->flags.scene ? s->flags.scene : ""), ",", &rest);
         name; name = strtok_r(NULL, ",", &rest)) {
        json_array_append_new(scenes, kf_json_text(name));
        json_object_del(plan, "scene");
    }
    return KF_OBJECT(KF_PAIR("plan", plan), KF_PAIR("scenes", scenes),
                     KF_PAIR("seeds", *s->flags.seeds == '[' ? json_list_argument(s, s->flags.seeds)
                                                             : number_argument("--seeds", s->flags.seeds)),
                     KF_PAIR("options", s->flags.options ? json_list_argument(s, s->flags.options) : NULL));
}

static int count_of(const json_t *batch, const char *key)
{
    return (int)json_integer_value(json_object_get(batch, key));
}

/* On a terminal it is drawn over and over. Elsewhere a line is added for each tenth. */
static void show_bar(const json_t *batch, int *tenths_shown)
{
    int finished = count_of(batch, "finished"), total = count_of(batch, "total");
    bool is_terminal = isatty(STDERR_FILENO);
    if (!is_terminal && 10 * finished / total == *tenths_shown)
        return;
    *tenths_shown = 10 * finished / total;
    fprintf(stderr, "%sbatch %s [", is_terminal ? "\r\033[K" : "", text_of(batch, "id"));
    for (int i = 0; i < BAR; i++)
        fputc(i < BAR * finished / total ? '#' : '.', stderr);
    fprintf(stderr, "] %d/%d, %d solved%s", finished, total, count_of(batch, "solved"),
            is_terminal && finished < total ? "" : "\n");
}

static void print_summary(const session *s, const json_t *batch)
{
    static const struct {
        const char *column, *figure;
        int decimals;
        double factor;
    } MEANS[] = {{"ms", "planning_time", 2, 1e3},
                 {"duration_s", "duration", 2, 1},
                 {"length", "joint_length", 2, 1},
                 {"style_m", "style_distance", 3, 1},
                 {"function_%", "adherence", 1, 100}};
    json_t *rows = json_object_get(batch, "variations"), *row = NULL;
    size_t index = 0;
    json_array_foreach(rows, index, row) {
        for (int i = 0; i < KF_COUNT(MEANS); i++) {
            const json_t *figure = json_object_get(row, MEANS[i].figure);
            int decimals = MEANS[i].decimals;
            if (figure)
                json_object_set_new(
                    row, MEANS[i].column,
                    json_sprintf("%.*f +- %.*f", decimals,
                                 MEANS[i].factor * json_number_value(json_object_get(figure, "mean")),
                                 decimals,
                                 MEANS[i].factor * json_number_value(json_object_get(figure, "deviation"))));
        }
    }
    print_table(s->arena, rows, "scene label tried solved ms duration_s length style_m function_%");
}

static void print_failures(const json_t *batch)
{
    json_t *variation = NULL, *failure = NULL;
    size_t row = 0, index = 0;
    json_array_foreach(json_object_get(batch, "variations"), row, variation)
        json_array_foreach(json_object_get(variation, "failures"), index, failure)
            remark("row %zu: %d of %d ended as %s, such as trial %s: %s", row + 1, count_of(failure, "count"),
                   count_of(variation, "tried"), text_of(failure, "code"), text_of(failure, "trial"),
                   text_of(failure, "detail"));
}

int run_batch(session *s, char **arguments)
{
    json_t *request = batch_request(s, arguments);
    catch_interrupt();
    const json_t *batch = send_json(s, "POST", "/v1/batches?wait=0.2", request);
    const char *path = PATH(s, "batches", text_of(batch, "id"));
    int tenths = -1;
    for (show_bar(batch, &tenths); strcmp(text_of(batch, "status"), "running") == 0; show_bar(batch, &tenths))
        batch =
            send_json(s, is_interrupted ? "POST" : "GET",
                      kf_arena_format(s->arena, is_interrupted ? "%s/cancel" : "%s?wait=0.5", path), NULL);
    if (s->flags.output)
        save_reply(s, kf_arena_format(s->arena, "%s/plans?format=csv", path));
    if (!print_as_json(s, batch))
        print_summary(s, batch);
    print_failures(batch);
    print_warnings(batch);
    warn_if_outdated(s, "batch", batch);
    return count_of(batch, "cancelled") > 0 ? EXIT_UNSOLVED : 0;
}
