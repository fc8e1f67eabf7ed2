/* Densities and paths are most of a model, and slow to print in decimal. So they are rows of little-endian
 * doubles, in base64. */
#include "codec/skill/stored_model.h"

#include "codec/json/object_poses.h"
#include "codec/skill/anchors.h"
#include "codec/skill/constraint.h"
#include "codec/skill/edit.h"
#include "codec/skill/model.h"
#include "codec/text/base64.h"
#include "codec/text/doubles.h"
#include "learn/demo_arm.h"

enum { LATEST_FORMAT = 2 };

/* A row of a path has the time and the joints. That of a mean then has the spread and the tip's position. */
enum { MEAN_COLUMNS = 6 };

/* A pose is its axes and its origin, since a quaternion would not read back exactly. A row of the arm has a
 * body's origin, its joint, whether that slides, its multiplier and its offset. */
enum { POSE_COLUMNS = 12, ARM_COLUMNS = POSE_COLUMNS + 4 };

static const double LONGEST_TIME = 1e9; /* s */

static json_t *numbers_to_json(kf_arena *scratch, const double *numbers, int count)
{
    double *swapped = KF_NEW(scratch, double, count);
    kf_swap_doubles(numbers, count, swapped);
    return json_string_nocheck(kf_base64_encode(scratch, swapped, (size_t)count * sizeof *numbers));
}

/* The bandwidths, and then the points. */
static json_t *density_to_json(kf_arena *scratch, const kf_density *density)
{
    double *numbers = KF_NEW(scratch, double, (1 + density->count) * density->dof);
    kf_joints_copy(density->dof, density->bandwidth, numbers);
    kf_joints_copy(density->count * density->dof, density->points, numbers + density->dof);
    return numbers_to_json(scratch, numbers, (1 + density->count) * density->dof);
}

/* `tips` is NULL unless it is a mean. */
static json_t *path_to_json(kf_arena *scratch, const kf_demo_path *path, const kf_vec3 *tips,
                            int keyframe_count)
{
    int width = 1 + path->dof + (tips ? MEAN_COLUMNS : 0);
    double *rows = KF_NEW(scratch, double, path->count *width);
    for (int point = 0; point < path->count; point++) {
        double *row = KF_ROW(rows, point, width);
        const kf_spread *s = &path->spreads[point];
        row[0] = path->times[point];
        kf_joints_copy(path->dof, kf_demo_path_at(path, point), row + 1);
        if (tips)
            kf_joints_copy(
                MEAN_COLUMNS,
                (double[]){s->distance, s->angle, s->joints, tips[point].x, tips[point].y, tips[point].z},
                row + 1 + path->dof);
    }
    json_t *points = json_array();
    for (int k = 0; k < keyframe_count; k++)
        json_array_append_new(points, json_integer(path->keyframe_points[k]));
    return KF_OBJECT(KF_PAIR("rows", numbers_to_json(scratch, rows, path->count * width)),
                     KF_PAIR("keyframe_points", points));
}

/* Only the poses. The names are those of the model's object_poses. */
static json_t *placement_to_json(kf_arena *scratch, const kf_object_poses *poses)
{
    double *numbers = KF_NEW(scratch, double, poses->count *POSE_COLUMNS);
    for (int i = 0; i < poses->count; i++)
        memcpy(KF_ROW(numbers, i, POSE_COLUMNS), &poses->items[i].pose, sizeof(kf_transform));
    return poses->count ? numbers_to_json(scratch, numbers, poses->count * POSE_COLUMNS) : NULL;
}

