#include "codec/recording/table/columns.h"

#include <assert.h>

#include "base/error.h"
#include "codec/recording/frames/aliases.h"
#include "codec/recording/frames/gripper.h"
#include "codec/recording/frames/pose_joints.h"
#include "codec/recording/frames/resting.h"
#include "codec/recording/frames/title_words.h"
#include "codec/recording/table/column_map.h"
#include "codec/recording/table/guessed_columns.h"

/* Titles of the time. The others count only where there is none of the first. */
static const char TIMES[] = "time t timestamp stamp time_from_start",
                  OTHER_TIMES[] = "__time times timestamps";

typedef struct {
    kf_column_keys keys;
    kf_frames *frames;
    const kf_table *table;
    kf_table_columns *columns;
    bool maps_joints, maps_pose, maps_gripper;
    bool has_time; /* A title is among TIMES. */
} assignment;

bool kf_declare_column_unit(kf_frames *frames, const kf_table_columns *columns, int column,
                            const kf_column_unit *unit, int place)
{
    if (unit && column == columns->time && unit->measures == KF_MEASURES_TIME)
        frames->time_scale = unit->scale;
    for (int j = 0; unit && j < frames->kinematics->resting.count; j++)
        if (columns->resting[j] == column)
            frames->resting[j].scale = unit->scale;
    for (int j = 0; unit && j < frames->kinematics->dof; j++) {
        const kf_joint *joint = &frames->kinematics->joints[j];
        if (columns->joints[j] != column)
            continue;
        if (unit->measures != (joint->slides ? KF_MEASURES_LENGTH : KF_MEASURES_ANGLE))
            return kf_frames_refuse(frames, place, "invalid_recording", "joint '%s' needs a unit of %s",
                                    joint->name, joint->slides ? "length" : "angle");
        frames->scales[j] = unit->scale;
    }
    return true;
}

/* A map may have both joints and a pose, and each reading takes its own. */
static bool apply_map(assignment *a)
{
    const kf_kinematics *robot = a->frames->options.kinematics;
    const char *key = NULL;
    json_t *map = kf_read_column_map(a->frames), *value = NULL;
    json_object_foreach(map, key, value) {
        bool is_joint = robot && kf_find_joint(robot, key) >= 0,
             is_pose = !is_joint && kf_is_among(key, KF_POSE_JOINT_NAMES);
        a->maps_joints |= is_joint;
        a->maps_pose |= is_pose;
        a->maps_gripper |= !is_joint && strncmp(key, "gripper", strlen("gripper")) == 0;
        int column = kf_mapped_column(a->frames, a->table, key, value);
        if (column < 0)
            return false;
        if (a->frames->recording->is_of_poses ? is_joint : is_pose)
            continue;
        if (a->keys.keys[column])
            return KF_FAIL(a->frames->error, "invalid_query",
                           "?columns= gives '%.100s' and '%.100s' the same column", a->keys.keys[column],
                           key);
        a->keys.keys[column] = key;
    }
    return !a->frames->error->code;
}

/* Returns the member of columns that the name is for, or NULL. */
static int *role_of(const assignment *a, const char *name, const char *lower)
{
    const kf_frames *frames = a->frames;
    kf_table_columns *columns = a->columns;
    assert(columns);
    int joint = kf_frames_joint(frames, name);
    if (joint >= 0)
        return &columns->joints[joint];
    if (columns->time < 0 && (kf_is_among(lower, TIMES) || (kf_is_among(lower, OTHER_TIMES) && !a->has_time)))
        return &columns->time;
    if (kf_is_among(lower, "constraints constraint applied_constraints"))
        return &columns->constraints;
    if (frames->recording->is_of_poses && kf_is_among(lower, "object object_id object_name"))
        return &columns->object;
    if (frames->recording->is_of_poses && kf_is_among(lower, "grasped is_grasped"))
        return &columns->grasped;
    if (frames->recording->is_of_poses && kf_is_among(lower, "frame frame_index"))
        return &columns->frame;
    return NULL;
}

