#include "codec/skill/model.h"

#include "codec/json/object_poses.h"
#include "codec/skill/anchors.h"
#include "codec/skill/constraint.h"
#include "codec/skill/edit.h"

enum { MOST_KEYFRAMES = 1000 };
static const char *const MODES[] = {"toggle", "propagate"};
static const char *const KINDS[] = {"start", "transition", "intermediate", "end"};

bool kf_read_learn_settings(kf_field field, kf_learn_settings *settings)
{
    if (!field.json ||
        !kf_read_object(field, "annotation_mode keyframe_count bandwidth_scale cull_distance seed"))
        return !field.error->code;
    kf_field mode = kf_member(&field, "annotation_mode"), count = kf_member(&field, "keyframe_count"),
             seed = kf_member(&field, "seed");
    if (mode.json)
        settings->annotation_mode = (kf_annotation_mode)kf_read_choice(mode, "toggle propagate");
    if (count.json)
        settings->keyframe_count = (int)kf_read_integer(count, 0, MOST_KEYFRAMES);
    if (seed.json)
        settings->seed = (uint64_t)kf_read_integer(seed, 0, INT64_MAX);
    kf_read_optional_number(kf_member(&field, "bandwidth_scale"), 0.01, 100, &settings->bandwidth_scale);
    kf_read_optional_number(kf_member(&field, "cull_distance"), 0, 1, &settings->cull_distance);
    return !field.error->code;
}

json_t *kf_learn_settings_to_json(const kf_learn_settings *settings)
{
    return KF_OBJECT(KF_PAIR("annotation_mode", MODES[settings->annotation_mode]),
                     KF_PAIR("keyframe_count", settings->keyframe_count),
                     KF_PAIR("bandwidth_scale", settings->bandwidth_scale),
                     KF_PAIR("cull_distance", settings->cull_distance), KF_PAIR("seed", settings->seed));
}

json_t *kf_span_to_json(const kf_model *model, kf_constraint_bits bits, int first, int last)
{
    return KF_OBJECT(KF_PAIR("constraints", kf_constraint_ids_to_json(model->constraints, bits)),
                     KF_PAIR("first_keyframe", first), KF_PAIR("last_keyframe", last));
}

/* Its frame in the first demonstration, which later demonstrations and edits do not change. */
static json_t *id_to_json(const kf_model *branch, int index)
{
    const kf_landmark *landmark = &branch->keyframes.items[index].landmark;
    if (landmark->count == 0)
        return NULL;
    int earlier = 0;
    while (earlier < index &&
           branch->keyframes.items[index - earlier - 1].landmark.frames[0] == landmark->frames[0])
        earlier++;
    return earlier ? json_sprintf("%s:%d+%d", landmark->demos[0], landmark->frames[0], earlier)
                   : json_sprintf("%s:%d", landmark->demos[0], landmark->frames[0]);
}

static json_t *task_to_json(const kf_model *branch, int index)
{
    const kf_keyframe *keyframe = &branch->keyframes.items[index];
    const kf_gripper_state *gripper = &keyframe->gripper;
    const kf_spread *spread = &branch->path.spreads[branch->path.keyframe_points[index]];
    return KF_OBJECT(
        KF_PAIR("id", id_to_json(branch, index)), KF_PAIR("time", keyframe->time),
        KF_PAIR("pinned", keyframe->is_pinned ? json_true() : NULL),
        KF_PAIR("anchor", keyframe->anchor.position),
        KF_PAIR("dwell", keyframe->stops ? keyframe->dwell : NAN),
        KF_PAIR("gripper", gripper->is_known ? json_string(gripper->is_closed ? "closed" : "open") : NULL),
        KF_PAIR("gripper_width", gripper->has_width ? gripper->width : NAN),
        KF_PAIR("spread", KF_OBJECT(KF_PAIR("distance", spread->distance), KF_PAIR("angle", spread->angle))));
}