static void complete_branch(const kf_model *branch, json_t *json)
{
    kf_arena *scratch = kf_arena_new();
    json_t *keyframes = json_object_get(json, "keyframes"), *stages = json_array();
    for (int i = 0; i < branch->keyframes.count; i++) {
        const kf_keyframe *keyframe = &branch->keyframes.items[i];
        json_object_update_new(
            json_array_get(keyframes, (size_t)i),
            KF_OBJECT(KF_PAIR("density", density_to_json(scratch, &keyframe->density)),
                      KF_PAIR("stays", keyframe->anchor.stays ? json_true() : NULL),
                      KF_PAIR("held", keyframe->held),
                      KF_PAIR("edited", keyframe->is_edited ? json_true() : NULL),
                      KF_PAIR("gripper_time", keyframe->gripper_time > 0 ? keyframe->gripper_time : NAN)));
    }
    for (int i = 0; i < branch->stages.count; i++) {
        const kf_stage *stage = &branch->stages.items[i];
        json_t *span = kf_span_to_json(branch, stage->constraints, stage->first, stage->last);
        json_object_set_new(span, "density", density_to_json(scratch, &stage->density));
        json_array_append_new(stages, span);
    }
    json_object_set_new(json, "stages", stages);
    if (branch->name) {
        json_t *paths = json_array();
        for (const kf_model_demo *demo = branch->demos.items;
             demo < branch->demos.items + branch->demos.count; demo++) {
            json_t *path = path_to_json(scratch, &demo->path, NULL, branch->keyframes.count);
            json_object_update_new(
                path, KF_OBJECT(KF_PAIR("placement", placement_to_json(scratch, &demo->object_poses))));
            json_array_append_new(paths, path);
        }
        json_object_set_new(json, "path",
                            path_to_json(scratch, &branch->path, branch->tips, branch->keyframes.count));
        json_object_update_new(
            json, KF_OBJECT(KF_PAIR("demo_paths", paths),
                            KF_PAIR("placement", placement_to_json(scratch, &branch->object_poses))));
    }
    kf_arena_free(scratch);
}

/* The root, the bodies, and the tip. */
static json_t *arm_to_json(const kf_kinematics *arm)
{
    double rows[KF_MAX_BODIES + 1][ARM_COLUMNS] = {0};
    for (int b = 1; b < arm->body_count; b++) {
        const kf_body *body = &arm->bodies[b];
        memcpy(rows[b], &body->origin, sizeof body->origin);
        kf_joints_copy(ARM_COLUMNS - POSE_COLUMNS,
                       (double[]){body->joint, body->slides, body->multiplier.exact, body->offset.exact},
                       rows[b] + POSE_COLUMNS);
    }
    memcpy(rows[arm->body_count], &arm->links->pose, sizeof(kf_transform));
    kf_arena *scratch = kf_arena_new();
    json_t *json = numbers_to_json(scratch, (double *)rows, (arm->body_count + 1) * ARM_COLUMNS);
    kf_arena_free(scratch);
    return json;
}

json_t *kf_model_to_json(const kf_model *model)
{
    json_t *json = kf_keyframes_to_json(model);
    complete_branch(model, json);
    for (int i = 1; i < kf_branch_count(model); i++)
        complete_branch(kf_branch(model, i),
                        json_array_get(json_object_get(json, "branches"), (size_t)i - 1));
    json_object_update_new(json, KF_OBJECT(KF_PAIR("format", model->name ? LATEST_FORMAT : 1),
                                           KF_PAIR("extent", model->extent),
                                           KF_PAIR("arm", model->arm ? arm_to_json(model->arm) : NULL),
                                           KF_PAIR("settings", kf_learn_settings_to_json(&model->settings))));
    return json;
}

/* Returns NULL unless there are at least two whole rows of finite numbers. */
static double *read_rows(kf_arena *arena, kf_field field, int width, int *count)
{
    size_t size = 0, row = (size_t)width * sizeof(double);
    const char *bytes = kf_base64_decode(arena, kf_read_text(field), &size);
    if (!bytes || size % row != 0 || size / row < 2)
        return NULL;
    *count = (int)(size / row);
    double *rows = KF_NEW(arena, double, size / sizeof(double));
    kf_swap_doubles(bytes, *count * width, rows);
    for (int i = 0; i < *count * width; i++)
        if (!(fabs(rows[i]) < KF_UNBOUNDED))
            return NULL;
    return rows;
}

