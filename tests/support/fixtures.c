#include "support/fixtures.h"

#include <stdio.h>
#include <stdlib.h>

#include "clients/cli/files.h"
#include "codec/robot/joint_state.h"
#include "codec/robot/robot.h"
#include "codec/robot/scene.h"
#include "codec/skill/constraint.h"
#include "codec/text/base64.h"

static kf_arena *arena;

kf_arena *scratch(void)
{
    if (!arena)
        arena = kf_arena_new();
    return arena;
}

void free_fixtures(void)
{
    kf_arena_free(arena);
    arena = NULL;
}

static void release(void *memory)
{
    kf_arena_free(memory);
}

void require(const kf_error *error)
{
    if (!error->code)
        return;
    fprintf(stderr, "a fixture failed: %s (%s at '%s')\n", error->detail, error->code, error->pointer);
    abort();
}

#define KEPT(object) (kf_arena_defer(scratch(), release, (object) ? (object)->arena : NULL), (object))

const char *quoted(const char *format, ...)
{
    char *text = NULL;
    va_list arguments;
    va_start(arguments, format);
    int size = vasprintf(&text, format, arguments);
    va_end(arguments);
    for (int i = 0; i < size; i++)
        if (text[i] == '\'')
            text[i] = '"';
    return kf_arena_defer(scratch(), free, text);
}

const kf_robot *robot_of(const char *links_and_joints, const char *more, kf_error *error)
{
    json_t *urdf =
        kf_json_owned_by(scratch(), json_sprintf("<robot name='test'>%s</robot>", links_and_joints));
    const char *body = kf_arena_format(scratch(), "{\"urdf\": %s%s%s}", kf_json_dump(scratch(), urdf),
                                       *more ? ", " : "", quoted("%s", more));
    kf_error own;
    kf_robot *robot = kf_robot_read(body, strlen(body), error ? error : &own);
    if (!error)
        require(&own);
    return KEPT(robot);
}

const kf_scene *kept_scene(kf_scene *scene)
{
    return KEPT(scene);
}

const kf_robot *robot_in(const char *folder)
{
    kf_error error = {0};
    kf_robot *robot =
        kf_robot_from_json(kf_root(read_robot_folder(scratch(), folder, &error), &error), &KF_CEILINGS);
    require(&error);
    return KEPT(robot);
}

