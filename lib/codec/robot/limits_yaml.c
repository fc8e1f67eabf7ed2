#include "codec/robot/limits_yaml.h"

#include <ctype.h>

#include "base/joints.h"
#include "codec/json/field.h"
#include "codec/text/text.h"
#include "codec/text/yaml.h"
#include "robot/joint_limits.h"

/* A ROS 2 parameter file has `joint_limits` under namespaces, a node, ros__parameters and a prefix. */
enum { MOST_WRAPPERS = 6 };

/* Each is a warning, and the list is searched for every new one. */
enum { MOST_UNUSED_KEYS = 100 };

enum { DECELERATION = KF_LIMIT_KINDS, ROWS };

/* By kf_limit_kind. Franka's file has its own words, under `limit`, and no flags. */
static const struct {
    const char *key, *flag, *franka_key;
} WORDS[ROWS] = {
    {"min_position", "has_position_limits", "lower"},
    {"max_position", "has_position_limits", "upper"},
    {"max_velocity", "has_velocity_limits", "velocity"},
    {"max_acceleration", "has_acceleration_limits", "acceleration"},
    {"max_jerk", "has_jerk_limits", "jerk"},
    {"max_effort", "has_effort_limits", "effort"},
    {"max_deceleration", "has_deceleration_limits", "deceleration"},
};

/* Keys of a joint that bound nothing. */
static const char HARMLESS_KEYS[] = "angle_wraparound has_soft_limits k_position k_velocity";

typedef struct {
    kf_arena *arena;
    kf_description *description;
    kf_error *error;
    const kf_yaml_node *joints; /* The mapping from their names. */
    const kf_yaml_node *holder; /* The mapping that has it as `joint_limits`. NULL for Franka's file. */
    int unused_keys;
} reader;

static void note(const reader *r, kf_diagnostic_kind kind, const char *name, const char *detail)
{
    kf_add_diagnostic(r->arena, &r->description->diagnostics, kind, name, detail);
}

static void note_unused(reader *r, const kf_yaml_entry *entry)
{
    if (r->unused_keys++ < MOST_UNUSED_KEYS)
        note(r, KF_FOUND_UNUSED_YAML_KEY, entry->key, kf_arena_format(r->arena, "line %d", entry->line));
}

static void find_joint_limits(reader *r, const kf_yaml_node *node, int depth)
{
    for (int i = 0; node->kind == KF_YAML_MAPPING && depth <= MOST_WRAPPERS && i < node->entries.count; i++) {
        const kf_yaml_entry *entry = &node->entries.items[i];
        if (strcmp(entry->key, "joint_limits") != 0) {
            find_joint_limits(r, entry->value, depth + 1);
        } else if (r->joints && r->joints != entry->value) {
            kf_yaml_refuse(r->error, entry->line, "invalid_yaml",
                           "there is a second 'joint_limits'; keep only this robot's");
        } else {
            r->joints = entry->value;
            r->holder = node;
        }
    }
}

static bool find_joints(reader *r, const kf_yaml_node *root)
{
    find_joint_limits(r, root, 0);
    if (!r->joints && root->kind == KF_YAML_MAPPING && root->entries.count > 0 &&
        kf_yaml_member(root->entries.items[0].value, "limit"))
        r->joints = root;
    if (!r->joints)
        kf_yaml_refuse(r->error, root->line, "invalid_yaml", "there is no 'joint_limits'%s",
                       root->kind == KF_YAML_SCALAR ? "; send the file's content, not its name" : "");
    else if (r->joints->kind != KF_YAML_MAPPING || r->joints->entries.count == 0)
        kf_yaml_refuse(r->error, r->joints->line, "invalid_yaml",
                       "'joint_limits' must have the joints' names indented under it");
    return r->joints && !r->error->code;
}

static int find_joint(const reader *r, const char *prefix, const char *key)
{
    size_t size = strlen(prefix);
    for (int j = 0; j < r->description->joints.count; j++) {
        const char *name = r->description->joints.items[j].name;
        if (strncmp(name, prefix, size) == 0 && strcmp(name + size, key) == 0)
            return j;
    }
    return -1;
}

static bool has_all_joints(const reader *r, const char *prefix)
{
    for (int i = 0; i < r->joints->entries.count; i++)
        if (find_joint(r, prefix, r->joints->entries.items[i].key) < 0)
            return false;
    return true;
}

/* Makers' files leave out the prefix that xacro gives the joints. Returns the one with which the URDF has
 * them all, or "" if it has the first as it is, or if there is none. */
