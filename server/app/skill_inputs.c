#include "app/skill_inputs.h"

#include "app/demo_options.h"
#include "app/demo_scene.h"
#include "app/reservations.h"
#include "base/error.h"
#include "base/hash.h"
#include "codec/recording/recording.h"
#include "codec/skill/edit.h"
#include "codec/skill/model.h"
#include "codec/text/text_list.h"
#include "learn/learn.h"
#include "store/blobs.h"

static const resource *find_scene_to_learn_in(request_context *c, const skill_inputs *s)
{
    const resource *scene = find_scene_of(c, s->skill);
    for (int i = s->demos.count - 1; !scene && i >= 0; i--) {
        const char *name = resource_text(&s->demos.items[i], "scene");
        const resource *named = name ? find_resource(c->t, NULL, "scene", name) : NULL;
        scene = named && named->id ? named : NULL;
    }
    return scene;
}

bool load_skill_inputs(request_context *c, const resource *skill, skill_inputs *s)
{
    *s = (skill_inputs){.skill = skill, .settings = kf_learn_defaults()};
    if (!s->skill)
        return false;
    s->robot_resource = find_robot_of(c, s->skill);
    s->robot = load_robot(c, c->arena, s->robot_resource);
    s->constraints = load_constraints(c, s->skill);
    resource_list all = list_resources(c->t, s->skill, "demo", 0, -1);
    for (int i = 0; i < all.count; i++)
        if (!is_of_poses(all.items[i].document))
            *KF_APPEND(c->arena, s->demos) = all.items[i];
    s->edits = list_resources(c->t, s->skill, "edit", 0, -1);
    s->scene = find_scene_to_learn_in(c, s);
    return kf_read_learn_settings(kf_root(json_object_get(s->skill->document, "settings"), c->error),
                                  &s->settings);
}

/* Changes with the robot, with the demos, and with the annotation mode. */
static const char *key_for(const request_context *c, const skill_inputs *s, const char *what)
{
    uint64_t demos = KF_HASH_START;
    for (int i = 0; i < s->demos.count; i++)
        demos = KF_HASH_VALUE(demos, s->demos.items[i].revision);
    return kf_arena_format(c->arena, "%s %lld %llx %d", what, (long long)s->robot_resource->revision,
                           (unsigned long long)demos, s->settings.annotation_mode);
}

/* Whether `stored` has the frame of `again` that is farthest from zero, but for whole turns. If so, the two
 * were read with the same units and the same order of joints. */
static bool are_alike(const kf_recording *stored, const kf_recording *again)
{
    const double zero[KF_MAX_JOINTS] = {0}, *farthest = again->positions;
    int dof = again->dof;
    for (int i = 0; i < again->frame_count; i++)
        if (kf_joints_distance(dof, KF_ROW(again->positions, i, dof), zero) >
            kf_joints_distance(dof, farthest, zero))
            farthest = KF_ROW(again->positions, i, dof);
    for (int i = 0; i < stored->frame_count; i++) {
        const double *q = KF_ROW(stored->positions, i, dof);
        int j = 0;
        while (j < dof && fabs(remainder(q[j] - farthest[j], 2 * M_PI)) < 1e-9)
            j++;
        if (j == dof)
            return true;
    }
    return false;
}

/* Only the original shows the lines of a fault, the fingers, the units, and joints beside a pose. Releases
 * that stored less than those did not store the declared unit either, so each is tried. Returns NULL if none
 * gives the stored motion. What was retargeted may come back as poses. */
static kf_recording *read_original(request_context *c, kf_recording_options options, const resource *demo,
                                   const kf_recording *stored)
{
    kf_arena *arena = kf_arena_new();
    size_t size = 0;
    const char *bytes = load_blob(c->t, arena, demo, "original", &size);
    bool is_retargeted = json_object_get(demo->document, "tracking") != NULL;
    kf_limits limits = limits_of_original(c);
    options.limits = &limits;
    options.may_be_poses = is_retargeted;
    apply_demo_options(json_object_get(demo->document, "options"), &options);
    kf_recording *found = NULL;
    for (options.angles = KF_ANGLES_UNDECLARED; bytes && !found && options.angles <= KF_ANGLES_DEGREES;
         options.angles++) {
        kf_recording *again = kf_recording_decode_with(&options, bytes, size, &(kf_error){0});
        if (again && (is_retargeted || are_alike(stored, again)))
            found = again;
        else
            kf_recording_free(again);
    }
    kf_arena_free(arena);
    return found;
}

/* The warnings of retargeting are only in the stored copy, so it keeps its own beside those of poses. */
static void recover_gripper(kf_recording *stored, const kf_recording *original)
{
    if (original->frame_count != stored->frame_count)
        return;
    kf_copy_gripper(original, stored);
    int kept = original->is_of_poses ? stored->motion_warnings.count : 0;
    stored->motion_warnings.count = kept;
    for (int i = 0; i < original->motion_warnings.count; i++) {
        const char *warning = original->motion_warnings.items[i];
        int k = 0;
        while (k < kept && strcmp(stored->motion_warnings.items[k], warning) != 0)
            k++;
        if (k == kept)
            *KF_APPEND(stored->arena, stored->motion_warnings) = kf_arena_text(stored->arena, warning);
    }
}

