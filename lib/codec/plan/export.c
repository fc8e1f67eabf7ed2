#include "codec/plan/export.h"

#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "codec/json/json_dump.h"
#include "codec/plan/points.h"
#include "codec/recording/frames/cell_ids.h"
#include "codec/text/csv.h"

enum { QUANTITY_COUNT = 3, MOST_SAMPLED_NUMBERS = 5000000 };

/* The most bytes of a number with its comma, of the keys round a ROS point, and of a gripper's cells. */
enum { NUMBER_BYTES = 25, ROS_POINT_BYTES = 128, GRIPPER_BYTES = 32 };

static const struct {
    const char *key, *suffix;
} QUANTITIES[QUANTITY_COUNT] = {
    {"positions", ""}, {"velocities", "_velocity"}, {"accelerations", "_acceleration"}};

static const double NANOSECONDS = 1e9; /* In a second. */

/* A group's joints are named PART.joint, and no part has a '.' in its name. */
static bool choose_joints(kf_arena *arena, kf_export *export, kf_error *error)
{
    const char *part = export->options.part, *before = "";
    char parts[256] = "";
    for (int j = 0; j < export->dof; j++) {
        const char *name = json_string_value(
                       json_array_get(json_object_get(export->document, "joint_names"), (size_t)j)),
                   *dot = strchr(name, '.'),
                   *own = kf_arena_format(arena, "%.*s", dot ? (int)(dot - name) : 0, name);
        if (*own && strcmp(own, before) != 0)
            kf_list_name(parts, sizeof parts, own);
        before = own;
        if (part && (!*own || strcmp(own, part) != 0))
            continue;
        export->names[export->joint_count] = part ? dot + 1 : name;
        export->joints[export->joint_count++] = j;
    }
    return !part || export->joint_count > 0 ||
           KF_FAIL(error, "invalid_query", "?part= must name a part of a group, and this plan has %s",
                   *parts ? parts : "none");
}

/* The last sample is the first at or after the plan's end. */
static bool count_samples(kf_export *export, kf_error *error)
{
    double duration = export->trajectory.times[export->trajectory.count - 1],
           rows = 1 + ceil(duration * export->options.rate),
           numbers = rows * (1 + QUANTITY_COUNT * export->joint_count);
    if (!kf_is_proved_along_spline(export->document))
        return KF_FAIL(error, "not_proved",
                       "an earlier release made this plan, and did not prove the spline that ?rate= samples; "
                       "plan again");
    if (numbers > MOST_SAMPLED_NUMBERS)
        return KF_FAIL(
            error, "limit_exceeded",
            "a sampled export may have at most %d numbers, and this one would have %.0f; lower ?rate=",
            MOST_SAMPLED_NUMBERS, numbers);
    export->rows = (int)rows;
    return true;
}

/* The ids of the segment that the motion goes on in. */
static const json_t *constraints_after(const json_t *segments, int point)
{
    const json_t *ids = NULL;
    for (size_t i = 0; i < json_array_size(segments); i++)
        if (json_integer_value(json_object_get(json_array_get(segments, i), "first")) <= point)
            ids = json_object_get(json_array_get(segments, i), "constraints");
    return ids;
}

/* The object in the gripper as the motion leaves the point. */
static const char *held_after(const json_t *events, int point)
{
    const char *held = "";
    for (size_t i = 0; i < json_array_size(events); i++) {
        const json_t *event = json_array_get(events, i);
        if (json_integer_value(json_object_get(event, "point")) <= point)
            held = strcmp(json_string_value(json_object_get(event, "type")), "grasp") == 0
                       ? json_string_value(json_object_get(event, "object"))
                       : "";
    }
    return held;
}

/* The cells that end a row of CSV, with the end of the line. */
static const char *text_cells(kf_arena *arena, const kf_export *export, int point)
{
    const json_t *document = export->document;
    char *text = NULL;
    size_t size = 0;
    FILE *out = kf_allocated(open_memstream(&text, &size));
    const json_t *events = json_object_get(document, "events");
    kf_csv_write_text(out,
                      kf_ids_to_cell(arena, constraints_after(json_object_get(document, "segments"), point)));
    if (json_array_size(events)) {
        fputc(',', out);
        kf_csv_write_text(out, held_after(events, point));
    }
    kf_write_gripper_cells(out, arena, &export->grippers, point);
    fputs("\r\n", out);
    fclose(out);
    return kf_arena_defer(arena, free, text);
}