static const char *find_prefix(const reader *r)
{
    enum { MOST_TRIED = 64 };
    const kf_yaml_entry *first = r->joints->entries.items;
    if (find_joint(r, "", first->key) >= 0)
        return "";
    const char *found = "";
    for (int j = 0, tried = 0; j < r->description->joints.count && !r->error->code; j++) {
        const char *name = r->description->joints.items[j].name;
        ptrdiff_t size = (ptrdiff_t)strlen(name) - (ptrdiff_t)strlen(first->key);
        if (size <= 0 || strcmp(name + size, first->key) != 0)
            continue;
        if (++tried > MOST_TRIED)
            return "";
        const char *prefix = kf_arena_copy(r->arena, name, (size_t)size);
        if (!has_all_joints(r, prefix))
            continue;
        if (*found)
            kf_yaml_refuse(r->error, first->line, "unknown_joint",
                           "'%.80s' could be '%.80s%.80s' or '%.80s'; write the joints' full names",
                           first->key, found, first->key, name);
        found = prefix;
    }
    if (*found)
        note(r, KF_FOUND_YAML_PREFIX, found, NULL);
    return found;
}

static bool scan_number(const kf_yaml_node *node, double *number)
{
    const char *text = node->text;
    return kf_scan_number(&text, number) && !*text;
}

/* Returns `otherwise` for an absent flag. The words are YAML 1.1's, which ROS reads. */
static bool read_flag(const reader *r, const kf_yaml_node *holder, const char *key, bool otherwise)
{
    const kf_yaml_node *node = kf_yaml_member(holder, key);
    if (!node)
        return otherwise;
    char word[8] = "";
    for (int i = 0; node->text[i] && i < KF_COUNT(word) - 1; i++)
        word[i] = (char)tolower((unsigned char)node->text[i]);
    if (!kf_is_among(word, "true yes on false no off"))
        kf_yaml_refuse(r->error, node->line, "invalid_value", "'%s' must be true or false", key);
    return kf_is_among(word, "true yes on");
}

static double read_value(const reader *r, const kf_joint_description *joint, const kf_yaml_node *node,
                         int row)
{
    const char *key = r->holder ? WORDS[row].key : WORDS[row].franka_key;
    double value = NAN;
    bool is_number = scan_number(node, &value);
    if (node->tag && (!kf_is_among(node->tag, "!degrees !radians") || joint->type == KF_JOINT_PRISMATIC ||
                      row == KF_MAX_EFFORT))
        kf_yaml_refuse(r->error, node->line, "invalid_value",
                       "'%s' of joint '%s' has the tag %.40s; only angles may have one, !degrees or !radians",
                       key, joint->name, node->tag);
    if (node->tag && strcmp(node->tag, "!degrees") == 0)
        value *= M_PI / 180;
    if (row == DECELERATION)
        value = fabs(value); /* Pilz writes it negative, and ros2_control positive. */
    bool is_position = row <= KF_MAX_POSITION;
    double least = is_position ? -KF_LARGEST_LENGTH : KF_LEAST_RATE,
           most = is_position ? KF_LARGEST_LENGTH : KF_GREATEST_RATE;
    if (!is_number || value < least || value > most)
        kf_yaml_refuse(r->error, node->line, "invalid_value",
                       "'%s' of joint '%s' is \"%.40s\", and must be a number from %g to %g", key,
                       joint->name, node->text, least, most);
    return value;
}

/* NaN if the file gives none. As in MoveIt, a value counts unless its flag is false. A false flag never lifts
 * the URDF's limit, though, since the robot still has it. */
static double read_limit(const reader *r, const kf_joint_description *joint, const kf_yaml_node *values,
                         int row)
{
    const char *key = r->holder ? WORDS[row].key : WORDS[row].franka_key, *flag = WORDS[row].flag;
    const kf_yaml_node *node = kf_yaml_member(values, key);
    bool urdf_has_it = row != DECELERATION && !isnan(kf_limits_of_joint(joint).values[row]);
    double unused = 0;
    if (!read_flag(r, values, flag, true)) {
        if (urdf_has_it)
            note(r, KF_FOUND_LIMIT_KEPT, joint->name, flag);
        else if (node && scan_number(node, &unused) && unused != 0)
            note(r, KF_FOUND_LIMIT_SWITCHED_OFF, joint->name, key);
        return NAN;
    }
    if (node)
        return read_value(r, joint, node, row);
    if (kf_yaml_member(values, flag) && !urdf_has_it && joint->type != KF_JOINT_FIXED)
        kf_yaml_refuse(r->error, kf_yaml_member(values, flag)->line, "missing_field",
                       "joint '%s' has '%s', but neither this file nor the URDF gives its '%s'", joint->name,
                       flag, key);
    return NAN;
}