/* Returns the column's member of columns, or NULL if the name does not tell of the gripper. */
static int *gripper_role(const assignment *a, int column, const char *name)
{
    kf_gripper_channel *channel = kf_frames_gripper_channel(a->frames, name);
    if (!channel)
        return NULL;
    const char *own = a->keys.titles[column].name;
    if (*own)
        kf_read_gripper_unit(strstr(a->table->titles[column], own) + strlen(own), &channel->title);
    int index = (int)(channel - a->frames->gripper_channels);
    if (index == a->columns->gripper_count)
        a->columns->grippers[a->columns->gripper_count++] = -1;
    return &a->columns->grippers[index];
}

static int *keyed_role(const assignment *a, int column)
{
    const char *key = a->keys.keys[column];
    int *role = role_of(a, key, key);
    /* The column's own title may say more: what a large value means, or which finger it is. */
    if (!role && strcmp(key, "gripper") == 0)
        role = gripper_role(a, column, a->keys.titles[column].name);
    return role ? role : gripper_role(a, column, key);
}

static int *titled_role(const assignment *a, int column)
{
    const kf_column_title *title = &a->keys.titles[column];
    int *role = role_of(a, title->name, title->lower);
    if (!role && !a->maps_gripper)
        role = gripper_role(a, column, title->name);
    return role && *role >= 0 && a->keys.keys[*role] ? NULL : role;
}

static bool give_role(const assignment *a, int column, int *role, const char *name)
{
    if (role && *role >= 0)
        return kf_frames_refuse(a->frames, a->table->header_place, "invalid_recording",
                                "two columns are named '%s'; choose with ?columns=", name);
    if (role)
        *role = column;
    int resting = kf_frames_resting_joint(a->frames, name);
    if (resting >= 0)
        a->columns->resting[resting] = column;
    return kf_declare_column_unit(a->frames, a->columns, column, a->keys.titles[column].unit,
                                  a->table->header_place);
}

/* Columns with a key go first, and so take a role from those that have it as their title. */
static bool give_roles(const assignment *a, kf_texts *unused)
{
    for (int column = 0; column < a->table->column_count; column++)
        if (a->keys.keys[column] && !give_role(a, column, keyed_role(a, column), a->keys.keys[column]))
            return false;
    for (int column = 0; column < a->table->column_count; column++) {
        if (a->keys.keys[column])
            continue;
        int *role = titled_role(a, column);
        if (!role)
            *KF_APPEND(a->frames->scratch, *unused) = a->keys.titles[column].name;
        if (!role && !a->maps_pose)
            kf_frames_note_unread(a->frames, a->keys.titles[column].name);
        if (!give_role(a, column, role, a->keys.titles[column].name))
            return false;
    }
    return true;
}

/* Whether the keys and the titles leave nothing to guess. */
static bool has_all_joints(const assignment *a)
{
    uint64_t found = 0;
    for (int column = 0; column < a->table->column_count; column++) {
        const char *key = a->keys.keys[column];
        int joint = kf_frames_joint(a->frames, key ? key : a->keys.titles[column].name);
        found |= joint >= 0 ? (uint64_t)1 << joint : 0;
    }
    return __builtin_popcountll(found) == a->frames->kinematics->dof;
}

static bool check_joints(const assignment *a)
{
    kf_frames *frames = a->frames;
    char missing[160] = "";
    for (int j = 0; j < frames->kinematics->dof && a->columns->first_name < 0; j++) {
        if (a->columns->joints[j] < 0 && !kf_frames_may_lack(frames, j)) {
            *KF_APPEND(frames->scratch, frames->unmatched) = frames->kinematics->joints[j].name;
            kf_list_name(missing, sizeof missing, frames->kinematics->joints[j].name);
        }
    }
    if (frames->unmatched.count == 0)
        return true;
    frames->has_no_joint = frames->unmatched.count == frames->kinematics->dof;
    return kf_frames_refuse(
        frames, a->table->header_place, "missing_joint",
        "the file has no column for %s%s%s; say which is which with ?columns={\"JOINT\": TITLE or "
        "NUMBER, ...}",
        missing, a->keys.doubt ? "; " : "", a->keys.doubt ? a->keys.doubt : "");
}

