#include "app/stored_drivers.h"

#include <string.h>

#include "codec/robot/home.h"
#include "codec/robot/joint_state.h"
#include "drivers/messages.h"
#include "drivers/object_poses.h"
#include "drivers/teaching.h"
#include "robot/fingers.h"

static void read_start(kf_field start, const kf_robot *robot, double *q)
{
    const kf_kinematics *kinematics = &robot->kinematics;
    if (robot->home)
        kf_joints_copy(kinematics->dof, robot->home, q);
    else
        kf_zero_pose(kinematics, q);
    if (!start.json || !kf_read_joint_state(start, kinematics, q))
        return;
    for (int j = 0; j < kinematics->dof; j++) {
        const kf_joint *joint = &kinematics->joints[j];
        if (q[j] < joint->lower - KF_LIMIT_SLACK || q[j] > joint->upper + KF_LIMIT_SLACK)
            kf_refuse(kf_member(&start, "positions"), "invalid_value",
                      "the start has joint '%s' at %g, outside its limits of %g to %g", joint->name, q[j],
                      joint->lower, joint->upper);
    }
}

static json_t *simulation_to_json(const kf_kinematics *kinematics, const double *q)
{
    json_t *json = KF_OBJECT(KF_PAIR("positions", kf_json_numbers(q, kinematics->dof)));
    const kf_fingers *fingers = kf_fingers_of(kinematics, kinematics->tip);
    if (!fingers && kinematics->fingers.count > 0)
        fingers = kinematics->fingers.items;
    if (fingers)
        json_object_update_new(json, KF_OBJECT(KF_PAIR("width", kf_width_at_opening(fingers, fingers->rest)),
                                               KF_PAIR("closed_width", kf_width_at_opening(fingers, 0)),
                                               KF_PAIR("open_width", kf_width_at_opening(fingers, 1))));
    return json;
}

static bool is_simulated(const kf_field *document)
{
    return kf_read_choice(kf_member(document, "kind"), "simulated external") == 0;
}

void fit_to_robot(json_t *document, kf_field start, const kf_robot *robot)
{
    const kf_kinematics *kinematics = &robot->kinematics;
    json_t *names = json_array();
    for (int j = 0; j < kinematics->dof; j++)
        json_array_append_new(names, kf_json_text(kinematics->joints[j].name));
    json_object_set_new(document, "joint_names", names);
    double q[KF_MAX_JOINTS];
    read_start(start, robot, q);
    kf_field root = kf_root(document, start.error);
    if (is_simulated(&root))
        json_object_set_new(document, "simulation", simulation_to_json(kinematics, q));
}

static double read_positive(const kf_field *document, const char *key)
{
    return kf_read_number(kf_member(document, key), KF_LEAST_RATE, KF_LARGEST_LENGTH);
}

/* A document may have come in a backup, so it is checked like any input. */
static driver_settings read_settings_of(kf_arena *arena, const char *name, const kf_field *document)
{
    const char *scene = kf_read_optional_text(kf_member(document, "scene"));
    kf_field joints = kf_member(document, "joint_names");
    driver_settings s = {.name = kf_arena_text(arena, name),
                         .robot = kf_arena_text(arena, kf_read_text(kf_member(document, "robot"))),
                         .scene = scene ? kf_arena_text(arena, scene) : NULL,
                         .is_simulated = is_simulated(document),
                         .max_tracking_error = read_positive(document, "max_tracking_error"),
                         .start_tolerance = read_positive(document, "start_tolerance"),
                         .timeout = read_positive(document, "timeout"),
                         .dof = kf_read_array(joints),
                         .joint_names = KF_NEW(arena, const char *, KF_MAX_JOINTS)};
    if (s.dof < 1 || s.dof > KF_MAX_JOINTS)
        kf_expect(joints, "a robot's joints");
    EACH_ITEM(joint, &joints)
        s.joint_names[joint.index] = kf_arena_text(arena, kf_read_text(joint));
    return s;
}

static simulated_start read_simulation(kf_field simulation, int dof)
{
    simulated_start start = {.width = NAN, .closed_width = NAN, .open_width = NAN};
    read_joint_numbers(kf_member(&simulation, "positions"), dof, start.positions);
    kf_read_optional_number(kf_member(&simulation, "width"), -KF_LARGEST_LENGTH, KF_LARGEST_LENGTH,
                            &start.width);
    kf_read_optional_number(kf_member(&simulation, "closed_width"), -KF_LARGEST_LENGTH, KF_LARGEST_LENGTH,
                            &start.closed_width);
    kf_read_optional_number(kf_member(&simulation, "open_width"), -KF_LARGEST_LENGTH, KF_LARGEST_LENGTH,
                            &start.open_width);
    return start;
}

static bool has_same_settings(driver *d, const json_t *document)
{
    static const char *const KEYS[] = {"robot",           "kind",    "scene",      "max_tracking_error",
                                       "start_tolerance", "timeout", "joint_names"};
    bool is_same = true;
    monitor_enter(&d->monitor);
    for (int i = 0; i < KF_COUNT(KEYS); i++) {
        const json_t *was = json_object_get(d->document, KEYS[i]), *is = json_object_get(document, KEYS[i]);
        is_same &= was == is || json_equal(was, is);
    }
    monitor_leave(&d->monitor);
    return is_same;
}

