#include "routes/skills/inferences.h"

#include "app/demo_options.h"
#include "app/demo_scene.h"
#include "app/skill_inputs.h"
#include "codec/recording/recording.h"
#include "codec/skill/edit.h"
#include "codec/skill/inference.h"
#include "routes/skills/demos.h"

static const double TIME_LIMIT = 30; /* s */

/* What maps a frame of a demo to a keyframe. Either is NULL if the skill cannot give it as it stands. */
typedef struct {
    const kf_aligned_demos *aligned;
    const kf_model *model;
    json_t *version;
} keyframe_map;

/* The latest model, or else the one that would be built. Proposals need neither, so their faults do not
 * count. */
static keyframe_map find_map(const request_context *c, const skill_inputs *s)
{
    transaction t = *c->t;
    request_context aside = *c;
    aside.t = &t;
    aside.error = t.error = &(kf_error){0};
    const resource *latest = find_newest(&t, s->skill, "model");
    keyframe_map map = {.version =
                            kf_json_owned_by(c->arena, latest->id ? number_of(latest) : json_integer(0))};
    map.model = latest->id ? load_model(&aside, c->arena, latest) : learn_skill(&aside, c->arena, s);
    map.aligned = aside.error->code ? NULL : load_aligned_demos(&aside, s);
    return map;
}

static kf_landmark landmark_at(const keyframe_map *map, const char *demo, const kf_inference *inference,
                               int step)
{
    kf_landmark landmark = {.progress = (double)step / (inference->pose_path.steps.count - 1),
                            .count = 1,
                            .demos = {demo},
                            .frames = {kf_frame_at(inference, step)}};
    /* If the object is carried for only a part of the demo, the pose path's ends are not the demo's. */
    if (map->aligned && inference->tracked.is_part)
        landmark.progress = kf_clamp(landmark.progress, 0.001, 0.999);
    if (map->aligned)
        landmark.progress = map->aligned->timeline.progress[kf_landmark_find(map->aligned, &landmark)];
    return landmark;
}

/* The keyframes that lie between two landmarks, or failing that the next one. */
static kf_index_pair keyframes_between(const kf_model *model, const kf_landmark *from, const kf_landmark *to)
{
    kf_index_pair range = {0, 0};
    const kf_keyframe *all = model ? model->keyframes.items : NULL;
    int last = model ? model->keyframes.count - 1 : 0;
    while (range.first < last && all[range.first].landmark.progress < from->progress)
        range.first++;
    range.second = range.first;
    while (range.second < last && all[range.second + 1].landmark.progress <= to->progress)
        range.second++;
    return range;
}

static json_t *edits_for(const keyframe_map *map, const char *demo, const kf_inference *inference)
{
    json_t *edits = json_array();
    for (int p = 0; p < inference->proposals.count; p++) {
        const kf_proposal *proposal = &inference->proposals.items[p];
        for (int i = 0; i < proposal->spans.count; i++) {
            kf_landmark from = landmark_at(map, demo, inference, proposal->spans.items[i].first),
                        to = landmark_at(map, demo, inference, proposal->spans.items[i].second);
            kf_index_pair range = keyframes_between(map->model, &from, &to);
            json_array_append_new(
                edits,
                KF_OBJECT(KF_PAIR("action", "apply"), KF_PAIR("constraint", proposal->constraint.id),
                          KF_PAIR("model", json_incref(map->version)), KF_PAIR("first_keyframe", range.first),
                          KF_PAIR("last_keyframe", range.second), KF_PAIR("from", kf_landmark_to_json(&from)),
                          KF_PAIR("to", kf_landmark_to_json(&to))));
        }
    }
    return edits;
}

static void release(void *recording)
{
    kf_recording_free(recording);
}

/* Poses that were retargeted are taken as they came, since they may be an object's that the robot cannot
 * follow. */
