#include "routes/skills/demos.h"

#include "app/demo_scene.h"
#include "app/pick_place.h"
#include "app/reservations.h"
#include "codec/json/object_poses.h"
#include "codec/recording/recording.h"
#include "codec/text/text.h"
#include "learn/moves.h"
#include "store/blobs.h"

/* A summary is in every list and in the history, so a longer list of poses is only in the recording. */
enum { MOST_LISTED_POSES = 32 };

static json_t *moves_to_json(const request_context *c, const kf_recording *recording)
{
    kf_demo_moves moves = kf_moves_in_demo(c->arena, recording);
    json_t *all = json_array();
    for (int i = 0; i < moves.count; i++)
        json_array_append_new(all, KF_OBJECT(KF_PAIR("object", moves.items[i].object),
                                             KF_PAIR("first_frame", moves.items[i].first_frame),
                                             KF_PAIR("last_frame", moves.items[i].last_frame)));
    return all;
}

/* The native JSON is several times the size of the recording, so it goes to the database in pieces. */
static void save_files(request_context *c, const resource *r, const kf_recording *recording,
                       const demo_files *files)
{
    blob original = create_blob(c->t, r, "original", files->original_size);
    write_blob(&original, files->original, files->original_size);
    close_blob(&original);
    blob native = create_blob(c->t, r, "recording", files->native_size);
    if (files->native)
        write_blob(&native, files->native, files->native_size);
    else if (!c->error->code)
        kf_recording_write(recording, write_blob, &native);
    close_blob(&native);
}

void save_demo_summary(request_context *c, resource *r, json_t *summary)
{
    kf_check_limit(count_resources(c->t, r->parent, "demo") + 1, c->services->settings->max_demos,
                   "max-demos", "a skill", "demonstrations", c->error);
    save_resource(c->t, r, summary);
    const json_t *labels = json_object_get(summary, "constraints");
    for (size_t i = 0; i < json_array_size(labels); i++)
        add_use(c->t, r, r->parent, "constraint", json_string_value(json_array_get(labels, i)));
}

void save_demo(request_context *c, resource *r, const kf_recording *recording, demo_files files)
{
    const kf_object_poses *poses = &recording->object_poses;
    bool lists_poses = poses->count > 0 && poses->count <= MOST_LISTED_POSES;
    save_demo_summary(
        c, r,
        KF_OBJECT(KF_PAIR("id", r->name), KF_PAIR("name", files.name),
                  KF_PAIR("kind", recording->observations  ? "objects"
                                  : recording->is_of_poses ? "poses"
                                                           : NULL),
                  KF_PAIR("frames", recording->observations
                                        ? recording->observations[recording->frame_count - 1].frame + 1
                                        : recording->frame_count),
                  KF_PAIR("moves", recording->observations ? moves_to_json(c, recording) : NULL),
                  KF_PAIR("duration", recording->times[recording->frame_count - 1]),
                  KF_PAIR("constraints", kf_json_texts(recording->labels.items, recording->labels.count)),
                  KF_PAIR("scene", files.scene),
                  KF_PAIR("object_count", poses->count > 0 ? json_integer(poses->count) : NULL),
                  KF_PAIR("object_poses", lists_poses ? kf_object_poses_to_json(poses) : NULL),
                  KF_PAIR("tracking", files.tracking), KF_PAIR("warnings", files.warnings),
                  KF_PAIR("created_at", files.created_at)));
    save_files(c, r, recording, &files);
}

static kf_angle_unit declared_angles(request_context *c)
{
    const char *units = query_text(c->x, "units");
    int index = units ? kf_word_index(units, KF_ANGLE_UNIT_NAMES) : -1;
    if (units && index < 0)
        kf_error_set(c->error, "invalid_query", "?units= must be radians or degrees");
    return (kf_angle_unit)(index + 1);
}

static json_t *warnings_about(request_context *c, const resource *skill, const kf_recording *recording)
{
    json_t *warnings = kf_json_texts(recording->warnings.items, recording->warnings.count);
    if (recording->is_of_poses && !recording->observations)
        json_array_append_new(warnings,
                              json_string("it has the poses of an object and none of the robot's joints, "
                                          "so it serves to suggest constraints, and not for models; for the "
                                          "hand's, upload with ?poses=hand"));
    const resource *of_objects = recording->is_of_poses ? NULL : find_demo_of_objects(c, skill);
    if (of_objects)
        json_array_append_new(
            warnings,
            json_sprintf("this skill picks and places by demo %s; a model built from demos of joints "
                         "only moves the arm, and is then what a plan follows unless it names that demo",
                         of_objects->name));
    for (int i = 0; i < recording->labels.count; i++)
        if (!find_resource(c->t, skill, "constraint", recording->labels.items[i])->id)
            json_array_append_new(
                warnings,
                json_sprintf("constraint '%s' is not defined yet; define it before building a model",
                             recording->labels.items[i]));
    return warnings;
}

