#include "plan/task/task.h"

#include "base/clock.h"
#include "plan/common/tolerance.h"
#include "plan/manipulation/manipulation.h"
#include "plan/manipulation/mode_sequence.h"
#include "plan/manipulation/verify_attachments.h"
#include "plan/rrt/tighten.h"
#include "plan/sequence/adherence.h"
#include "plan/sequence/branch_search.h"
#include "plan/sequence/clearance.h"
#include "plan/sequence/demo_distance.h"
#include "plan/sequence/path_segments.h"
#include "plan/sequence/via_points.h"

/* They take the place of KF_SKILL_DEVIATION and KF_SMOOTH_DEVIATION where the path goes from one keyframe to
 * the next. */
static const double KEYFRAME_DEVIATION = 0.005, SMOOTH_KEYFRAME_DEVIATION = 0.02;

void kf_task_begin(const kf_plan_request *request, kf_planning_task *task)
{
    *task = (kf_planning_task){0};
    kf_plan_builder *builder = &task->builder;
    kf_plan_builder_begin(request, builder);
    if (!request->pick_place)
        return;
    task->problem = KF_NEW(builder->planning.arena, kf_manipulation_problem, 1);
    /* Whether it fits also depends on what earlier motion has left in the hands. */
    if (kf_pick_place_fits(&builder->request, &builder->plan->failure))
        kf_manipulation_problem_make(builder->planning.arena, &builder->request, task->problem,
                                     builder->plan);
}

static void shorten(kf_planning_context *planning, kf_segment_sequence *sequence, int index, kf_plan *plan)
{
    kf_segment_problem *segment = &sequence->segments[index];
    kf_partial_path *part = sequence->solution[index];
    /* Where keyframes show the way, there is no other to take. */
    if (part->waypoints.count > 0) {
        kf_shorten_via_points(planning, sequence, segment, part);
        return;
    }
    kf_shorten(planning, &segment->space, &(kf_via_regions){0}, &part->path);
    if (kf_tighten_tapers(planning, &segment->space, &part->path, (const kf_path *[2]){NULL}, plan))
        kf_shorten(planning, &segment->space, &(kf_via_regions){0}, &part->path);
}

void kf_task_lay_path_segments(kf_planning_task *task)
{
    kf_segment_sequence *sequence = &task->sequence;
    const kf_plan_request *request = &task->builder.request;
    const kf_model *chain = sequence->model;
    for (kf_transition *t = sequence->transitions;
         chain && t <= sequence->transitions + sequence->segment_count; t++) {
        if ((request->follows_step && t->keyframe == kf_first_keyframe(chain)) ||
            (request->precedes_step && t->keyframe == kf_last_keyframe(chain))) {
            const kf_keyframe *end = &chain->keyframes.items[t->keyframe];
            t->stops &= end->stops || end->is_edited || t->waits.count > 0;
        }
    }
    task->path_segments = kf_path_segments_of(&task->builder.planning, sequence);
}

bool kf_task_find_path(kf_planning_task *task, kf_error *fault, kf_error *error)
{
    kf_plan_builder *builder = &task->builder;
    kf_planning_context *planning = &builder->planning;
    kf_plan *plan = builder->plan;
    task->path_segments = (kf_path_segments){0};
    if (task->problem)
        return kf_plan_manipulation(planning, task->problem, &task->path_segments, plan, fault);
    double since = kf_now();
    bool found =
        kf_search_branches(planning, &builder->request, &builder->worlds, &task->sequence, plan, error) &&
        (planning->options.clearance == 0 || kf_replan_with_clearance(planning, &task->sequence, plan));
    kf_clock_off(&since, &plan->metrics.search_time);
    if (!found)
        return false;
    for (int segment = 0; segment < task->sequence.segment_count; segment++)
        shorten(planning, &task->sequence, segment, plan);
    kf_task_lay_path_segments(task);
    kf_clock_off(&since, &plan->metrics.shortening_time);
    return true;
}

kf_task_deviations kf_deviations_of_task(const kf_planning_task *task)
{
    if (!task->builder.request.model || task->problem)
        return (kf_task_deviations){INFINITY, INFINITY};
    if (task->builder.planning.options.reconstruction == KF_RECONSTRUCTION_KEYFRAMES)
        return (kf_task_deviations){KEYFRAME_DEVIATION, SMOOTH_KEYFRAME_DEVIATION};
    return (kf_task_deviations){KF_SKILL_DEVIATION, KF_SMOOTH_DEVIATION};
}

bool kf_task_is_done(kf_planning_task *task, kf_error *fault)
{
    const kf_planning_context *planning = &task->builder.planning;
    kf_plan *plan = task->builder.plan;
    if (task->problem ? !kf_verify_attachments(task->problem, plan, fault)
                      : !kf_verify_adherence(planning, &task->sequence, plan, fault))
        return false;
    if (task->problem)
        kf_mode_sequence_finish(task->problem, plan);
    else if (task->sequence.model && task->sequence.model->name)
        kf_report_demo_distance(planning, &task->sequence, plan);
    return true;
}
