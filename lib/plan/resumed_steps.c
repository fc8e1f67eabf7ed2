#include "plan/resumed_steps.h"

void kf_flatten_steps(kf_plan *plan, int first_step)
{
    for (int i = 0; i < plan->steps.count; i++) {
        const kf_plan_step *step = &plan->steps.items[i];
        if (step->last == 0 && i < plan->steps.count - 1)
            continue;
        for (int k = 0; k < step->plan->visits.count; k++) {
            kf_keyframe_visit *visit = KF_APPEND(plan->arena, plan->visits);
            *visit = step->plan->visits.items[k];
            visit->step = first_step + i;
        }
        *KF_APPEND(plan->arena, plan->visits) =
            (kf_keyframe_visit){.keyframe = KF_END_OF_STEP, .point = step->last, .step = first_step + i};
    }
}

static bool has_skipped(const kf_plan *plan, int keyframe)
{
    for (int i = 0; i < plan->skipped_keyframes.count; i++)
        if (plan->skipped_keyframes.items[i] == keyframe)
            return true;
    return false;
}

void kf_unflatten_steps(kf_plan *plan, const kf_plan *old, const kf_plan *next, int first_step)
{
    const kf_keyframe_visit *visit = plan->visits.items, *end = visit + plan->visits.count;
    for (int i = 0, last = 0; i < old->steps.count; i++) {
        const kf_plan *source =
            next && i >= first_step ? next->steps.items[i - first_step].plan : old->steps.items[i].plan;
        kf_plan *own = KF_NEW(plan->arena, kf_plan, 1);
        *own = (kf_plan){.trajectory = plan->trajectory,
                         .branch = source->branch,
                         .followed_demo = source->followed_demo,
                         .metrics = source->metrics};
        kf_plan_step step = {.first = last, .plan = own};
        for (; visit < end && visit->step == i; visit++) {
            last = visit->point;
            if (visit->keyframe != KF_END_OF_STEP)
                *KF_APPEND(plan->arena, own->visits) = *visit;
            if (has_skipped(source, visit->keyframe))
                *KF_APPEND(plan->arena, own->skipped_keyframes) = visit->keyframe;
        }
        step.last = last;
        *KF_APPEND(plan->arena, plan->steps) = step;
    }
    plan->visits.count = old->steps.count > 0 ? 0 : plan->visits.count;
}