static json_t *keyframe_to_json(const kf_model *branch, int index)
{
    const kf_keyframe *keyframe = &branch->keyframes.items[index];
    json_t *json = KF_OBJECT(
        KF_PAIR("index", index), KF_PAIR("kind", KINDS[keyframe->kind]),
        KF_PAIR("progress", keyframe->landmark.progress),
        KF_PAIR("constraints", kf_constraint_ids_to_json(branch->constraints, keyframe->constraints)),
        KF_PAIR("violated", kf_constraint_ids_to_json(branch->constraints, keyframe->violated)),
        KF_PAIR("positions", kf_json_numbers(keyframe->positions, branch->dof)),
        KF_PAIR("pose", kf_json_pose(keyframe->tip_position, keyframe->tip_orientation)),
        KF_PAIR("landmark", kf_landmark_to_json(&keyframe->landmark)));
    if (branch->name)
        json_object_update_new(json, task_to_json(branch, index));
    return json;
}

/* A drawing needs no points that are nearer together than this share of the extent. */
static json_t *tips_to_json(const kf_model *branch)
{
    static const double LEAST_STEP = 0.005;
    json_t *tips = json_array();
    for (int point = 0, drawn = 0; point < branch->path.count; point++) {
        if (point > 0 && point < branch->path.count - 1 &&
            kf_distance(branch->tips[point], branch->tips[drawn]) < LEAST_STEP * branch->extent)
            continue;
        json_array_append_new(tips, kf_json_vector(branch->tips[point]));
        drawn = point;
    }
    return tips;
}

static json_t *branch_to_json(const kf_model *branch, const char *name_key)
{
    json_t *keyframes = json_array(), *stages = json_array(), *demos = branch->name ? json_array() : NULL;
    for (int i = 0; i < branch->keyframes.count; i++)
        json_array_append_new(keyframes, keyframe_to_json(branch, i));
    /* To a client, a stage goes on through a pin. */
    for (int i = 0, first = 0; i < branch->stages.count; i++) {
        const kf_stage *stage = &branch->stages.items[i];
        if (branch->keyframes.items[stage->last].kind == KF_KEYFRAME_INTERMEDIATE)
            continue;
        json_array_append_new(stages, kf_span_to_json(branch, stage->constraints, first, stage->last));
        first = stage->last;
    }
    for (int i = 0; i < branch->demos.count; i++)
        json_array_append_new(demos, json_string(branch->demos.items[i].name));
    return KF_OBJECT(
        KF_PAIR(name_key, branch->name), KF_PAIR("demos", demos), KF_PAIR("keyframes", keyframes),
        KF_PAIR("stages", stages), KF_PAIR("conflicts", kf_conflicts_to_json(branch)),
        KF_PAIR("object_poses", branch->name ? kf_object_poses_to_json(&branch->object_poses) : NULL),
        KF_PAIR("path", branch->name ? tips_to_json(branch) : NULL));
}

json_t *kf_keyframes_to_json(const kf_model *model)
{
    json_t *json = KF_OBJECT(KF_PAIR("joint_names", kf_json_texts(model->joint_names, model->dof))),
           *others = model->name ? json_array() : NULL;
    for (int i = 1; i < kf_branch_count(model); i++)
        json_array_append_new(others, branch_to_json(kf_branch(model, i), "name"));
    json_object_update_new(json, branch_to_json(model, "branch"));
    json_object_update_new(
        json,
        KF_OBJECT(KF_PAIR("branches", others),
                  KF_PAIR("anchors", model->name ? kf_anchors_to_json(model) : NULL),
                  KF_PAIR("suggested_anchors", model->name ? kf_suggested_anchors_to_json(model) : NULL),
                  KF_PAIR("constraints", kf_constraints_to_json(model->constraints)),
                  KF_PAIR("warnings", kf_json_texts(model->warnings.items, model->warnings.count))));
    return json;
}

json_t *kf_conflicts_to_json(const kf_model *model)
{
    json_t *conflicts = json_array();
    for (kf_conflict conflict = {.last = -1}; kf_next_conflict(model, &conflict);)
        json_array_append_new(conflicts,
                              kf_span_to_json(model, conflict.constraints, conflict.first, conflict.last));
    return conflicts;
}
