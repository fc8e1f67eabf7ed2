#include "routes/drivers/recordings.h"

#include "app/demo_scene.h"
#include "app/load.h"
#include "app/reservations.h"
#include "drivers/object_poses.h"
#include "drivers/teaching.h"
#include "routes/drivers/drivers.h"
#include "routes/skills/recorded_demos.h"

static void with_teaching(request_context *c, void (*action)(request_context *c, driver *d))
{
    driver *d = held_driver(c);
    if (!d)
        return;
    pthread_mutex_lock(&d->teaching.lock);
    action(c, d);
    pthread_mutex_unlock(&d->teaching.lock);
}

static void reply_with_driver(request_context *c, driver *d)
{
    if (!c->error->code)
        reply_with_json(c->x, HTTP_OK, driver_to_json(d));
}

/* Without a skill any id is taken, since a demo may name a constraint before that is defined. */
static kf_texts read_constraint_ids(request_context *c, const resource *skill, kf_field list)
{
    kf_texts ids = {0};
    if (list.json && kf_read_array(list) > KF_MAX_CONSTRAINTS)
        kf_refuse(list, "limit_exceeded", "at most %d constraints may be on", KF_MAX_CONSTRAINTS);
    EACH_ITEM(item, &list) {
        const char *id = kf_read_id(item);
        if (!c->error->code && !check_name(id, "invalid_value", c->error))
            kf_error_at_field(item);
        else if (skill && !find_resource(c->t, skill, "constraint", id)->id)
            kf_refuse(item, "unknown_constraint", "skill '%s' has no constraint '%s'", skill->name, id);
        for (int i = 0; i < ids.count; i++)
            if (strcmp(ids.items[i], id) == 0)
                kf_refuse(item, "invalid_value", "'%s' is listed twice", id);
        *KF_APPEND(c->arena, ids) = id;
    }
    return ids;
}

/* So that nobody guides the arm through a task that the skill then refuses. */
static void check_robot(request_context *c, const driver *d, const resource *skill, kf_field at)
{
    const resource *stored = find_robot_of(c, skill);
    if (c->error->code || strcmp(stored->name, d->settings.robot) == 0 || !reserve_to_load(c, stored))
        return;
    const kf_robot *robot = load_robot(c, c->arena, stored);
    if (robot && !kf_has_joints(&robot->kinematics, d->settings.joint_names, d->settings.dof))
        kf_refuse(at, "robot_mismatch", "skill '%s' is for robot '%s', and driver '%s' has robot '%s'",
                  skill->name, stored->name, d->settings.name, d->settings.robot);
}

static const kf_scene *load_scene_named(request_context *c, const char *name)
{
    if (!name || c->error->code)
        return NULL;
    begin_reading(c->t);
    const resource *stored = find_resource(c->t, NULL, "scene", name);
    return stored->id && reserve_to_load(c, stored) ? load_scene(c, c->arena, stored) : NULL;
}

/* The scene's obstacles, each where it is seen if it is. Without a scene, the objects that are seen whole. */
static kf_object_poses poses_at_start(kf_arena *arena, const object_estimates *seen, const kf_scene *scene)
{
    kf_object_poses poses = poses_in_scene(arena, scene);
    if (scene)
        return object_poses_in_force(arena, seen, scene, &poses);
    for (int i = 0; i < seen->count; i++) {
        const part_estimate *parts = seen->items[i].estimate.parts;
        kf_transform pose = parts[POSE_ORIENTATION].in_force;
        pose.p = parts[POSE_POSITION].in_force.p;
        if (parts[POSE_POSITION].is_known && parts[POSE_ORIENTATION].is_known)
            *KF_APPEND(arena, poses) = (kf_object_pose){seen->items[i].name, pose};
    }
    return poses;
}