const kf_robot *odd_robot(void)
{
    /* An L in section, so it is concave. */
    static const char BRACKET[] = "v 0 0 0\nv 2 0 0\nv 2 0.5 0\nv 0.5 0.5 0\nv 0.5 2 0\nv 0 2 0\nv 0 0 1\nv "
                                  "2 0 1\nv 2 0.5 1\nv 0.5 0.5 1\nv 0.5 2 1\nv 0 2 1\n"
                                  "f 1 4 3 2\nf 1 6 5 4\nf 7 8 9 10\nf 7 10 11 12\nf 1 2 8 7\nf 2 3 9 8\nf 3 "
                                  "4 10 9\nf 4 5 11 10\nf 5 6 12 11\nf 6 1 7 12\n";
#define LINK(name, origin, shape)                                            \
    "<link name='" name "'><collision><origin " origin "/><geometry><" shape \
    "/></geometry></collision></link>"
#define JOINT(name, type, parent, child, origin, axis, more)                                \
    "<joint name='" name "' type='" type "'><parent link='" parent "'/><child link='" child \
    "'/><origin " origin "/><axis xyz='" axis "'/>" more "</joint>"
#define LIMIT(lower, upper) "<limit lower='" #lower "' upper='" #upper "' velocity='1.5'/>"
    const char *const parts[] = {
        LINK("base", "xyz='0 0 .05'", "box size='.3 .2 .1'"),
        LINK("turret", "xyz='0 0 .1'", "cylinder radius='.05' length='.16'"),
        LINK("boom", "xyz='.2 0 0' rpy='0 1.57 0'", "capsule radius='.03' length='.25'"),
        LINK("slider", "xyz='.05 0 0'", "sphere radius='.04'"),
        LINK("wrist", "xyz='.06 0 0' rpy='.3 .2 .1'", "box size='.1 .03 .05'"),
        LINK("hand", "xyz='.03 0 0'", "mesh filename='package://odd/bracket.obj' scale='.05 .05 .04'"),
        LINK("finger", "xyz='.1 0 0'", "box size='.08 .01 .02'"),
        LINK("mast", "xyz='0 0 .2'", "cylinder radius='.02' length='.3'"),
        "<link name='tool'/>",
        JOINT("spin", "continuous", "base", "turret", "xyz='.02 0 .1' rpy='.1 0 0'", "0 0 1", ""),
        JOINT("lift", "revolute", "turret", "boom", "xyz='0 .03 .22' rpy='0 .2 .4'", "0 1 .2", LIMIT(-2, 2)),
        JOINT("extend", "prismatic", "boom", "slider", "xyz='.38 0 0'", "1 .1 0", LIMIT(0, .3)),
        JOINT("bend", "revolute", "slider", "wrist", "xyz='.11 0 0' rpy='1 0 0'", "0 0 -1", LIMIT(-2.5, 2.5)),
        JOINT("roll", "revolute", "wrist", "hand", "xyz='.12 0 .01'", "1 0 0", LIMIT(-3, 3)),
        JOINT("follow", "continuous", "hand", "finger", "xyz='.1 -.03 0'", "0 1 0",
              "<mimic joint='bend' multiplier='-.5' offset='.2'/>"),
        JOINT("tcp", "fixed", "finger", "tool", "xyz='.15 0 0' rpy='0 .5 0'", "0 0 0", ""),
        JOINT("sway", "revolute", "base", "mast", "xyz='-.14 .12 .1'", "1 1 0", LIMIT(-1, 1)),
    };
    const char *urdf = "";
    for (int i = 0; i < KF_COUNT(parts); i++)
        urdf = kf_arena_format(scratch(), "%s%s", urdf, parts[i]);
    return robot_of(urdf,
                    quoted("'tip': 'tool', 'joints': ['spin', 'lift', 'extend', 'bend', 'roll', 'sway'], "
                           "'meshes': [{'name': 'bracket.obj', 'base64': '%s'}]",
                           kf_base64_encode(scratch(), BRACKET, strlen(BRACKET))),
                    NULL);
}

const kf_robot *puck(void)
{
    const char *links = "<link name='floor'/><link name='rail'/><link name='carriage'/>" LINK(
        "puck", "", "sphere radius='.05'");
    const char *x = JOINT("x", "prismatic", "floor", "rail", "", "1 0 0", LIMIT(-2, 2));
    const char *y = JOINT("y", "prismatic", "rail", "carriage", "", "0 1 0", LIMIT(-2, 2));
    const char *turn = JOINT("turn", "continuous", "carriage", "puck", "", "0 0 1", "");
    return robot_of(kf_arena_format(scratch(), "%s%s%s%s", links, x, y, turn), "", NULL);
}

const kf_scene *scene_of(const char *obstacles)
{
    const char *json = quoted("{'obstacles': [%s]}", obstacles);
    kf_error error;
    kf_scene *scene = kf_scene_read(json, strlen(json), &error);
    require(&error);
    return KEPT(scene);
}

const kf_constraints *constraints_of(const kf_robot *robot, const char *items)
{
    const char *json = quoted("[%s]", items);
    kf_error error;
    kf_constraints *constraints = kf_constraints_read(robot, json, strlen(json), &error);
    require(&error);
    return KEPT(constraints);
}

kf_constraint_set set_of(const kf_robot *robot, const kf_constraints *constraints, kf_isa isa)
{
    kf_error error = {0};
    kf_constraint_set set;
    kf_constraint_set_compile(scratch(), &robot->kinematics, constraints,
                              kf_constraints_outermost(constraints), isa, &set, &error);
    require(&error);
    return set;
}

const kf_recording *recording_of(const kf_robot *robot, const char *text, kf_error *error)
{
    kf_error own;
    kf_recording *recording = kf_recording_read(robot, text, strlen(text), error ? error : &own);
    if (!error)
        require(&own);
    return KEPT(recording);
}