static void count_bytes(void *total, const char *text, size_t size)
{
    (void)text;
    *(size_t *)total += size;
}

static demo_scene load_demo_scene(request_context *c, const resource *skill, const demo_upload *upload)
{
    if (c->error->code)
        return (demo_scene){0};
    const resource *scene =
        upload->scene ? find_resource(c->t, NULL, "scene", upload->scene) : find_scene_of(c, skill);
    /* A stream outlives its scene, and its recording has the poses. */
    if (scene && !scene->id && !upload->keeps_own_poses)
        kf_error_set(c->error, "unknown_scene", "?scene= names '%.128s', and there is no such scene",
                     scene->name);
    if (!scene || !scene->id || !reserve_to_load(c, scene))
        return (demo_scene){0};
    return (demo_scene){load_scene(c, c->arena, scene), scene->name,
                        upload->scene && !upload->keeps_own_poses};
}

void add_demo(request_context *c, demo_upload upload)
{
    const resource *skill = find_skill(c);
    const kf_robot *robot = load_robot(c, c->arena, find_robot_of(c, skill));
    const kf_constraints *constraints = c->error->code ? NULL : load_constraints(c, skill);
    demo_scene shown_in = load_demo_scene(c, skill, &upload);
    if (!end_transaction(c->t))
        return;
    kf_recording_options options = {.kinematics = &robot->kinematics,
                                    .limits = c->x->limits,
                                    .angles = upload.angles,
                                    .constraints = constraints,
                                    .may_be_poses = true,
                                    .prefers_poses = upload.poses.whose || upload.poses.orientation,
                                    .ignores_orientation = upload.poses.orientation != NULL};
    kf_recording *read = kf_recording_decode_with(&options, upload.bytes, upload.size, c->error);
    if (!read)
        return;
    const char *scene = keep_object_poses(read, &shown_in) ? shown_in.name : upload.scene;
    json_t *tracking = NULL;
    kf_recording *joints =
        read->is_of_poses ? retarget_upload(c, read, upload.poses, shown_in.scene, &tracking) : NULL;
    if (upload.poses.orientation && !read->is_of_poses)
        kf_error_set(c->error, "invalid_query",
                     "?orientation= is for a recording of poses, and this has joints");
    const kf_recording *recording = joints ? joints : read;
    size_t native_size = 0;
    kf_recording_write(recording, count_bytes, &native_size);
    resource *r = end_transaction(c->t) ? begin_adding(c, skill) : NULL;
    if (r) {
        save_demo(c, r, recording,
                  (demo_files){upload.name, scene, warnings_about(c, skill, recording), timestamp(),
                               json_incref(tracking), upload.bytes, upload.size, NULL, native_size});
        reply_with_resource(c, r, true);
    }
    json_decref(tracking);
    kf_recording_free(joints);
    kf_recording_free(read);
}

void post_demo(request_context *c)
{
    pose_meaning poses = {query_text(c->x, "poses"), query_text(c->x, "orientation")};
    if (poses.whose && !kf_is_among(poses.whose, "hand object"))
        kf_error_set(c->error, "invalid_query", "?poses= must be hand or object");
    const char *scene = query_text(c->x, "scene");
    add_demo(c, (demo_upload){.name = query_text(c->x, "name"),
                              .bytes = c->x->body,
                              .size = c->x->body_size,
                              .angles = declared_angles(c),
                              .poses = poses,
                              .scene = scene && *scene ? scene : NULL});
}

static void reply_with_attachment(request_context *c, const char *role, const char *type)
{
    const resource *demo = find_target(c);
    if (!demo)
        return;
    size_t size = 0;
    const char *bytes = load_blob(c->t, c->arena, demo, role, &size);
    add_etag(c, demo->revision);
    reply_with(c->x, HTTP_OK, type, bytes, size);
}

void get_recording(request_context *c)
{
    reply_with_attachment(c, "recording", "application/json");
}

void get_original(request_context *c)
{
    reply_with_attachment(c, "original", "application/octet-stream");
}
