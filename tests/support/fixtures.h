/* Robots, scenes and constraints for tests and benchmarks, which run from the project's root. What these make
 * lives until free_fixtures, and they abort if it cannot be made. JSON may be written with single quotes. */
#pragma once

#include "codec/json/field.h"
#include "constraint/set.h"
#include "plan/plan.h"
#include "world/world.h"

#define EXAMPLE "examples/pour"
#define SHARED "../shared/data"

kf_arena *scratch(void);
void free_fixtures(void);

/* Aborts with the error's detail if there is one. */
void require(const kf_error *error);

/* printf, with single quotes turned into double ones. */
const char *quoted(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* `links_and_joints` goes inside <robot>, and `more` beside "urdf" in the body; error may be NULL. */
const kf_robot *robot_of(const char *links_and_joints, const char *more, kf_error *error);
const kf_robot *robot_in(const char *folder);

/* Every kind of joint and shape on two limbs, with nothing in line. */
const kf_robot *odd_robot(void);

/* A ball of radius 0.05 that slides in x and y from -2 to 2, and turns without end. */
const kf_robot *puck(void);

const kf_scene *kept_scene(kf_scene *scene);

/* Each takes the items of the array. */
const kf_scene *scene_of(const char *obstacles);
const kf_constraints *constraints_of(const kf_robot *robot, const char *items);

/* All but those that are parts of another. */
kf_constraint_set set_of(const kf_robot *robot, const kf_constraints *constraints, kf_isa isa);

const kf_recording *recording_of(const kf_robot *robot, const char *text, kf_error *error);
const kf_plan *plan_of(const kf_plan_request *request);

/* Inside the limits; NULL for an absent field. */
const double *joint_state_of(const kf_robot *robot, kf_field field);

/* A folder with a task.json, and the recordings of another unless that is NULL. */
typedef struct {
    const kf_robot *robot;
    KF_LIST(const kf_scene *) scenes;
    const kf_constraints *constraints;
    KF_LIST(const kf_recording *) recordings;
    const double *start, *goal; /* NULL if it has none. */
} task;

task task_in(const char *folder, const char *demos);

/* A copy that says where the scene, which may be NULL, has its obstacles. */
const kf_recording *shown_in(const kf_recording *recording, const kf_scene *scene);

const kf_model *model_of(const task *t, kf_annotation_mode mode);

/* A request for its model's plan, from its start. */
kf_plan_request request_for(const task *t, int scene);

/* The folders of the people who showed each of the shared tasks. */
enum { DEMONSTRATORS = 3 };
const char *demonstrator(int index);

/* Rows of configurations inside the limits. */
double *random_configurations(const kf_robot *robot, kf_random *random, int count);

/* The instruction set, or the scalar build where the processor lacks it. */
kf_isa usable(int isa);
