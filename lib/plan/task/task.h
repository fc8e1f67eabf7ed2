/* The two ends of the pipeline for one single motion, skill or pick-and-place: finding its path, and checking
 * that the final motion does what it asks. A plan is one task, or a task for each of its steps. */
#pragma once

#include "plan/manipulation/problem.h"
#include "plan/sequence/segment_sequence.h"
#include "plan/task/builder.h"

/* It must not be moved once it has begun. */
typedef struct {
    kf_plan_builder builder;
    kf_manipulation_problem *problem; /* NULL unless it is a pick-and-place. */
    kf_segment_sequence sequence;     /* Of any other. */
    kf_path_segments path_segments;
} kf_planning_task;

/* The request must be sound. The builder's plan has a failure if the objects cannot be picked and placed. */
void kf_task_begin(const kf_plan_request *request, kf_planning_task *task);

/* Searches and shortens, and sets the path segments. Otherwise sets the plan's failure, or `error`; or only
 * `fault`, if another try may do better. */
bool kf_task_find_path(kf_planning_task *task, kf_error *fault, kf_error *error);

/* Sets the path segments from the sequence, solved or not. */
void kf_task_lay_path_segments(kf_planning_task *task);

/* How far the path's corners may be cut, as joint distances: by a blend, and by the final motion. */
typedef struct {
    double of_blend, of_motion;
} kf_task_deviations;

kf_task_deviations kf_deviations_of_task(const kf_planning_task *task);

/* The plan has a segment for each path segment, and has passed the verifier. Checks it against the keyframes
 * or the objects' goals, and adds what it says of them. */
bool kf_task_is_done(kf_planning_task *task, kf_error *fault);