static kf_recording *read_demo_as_uploaded(request_context *c, const skill_inputs *s, const resource *demo)
{
    if (!json_object_get(demo->document, "tracking"))
        return read_demo(c, s, demo);
    size_t size = 0;
    const char *original = load_attachment(c->t, demo, "original", &size);
    kf_limits limits = limits_of_original(c);
    kf_recording_options options = {.kinematics = &s->robot->kinematics,
                                    .limits = &limits,
                                    .scene =
                                        s->scene && s->scene->id ? load_scene(c, c->arena, s->scene) : NULL,
                                    .needs_poses = true};
    apply_demo_options(json_object_get(demo->document, "options"), &options);
    options.prefers_poses = true;
    options.ignores_orientation = false;
    kf_recording *poses = original ? kf_recording_decode_with(&options, original, size, c->error) : NULL;
    if (poses)
        poses->name = demo->name;
    return poses;
}

static bool read_infer_request(request_context *c, const kf_field *request, const skill_inputs *s,
                               kf_infer_request *infer_request)
{
    kf_read_object(*request, "demo scene frame reference seed time_limit");
    kf_field scene_name = kf_member(request, "scene"), seed = kf_member(request, "seed");
    const resource *demo = find_named(c, s->skill, "demo", kf_member(request, "demo")),
                   *scene = kf_read_optional_text(scene_name) ? find_named(c, NULL, "scene", scene_name)
                                                              : find_scene_of(c, s->skill);
    double longest = c->services->settings->max_time_limit;
    *infer_request = (kf_infer_request){
        .robot = s->robot, .constraints = s->constraints, .time_limit = kf_min(TIME_LIMIT, longest)};
    infer_request->frame = kf_read_optional_text(kf_member(request, "frame"));
    infer_request->reference = kf_read_optional_text(kf_member(request, "reference"));
    infer_request->seed = seed.json ? (uint64_t)kf_read_integer(seed, 0, INT64_MAX) : 1;
    kf_read_optional_number(kf_member(request, "time_limit"), 1e-6, longest, &infer_request->time_limit);
    infer_request->scene = scene ? load_scene(c, c->arena, scene) : NULL;
    if (demo && is_of_objects(demo->document))
        kf_refuse(
            kf_member(request, "demo"), "unsupported",
            "demo %s shows objects being picked and placed; suggestions need joints, or one object's poses",
            demo->name);
    if (!demo || c->error->code)
        return false;
    infer_request->recording = kf_arena_defer(c->arena, release, read_demo_as_uploaded(c, s, demo));
    return infer_request->recording != NULL;
}

static void warn_of_moved_objects(const request_context *c, const kf_infer_request *request, json_t *reply)
{
    kf_object_poses moved = objects_elsewhere(c->arena, &request->recording->object_poses, request->scene);
    if (moved.count > 0)
        json_array_append_new(
            json_object_get(reply, "warnings"),
            json_sprintf("demo %s was shown with '%s' elsewhere than this scene has it; give the "
                         "'scene' that it was shown in",
                         request->recording->name, moved.items[0].name));
}

void post_inference(request_context *c)
{
    kf_field request = request_json(c->x);
    skill_inputs s;
    kf_infer_request infer_request;
    if (!load_skill_inputs(c, find_skill(c), &s) || !read_infer_request(c, &request, &s, &infer_request))
        return;
    keyframe_map map = find_map(c, &s);
    kf_inference inference;
    if (!end_transaction(c->t) || !kf_infer(c->arena, &infer_request, &inference, c->error))
        return;
    kf_name_proposals(c->arena, &inference, s.constraints);
    json_t *reply = KF_OBJECT(KF_PAIR("demo", infer_request.recording->name),
                              KF_PAIR("edits", edits_for(&map, infer_request.recording->name, &inference)));
    json_object_update_new(reply, kf_inference_to_json(&inference));
    warn_of_moved_objects(c, &infer_request, reply);
    add_etag(c, s.skill->revision);
    reply_with_json(c->x, HTTP_OK, reply);
}