static kf_density read_density(kf_model *model, kf_field field)
{
    int count = 0;
    double *rows = read_rows(model->arena, field, model->dof, &count);
    kf_density density = {.dof = model->dof, .count = count - 1, .points = rows ? rows + model->dof : NULL};
    for (int j = 0; rows && j < model->dof; j++) {
        density.bandwidth[j] = rows[j];
        rows = rows[j] > 1e-12 ? rows : NULL;
    }
    if (!rows)
        kf_expect(field, "a density as a model's export has it");
    return density;
}

/* Each keyframe has a point of its own, from the first point to the last. */
static void read_keyframe_points(kf_model *branch, kf_field field, kf_demo_path *path)
{
    int count = branch->keyframes.count;
    path->keyframe_points = KF_NEW(branch->arena, int, count);
    for (int k = 0, least = 0; k < count; least = path->keyframe_points[k++] + 1)
        path->keyframe_points[k] = (int)kf_read_integer(
            kf_item(&field, k), k == count - 1 ? kf_max_int(least, path->count - 1) : least,
            k == 0 ? 0 : path->count - 1);
}

/* `tips` is NULL unless it is a mean. */
static kf_demo_path read_path(kf_model *branch, kf_field field, kf_vec3 **tips)
{
    kf_arena *scratch = kf_arena_new();
    int width = 1 + branch->dof + (tips ? MEAN_COLUMNS : 0), count = 0;
    const double *rows = read_rows(scratch, kf_member(&field, "rows"), width, &count);
    kf_demo_path path = kf_demo_path_new(branch->arena, branch->dof, count);
    if (tips)
        *tips = KF_NEW(branch->arena, kf_vec3, count);
    for (; rows && path.count < count; path.count++) {
        const double *row = KF_ROW(rows, path.count, width), *more = row + 1 + branch->dof;
        if (row[0] < (path.count ? row[-width] : 0) || row[0] > LONGEST_TIME ||
            (tips && (more[0] < 0 || more[1] < 0 || more[2] < 0)))
            break;
        path.times[path.count] = row[0];
        kf_joints_copy(branch->dof, row + 1, kf_demo_path_at(&path, path.count));
        if (tips) {
            path.spreads[path.count] = (kf_spread){more[0], more[1], more[2]};
            (*tips)[path.count] = (kf_vec3){more[3], more[4], more[5]};
        }
    }
    kf_arena_free(scratch);
    if (!rows || path.count < count)
        kf_expect(kf_member(&field, "rows"), "a path as a model's export has it");
    read_keyframe_points(branch, kf_member(&field, "keyframe_points"), &path);
    return path;
}

static bool is_set(kf_field flag)
{
    return flag.json && kf_read_flag(flag);
}

static void read_task(kf_arena *arena, const kf_field *field, kf_keyframe *keyframe)
{
    kf_field gripper = kf_member(field, "gripper"), width = kf_member(field, "gripper_width"),
             dwell = kf_member(field, "dwell");
    keyframe->time = kf_read_number(kf_member(field, "time"), 0, LONGEST_TIME);
    keyframe->is_pinned = is_set(kf_member(field, "pinned"));
    keyframe->is_edited = is_set(kf_member(field, "edited"));
    keyframe->anchor.stays = is_set(kf_member(field, "stays"));
    const char *held = kf_read_optional_text(kf_member(field, "held"));
    keyframe->held = held ? kf_arena_text(arena, held) : NULL;
    keyframe->stops = dwell.json != NULL;
    kf_read_optional_number(dwell, 0, LONGEST_TIME, &keyframe->dwell);
    if (!gripper.json)
        return;
    keyframe->gripper =
        (kf_gripper_state){true, kf_read_choice(gripper, "open closed") == 1, width.json != NULL, 0};
    kf_read_optional_number(width, 0, KF_LARGEST_LENGTH, &keyframe->gripper.width);
    if (keyframe->stops)
        kf_read_optional_number(kf_member(field, "gripper_time"), 0, LONGEST_TIME, &keyframe->gripper_time);
}

