/* The rest of a plan's task, from the state that the robot is in at some time of that plan. */
#pragma once

#include "plan/common/request.h"

typedef struct {
    /* A solved plan, whose objects begin where the request's scene has them. It must outlive the result. */
    const kf_plan *plan;
    const char *name; /* For messages. */
    double time;      /* s */
    /* Whether the request asks for another end than that plan had, or for other motion on the way. */
    bool has_new_end, has_new_options;
    /* These two may be NULL: an object that can no longer be held or put down as it was, and one that has
     * moved from where the rest of that plan follows it. */
    const char *unsound_object, *moved_anchor;
    int last_keyframe; /* Of a skill: the one at which that plan ends. */
    /* The robot is running that plan, so new motion is joined on without a stop where it can be. */
    bool is_live;
    /* The robot has braked along that plan, and rests at the position which that has at `time`. */
    bool is_stopped;
} kf_resumption;

/* kf_plan_make, or what stands in for it. */
typedef kf_plan *kf_planner(const kf_plan_request *request, kf_error *error);

/* The request is that plan's, with any changes, and its start is the position at that time. If anything must
 * be planned anew, `planner` is called once, with another start and part. Returns NULL after an error. */
kf_plan *kf_plan_resume(const kf_plan_request *request, const kf_resumption *from, kf_planner *planner,
                        kf_error *error);