static void start(request_context *c, driver *d)
{
    kf_field body = request_json(c->x), named = kf_member(&body, "skill");
    kf_read_object(body, "skill constraints");
    const resource *skill = kf_read_optional_text(named) ? find_named(c, NULL, "skill", named) : NULL;
    if (skill)
        check_robot(c, d, skill, named);
    kf_texts ids = read_constraint_ids(c, skill, kf_member(&body, "constraints"));
    teaching_setup setup = {.skill = skill ? skill->name : NULL,
                            .scene = d->settings.scene,
                            .robot = d->settings.robot,
                            .dof = d->settings.dof,
                            .joint_names = d->settings.joint_names,
                            .objects = estimate_objects_at_once(c->arena, d),
                            .most_frames = c->x->limits->frames};
    if (!setup.scene && skill)
        setup.scene = resource_text(skill, "scene");
    kf_object_poses poses = poses_at_start(c->arena, &setup.objects, load_scene_named(c, setup.scene));
    if (end_transaction(c->t))
        start_teaching(d, &setup, &poses, &ids, c->error);
    reply_with_driver(c, d);
}

void post_driver_recording(request_context *c)
{
    with_teaching(c, start);
}

static void set_constraints(request_context *c, driver *d)
{
    kf_field body = request_json(c->x), list = kf_member(&body, "constraints");
    kf_read_object(body, "constraints");
    kf_read_array(list);
    const char *name = d->teaching.state.setup.skill;
    begin_reading(c->t);
    const resource *skill = name ? find_resource(c->t, NULL, "skill", name) : NULL;
    kf_texts ids = read_constraint_ids(c, skill && skill->id ? skill : NULL, list);
    if (end_transaction(c->t))
        switch_constraints(d, &ids, c->error);
    reply_with_driver(c, d);
}

void put_recording_constraints(request_context *c)
{
    with_teaching(c, set_constraints);
}

static void stop(request_context *c, driver *d)
{
    stop_teaching(d, c->error);
    reply_with_driver(c, d);
}

void stop_driver_recording(request_context *c)
{
    with_teaching(c, stop);
}

static void replay(request_context *c, driver *d)
{
    kf_recording recording;
    if (copy_teaching(c->arena, d, &recording, c->error))
        reply_with_json_text(c->x, HTTP_OK, recording_text(c, &recording));
}

void get_driver_recording(request_context *c)
{
    with_teaching(c, replay);
}

static void discard(request_context *c, driver *d)
{
    discard_teaching(d);
    reply_with_driver(c, d);
}

void delete_driver_recording(request_context *c)
{
    with_teaching(c, discard);
}

static bool has_estimate(const object_estimates *estimates, const char *name)
{
    for (int i = 0; i < estimates->count; i++)
        if (strcmp(estimates->items[i].name, name) == 0)
            return true;
    return false;
}

/* A demo with an object in the wrong place would teach a wrong anchor. */
static void warn_of_objects(request_context *c, driver *d, const kf_scene *scene, kf_recording *recording)
{
    const object_estimates *at_start = &d->teaching.state.setup.objects, now = estimate_objects(c->arena, d);
    const char *unknown = warn_of_unknown_estimates(c->arena, at_start, scene);
    if (unknown)
        kf_warn_of_motion(recording, unknown);
    for (int i = 0; i < now.count; i++)
        if (!has_estimate(at_start, now.items[i].name) && kf_scene_find(scene, now.items[i].name) >= 0)
            kf_warn_of_motion(recording,
                              kf_arena_format(c->arena,
                                              "'%.80s' was first seen after the recording had started, so "
                                              "the demo has it where the scene does",
                                              now.items[i].name));
}

/* Until the demo is stored, the driver keeps the recording. */
static void save(request_context *c, driver *d)
{
    const teaching_setup *setup = &d->teaching.state.setup;
    demo_upload upload = {0};
    const resource *skill =
        has_teaching(d, c->error) ? read_save_request(c, setup->skill, "the recording", &upload) : NULL;
    kf_recording recording;
    if (!skill || !stop_teaching(d, c->error) || !copy_teaching(c->arena, d, &recording, c->error))
        return;
    upload.scene = setup->scene ? setup->scene : resource_text(skill, "scene");
    const kf_scene *scene = load_scene_named(c, upload.scene);
    if (!setup->scene)
        recording.object_poses = poses_at_start(c->arena, &setup->objects, scene);
    warn_of_objects(c, d, scene, &recording);
    warn_of_other_robot(c, skill, setup->robot, &upload);
    if (add_recorded_demo(c, upload, recording_text(c, &recording)))
        discard_teaching(d);
}

void save_driver_recording(request_context *c)
{
    with_teaching(c, save);
}
