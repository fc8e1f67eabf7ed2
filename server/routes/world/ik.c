/* It stores nothing, runs on the request's own thread, and holds no transaction while it solves. */
#include "routes/world/ik.h"

#include "app/load.h"
#include "app/reservations.h"
#include "codec/plan/ik.h"

enum { DEFAULT_SOLUTIONS = 32 };

void post_ik(request_context *c)
{
    kf_field body = request_json(c->x), scene_name = kf_member(&body, "scene");
    const resource *stored = kf_read_object(body, KF_IK_KEYS) ? find_target(c) : NULL;
    const resource *named =
        stored && kf_read_optional_text(scene_name) ? find_named(c, NULL, "scene", scene_name) : NULL;
    if (c->error->code || !reserve_to_load(c, stored) || (named && !reserve_to_load(c, named)))
        return;
    const kf_robot *robot = load_robot(c, c->arena, stored);
    const kf_scene *scene = named ? load_scene(c, c->arena, named) : NULL;
    scene = move_objects(c, kf_member(&body, "object_poses"), scene, KF_KEEP_MISSING);
    if (c->error->code || !end_transaction(c->t))
        return;
    kf_plan outcome;
    kf_path solutions = kf_answer_ik_request(c->arena, &body, robot, scene, DEFAULT_SOLUTIONS, &outcome);
    if (!c->error->code)
        reply_with_json(c->x, HTTP_OK, kf_ik_to_json(robot, &solutions, &outcome));
}
