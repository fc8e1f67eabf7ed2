/* A solved plan as a file for a controller. */
#include "routes/plans/exports.h"

#include "app/reservations.h"
#include "app/stored_motion.h"
#include "codec/plan/export.h"
#include "codec/text/text.h"
#include "routes/plans/results.h"

/* Below the first, the curve that a controller makes of the samples strays from the proved one, Hz. */
static const double LEAST_RATE = 50, MOST_RATE = 10000;

/* Bytes for each byte of the file: the text, in a buffer that doubles. */
enum { TO_WRITE = 3 };

static kf_export_options read_options(request_context *c)
{
    const char *name = query_text(c->x, "format");
    int format = kf_word_index(name ? name : "csv", "csv ros1 ros2");
    if (format < 0)
        kf_error_set(c->error, "invalid_query", "?format= must be csv, ros1 or ros2");
    double rate = query_number(c->x, "rate", LEAST_RATE, MOST_RATE, 0);
    return (kf_export_options){(kf_export_format)kf_max_int(format, 0), rate, query_text(c->x, "part")};
}

static const char *stem_for(const request_context *c, kf_export_options options)
{
    const char *stem = file_stem(c, "plan");
    if (options.part)
        stem = kf_arena_format(c->arena, "%s-%s", stem, options.part);
    return options.rate > 0 ? kf_arena_format(c->arena, "%s-%ghz", stem, options.rate) : stem;
}

void export_plan(request_context *c)
{
    static const char *const ENDINGS[] = {".csv", "-ros1.json", "-ros2.json"};
    kf_export_options options = read_options(c);
    const resource *plan = find_target(c);
    kf_stored_plan stored;
    kf_export export;
    if (!plan || !load_stored_plan(c, plan, &stored) ||
        !kf_export_prepare(c->arena, &stored, options, &export, c->error))
        return;
    present_download(c, plan, stem_for(c, options), ENDINGS[options.format]);
    if (!end_transaction(c->t) || !reserve_bytes(c, TO_WRITE * export.most_bytes))
        return;
    const char *text = kf_export_write(c->arena, &export);
    reply_with(c->x, HTTP_OK,
               options.format == KF_EXPORT_CSV ? "text/csv; charset=utf-8" : "application/json", text,
               strlen(text));
}
