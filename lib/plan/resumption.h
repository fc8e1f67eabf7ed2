/* The plan that a request goes on from, and what has changed since that was made. */
#pragma once

#include "plan/common/request.h"

typedef struct {
    /* A solved plan, whose objects begin where the request's scene has them. It must outlive the result. One
     * of steps is flattened; see resumed_steps.h. */
    const kf_plan *plan;
    const char *name; /* For messages. */
    double time;      /* s */
    /* Whether the request asks for another end than that plan had, or for other motion on the way. */
    bool has_new_end, has_new_options;
    /* These two may be NULL: an object that can no longer be held or put down as it was, and one that has
     * moved from where the rest of that plan follows it. */
    const char *unsound_object, *moved_anchor;
    kf_names moved_anchors; /* All such objects. */
    /* Those that the task has picked up by then, and of them, before that plan began. */
    kf_names taken_objects, taken_earlier;
    int last_keyframe; /* Of a skill: the one at which that plan ends. */
    /* The robot is running that plan, and the scene has its objects as a camera sees them. New motion is
     * joined on without a stop where it can be, and a hand that was near a moved object approaches it anew.
     */
    bool is_live;
    /* The robot has braked along that plan, and rests at the position which that has at `time`. */
    bool is_stopped;
} kf_resumption;