static int64_t bytes_beside_numbers(kf_arena *arena, const kf_export *export)
{
    if (export->options.format != KF_EXPORT_CSV)
        return ROS_POINT_BYTES;
    const json_t *segments = json_object_get(export->document, "segments");
    int most = 0;
    for (size_t i = 0; i < json_array_size(segments); i++) {
        int first = (int)json_integer_value(json_object_get(json_array_get(segments, i), "first"));
        most = kf_max_int(most, (int)strlen(text_cells(arena, export, first)));
    }
    return most + export->grippers.list.count * GRIPPER_BYTES;
}

bool kf_export_prepare(kf_arena *arena, const kf_stored_plan *stored, kf_export_options options,
                       kf_export *export, kf_error *error)
{
    int dof = (int)json_array_size(json_object_get(stored->document, "joint_names"));
    *export = (kf_export){.options = options, .document = stored->document, .dof = dof};
    export->trajectory =
        kf_points_trajectory(arena, stored->document, dof, stored->points, stored->points_size);
    export->rows = export->trajectory.count;
    if (export->rows == 0 || dof > KF_MAX_JOINTS)
        return KF_FAIL(error, "storage_failed", "the database lacks the plan's points");
    if (!choose_joints(arena, export, error) || (options.rate > 0 && !count_samples(export, error)))
        return false;
    export->grippers = kf_grippers_to_export(arena, stored->document, options.part);
    int numbers = 1 + QUANTITY_COUNT * export->joint_count;
    export->most_bytes =
        export->rows * ((int64_t)NUMBER_BYTES * numbers + bytes_beside_numbers(arena, export));
    return true;
}

typedef struct {
    double time;
    int point; /* The last of the plan's at or before it. */
    kf_spline_sample state;
} row;

/* ROS has only whole nanoseconds. The quintic through two points that are h apart gains a jerk of
 * 60 v d / h^3 if one's time is rounded by d and its state is not, which at 1 kHz is 60 rad/s^3. So the state
 * is taken at the rounded time. */
static double time_in_format(const kf_export *export, double time)
{
    return export->options.format == KF_EXPORT_CSV ? time : round(time * NANOSECONDS) / NANOSECONDS;
}

static void get_point(const kf_export *export, int point, row *r)
{
    const kf_trajectory *t = &export->trajectory;
    r->point = point;
    r->time = time_in_format(export, t->times[point]);
    double shift = kf_is_proved_along_spline(export->document) ? r->time - t->times[point] : 0;
    for (int j = 0; j < export->dof; j++) {
        double velocity = KF_ROW(t->velocities, point, export->dof)[j],
               acceleration = KF_ROW(t->accelerations, point, export->dof)[j];
        r->state.positions[j] = KF_ROW(t->positions, point, export->dof)[j] + shift * velocity;
        r->state.velocities[j] = velocity + shift * acceleration;
        r->state.accelerations[j] = acceleration;
    }
}

static void get_row(const kf_export *export, int index, row *r)
{
    const kf_trajectory *t = &export->trajectory;
    if (export->options.rate == 0) {
        get_point(export, index, r);
        return;
    }
    double time = time_in_format(export, index / export->options.rate);
    /* The ends are the plan's own points, so that they are exactly its start and goal, at rest. */
    if (index == 0 || index == export->rows - 1) {
        get_point(export, index == 0 ? 0 : t->count - 1, r);
    } else {
        r->point = kf_spline_edge_at(t, time);
        kf_spline_at(t, export->dof, time, &r->state);
    }
    r->time = time;
}

static void write_quantity(kf_json_writer *out, const kf_export *export, const row *r, int quantity)
{
    const double *const all[QUANTITY_COUNT] = {r->state.positions, r->state.velocities,
                                               r->state.accelerations};
    double chosen[KF_MAX_JOINTS];
    for (int i = 0; i < export->joint_count; i++)
        chosen[i] = all[quantity][export->joints[i]];
    kf_write_numbers(out, chosen, export->joint_count);
}

static const char *csv_header(kf_arena *arena, const kf_export *export)
{
    char *text = NULL;
    size_t size = 0;
    FILE *out = kf_allocated(open_memstream(&text, &size));
    fputs("time,", out);
    for (int q = 0; q < QUANTITY_COUNT; q++) {
        for (int i = 0; i < export->joint_count; i++) {
            kf_csv_write_text(out, kf_arena_format(arena, "%s%s", export->names[i], QUANTITIES[q].suffix));
            fputc(',', out);
        }
    }
    fputs(json_array_size(json_object_get(export->document, "events")) ? "constraints,held" : "constraints",
          out);
    kf_write_gripper_titles(out, arena, &export->grippers);
    fputs("\r\n", out);
    fclose(out);
    return kf_arena_defer(arena, free, text);
}