const kf_plan *plan_of(const kf_plan_request *request)
{
    kf_error error;
    kf_plan *plan = kf_plan_make(request, &error);
    require(&error);
    return KEPT(plan);
}

const double *joint_state_of(const kf_robot *robot, kf_field field)
{
    double *q = KF_NEW(scratch(), double, KF_MAX_JOINTS);
    if (!field.json || !kf_read_joint_state(field, &robot->kinematics, q))
        return NULL;
    kf_clamp_to_limits(&robot->kinematics, q);
    return q;
}

const kf_recording *shown_in(const kf_recording *recording, const kf_scene *scene)
{
    kf_recording *copy = KF_COPY(scratch(), recording, 1);
    for (int i = 0; scene && i < scene->obstacles.count; i++)
        *KF_APPEND(scratch(), copy->object_poses) =
            (kf_object_pose){scene->obstacles.items[i].name, kf_obstacle_pose(&scene->obstacles.items[i])};
    return copy;
}

task task_in(const char *folder, const char *demos)
{
    kf_error error = {0};
    kf_field spec =
        kf_root(read_json_file(scratch(), path_in(scratch(), folder, "task.json"), &error), &error);
    kf_field scenes = kf_member(&spec, "scenes");
    const char *robot_folder = kf_read_optional_text(kf_member(&spec, "robot"));
    task t = {.robot = robot_in(path_in(scratch(), folder, robot_folder ? robot_folder : "."))};
    t.constraints =
        kf_constraints_owned_by(scratch(), kf_constraints_from_json(kf_member(&spec, "constraints")));
    EACH_ITEM(item, &scenes)
        *KF_APPEND(scratch(), t.scenes) = kept_scene(kf_scene_from_json(item, &KF_CEILINGS));
    t.start = joint_state_of(t.robot, kf_member(&spec, "start"));
    t.goal = joint_state_of(t.robot, kf_member(&spec, "goal"));
    path_list paths = {0};
    if (demos)
        list_folder(scratch(), path_in(scratch(), folder, demos), &paths);
    for (int i = 0; i < paths.count; i++) {
        size_t size = 0;
        const char *text = read_file(scratch(), paths.items[i], &size, &error);
        require(&error);
        *KF_APPEND(scratch(), t.recordings) =
            shown_in(recording_of(t.robot, text, NULL), t.scenes.count ? t.scenes.items[0] : NULL);
    }
    require(&error);
    ((kf_constraints *)t.constraints)->scene = t.scenes.count ? t.scenes.items[0] : NULL;
    return t;
}

const kf_model *model_of(const task *t, kf_annotation_mode mode)
{
    kf_learn_settings settings = kf_learn_defaults();
    settings.annotation_mode = mode;
    kf_error error;
    kf_model *model =
        kf_model_learn(t->robot, t->constraints, t->recordings.items, t->recordings.count, &settings, &error);
    require(&error);
    return KEPT(model);
}

kf_plan_request request_for(const task *t, int scene)
{
    kf_plan_request request = {.robot = t->robot,
                               .scene = t->scenes.items[scene],
                               .model = model_of(t, KF_ANNOTATIONS_TOGGLE),
                               .options = kf_plan_defaults(),
                               .isa = kf_isa_best()};
    request.options.start = t->start;
    request.options.goal = t->goal;
    return request;
}

const char *demonstrator(int index)
{
    static const char *const FOLDERS[DEMONSTRATORS] = {"demonstrator-1", "demonstrator-2", "demonstrator-4"};
    return FOLDERS[index];
}

double *random_configurations(const kf_robot *robot, kf_random *random, int count)
{
    const double zero[KF_MAX_JOINTS] = {0};
    double *q = KF_NEW(scratch(), double, count * robot->kinematics.dof);
    for (int i = 0; i < count; i++)
        kf_sample_uniform(&robot->kinematics, random, zero, KF_ROW(q, i, robot->kinematics.dof));
    return q;
}

kf_isa usable(int isa)
{
    return kf_isa_is_supported((kf_isa)isa) ? (kf_isa)isa : KF_ISA_SCALAR;
}
