#include "support/running.h"

#include "codec/plan/plan.h"
#include "codec/plan/points.h"
#include "codec/plan/resume.h"
#include "codec/plan/steps.h"

cell pour_cell(void)
{
    task pour = task_in(EXAMPLE, "demos");
    return (cell){pour.robot, pour.scenes.items[0], model_of(&pour, KF_ANNOTATIONS_TOGGLE), NULL};
}

cell panda_cell(void)
{
    task pick = task_in("examples/panda", "demos");
    for (int i = 0; i < pick.recordings.count; i++) {
        kf_recording unplaced = *pick.recordings.items[i];
        unplaced.object_poses = (kf_object_poses){0};
        pick.recordings.items[i] = shown_in(&unplaced, pick.scenes.items[i]);
    }
    return (cell){pick.robot, pick.scenes.items[0], model_of(&pick, KF_ANNOTATIONS_TOGGLE), NULL};
}

cell with_ball(cell c, kf_vec3 centre, double radius)
{
    kf_scene *scene = kf_scene_new();
    for (int i = 0; i < c.scene->obstacles.count; i++)
        kf_scene_add(scene, c.scene->obstacles.items[i]);
    kf_scene_add(scene, *scene_of(quoted("{'name': 'ball', 'shape': 'sphere', 'radius': %g, 'pose': "
                                         "{'position': [%g, %g, %g]}}",
                                         radius, centre.x, centre.y, centre.z))
                             ->obstacles.items);
    kf_scene_finish(scene);
    c.scene = kept_scene(scene);
    return c;
}

cell with_object_at(cell c, const char *name, kf_transform pose)
{
    c.scene =
        kf_scene_with_poses(scratch(), c.scene, &(kf_object_poses){&(kf_object_pose){name, pose}, 1, 1});
    return c;
}

kf_transform pose_in(cell c, const char *name)
{
    return kf_obstacle_pose(&c.scene->obstacles.items[kf_scene_find(c.scene, name)]);
}

static kf_field body_of(const char *request)
{
    kf_error *error = KF_NEW(scratch(), kf_error, 1);
    const char *text = quoted("%s", request);
    return kf_root(kf_json_parse(scratch(), text, strlen(text), error), error);
}

static kf_plan_request read_request(cell c, const kf_field *body)
{
    kf_plan_request request = {.robot = c.robot, .scene = c.scene};
    kf_field steps = kf_member(body, "steps");
    kf_step_inputs inputs[KF_MAX_STEPS] = {0};
    EACH_ITEM(step, &steps)
        if (kf_member(&step, "skill").json)
            inputs[step.index] = (kf_step_inputs){c.model, c.demo};
    request.model = kf_member(body, "skill").json ? c.model : NULL;
    if (!steps.json)
        kf_read_plan_request(scratch(), body, c.demo, &request);
    else if (kf_gather_plan_fields(body))
        kf_read_steps(scratch(), body, inputs, &request);
    require(body->error);
    return request;
}

static void release(void *plan)
{
    kf_plan_free(plan);
}

static void store(stage *s, const kf_field *body, kf_plan *plan)
{
    require(body->error);
    s->plan = kf_arena_defer(scratch(), release, plan);
    json_t *document = s->stored.document = kf_json_owned_by(scratch(), kf_plan_to_json(plan));
    json_object_update_new(
        document,
        KF_OBJECT(KF_PAIR("id", "1"), KF_PAIR("request", json_incref(body->json)),
                  KF_PAIR("moved_objects", s->resumption ? kf_moved_objects_to_json(s->resumption) : NULL)));
    s->stored.points = kf_points_pack(scratch(), plan, &s->stored.points_size);
}

stage first_stage(cell c, const char *request)
{
    kf_field body = body_of(request);
    stage s = {.request = read_request(c, &body)};
    store(&s, &body, kf_plan_make(&s.request, body.error));
    require(&s.plan->failure);
    return s;
}