static void read_keyframe(kf_model *model, const kf_field *field)
{
    kf_keyframe *keyframe = KF_APPEND(model->arena, model->keyframes);
    keyframe->kind =
        (kf_keyframe_kind)kf_read_choice(kf_member(field, "kind"), "start transition intermediate end");
    keyframe->landmark = kf_read_landmark(model->arena, kf_member(field, "landmark"));
    keyframe->constraints = kf_read_constraint_ids(kf_member(field, "constraints"), model->constraints);
    keyframe->violated = kf_read_constraint_ids(kf_member(field, "violated"), model->constraints);
    kf_field positions = kf_member(field, "positions");
    for (int j = 0; j < model->dof; j++)
        keyframe->positions[j] = kf_read_number(kf_item(&positions, j), -KF_UNBOUNDED, KF_UNBOUNDED);
    kf_field pose = kf_member(field, "pose");
    keyframe->tip_position = kf_read_vector(kf_member(&pose, "position"));
    keyframe->tip_orientation = kf_read_quaternion(kf_member(&pose, "orientation"));
    keyframe->density = read_density(model, kf_member(field, "density"));
    if (model->name)
        read_task(model->arena, field, keyframe);
}

static void read_stages(kf_model *branch, kf_field stages)
{
    int first = 0;
    EACH_ITEM(stage, &stages) {
        int last =
            (int)kf_read_integer(kf_member(&stage, "last_keyframe"), first + 1, branch->keyframes.count - 1);
        *KF_APPEND(branch->arena, branch->stages) = (kf_stage){
            first, last, kf_read_constraint_ids(kf_member(&stage, "constraints"), branch->constraints),
            read_density(branch, kf_member(&stage, "density")), KF_EMPTY_STATE};
        for (int k = first + 1; k < last && !stages.error->code; k++)
            if (branch->keyframes.items[k].is_pinned || branch->keyframes.items[k].stops)
                kf_expect(stage, "a stage that ends at the next pinned keyframe");
        first = last;
    }
    if (first == 0 || first != branch->keyframes.count - 1)
        kf_expect(stages, "a list that covers the keyframes");
}

static kf_transform read_axes(kf_field field, const double *numbers)
{
    kf_transform pose;
    memcpy(&pose, numbers, sizeof pose);
    if (fabs(kf_norm(pose.x) - 1) + fabs(kf_norm(pose.y) - 1) + fabs(kf_dot(pose.x, pose.y)) +
            kf_distance(kf_cross(pose.x, pose.y), pose.z) <
        1e-6)
        return pose;
    kf_expect(field, "poses as a model's export has them");
    return KF_IDENTITY;
}

static kf_object_poses read_placement(const kf_model *model, kf_field field)
{
    kf_object_poses poses = model->object_poses;
    if (poses.count == 0)
        return poses;
    int vectors = 0;
    const double *rows = read_rows(model->arena, field, 3, &vectors);
    bool is_whole =
        (rows && 3 * vectors == poses.count * POSE_COLUMNS) || kf_expect(field, "a pose for each object");
    poses.items = KF_COPY(model->arena, poses.items, poses.count);
    poses.capacity = poses.count;
    for (int i = 0; i < poses.count && is_whole; i++)
        poses.items[i].pose = read_axes(field, KF_ROW(rows, i, POSE_COLUMNS));
    return poses;
}

/* `name_key` is NULL in format 1. */
static void read_branch(const kf_model *model, kf_model *branch, const kf_field *field, const char *name_key)
{
    kf_field keyframes = kf_member(field, "keyframes"), demos = kf_member(field, "demos"),
             paths = kf_member(field, "demo_paths");
    branch->name = name_key ? kf_arena_text(branch->arena, kf_read_text(kf_member(field, name_key))) : NULL;
    EACH_ITEM(keyframe, &keyframes)
        read_keyframe(branch, &keyframe);
    read_stages(branch, kf_member(field, "stages"));
    if (!name_key || field->error->code)
        return;
    branch->path = read_path(branch, kf_member(field, "path"), &branch->tips);
    branch->object_poses = read_placement(model, kf_member(field, "placement"));
    EACH_ITEM(name, &demos) {
        kf_field path = kf_item(&paths, name.index);
        *KF_APPEND(branch->arena, branch->demos) =
            (kf_model_demo){kf_arena_text(branch->arena, kf_read_text(name)), read_path(branch, path, NULL),
                            read_placement(model, kf_member(&path, "placement"))};
    }
}