static void update_driver(driver *d, const resource *stored, const simulated_start *start)
{
    monitor_enter(&d->monitor);
    json_decref(d->document);
    d->document = json_deep_copy(stored->document);
    d->row = stored->id;
    d->revision = stored->revision;
    monitor_leave(&d->monitor);
    if (d->settings.is_simulated)
        place_arm(d, start);
}

/* `earlier` may be NULL. Objects' poses are in the robot's frame, so they mean nothing to another. */
static void replace_driver(services *all, driver *earlier, driver *made)
{
    if (earlier && strcmp(earlier->settings.robot, made->settings.robot) == 0)
        hand_over_object_poses(earlier, made);
    register_driver(all->drivers, made);
    if (earlier)
        hand_over_teaching(earlier, made);
}

bool load_driver(services *all, const resource *stored, kf_error *error)
{
    kf_arena *arena = kf_arena_new();
    kf_field document = kf_root(stored->document, error);
    driver_settings settings = read_settings_of(arena, stored->name, &document);
    simulated_start start = {0};
    if (settings.is_simulated && !error->code)
        start = read_simulation(kf_member(&document, "simulation"), settings.dof);
    driver *earlier = hold_driver(all->drivers, stored->name);
    if (error->code) {
        kf_arena_free(arena);
    } else if (earlier && has_same_settings(earlier, stored->document)) {
        kf_arena_free(arena);
        update_driver(earlier, stored, &start);
    } else {
        driver *made = driver_new(arena, &settings, all->log);
        update_driver(made, stored, &start);
        replace_driver(all, earlier, made);
    }
    release_driver(earlier);
    return !error->code;
}

bool load_drivers(services *all, kf_error *error)
{
    transaction t = {.db = all->db, .arena = kf_arena_new(), .error = error};
    driver_list earlier = hold_drivers(t.arena, all->drivers);
    for (int i = 0; i < earlier.count; i++)
        unregister_driver(all->drivers, earlier.items[i]->settings.name, "a backup was restored");
    begin_reading(&t);
    resource_list stored = list_resources(&t, NULL, "driver", 0, -1);
    end_transaction(&t);
    for (int i = 0; i < stored.count; i++) {
        kf_error fault = {0};
        if (!load_driver(all, &stored.items[i], &fault))
            log_event(LOG_WARN, "a stored driver is damaged, and is left out until it is saved again",
                      KF_OBJECT(KF_PAIR("driver", stored.items[i].name), KF_PAIR("error", fault.detail)));
    }
    kf_arena_free(t.arena);
    return !error->code;
}

driver_list begin_driver_edit(request_context *c, const char *name, const char *robot)
{
    pthread_mutex_lock(&c->services->driver_edits);
    driver_list all = hold_drivers(c->arena, c->services->drivers), edited = {0};
    for (int i = 0; i < all.count && !c->error->code; i++) {
        driver *d = all.items[i];
        if ((name && strcmp(name, d->settings.name) != 0) || (robot && strcmp(robot, d->settings.robot) != 0))
            continue;
        monitor_enter(&d->monitor);
        if (d->is_claimed)
            kf_error_set(c->error, "in_use",
                         "an execution has the arm of driver '%s'; wait for it, or stop it",
                         d->settings.name);
        d->is_being_edited = !d->is_claimed;
        monitor_leave(&d->monitor);
        *KF_APPEND(c->arena, edited) = d;
    }
    return edited;
}

void end_driver_edit(request_context *c, driver_list edited)
{
    for (int i = 0; i < edited.count; i++) {
        monitor_enter(&edited.items[i]->monitor);
        edited.items[i]->is_being_edited = false;
        monitor_leave(&edited.items[i]->monitor);
    }
    pthread_mutex_unlock(&c->services->driver_edits);
}

void save_driver(request_context *c, resource *r, json_t *document)
{
    save_resource(c->t, r, document);
    add_use(c->t, r, NULL, "robot", resource_text(r, "robot"));
    if (resource_text(r, "scene"))
        add_use(c->t, r, NULL, "scene", resource_text(r, "scene"));
}

resource_list refit_drivers(request_context *c, driver_list edited, const kf_robot *robot)
{
    resource_list saved = {0};
    for (int i = 0; i < edited.count && !c->error->code; i++) {
        const driver_settings *s = &edited.items[i]->settings;
        resource *r = find_resource(c->t, NULL, "driver", s->name);
        json_t *document = kf_json_owned_by(c->arena, json_deep_copy(r->document));
        kf_error misfit = {0};
        kf_field root = kf_root(document, &misfit);
        if (!kf_has_joints(&robot->kinematics, s->joint_names, s->dof))
            kf_error_set(&misfit, "in_use", "it has other joints");
        else if (document)
            fit_to_robot(document, kf_member(&root, "start"), robot);
        if (misfit.code) {
            kf_error_set(c->error, "in_use",
                         "robot '%s' is used by driver '%s', which the new one does not fit: %.200s; delete "
                         "that driver first",
                         s->robot, s->name, misfit.detail);
        } else if (document && !json_equal(document, r->document)) {
            save_driver(c, r, json_incref(document));
            *KF_APPEND(c->arena, saved) = *r;
        }
    }
    return saved;
}
