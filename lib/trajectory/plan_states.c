#include "trajectory/plan_states.h"

#include <assert.h>

#include "constraint/carry.h"

kf_segment kf_next_state_span(const kf_plan *plan, int *next)
{
    kf_segment span = plan->segments.items[*next];
    span.constraints = 0;
    while (*next < plan->segments.count &&
           kf_have_same_parents(plan->segments.items[*next].state, span.state))
        span.last = plan->segments.items[(*next)++].last;
    return span;
}

kf_scene_state kf_final_state(kf_arena *arena, const kf_plan *plan)
{
    kf_scene_state state = KF_EMPTY_STATE;
    for (int next = 0; next < plan->segments.count;)
        state = kf_state_after(arena, state, kf_next_state_span(plan, &next).state);
    return state;
}

bool kf_has_changed_parent(const kf_plan *plan, int segment, const char *object)
{
    const kf_parent *first = kf_parent_of(plan->segments.items->state, object);
    for (int i = 1; first && i <= segment; i++)
        if (!kf_has_parent(plan->segments.items[i].state, first))
            return true;
    return false;
}

void kf_set_segment_state(kf_plan *plan, int segment, kf_scene_state state)
{
    kf_segment *own = &plan->segments.items[segment];
    own->constraints &= ~kf_carries_not_in(plan->constraints, own->constraints, plan->tip, state);
    own->state = state;
}

void kf_replace_parent(kf_plan *plan, int first, kf_parent old, kf_parent replacement)
{
    for (int i = first; i < plan->segments.count && kf_has_parent(plan->segments.items[i].state, &old); i++)
        kf_set_segment_state(
            plan, i, kf_state_replacing(plan->arena, plan->segments.items[i].state, &old, replacement));
}

void kf_track_object(const kf_kinematics *kinematics, const char *name, kf_plan *plan)
{
    kf_object_track *track = KF_APPEND(plan->arena, plan->objects);
    *track = (kf_object_track){kf_arena_text(plan->arena, name),
                               KF_NEW(plan->arena, kf_transform, plan->trajectory.count)};
    for (const kf_segment *s = plan->segments.items; s < plan->segments.items + plan->segments.count; s++) {
        const kf_parent *parent = kf_parent_of(s->state, name);
        assert(parent);
        kf_link frame = {0};
        kf_frame_on_parent(kinematics, parent, &frame);
        for (int point = s->first; point <= s->last; point++) {
            kf_transform bodies[KF_MAX_BODIES];
            kf_body_frames(kinematics, KF_ROW(plan->trajectory.positions, point, plan->dof), bodies);
            track->poses[point] = kf_compose(bodies[frame.body], frame.pose);
        }
    }
}