/* Beyond every point if there is no such command. */
static int point_of_command(const kf_export *export, size_t index)
{
    const json_t *command = json_array_get(export->grippers.commands, index);
    return command ? (int)json_integer_value(json_object_get(command, "point")) : INT32_MAX;
}

static void write_csv(kf_json_writer *out, kf_arena *arena, const kf_export *export)
{
    kf_write_raw(out, csv_header(arena, export));
    const json_t *segments = json_object_get(export->document, "segments"), *ids = NULL;
    const char *ending = NULL;
    size_t next_command = 0;
    for (int index = 0; index < export->rows; index++) {
        row r;
        get_row(export, index, &r);
        kf_write_numbers(out, &r.time, 1);
        kf_write_raw(out, ",");
        for (int q = 0; q < QUANTITY_COUNT; q++) {
            write_quantity(out, export, &r, q);
            kf_write_raw(out, ",");
        }
        /* The text changes only where a segment or a gripper command begins. */
        size_t commands = next_command;
        while (point_of_command(export, next_command) <= r.point)
            next_command++;
        if (!ending || constraints_after(segments, r.point) != ids || next_command > commands) {
            ids = constraints_after(segments, r.point);
            ending = text_cells(arena, export, r.point);
        }
        kf_write_raw(out, ending);
    }
}

static void write_ros_time(kf_json_writer *out, const kf_export *export, long long nanoseconds)
{
    bool is_ros1 = export->options.format == KF_EXPORT_ROS1;
    char text[96];
    snprintf(text, sizeof text, "{\"%s\":%lld,\"%s\":%lld}", is_ros1 ? "secs" : "sec",
             nanoseconds / 1000000000, is_ros1 ? "nsecs" : "nanosec", nanoseconds % 1000000000);
    kf_write_raw(out, text);
}

/* The message has no field for them, so a plan without commands stays a plain one. */
static void write_ros_grippers(kf_json_writer *out, kf_arena *arena, const kf_export *export)
{
    if (json_array_size(export->grippers.commands) == 0)
        return;
    json_t *commands = kf_json_owned_by(arena, json_deep_copy(export->grippers.commands));
    for (size_t i = 0; export->options.rate > 0 && i < json_array_size(commands); i++) {
        double samples = export->trajectory.times[point_of_command(export, i)] * export->options.rate;
        json_object_set_new(json_array_get(commands, i), "point",
                            json_integer((json_int_t)ceil(samples - 1e-6)));
    }
    if (export->grippers.at_start) {
        kf_write_raw(out, ",\"gripper_at_start\":");
        kf_write_json(out, export->grippers.at_start);
    }
    kf_write_raw(out, ",\"gripper_commands\":");
    kf_write_json(out, commands);
}

static void write_ros(kf_json_writer *out, kf_arena *arena, const kf_export *export)
{
    kf_write_raw(out, export->options.format == KF_EXPORT_ROS1 ? "{\"header\":{\"seq\":0," : "{\"header\":{");
    kf_write_raw(out, "\"stamp\":");
    write_ros_time(out, export, 0);
    kf_write_raw(out, ",\"frame_id\":\"\"},\"joint_names\":");
    kf_write_json(out, kf_json_owned_by(arena, kf_json_texts(export->names, export->joint_count)));
    kf_write_raw(out, ",\"points\":[");
    long long time = -1;
    for (int index = 0; index < export->rows; index++) {
        row r;
        get_row(export, index, &r);
        kf_write_raw(out, index ? ",{" : "{");
        for (int q = 0; q < QUANTITY_COUNT; q++) {
            kf_write_raw(out, "\"");
            kf_write_raw(out, QUANTITIES[q].key);
            kf_write_raw(out, "\":[");
            write_quantity(out, export, &r, q);
            kf_write_raw(out, "],");
        }
        /* Controllers refuse two points at one time, which rounding could give. */
        long long rounded = llround(r.time * NANOSECONDS);
        time = rounded > time ? rounded : time + 1;
        kf_write_raw(out, "\"effort\":[],\"time_from_start\":");
        write_ros_time(out, export, time);
        kf_write_raw(out, "}");
    }
    kf_write_raw(out, "]");
    write_ros_grippers(out, arena, export);
    kf_write_raw(out, "}");
}

const char *kf_export_write(kf_arena *arena, const kf_export *export)
{
    kf_json_writer out = {0};
    if (export->options.format == KF_EXPORT_CSV)
        write_csv(&out, arena, export);
    else
        write_ros(&out, arena, export);
    return kf_written(arena, &out);
}