static void read_arm(kf_model *model, kf_field field)
{
    int count = 0;
    const double *rows = read_rows(model->arena, field, ARM_COLUMNS, &count);
    bool is_sound = rows && count <= KF_MAX_BODIES + 1;
    kf_body bodies[KF_MAX_BODIES] = {0};
    for (int b = 1; b < count - 1 && is_sound; b++) {
        const double *row = KF_ROW(rows, b, ARM_COLUMNS), *more = row + POSE_COLUMNS;
        is_sound = more[0] >= 0 && more[0] < model->dof;
        bodies[b] = (kf_body){.joint = is_sound ? (int)more[0] : 0,
                              .slides = more[1] != 0,
                              .multiplier.exact = more[2],
                              .offset.exact = more[3],
                              .origin = read_axes(field, row)};
    }
    if (is_sound)
        model->arm = kf_demo_arm_from(model->arena, model->dof, bodies, count - 1,
                                      read_axes(field, KF_ROW(rows, count - 1, ARM_COLUMNS)));
    else
        kf_expect(field, "an arm as a model's export has it");
}

static void read_other_branches(kf_model *model, kf_field branches)
{
    if (kf_read_array(branches) >= KF_MAX_BRANCHES)
        kf_expect(branches, "shorter");
    EACH_ITEM(item, &branches) {
        kf_model *branch = kf_model_add_branch(model);
        read_branch(model, branch, &item, "name");
        if (branch->keyframes.count != model->keyframes.count ||
            kf_model_constraints_in_use(branch) != kf_model_constraints_in_use(model))
            kf_expect(item, "a branch with the keyframes and the constraints of the first");
    }
}

static void read_model(kf_model *model, const kf_field *field, int64_t format)
{
    kf_field names = kf_member(field, "joint_names"), warnings = kf_member(field, "warnings");
    model->dof = kf_read_array(names);
    if (model->dof < 1 || model->dof > KF_MAX_JOINTS)
        kf_expect(names, "the planned joints");
    model->joint_names = KF_NEW(model->arena, const char *, model->dof);
    EACH_ITEM(name, &names)
        model->joint_names[name.index] = kf_arena_text(model->arena, kf_read_text(name));
    model->extent = kf_read_number(kf_member(field, "extent"), 1e-6, KF_UNBOUNDED);
    model->settings = kf_learn_defaults();
    kf_read_learn_settings(kf_member(field, "settings"), &model->settings);
    EACH_ITEM(warning, &warnings)
        *KF_APPEND(model->arena, model->warnings) = kf_arena_text(model->arena, kf_read_text(warning));
    if (field->error->code)
        return;
    if (format > 1)
        model->object_poses = kf_read_object_poses(model->arena, kf_member(field, "object_poses"));
    if (format > 1 && kf_member(field, "arm").json)
        read_arm(model, kf_member(field, "arm"));
    read_branch(model, model, field, format > 1 ? "branch" : NULL);
    if (format == 1)
        return;
    read_other_branches(model, kf_member(field, "branches"));
    for (int i = 0; i < kf_branch_count(model); i++)
        kf_read_anchors(kf_member(field, "anchors"), kf_branch(model, i));
    kf_read_suggested_anchors(kf_member(field, "suggested_anchors"), model);
}

kf_model *kf_model_from_json(kf_field field)
{
    int64_t format = kf_read_integer(kf_member(&field, "format"), 1, LATEST_FORMAT);
    kf_constraints *constraints = kf_constraints_from_json(kf_member(&field, "constraints"));
    if (!constraints)
        return NULL;
    kf_model *model = kf_model_new(constraints);
    read_model(model, &field, format);
    if (!field.error->code)
        return model;
    kf_model_free(model);
    return NULL;
}
