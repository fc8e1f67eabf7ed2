#include "drivers/object_poses.h"

#include <stdio.h>

#include "base/clock.h"
#include "base/error.h"
#include "codec/json/object_poses.h"

enum { LONGEST_NAME = 1024 }; /* Bytes. */

struct observed_object {
    char name[LONGEST_NAME + 1];
    pose_filter filter;
    double seen_at;
    bool is_overruled;
};

static const double OUT_OF_SIGHT = 0.25; /* s. An object that was last seen so long ago is not being seen. */

pose_observations read_pose_observations(kf_arena *arena, kf_field list)
{
    pose_observations seen = {0};
    if (list.json && kf_read_array(list) > MOST_OBSERVED_OBJECTS)
        kf_refuse(list, "limit_exceeded", "a driver follows at most %d objects", MOST_OBSERVED_OBJECTS);
    kf_object_poses poses = kf_read_object_poses(arena, list);
    EACH_ITEM(item, &list) {
        kf_field pose = kf_member(&item, "pose");
        pose_observation *o = KF_APPEND(arena, seen);
        *o = (pose_observation){.name = poses.items[item.index].name, .pose = poses.items[item.index].pose};
        o->has_part[POSE_POSITION] = kf_member(&pose, "position").json != NULL;
        o->has_part[POSE_ORIENTATION] = kf_member(&pose, "orientation").json != NULL;
        if (!o->has_part[POSE_POSITION] && !o->has_part[POSE_ORIENTATION])
            kf_expect(pose, "a pose with a position, an orientation or both");
        if (strlen(o->name) > LONGEST_NAME)
            kf_refuse(kf_member(&item, "name"), "limit_exceeded", "a name has at most %d bytes",
                      LONGEST_NAME);
    }
    return seen;
}

static struct observed_object *find_object(const observed_objects *all, const char *name)
{
    for (int i = 0; i < all->list.count; i++)
        if (strcmp(all->list.items[i]->name, name) == 0)
            return all->list.items[i];
    return NULL;
}

static struct observed_object *add_object(observed_objects *all, const char *name)
{
    if (!all->arena)
        all->arena = kf_arena_new();
    struct observed_object *object = all->spare.count > 0 ? all->spare.items[--all->spare.count]
                                                          : KF_NEW(all->arena, struct observed_object, 1);
    memset(object, 0, sizeof *object);
    snprintf(object->name, sizeof object->name, "%s", name);
    *KF_APPEND(all->arena, all->list) = object;
    return object;
}

static bool has_room_for(const observed_objects *all, const pose_observations *seen)
{
    int count = all->list.count;
    for (int i = 0; i < seen->count; i++)
        count += !find_object(all, seen->items[i].name);
    return count <= MOST_OBSERVED_OBJECTS;
}

static bool observe(observed_objects *all, const pose_observation *seen, double now)
{
    struct observed_object *object = find_object(all, seen->name);
    if (!object)
        object = add_object(all, seen->name);
    object->seen_at = now;
    object->is_overruled = false;
    bool has_changed = false;
    for (pose_part part = 0; part < POSE_PARTS; part++)
        if (seen->has_part[part])
            has_changed |= observe_pose_part(&object->filter, part, &seen->pose, now);
    return has_changed;
}

bool observe_object_poses(driver *d, const pose_observations *seen, kf_error *error)
{
    monitor_enter(&d->monitor);
    bool has_room = has_room_for(&d->objects, seen), has_changed = false;
    double now = kf_now();
    for (int i = 0; has_room && i < seen->count; i++)
        has_changed |= observe(&d->objects, &seen->items[i], now);
    d->objects.revision += has_changed;
    monitor_leave(&d->monitor);
    if (has_changed)
        wake_driver(d);
    return has_room || KF_FAIL(error, "limit_exceeded",
                               "a driver follows at most %d objects; DELETE its object_poses to forget those "
                               "that it has",
                               MOST_OBSERVED_OBJECTS);
}

void forget_object_poses(driver *d)
{
    monitor_enter(&d->monitor);
    kf_arena_free(d->objects.arena);
    d->objects = (observed_objects){.revision = d->objects.revision + 1};
    monitor_leave(&d->monitor);
    wake_driver(d);
}

void overrule_object_pose(driver *d, const char *name)
{
    monitor_enter(&d->monitor);
    struct observed_object *object = find_object(&d->objects, name);
    if (object)
        object->is_overruled = true;
    monitor_leave(&d->monitor);
}

