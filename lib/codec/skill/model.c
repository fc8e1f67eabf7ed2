#include "codec/skill/model.h"

#include "codec/skill/constraint.h"
#include "codec/skill/edit.h"
#include "codec/text/base64.h"
#include "codec/text/doubles.h"

enum { FORMAT = 1, MOST_KEYFRAMES = 1000 };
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

static json_t *span_to_json(const kf_model *model, kf_constraint_bits bits, int first, int last)
{
    return KF_OBJECT(KF_PAIR("constraints", kf_constraint_ids_to_json(model->constraints, bits)),
                     KF_PAIR("first_keyframe", first), KF_PAIR("last_keyframe", last));
}

json_t *kf_keyframes_to_json(const kf_model *model)
{
    json_t *keyframes = json_array();
    for (int i = 0; i < model->keyframes.count; i++) {
        const kf_keyframe *keyframe = &model->keyframes.items[i];
        json_array_append_new(
            keyframes,
            KF_OBJECT(
                KF_PAIR("index", i), KF_PAIR("kind", KINDS[keyframe->kind]),
                KF_PAIR("progress", keyframe->landmark.progress),
                KF_PAIR("constraints", kf_constraint_ids_to_json(model->constraints, keyframe->constraints)),
                KF_PAIR("violated", kf_constraint_ids_to_json(model->constraints, keyframe->violated)),
                KF_PAIR("positions", kf_json_numbers(keyframe->positions, model->dof)),
                KF_PAIR("pose", kf_json_pose(keyframe->tip_position, keyframe->tip_orientation)),
                KF_PAIR("landmark", kf_landmark_to_json(&keyframe->landmark))));
    }
    json_t *stages = json_array();
    for (const kf_stage *stage = model->stages.items; stage < model->stages.items + model->stages.count;
         stage++)
        json_array_append_new(stages, span_to_json(model, stage->constraints, stage->first, stage->last));
    return KF_OBJECT(KF_PAIR("joint_names", kf_json_texts(model->joint_names, model->dof)),
                     KF_PAIR("keyframes", keyframes), KF_PAIR("stages", stages),
                     KF_PAIR("constraints", kf_constraints_to_json(model->constraints)),
                     KF_PAIR("conflicts", kf_conflicts_to_json(model)),
                     KF_PAIR("warnings", kf_json_texts(model->warnings.items, model->warnings.count)));
}

json_t *kf_conflicts_to_json(const kf_model *model)
{
    json_t *conflicts = json_array();
    for (kf_conflict conflict = {.last = -1}; kf_next_conflict(model, &conflict);)
        json_array_append_new(conflicts,
                              span_to_json(model, conflict.constraints, conflict.first, conflict.last));
    return conflicts;
}

/* The bandwidths and then the points, as doubles in base64: most of a model, and slow to print in decimal. */
static json_t *density_to_json(const kf_density *density)
{
    kf_arena *scratch = kf_arena_new();
    int count = (1 + density->count) * density->dof;
    double *numbers = KF_NEW(scratch, double, count);
    kf_swap_doubles(density->bandwidth, density->dof, numbers);
    kf_swap_doubles(density->points, count - density->dof, numbers + density->dof);
    json_t *text = json_string_nocheck(kf_base64_encode(scratch, numbers, (size_t)count * sizeof *numbers));
    kf_arena_free(scratch);
    return text;
}

json_t *kf_model_to_json(const kf_model *model)
{
    json_t *json = kf_keyframes_to_json(model), *keyframes = json_object_get(json, "keyframes"),
           *stages = json_object_get(json, "stages");
    for (int i = 0; i < model->keyframes.count; i++)
        json_object_set_new(json_array_get(keyframes, (size_t)i), "density",
                            density_to_json(&model->keyframes.items[i].density));
    for (int i = 0; i < model->stages.count; i++)
        json_object_set_new(json_array_get(stages, (size_t)i), "density",
                            density_to_json(&model->stages.items[i].density));
    json_object_update_new(json, KF_OBJECT(KF_PAIR("format", FORMAT), KF_PAIR("extent", model->extent),
                                           KF_PAIR("settings", kf_learn_settings_to_json(&model->settings))));
    return json;
}

static kf_density read_density(kf_model *model, kf_field field)
{
    size_t size = 0, row = (size_t)model->dof * sizeof(double);
    const char *bytes = kf_base64_decode(model->arena, kf_read_text(field), &size);
    kf_density density = {.dof = model->dof, .count = (int)(size / row) - 1};
    bool sound = bytes && size % row == 0 && density.count > 0;
    if (sound) {
        density.points = KF_NEW(model->arena, double, density.count * model->dof);
        kf_swap_doubles(bytes, model->dof, density.bandwidth);
        kf_swap_doubles(bytes + row, density.count * model->dof, density.points);
    }
    for (int i = 0; sound && i < density.count * model->dof; i++)
        sound = fabs(density.points[i]) < KF_UNBOUNDED && density.bandwidth[i % model->dof] > 1e-12 &&
                density.bandwidth[i % model->dof] < KF_UNBOUNDED;
    if (!sound)
        kf_expect(field, "a density as a model's export has it");
    return density;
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
}

static void read_model(kf_model *model, const kf_field *field)
{
    kf_field names = kf_member(field, "joint_names"), keyframes = kf_member(field, "keyframes"),
             stages = kf_member(field, "stages"), warnings = kf_member(field, "warnings");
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
    EACH_ITEM(keyframe, &keyframes)
        read_keyframe(model, &keyframe);
    int first = 0;
    EACH_ITEM(stage, &stages) {
        int last =
            (int)kf_read_integer(kf_member(&stage, "last_keyframe"), first + 1, model->keyframes.count - 1);
        *KF_APPEND(model->arena, model->stages) = (kf_stage){
            first, last, kf_read_constraint_ids(kf_member(&stage, "constraints"), model->constraints),
            read_density(model, kf_member(&stage, "density"))};
        first = last;
    }
    if (first == 0 || first != model->keyframes.count - 1)
        kf_expect(stages, "a list that covers the keyframes");
}

kf_model *kf_model_from_json(kf_field field)
{
    kf_read_integer(kf_member(&field, "format"), FORMAT, FORMAT);
    kf_constraints *constraints = kf_constraints_from_json(kf_member(&field, "constraints"));
    if (!constraints)
        return NULL;
    kf_model *model = kf_model_new(constraints);
    read_model(model, &field);
    if (!field.error->code)
        return model;
    kf_model_free(model);
    return NULL;
}