stage next_stage(cell c, const stage *before, double time, bool is_stopped)
{
    kf_field body = body_of(quoted("{'resume': {'plan': '1', 'time': %.17g}}", time));
    kf_inherit_request(&body, &before->stored);
    stage s = {.request = read_request(c, &body)};
    const kf_resumption *read =
        kf_read_resumption(scratch(), &body, &before->stored,
                           s.request.model ? c.model->constraints : s.request.constraints, &s.request);
    require(body.error);
    kf_resumption *live = KF_COPY(scratch(), read, 1);
    live->is_live = true;
    live->is_stopped = is_stopped;
    s.resumption = live;
    store(&s, &body, kf_plan_resume(&s.request, live, kf_plan_make, body.error));
    return s;
}

double duration_of(const stage *s)
{
    return s->plan->trajectory.times[s->plan->trajectory.count - 1];
}

kf_transform tip_at_point(const stage *s, int point)
{
    const kf_kinematics *kinematics = &s->request.robot->kinematics;
    return kf_link_pose(kinematics, kf_plan_point(s->plan, point).positions, kinematics->tip, NULL);
}

static judged_state state_on_edge(const kf_trajectory *t, int dof, int edge, double since)
{
    judged_state state = {0};
    double h = t->times[edge + 1] - t->times[edge];
    for (int j = 0, a = edge * dof, b = a + dof; j < dof; j++, a++, b++) {
        double p = t->positions[b] - t->positions[a] - h * (t->velocities[a] + h * t->accelerations[a] / 2),
               v = h * (t->velocities[b] - t->velocities[a] - h * t->accelerations[a]),
               w = h * h * (t->accelerations[b] - t->accelerations[a]),
               powers[6] = {t->positions[a],
                            t->velocities[a],
                            t->accelerations[a] / 2,
                            (10 * p - 4 * v + w / 2) / pow(h, 3),
                            (-15 * p + 7 * v - w) / pow(h, 4),
                            (6 * p - 3 * v + w / 2) / pow(h, 5)};
        for (int order = 0; order < 4; order++) {
            for (int i = 5 - order; i >= 0; i--)
                state.derivatives[order][j] = state.derivatives[order][j] * since + powers[i];
            for (int i = 0; i < 5 - order; i++)
                powers[i] = (i + 1) * powers[i + 1];
        }
    }
    return state;
}

judged_state judge_state(const kf_trajectory *t, int dof, double time)
{
    int edge = 0;
    while (edge < t->count - 1 && t->times[edge + 1] <= time)
        edge++;
    if (edge < t->count - 1)
        return state_on_edge(t, dof, edge, time - t->times[edge]);
    judged_state end = {0};
    kf_joints_copy(dof, KF_ROW(t->positions, edge, dof), end.derivatives[0]);
    kf_joints_copy(dof, KF_ROW(t->velocities, edge, dof), end.derivatives[1]);
    kf_joints_copy(dof, KF_ROW(t->accelerations, edge, dof), end.derivatives[2]);
    return end;
}

const char *flaw_in_motion(const kf_robot *robot, const kf_trajectory *t, const judged_state *start)
{
    enum { SAMPLES = 8 };
    static const double ROUNDING[] = {1e-9, 1e-8, 1e-5};
    int dof = robot->kinematics.dof;
    judged_state first = judge_state(t, dof, 0), last = judge_state(t, dof, INFINITY);
    for (int order = 0; order < 3; order++) {
        if (!(kf_joints_distance(dof, first.derivatives[order], start->derivatives[order]) <=
              ROUNDING[order]))
            return quoted("derivative %d jumps at the start", order);
        if (order > 0 && kf_joints_distance(dof, last.derivatives[order], (double[KF_MAX_JOINTS]){0}) != 0)
            return "it does not end at rest";
    }
    for (int edge = 0; edge < t->count - 1; edge++) {
        double h = t->times[edge + 1] - t->times[edge];
        if (!(h > 0))
            return quoted("time stands still after point %d", edge);
        for (int i = 0; i <= SAMPLES; i++) {
            judged_state state = state_on_edge(t, dof, edge, h * i / SAMPLES);
            for (int j = 0; j < dof; j++) {
                const kf_joint *joint = &robot->kinematics.joints[j];
                const double limits[] = {joint->max_velocity, joint->max_acceleration, joint->max_jerk};
                for (int order = 1; order <= 3; order++)
                    if (!(fabs(state.derivatives[order][j]) <= 1.0001 * limits[order - 1]))
                        return quoted("derivative %d of %s is over its limit after point %d", order,
                                      joint->name, edge);
            }
        }
    }
    return NULL;
}