/* Applies what the passing of time decides. */
static void advance(observed_objects *all)
{
    double now = kf_now();
    int kept = 0;
    for (int i = 0; i < all->list.count; i++) {
        struct observed_object *object = all->list.items[i];
        if (object->is_overruled && now - object->seen_at >= OUT_OF_SIGHT) {
            *KF_APPEND(all->arena, all->spare) = object;
            all->revision++;
            continue;
        }
        all->revision += advance_pose_filter(&object->filter, now);
        all->list.items[kept++] = object;
    }
    all->list.count = kept;
}

int64_t object_poses_revision(driver *d)
{
    monitor_enter(&d->monitor);
    advance(&d->objects);
    int64_t revision = d->objects.revision;
    monitor_leave(&d->monitor);
    return revision;
}

static object_estimates copy_estimates(kf_arena *arena, driver *d, bool is_at_once)
{
    object_estimates estimates = {0};
    monitor_enter(&d->monitor);
    advance(&d->objects);
    for (int i = 0; i < d->objects.list.count; i++) {
        const struct observed_object *object = d->objects.list.items[i];
        *KF_APPEND(arena, estimates) =
            (object_estimate){kf_arena_text(arena, object->name),
                              is_at_once ? estimate_at_once(&object->filter) : object->filter.estimate};
    }
    monitor_leave(&d->monitor);
    return estimates;
}

object_estimates estimate_objects(kf_arena *arena, driver *d)
{
    return copy_estimates(arena, d, false);
}

object_estimates estimate_objects_at_once(kf_arena *arena, driver *d)
{
    return copy_estimates(arena, d, true);
}

static json_t *estimate_to_json(const pose_estimate *estimate)
{
    const part_estimate *position = &estimate->parts[POSE_POSITION],
                        *orientation = &estimate->parts[POSE_ORIENTATION];
    kf_quaternion turn =
        orientation->is_known ? kf_to_quaternion(&orientation->in_force) : (kf_quaternion){.w = 1};
    json_t *pose = kf_json_pose(position->in_force.p, turn);
    if (!position->is_known)
        json_object_del(pose, "position");
    if (!orientation->is_known)
        json_object_del(pose, "orientation");
    return pose;
}

json_t *observed_poses_to_json(driver *d)
{
    json_t *all = json_array();
    monitor_enter(&d->monitor);
    advance(&d->objects);
    for (int i = 0; i < d->objects.list.count; i++) {
        const struct observed_object *object = d->objects.list.items[i];
        json_array_append_new(all, KF_OBJECT(KF_PAIR("name", object->name),
                                             KF_PAIR("pose", estimate_to_json(&object->filter.estimate))));
    }
    monitor_leave(&d->monitor);
    return all;
}

void hand_over_object_poses(driver *from, driver *to)
{
    monitor_enter(&from->monitor);
    to->objects = from->objects;
    from->objects = (observed_objects){0};
    monitor_leave(&from->monitor);
}

kf_object_poses object_poses_in_force(kf_arena *arena, const object_estimates *estimates,
                                      const kf_scene *scene, const kf_object_poses *given)
{
    kf_object_poses poses = {0};
    for (int i = 0; given && i < given->count; i++)
        *KF_APPEND(arena, poses) = given->items[i];
    for (int i = 0; i < estimates->count; i++) {
        const object_estimate *object = &estimates->items[i];
        int obstacle = kf_scene_find(scene, object->name);
        if (obstacle < 0)
            continue;
        kf_transform *listed = (kf_transform *)kf_find_object_pose(&poses, object->name),
                     own = kf_obstacle_pose(&scene->obstacles.items[obstacle]),
                     pose = pose_in_force(&object->estimate, listed ? listed : &own);
        if (listed)
            *listed = pose;
        else if (!kf_is_same_pose(&pose, &own))
            *KF_APPEND(arena, poses) = (kf_object_pose){object->name, pose};
    }
    return poses;
}

const char *warn_of_unknown_estimates(kf_arena *arena, const object_estimates *estimates,
                                      const kf_scene *scene)
{
    const char *first = NULL;
    int count = 0;
    for (int i = 0; i < estimates->count; i++)
        if (kf_scene_find(scene, estimates->items[i].name) < 0 && count++ == 0)
            first = estimates->items[i].name;
    if (count == 0)
        return NULL;
    return kf_arena_format(arena,
                           "the driver has poses of '%.80s'%s, which the scene lacks; they are ignored, "
                           "so add an obstacle of that name",
                           first, count > 1 ? kf_arena_format(arena, " and %d more", count - 1) : "");
}
