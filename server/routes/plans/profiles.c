/* A solved plan's speeds, torques and clearance, for plots. */
#include "routes/plans/profiles.h"

#include "app/provenance.h"
#include "app/reservations.h"
#include "app/stored_motion.h"
#include "codec/plan/profile.h"

enum { DEFAULT_INTERVALS = 400, MOST_INTERVALS = 2000 };

/* Bytes for each interval: of each joint's four numbers, as doubles, as JSON values and as text. */
enum { TO_PLOT_A_JOINT = 4 * 160 };

static bool has_objects(const json_t *document, const kf_scene *scene)
{
    const json_t *carried = json_object_get(document, "carried");
    for (size_t i = 0; i < json_array_size(carried); i++)
        if (kf_scene_find(scene, json_string_value(json_object_get(json_array_get(carried, i), "object"))) <
            0)
            return false;
    return true;
}

/* A scene or a model that is gone costs only what depends on it. Returns the bits of changed_inputs. */
static unsigned load_motion(request_context *c, const resource *plan, kf_given_motion *motion)
{
    kf_stored_plan stored;
    if (!load_stored_plan(c, plan, &stored))
        return 0;
    const resource *robot = find_input_today(c, plan, INPUT_ROBOT),
                   *scene = find_present_input(c, plan, INPUT_SCENE);
    scene = scene && scene->id && reserve_to_load(c, scene) ? scene : NULL;
    const kf_robot *compiled = robot ? load_robot(c, c->arena, robot) : NULL;
    const kf_scene *obstacles = scene ? load_planned_scene(c, plan, scene) : NULL;
    bool carries = json_array_size(json_object_get(plan->document, "carried")) > 0;
    const kf_constraints *constraints =
        carries && has_objects(plan->document, obstacles) ? load_planned_constraints(c, plan) : NULL;
    if (!compiled || c->error->code)
        return 0;
    stored.omits_constraints = !constraints;
    *motion = kf_given_motion_new(c->arena, compiled, obstacles, constraints);
    if (!kf_read_stored_plan(&stored, motion, c->error))
        return 0;
    if (carries && !constraints)
        kf_given_motion_warn(motion,
                             "the torques and clearances leave out what the robot carries, since that "
                             "object or the plan's model is gone");
    return warn_of_changes(c, plan, robot, scene, motion);
}

void get_profile(request_context *c)
{
    int intervals = (int)query_integer(c->x, "samples", 1, MOST_INTERVALS, DEFAULT_INTERVALS);
    const resource *plan = find_target(c);
    kf_given_motion motion = {0};
    unsigned changed = plan ? load_motion(c, plan, &motion) : 0;
    if (!end_transaction(c->t) || !motion.plan ||
        !reserve_bytes(c, (int64_t)TO_PLOT_A_JOINT * intervals * (motion.plan->dof + 1)))
        return;
    bound_by_request(c, &motion.options);
    json_t *profile = kf_profile_to_json(&motion, intervals, c->error);
    if (!profile)
        return;
    json_object_set_new(profile, "changed", names_of_inputs(changed));
    reply_with_json(c->x, HTTP_OK, profile);
}
