#include "codec/plan/trajectory.h"

#include <stdlib.h>
#include <string.h>

#include "codec/recording/csv_ids.h"
#include "codec/text/csv.h"

static const struct {
    const char *key, *suffix;
} QUANTITIES[] = {{"positions", ""}, {"velocities", "_velocity"}, {"accelerations", "_acceleration"}};

/* Those of the segment that the motion goes on in. */
static void write_constraints(FILE *out, kf_arena *arena, const json_t *segments, size_t point)
{
    const json_t *ids = NULL;
    for (size_t i = 0; i < json_array_size(segments); i++)
        if (json_integer_value(json_object_get(json_array_get(segments, i), "first")) <= (json_int_t)point)
            ids = json_object_get(json_array_get(segments, i), "constraints");
    kf_csv_write_text(out, kf_ids_to_cell(arena, ids));
}

/* The object in the gripper as the motion leaves the point. */
static void write_held(FILE *out, const json_t *events, size_t point)
{
    const char *held = "";
    for (size_t i = 0; i < json_array_size(events); i++) {
        const json_t *event = json_array_get(events, i);
        if (json_integer_value(json_object_get(event, "point")) <= (json_int_t)point)
            held = strcmp(json_string_value(json_object_get(event, "type")), "grasp") == 0
                       ? json_string_value(json_object_get(event, "object"))
                       : "";
    }
    fputc(',', out);
    kf_csv_write_text(out, held);
}

const char *kf_plan_to_csv(kf_arena *arena, const json_t *plan)
{
    char *text = NULL;
    size_t size = 0, index = 0, joint = 0;
    FILE *out = kf_allocated(open_memstream(&text, &size));
    json_t *value = NULL, *point = NULL;
    fputs("time,", out);
    for (int i = 0; i < KF_COUNT(QUANTITIES); i++) {
        json_array_foreach(json_object_get(plan, "joint_names"), joint, value) {
            kf_csv_write_text(out,
                              kf_arena_format(arena, "%s%s", json_string_value(value), QUANTITIES[i].suffix));
            fputc(',', out);
        }
    }
    const json_t *events = json_object_get(plan, "events");
    fputs(json_array_size(events) ? "constraints,held\r\n" : "constraints\r\n", out);
    json_array_foreach(json_object_get(plan, "points"), index, point) {
        fprintf(out, "%s,", kf_json_dump(arena, json_object_get(point, "time")));
        for (int i = 0; i < KF_COUNT(QUANTITIES); i++)
            json_array_foreach(json_object_get(point, QUANTITIES[i].key), joint, value)
                fprintf(out, "%s,", kf_json_dump(arena, value));
        write_constraints(out, arena, json_object_get(plan, "segments"), index);
        if (json_array_size(events))
            write_held(out, events, index);
        fputs("\r\n", out);
    }
    fclose(out);
    return kf_arena_defer(arena, free, text);
}

static json_t *ros_time(int ros_version, json_int_t nanoseconds)
{
    return KF_OBJECT(KF_PAIR(ros_version == 1 ? "secs" : "sec", nanoseconds / 1000000000),
                     KF_PAIR(ros_version == 1 ? "nsecs" : "nanosec", nanoseconds % 1000000000));
}

json_t *kf_plan_to_ros(const json_t *plan, int ros_version)
{
    json_t *points = json_array(), *point = NULL;
    size_t index = 0;
    json_int_t time = -1;
    json_array_foreach(json_object_get(plan, "points"), index, point) {
        /* Controllers refuse two points at one time, which rounding could give. */
        json_int_t rounded = llround(json_number_value(json_object_get(point, "time")) * 1e9);
        time = rounded > time ? rounded : time + 1;
        json_t *converted = json_object();
        for (int i = 0; i < KF_COUNT(QUANTITIES); i++)
            json_object_set(converted, QUANTITIES[i].key, json_object_get(point, QUANTITIES[i].key));
        json_object_update_new(converted, KF_OBJECT(KF_PAIR("effort", json_array()),
                                                    KF_PAIR("time_from_start", ros_time(ros_version, time))));
        json_array_append_new(points, converted);
    }
    return KF_OBJECT(
        KF_PAIR("header", KF_OBJECT(KF_PAIR("seq", ros_version == 1 ? json_integer(0) : NULL),
                                    KF_PAIR("stamp", ros_time(ros_version, 0)), KF_PAIR("frame_id", ""))),
        KF_PAIR("joint_names", json_incref(json_object_get(plan, "joint_names"))), KF_PAIR("points", points));
}