/* Annotations under a misspelt title must not vanish unseen. */
static void warn_of_unused(const kf_frames *frames, const kf_table_columns *columns, const kf_texts *unused)
{
    char names[256] = "";
    for (int i = 0; i < unused->count; i++) {
        char word[KF_LONGEST_WORD];
        kf_next_word(&(const char *){unused->items[i]}, word);
        bool is_field =
            strncmp(unused->items[i], "field.", strlen("field.")) == 0 ||
            (columns->first_name >= 0 && kf_is_among(word, "header name position velocity effort"));
        if (*unused->items[i] && !is_field)
            kf_list_name(names, sizeof names, unused->items[i]);
    }
    if (*names)
        kf_frames_warn(frames, "these columns were not used: %s", names);
}

static assignment begin_assignment(kf_frames *frames, const kf_table *table, kf_table_columns *columns)
{
    kf_arena *arena = frames->scratch;
    *columns = (kf_table_columns){.time = -1,
                                  .constraints = -1,
                                  .object = -1,
                                  .grasped = -1,
                                  .frame = -1,
                                  .first_name = -1,
                                  .resting = KF_NEW(arena, int, frames->kinematics->resting.count)};
    for (int j = 0; j < KF_MAX_JOINTS; j++)
        columns->joints[j] = -1;
    for (int j = 0; j < frames->kinematics->resting.count; j++)
        columns->resting[j] = -1;
    kf_column_title *titles = KF_NEW(arena, kf_column_title, table->column_count);
    bool has_time = false;
    for (int column = 0; column < table->column_count; column++) {
        const char *title = table->titles ? table->titles[column] : "";
        titles[column] = kf_read_column_title(frames, arena, title);
        has_time |= kf_is_among(titles[column].lower, TIMES);
        *KF_APPEND(arena, frames->titles) =
            *title ? kf_arena_text(arena, title) : kf_arena_format(arena, "%d", column);
    }
    return (assignment){
        .keys = {frames, table, titles, .keys = KF_NEW(arena, const char *, table->column_count)},
        .frames = frames,
        .table = table,
        .columns = columns,
        .has_time = has_time};
}

bool kf_assign_columns(kf_frames *frames, const kf_table *table, kf_table_columns *columns)
{
    assignment a = begin_assignment(frames, table, columns);
    if (!apply_map(&a))
        return false;
    bool is_of_poses = frames->recording->is_of_poses;
    if (!is_of_poses && a.maps_pose && (!a.maps_joints || frames->options.prefers_poses)) {
        frames->has_no_joint = true;
        return KF_FAIL(frames->error, "missing_joint", "?columns= gives a pose, and not the robot's joints");
    }
    if (!a.maps_joints && !has_all_joints(&a))
        columns->first_name = kf_first_name_column(frames, a.keys.titles, table->column_count);
    if (!is_of_poses && columns->first_name < 0 && !has_all_joints(&a))
        kf_guess_columns(&a.keys);
    kf_texts unused = {0};
    if (!give_roles(&a, &unused) || !check_joints(&a))
        return false;
    if (!a.maps_pose)
        kf_frames_find_aliases(frames, unused.items, unused.count);
    warn_of_unused(frames, columns, &unused);
    /* PlotJuggler gives each sample of any topic a row, and leaves the other topics' cells empty. */
    columns->holds_values = columns->time >= 0 && strcmp(a.keys.titles[columns->time].name, "__time") == 0;
    return true;
}
