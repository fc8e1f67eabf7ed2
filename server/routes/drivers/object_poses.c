#include "routes/drivers/object_poses.h"

#include "app/load.h"
#include "app/reservations.h"
#include "drivers/object_poses.h"
#include "routes/drivers/drivers.h"

/* A driver without a scene takes any name. Its executions and demos warn of those that their scenes lack. */
static bool check_names(request_context *c, const driver *d, kf_field list)
{
    if (c->error->code || !d->settings.scene)
        return !c->error->code;
    begin_reading(c->t);
    const resource *stored = find_resource(c->t, NULL, "scene", d->settings.scene);
    const kf_scene *scene = stored->id && reserve_to_load(c, stored) ? load_scene(c, c->arena, stored) : NULL;
    EACH_ITEM(item, &list) {
        kf_field name = kf_member(&item, "name");
        if (kf_scene_find(scene, kf_read_id(name)) < 0)
            kf_refuse(name, "unknown_object", "scene '%s' has no obstacle '%.80s'; add it to the scene first",
                      d->settings.scene, kf_read_id(name));
    }
    return end_transaction(c->t);
}

void post_object_poses(request_context *c)
{
    driver *d = held_driver(c);
    if (!d)
        return;
    kf_field body = request_json(c->x), list = kf_member(&body, "object_poses");
    kf_read_object(body, "object_poses");
    kf_read_array(list);
    pose_observations seen = read_pose_observations(c->arena, list);
    if (check_names(c, d, list) && observe_object_poses(d, &seen, c->error))
        reply_with_json(c->x, HTTP_OK, driver_to_json(d));
}

void delete_object_poses(request_context *c)
{
    driver *d = held_driver(c);
    if (!d)
        return;
    forget_object_poses(d);
    reply_with_json(c->x, HTTP_OK, driver_to_json(d));
}
