#include "routes/skills/demos.h"

#include "app/demo_options.h"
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
                  KF_PAIR("tracking", files.tracking), KF_PAIR("options", files.options),
                  KF_PAIR("topics", files.topics), KF_PAIR("warnings", files.warnings),
                  KF_PAIR("created_at", files.created_at)));
    save_files(c, r, recording, &files);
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

static json_t *topics_to_json(const kf_file_reading *reading, bool only_used)
{
    json_t *topics = reading->topics.count > 0 ? json_array() : NULL;
    for (int i = 0; i < reading->topics.count; i++) {
        const kf_topic *topic = &reading->topics.items[i];
        if (topic->is_used || !only_used)
            json_array_append_new(topics,
                                  KF_OBJECT(KF_PAIR("name", topic->name), KF_PAIR("type", topic->type),
                                            KF_PAIR("messages", topic->messages)));
    }
    return topics;
}

/* What the sender of a file that was refused can choose from. */
static json_t *choices_in(const kf_file_reading *reading)
{
    const kf_texts *titles = &reading->titles, *unmatched = &reading->unmatched;
    return KF_OBJECT(
        KF_PAIR("topics", topics_to_json(reading, false)),
        KF_PAIR("columns", titles->count > 0 ? kf_json_texts(titles->items, titles->count) : NULL),
        KF_PAIR("unmatched", titles->count > 0 ? kf_json_texts(unmatched->items, unmatched->count) : NULL));
}

/* One demo of an upload, with all the slow work done. The request's arena owns its parts. */
typedef struct {
    const kf_recording *recording;
    const char *scene;
    json_t *tracking;
    size_t native_size;
} prepared_demo;

static void free_recording(void *recording)
{
    kf_recording_free(recording);
}

static void add_senders_warnings(kf_recording *recording, const char *lines)
{
    char *rest = NULL;
    json_t *valid = kf_json_text(lines ? lines : "");
    char *text = kf_arena_text(recording->arena, json_string_value(valid));
    json_decref(valid);
    for (char *line = strtok_r(text, "\r\n", &rest); line; line = strtok_r(NULL, "\r\n", &rest))
        kf_warn_of_motion(recording, line);
}

static prepared_demo prepare_demo(request_context *c, const demo_upload *upload, const demo_scene *shown_in,
                                  kf_recording *read)
{
    pose_meaning poses = {json_string_value(json_object_get(upload->options, "poses")),
                          json_string_value(json_object_get(upload->options, "orientation"))};
    prepared_demo demo = {.scene = keep_object_poses(read, shown_in) ? shown_in->name : upload->scene};
    kf_recording *joints = NULL;
    if (read->is_of_poses)
        joints = retarget_upload(c, read, poses, shown_in->scene, &demo.tracking);
    else if (poses.orientation)
        kf_error_set(c->error, "invalid_query",
                     "?orientation= is for a recording of poses, and this has joints");
    kf_arena_defer(c->arena, free_recording, joints);
    kf_json_owned_by(c->arena, demo.tracking);
    add_senders_warnings(joints ? joints : read, upload->warnings);
    demo.recording = joints ? joints : read;
    kf_recording_write(demo.recording, count_bytes, &demo.native_size);
    return demo;
}

/* A take gets the range that gives it alone. Returns a new reference, or NULL if there is no option. */
static json_t *options_of(const demo_upload *upload, const kf_file_demo *demo)
{
    json_t *options = json_object_size(upload->options) > 0 ? json_copy(upload->options) : NULL;
    if (!upload->splits)
        return options;
    json_t *range = KF_OBJECT(KF_PAIR("start", demo->start), KF_PAIR("end", demo->end));
    json_object_update_missing(range, options);
    json_decref(options);
    return range;
}

/* All or none, as one entry of the history. */
static void save_demos(request_context *c, const resource *skill, const demo_upload *upload,
                       const kf_file_reading *reading, const prepared_demo *demos)
{
    resource *first = begin_adding(c, skill), *r = first;
    json_t *all = kf_json_owned_by(c->arena, json_array());
    for (int i = 0; r && i < reading->demos.count && !c->error->code; i++) {
        if (i > 0)
            r = number_resource(c->t, first->parent, "demo");
        save_demo(c, r, demos[i].recording,
                  (demo_files){.name = upload->name,
                               .scene = demos[i].scene,
                               .warnings = warnings_about(c, skill, demos[i].recording),
                               .created_at = timestamp(),
                               .tracking = json_incref(demos[i].tracking),
                               .options = options_of(upload, &reading->demos.items[i]),
                               .topics = topics_to_json(reading, true),
                               .original = upload->bytes,
                               .original_size = upload->size,
                               .native_size = demos[i].native_size});
        json_array_append(all, r->document);
    }
    if (!first || c->error->code)
        return;
    resource reply = *first;
    if (upload->splits) {
        reply.document = kf_json_owned_by(c->arena, json_copy(first->document));
        json_object_set(reply.document, "demos", all);
    }
    reply_with_resource(c, &reply, true);
}

/* Each take keeps the whole file as its original, so one upload could otherwise fill the disk. */
static bool check_copies(const request_context *c, const demo_upload *upload, int count)
{
    return count < 2 || (int64_t)upload->size * count <= c->x->limits->unpacked ||
           KF_FAIL(c->error, "limit_exceeded",
                   "each of the %d takes would keep the file of %zu bytes, and one upload may become at most "
                   "%lld (max-unpacked); send it in parts, which `kfctl extract` cuts from a bag",
                   count, upload->size, (long long)c->x->limits->unpacked);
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
                                    .constraints = constraints,
                                    .may_be_poses = true,
                                    .scene = shown_in.scene,
                                    .splits = upload.splits};
    apply_demo_options(upload.options, &options);
    kf_file_reading reading = kf_recording_read_file(c->arena, &options, upload.bytes, upload.size, c->error);
    int count = reading.demos.count;
    for (int i = 0; i < count; i++)
        kf_arena_defer(c->arena, free_recording, reading.demos.items[i].recording);
    if (c->error->code)
        c->x->problem_members = kf_json_owned_by(c->arena, choices_in(&reading));
    if (c->error->code || !check_copies(c, &upload, count))
        return;
    prepared_demo *demos = KF_NEW(c->arena, prepared_demo, count);
    for (int i = 0; i < count && !c->error->code; i++)
        demos[i] = prepare_demo(c, &upload, &shown_in, reading.demos.items[i].recording);
    if (end_transaction(c->t))
        save_demos(c, skill, &upload, &reading, demos);
}

void post_demo(request_context *c)
{
    const char *scene = query_text(c->x, "scene"), *split = query_text(c->x, "split");
    if (split && strcmp(split, "rests") != 0)
        kf_error_set(c->error, "invalid_query", "?split= must be rests");
    add_demo(c, (demo_upload){.name = query_text(c->x, "name"),
                              .bytes = c->x->body,
                              .size = c->x->body_size,
                              .options = demo_options_in_query(c),
                              .splits = split != NULL,
                              .warnings = query_text(c->x, "warnings"),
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
