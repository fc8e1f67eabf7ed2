#include "codec/recording/table/column_map.h"

#include <strings.h>

#include "base/error.h"
#include "codec/recording/frames/pose_joints.h"

static bool is_known_key(const kf_frames *frames, const char *key)
{
    const kf_kinematics *robot = frames->options.kinematics;
    for (int j = 0; robot && j < robot->resting.count; j++)
        if (strcmp(robot->resting.items[j].name, key) == 0)
            return true;
    return (robot && kf_find_joint(robot, key) >= 0) ||
           kf_is_among(key, "time constraints object grasped " KF_POSE_JOINT_NAMES) ||
           (strncmp(key, "gripper", strlen("gripper")) == 0 &&
            kf_read_gripper_title(key, &(kf_gripper_title){0}));
}

json_t *kf_read_column_map(const kf_frames *frames)
{
    const char *text = frames->options.columns, *key = NULL;
    if (!text)
        return NULL;
    kf_error fault = {0};
    json_t *map = kf_json_parse_within(frames->scratch, text, strlen(text), frames->options.limits, &fault),
           *value = NULL;
    if (!json_is_object(map))
        kf_error_set(frames->error, "invalid_query",
                     "?columns= must be a JSON object, such as {\"time\": 0, \"elbow\": \"q3\"}%s%.200s",
                     fault.code ? "; " : "", fault.detail);
    json_object_foreach(map, key, value) {
        if (!is_known_key(frames, key))
            kf_error_set(frames->error, "invalid_query",
                         "?columns= has '%.100s', which is neither a joint of the robot, nor time, gripper, "
                         "constraints, x, y, z, qx, qy, qz or qw",
                         key);
        if (!json_is_string(value) && !json_is_integer(value))
            kf_error_set(frames->error, "invalid_query",
                         "?columns= must give '%.100s' a column's title, or its number from 0", key);
    }
    return frames->error->code ? NULL : map;
}

/* Returns how many of the titles match, and sets *column to the last. */
static int count_matches(const char *const *titles, int count, const char *wanted,
                         int (*compare)(const char *, const char *), int *column)
{
    int matches = 0;
    for (int i = 0; titles && i < count; i++) {
        if (compare(titles[i], wanted) == 0) {
            *column = i;
            matches++;
        }
    }
    return matches;
}

int kf_mapped_column(const kf_frames *frames, const kf_table *table, const char *key, const json_t *value)
{
    int count = table->column_count, column = -1;
    if (json_is_integer(value) && json_integer_value(value) >= 0 && json_integer_value(value) < count)
        return (int)json_integer_value(value);
    if (json_is_integer(value)) {
        kf_error_set(frames->error, "invalid_query",
                     "?columns= gives '%.100s' column %lld, and the file has columns 0 to %d", key,
                     (long long)json_integer_value(value), count - 1);
        return -1;
    }
    const char *title = json_string_value(value);
    int matches = count_matches(frames->titles.items, count, title, strcmp, &column);
    if (matches == 0)
        matches = count_matches(table->other_titles, count, title, strcmp, &column);
    if (matches == 0)
        matches = count_matches(frames->titles.items, count, title, strcasecmp, &column);
    if (matches == 1)
        return column;
    char titles[256] = "";
    for (int i = 0; i < count; i++)
        kf_list_name(titles, sizeof titles, frames->titles.items[i]);
    kf_error_set(frames->error, "invalid_query",
                 "?columns= gives '%.60s' the column '%.80s', and the file has %s", key, title,
                 matches ? "several of that title; give its number from 0" : titles);
    return -1;
}