kf_recording *read_demo(request_context *c, const skill_inputs *s, const resource *demo)
{
    /* In an arena of its own, so that only one demo's text is in memory at a time. */
    kf_arena *arena = kf_arena_new();
    size_t size = 0;
    const char *text = load_blob(c->t, arena, demo, "recording", &size);
    kf_recording_options options = {.kinematics = is_of_poses(demo->document) ? NULL : &s->robot->kinematics,
                                    .limits = &KF_CEILINGS,
                                    .angles = KF_ANGLES_RADIANS,
                                    .origin = KF_STORED};
    kf_error fault = {0};
    kf_recording *recording = kf_recording_decode_with(&options, text, size, &fault), *again = NULL;
    bool is_unchecked = !kf_recording_has_warnings(text, size),
         is_partial = is_unchecked || !kf_recording_has_whole_gripper(text, size);
    kf_arena_free(arena);
    if (recording && !recording->is_of_poses && is_partial)
        again = read_original(c, options, demo, recording);
    if (again && is_unchecked && !again->is_of_poses) {
        again->object_poses = kf_copy_object_poses(again->arena, &recording->object_poses);
        kf_recording_free(recording);
        recording = again;
    } else if (again) {
        recover_gripper(recording, again);
        kf_recording_free(again);
    }
    if (recording)
        recording->name = kf_arena_text(recording->arena, demo->name);
    else
        kf_error_set(c->error, "robot_mismatch", "demo %s does not fit robot '%s' as it is now: %s",
                     demo->name, s->robot_resource->name, fault.detail);
    return recording;
}

const kf_recording *const *load_recordings(request_context *c, const skill_inputs *s)
{
    const char *key = key_for(c, s, "recordings");
    const kf_recording *const *found = cache_find(c->services->cache, c->arena, key);
    if (found)
        return found;
    kf_arena *memory = kf_arena_new();
    const kf_recording **recordings = KF_NEW(memory, const kf_recording *, s->demos.count);
    for (int i = 0; i < s->demos.count && !c->error->code; i++) {
        recordings[i] = read_demo(c, s, &s->demos.items[i]);
        if (recordings[i])
            kf_arena_adopt(memory, recordings[i]->arena);
    }
    if (!c->error->code)
        return cache_add(c->services->cache, c->arena, key, recordings, memory);
    kf_arena_free(memory);
    return NULL;
}

/* Names every annotation that is no constraint of the skill, each with its demo's file. */
static bool check_annotations(request_context *c, const skill_inputs *s)
{
    kf_texts faults = {0};
    for (const resource *demo = s->demos.items; demo < s->demos.items + s->demos.count; demo++) {
        const json_t *ids = json_object_get(demo->document, "constraints");
        const char *file = json_string_value(json_object_get(demo->document, "name"));
        for (size_t i = 0; i < json_array_size(ids); i++) {
            const char *id = json_string_value(json_array_get(ids, i));
            if (kf_constraints_find(s->constraints, id) < 0)
                *KF_APPEND(c->arena, faults) = kf_arena_format(
                    c->arena, "demonstration %s%s is annotated with constraint '%s', which is not defined",
                    demo->name, file ? kf_arena_format(c->arena, " (%s)", file) : "", id);
        }
    }
    if (faults.count == 0)
        return true;
    const char *detail = kf_join(c->arena, &faults, "; ");
    /* A caller that can do without the alignment has an error of its own, which is not the reply's. */
    if (c->x && c->error == &c->x->error)
        c->x->long_detail = detail;
    return KF_FAIL(c->error, "unknown_constraint", "%s", detail);
}

const kf_aligned_demos *load_aligned_demos(request_context *c, const skill_inputs *s)
{
    if (c->error->code || !check_annotations(c, s))
        return NULL;
    const char *key = key_for(c, s, "alignment");
    const kf_aligned_demos *found = cache_find(c->services->cache, c->arena, key);
    if (found && kf_alignment_holds_for(found, &s->robot->kinematics, s->constraints))
        return found;
    const kf_recording *const *recordings = load_recordings(c, s);
    kf_aligned_demos *made = recordings
                                 ? kf_align_demos(&s->robot->kinematics, s->constraints, recordings,
                                                  s->demos.count, s->settings.annotation_mode, c->error)
                                 : NULL;
    return made ? cache_add(c->services->cache, c->arena, key, made, made->arena) : NULL;
}

const kf_model *learn_skill(request_context *c, kf_arena *holder, const skill_inputs *s)
{
    kf_edit *edits = KF_NEW(c->arena, kf_edit, s->edits.count);
    for (int i = 0; i < s->edits.count; i++)
        edits[i] = kf_read_edit(c->arena, kf_root(s->edits.items[i].document, c->error));
    const kf_scene *scene =
        s->scene && reserve_to_load(c, s->scene) ? load_scene(c, c->arena, s->scene) : NULL;
    if (c->error->code)
        return NULL;
    const char *key = key_for(c, s, "fits");
    kf_learn_request request = {.kinematics = &s->robot->kinematics,
                                .aligned = load_aligned_demos(c, s),
                                .constraints = s->constraints,
                                .edits = edits,
                                .edit_count = s->edits.count,
                                .settings = s->settings,
                                .earlier = cache_find(c->services->cache, c->arena, key),
                                .robot = s->robot,
                                .scene = scene};
    kf_model *model = request.aligned ? kf_learn(&request, c->error) : NULL;
    if (model)
        return cache_add(c->services->cache, holder, key, model, model->arena);
    /* What is at fault is stored, and is no field of this request. */
    c->error->pointer[0] = '\0';
    return NULL;
}
