#include "routes/plans/summaries.h"

#include <stdlib.h>

#include "base/quantile.h"
#include "codec/text/csv.h"
#include "codec/text/text.h"
#include "routes/plans/results.h"
#include "store/trials.h"

static const char *const FIGURES[TRIAL_FIGURE_COUNT] = {TRIAL_FIGURES};

static bool is_solved(const trial *t)
{
    return strcmp(t->status, "solved") == 0;
}

static bool was_tried(const trial *t)
{
    return !kf_is_among(t->status, "queued cancelled");
}

static json_t *statistics_of(double *values, int count)
{
    double mean = 0, variance = 0;
    for (int i = 0; i < count; i++)
        mean += values[i];
    mean /= kf_max_int(count, 1);
    for (int i = 0; i < count; i++)
        variance += pow(values[i] - mean, 2) / kf_max_int(count - 1, 1);
    return count ? KF_OBJECT(KF_PAIR("mean", mean), KF_PAIR("deviation", sqrt(variance)),
                             KF_PAIR("median", kf_quantile(values, count, 0.5)),
                             KF_PAIR("p95", kf_quantile(values, count, 0.95)))
                 : NULL;
}

/* `values` has room for a number from each trial. */
static json_t *summary_of(const trial_list *trials, int64_t variation, double *values)
{
    const trial *end = trials->items + trials->count;
    int tried = 0, solved = 0;
    for (const trial *t = trials->items; t < end; t++) {
        tried += t->variation == variation && was_tried(t);
        solved += t->variation == variation && is_solved(t);
    }
    json_t *summary = KF_OBJECT(KF_PAIR("tried", tried), KF_PAIR("solved", solved),
                                KF_PAIR("success", tried ? (double)solved / tried : NAN));
    for (int f = 0; f < TRIAL_FIGURE_COUNT; f++) {
        int count = 0;
        for (const trial *t = trials->items; t < end; t++)
            if (t->variation == variation && is_solved(t) && !isnan(t->figures[f]))
                values[count++] = t->figures[f];
        json_object_update_new(summary, KF_OBJECT(KF_PAIR(FIGURES[f], statistics_of(values, count))));
    }
    return summary;
}

/* The trials that failed with one code. */
typedef struct {
    const trial *first;
    int count;
} failure_group;

static int commonest_first(const void *a, const void *b)
{
    const failure_group *one = a, *other = b;
    return one->count != other->count ? other->count - one->count : (int)(one->first - other->first);
}

static json_t *failure_group_to_json(const request_context *c, const resource *batch, failure_group group)
{
    const resource *first =
        find_resource(c->t, batch, "plan", kf_arena_format(c->arena, "%lld", (long long)group.first->number));
    json_t *detail = json_object_get(json_object_get(first->document, "failure"), "detail");
    return KF_OBJECT(KF_PAIR("code", group.first->failure), KF_PAIR("count", group.count),
                     KF_PAIR("trial", first->name), KF_PAIR("detail", json_incref(detail)));
}

static json_t *failures_of(const request_context *c, const resource *batch, const trial_list *trials,
                           int64_t variation)
{
    KF_LIST(failure_group) groups = {0};
    for (const trial *t = trials->items; t < trials->items + trials->count; t++) {
        if (t->variation != variation || !t->failure || !was_tried(t))
            continue;
        int g = 0;
        while (g < groups.count && strcmp(groups.items[g].first->failure, t->failure) != 0)
            g++;
        if (g == groups.count)
            *KF_APPEND(c->arena, groups) = (failure_group){.first = t};
        groups.items[g].count++;
    }
    if (groups.count > 1)
        qsort(groups.items, (size_t)groups.count, sizeof *groups.items, commonest_first);
    json_t *failures = json_array();
    for (int g = 0; g < groups.count; g++)
        json_array_append_new(failures, failure_group_to_json(c, batch, groups.items[g]));
    return failures;
}

bool reply_with_batch(request_context *c)
{
    const resource *batch = find_target(c);
    if (!batch)
        return false;
    trial_list trials = list_trials(c->t, batch);
    double *values = KF_NEW(c->arena, double, trials.count);
    json_t *variation = NULL;
    size_t index = 0;
    json_array_foreach(json_object_get(batch->document, "variations"), index, variation) {
        json_object_update_new(variation, summary_of(&trials, (int64_t)index, values));
        json_object_set_new(variation, "failures", failures_of(c, batch, &trials, (int64_t)index));
    }
    json_object_set(batch->document, "request", load_json(c->t, batch, "request"));
    present_result(c, batch);
    reply_with_json(c->x, HTTP_OK, json_incref(batch->document));
    return json_object_get(batch->document, "finished_at") != NULL;
}

static json_t *trials_to_json(const trial_list *trials)
{
    json_t *items = json_array();
    for (const trial *t = trials->items; t < trials->items + trials->count; t++) {
        json_t *item = KF_OBJECT(KF_PAIR("id", json_sprintf("%lld", (long long)t->number)),
                                 KF_PAIR("variation", t->variation), KF_PAIR("seed", t->seed),
                                 KF_PAIR("status", t->status), KF_PAIR("failure", t->failure));
        for (int f = 0; f < TRIAL_FIGURE_COUNT; f++)
            json_object_update_new(item, KF_OBJECT(KF_PAIR(FIGURES[f], t->figures[f])));
        json_array_append_new(items, item);
    }
    return KF_OBJECT(KF_PAIR("items", items));
}

static void write_row(FILE *out, const trial *t, const json_t *variation)
{
    const char *texts[] = {json_string_value(json_object_get(variation, "scene")),
                           json_string_value(json_object_get(variation, "label")), t->status, t->failure};
    fprintf(out, "\r\n%lld,%lld", (long long)t->number, (long long)t->seed);
    for (int i = 0; i < KF_COUNT(texts); i++) {
        fputc(',', out);
        kf_csv_write_text(out, texts[i] ? texts[i] : "");
    }
    for (int f = 0; f < TRIAL_FIGURE_COUNT; f++)
        fprintf(out, isnan(t->figures[f]) ? "," : ",%.9g", t->figures[f]);
}

static void reply_with_csv(request_context *c, const resource *batch, const trial_list *trials)
{
    char *text = NULL;
    size_t size = 0;
    FILE *out = kf_allocated(open_memstream(&text, &size));
    fputs("id,seed,scene,label,status,failure", out);
    for (int f = 0; f < TRIAL_FIGURE_COUNT; f++)
        fprintf(out, ",%s", FIGURES[f]);
    for (const trial *t = trials->items; t < trials->items + trials->count; t++)
        write_row(out, t,
                  json_array_get(json_object_get(batch->document, "variations"), (size_t)t->variation));
    fputs("\r\n", out);
    fclose(out);
    present_download(c, batch, kf_arena_format(c->arena, "batch-%s", batch->name), ".csv");
    reply_with(c->x, HTTP_OK, "text/csv; charset=utf-8", kf_arena_defer(c->arena, free, text), size);
}

void get_trials(request_context *c)
{
    const char *format = query_text(c->x, "format");
    if (format && !kf_is_among(format, "json csv"))
        kf_error_set(c->error, "invalid_query", "?format= must be json or csv");
    const resource *batch = find_target(c);
    if (!batch)
        return;
    trial_list trials = list_trials(c->t, batch);
    if (format && strcmp(format, "csv") == 0) {
        reply_with_csv(c, batch, &trials);
        return;
    }
    add_etag(c, batch->revision);
    reply_with_json(c->x, HTTP_OK, trials_to_json(&trials));
}
