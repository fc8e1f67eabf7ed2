#include "app/demo_options.h"

#include "base/error.h"

static const double LATEST_TIME = 1e9; /* s. Anything later is a stamp, and not a time in the file. */

static const char *const TEXTS[] = {"units", "poses", "orientation", "topics", "columns"};

static const char *text_of(const json_t *options, const char *key)
{
    return json_string_value(json_object_get(options, key));
}

json_t *demo_options_in_query(request_context *c)
{
    json_t *options = kf_json_owned_by(c->arena, json_object());
    for (int i = 0; i < KF_COUNT(TEXTS); i++) {
        const char *text = query_text(c->x, TEXTS[i]);
        if (text && (*text || !kf_is_among(TEXTS[i], "topics columns")))
            json_object_set_new(options, TEXTS[i], kf_json_text(text));
    }
    if (text_of(options, "units") && !kf_is_among(text_of(options, "units"), KF_ANGLE_UNIT_NAMES))
        kf_error_set(c->error, "invalid_query", "?units= must be radians, degrees or normalized");
    if (text_of(options, "poses") && !kf_is_among(text_of(options, "poses"), "hand object"))
        kf_error_set(c->error, "invalid_query", "?poses= must be hand or object");
    double start = query_number(c->x, "start", 0, LATEST_TIME, 0),
           end = query_number(c->x, "end", 0, LATEST_TIME, INFINITY);
    if (end <= start)
        kf_error_set(c->error, "invalid_query", "?end= must be later than ?start=, which is %g s", start);
    json_object_update_new(options,
                           KF_OBJECT(KF_PAIR("start", start > 0 ? start : NAN), KF_PAIR("end", end)));
    return options;
}

json_t *read_demo_options(kf_field options)
{
    if (!options.json || !kf_read_object(options, "units poses orientation topics columns start end"))
        return NULL;
    for (int i = 0; i < KF_COUNT(TEXTS); i++)
        kf_read_optional_text(kf_member(&options, TEXTS[i]));
    if (kf_member(&options, "units").json)
        kf_read_choice(kf_member(&options, "units"), KF_ANGLE_UNIT_NAMES);
    if (kf_member(&options, "poses").json)
        kf_read_choice(kf_member(&options, "poses"), "hand object");
    kf_read_optional_number(kf_member(&options, "start"), 0, INFINITY, &(double){0});
    kf_read_optional_number(kf_member(&options, "end"), 0, INFINITY, &(double){0});
    return json_incref(options.json);
}

void apply_demo_options(const json_t *options, kf_recording_options *reading)
{
    const char *units = text_of(options, "units"), *poses = text_of(options, "poses");
    reading->angles = (kf_angle_unit)(units ? 1 + kf_word_index(units, KF_ANGLE_UNIT_NAMES) : 0);
    reading->ignores_orientation = text_of(options, "orientation") != NULL;
    reading->prefers_poses = poses || reading->ignores_orientation;
    reading->poses_are_of_object = poses && strcmp(poses, "object") == 0;
    reading->topics = text_of(options, "topics");
    reading->columns = text_of(options, "columns");
    reading->start = json_number_value(json_object_get(options, "start"));
    reading->end = json_number_value(json_object_get(options, "end"));
}
