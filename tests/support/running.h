/* Plans that are resumed one from another as a running robot's are, by way of their stored form. */
#pragma once

#include "codec/plan/stored_plan.h"
#include "plan/resume.h"
#include "support/fixtures.h"

/* What a request's names stand for. Each step with a `skill` gets the model or the demo, if there is one. */
typedef struct {
    const kf_robot *robot;
    const kf_scene *scene;
    const kf_model *model;
    const char *demo;
} cell;

typedef struct {
    kf_plan_request request;
    const kf_plan *plan; /* It may have failed. */
    kf_stored_plan stored;
    const kf_resumption *resumption; /* NULL for a first plan. */
} stage;

/* The examples' pour, and their Panda in its first placement. */
cell pour_cell(void);
cell panda_cell(void);

/* With one more obstacle: a ball named "ball". */
cell with_ball(cell c, kf_vec3 centre, double radius);

/* With an obstacle somewhere else. */
cell with_object_at(cell c, const char *name, kf_transform pose);
kf_transform pose_in(cell c, const char *name);

stage first_stage(cell c, const char *request);
stage next_stage(cell c, const stage *before, double time, bool is_stopped);

double duration_of(const stage *s);
kf_transform tip_at_point(const stage *s, int point);

/* The state at a time, by differentiating the quintic's Hermite form. It is not the library's. */
typedef struct {
    double derivatives[4][KF_MAX_JOINTS];
} judged_state;

judged_state judge_state(const kf_trajectory *t, int dof, double time);

/* NULL if the trajectory begins in that state, ends at rest and keeps the joints' limits. */
const char *flaw_in_motion(const kf_robot *robot, const kf_trajectory *t, const judged_state *start);