static bool is_known_key(const reader *r, const char *key)
{
    for (int row = 0; row < ROWS; row++)
        if (strcmp(key, r->holder ? WORDS[row].key : WORDS[row].franka_key) == 0 ||
            strcmp(key, WORDS[row].flag) == 0)
            return true;
    return kf_is_among(key, HARMLESS_KEYS) || (!r->holder && strcmp(key, "limit") == 0);
}

/* A misspelt limit must not pass in silence, and nor must a joint that is indented too far. */
static void note_unknown_keys(reader *r, const kf_yaml_node *mapping)
{
    for (int i = 0; i < mapping->entries.count; i++)
        if (!is_known_key(r, mapping->entries.items[i].key))
            note_unused(r, &mapping->entries.items[i]);
}

static void read_joint(reader *r, const kf_yaml_entry *entry, kf_joint_description *joint)
{
    const kf_yaml_node *values = r->holder ? entry->value : kf_yaml_member(entry->value, "limit");
    if (!values || values->kind != KF_YAML_MAPPING) {
        kf_yaml_refuse(r->error, entry->line, "invalid_yaml",
                       "joint '%s' must have its limits indented under it", joint->name);
        return;
    }
    note_unknown_keys(r, values);
    if (values != entry->value)
        note_unknown_keys(r, entry->value);
    kf_joint_limits limits;
    for (int kind = 0; kind < KF_LIMIT_KINDS; kind++)
        limits.values[kind] = read_limit(r, joint, values, kind);

    /* A joint has one limit for speeding up and slowing down, so the lesser counts. */
    double *acceleration = &limits.values[KF_MAX_ACCELERATION],
           deceleration = read_limit(r, joint, values, DECELERATION);
    double in_force = isnan(*acceleration) ? joint->max_acceleration : *acceleration;
    if (!isnan(deceleration) && (in_force == 0 || deceleration < in_force)) {
        *acceleration = deceleration;
        note(r, KF_FOUND_LOWER_DECELERATION, joint->name, NULL);
    }
    if (r->error->code)
        return;
    kf_note_if_wider(r->arena, r->description, joint, &limits, KF_MAX_VELOCITY);
    kf_error fault = {0};
    if (!kf_replace_joint_limits(r->arena, r->description, joint, &limits, &fault))
        kf_yaml_refuse(r->error, entry->line, fault.code, "%s", fault.detail);
}

/* What stands beside `joint_limits`. A parameter file has much there that is no business of ours. */
static void read_neighbours(reader *r, const char *prefix)
{
    for (int i = 0; r->holder && i < r->holder->entries.count && !r->error->code; i++) {
        const kf_yaml_entry *entry = &r->holder->entries.items[i];
        double factor = 0;
        if (kf_is_among(entry->key, "default_velocity_scaling_factor default_acceleration_scaling_factor") &&
            !(scan_number(entry->value, &factor) && factor >= 1))
            note(r, KF_FOUND_SCALING_FACTOR, entry->key,
                 kf_arena_format(r->arena, "%.40s", entry->value->text));
        else if (strcmp(entry->key, "cartesian_limits") == 0 || is_known_key(r, entry->key))
            note_unused(r, entry);
        else if (entry->value->kind == KF_YAML_MAPPING && find_joint(r, prefix, entry->key) >= 0)
            kf_yaml_refuse(r->error, entry->line, "invalid_yaml",
                           "joint '%.80s' must be indented under 'joint_limits'", entry->key);
    }
}

bool kf_read_limits_yaml(kf_arena *arena, const char *text, const kf_limits *limits,
                         kf_description *description, kf_error *error)
{
    enum { MOST_BYTES = 1 << 20 };
    if (strlen(text) > MOST_BYTES)
        return kf_yaml_refuse(error, 1, "limit_exceeded", "a joint_limits.yaml may have at most 1 MiB");
    reader r = {.arena = arena, .description = description, .error = error};
    const kf_yaml_node *root = kf_yaml_parse(arena, text, limits, error);
    if (!root || !find_joints(&r, root))
        return false;
    const char *prefix = find_prefix(&r);
    for (int i = 0; i < r.joints->entries.count && !error->code; i++) {
        const kf_yaml_entry *entry = &r.joints->entries.items[i];
        int joint = find_joint(&r, prefix, entry->key);
        if (joint < 0)
            return kf_yaml_refuse(error, entry->line, "unknown_joint", "the URDF has no joint '%.200s'",
                                  entry->key);
        read_joint(&r, entry, &description->joints.items[joint]);
    }
    read_neighbours(&r, prefix);
    return !error->code;
}
