#include "plan/objects/itinerary.h"

#include "base/error.h"
#include "constraint/carry.h"

static kf_constraint_bits add_carry(const kf_agenda *agenda, int object, const kf_hold *hold, kf_plan *plan)
{
    kf_constraints *constraints = plan->constraints;
    kf_constraint carry = kf_carry_for(constraints->arena, agenda, object, hold);
    const char *stem = carry.id;
    for (int number = 2; kf_constraints_find(constraints, carry.id) >= 0; number++)
        carry.id = kf_arena_format(constraints->arena, "%s %d", stem, number);
    *KF_APPEND(constraints->arena, constraints->list) = carry;
    return KF_BIT(constraints->list.count - 1);
}

static void add_event(const kf_agenda *agenda, const kf_transition *t, bool is_grasp, kf_plan *plan)
{
    const kf_hold *grasp = &t->modes[KF_IN_HAND]->holds[t->site->object];
    *KF_APPEND(plan->arena, plan->events) = (kf_event){
        .is_grasp = is_grasp,
        .object = kf_arena_text(plan->arena, agenda->objects.items[t->site->object].obstacle->name),
        .gripper = kf_arena_text(plan->arena, agenda->bare.robot->kinematics.links[grasp->link].name),
        .handle = kf_arena_text(plan->arena, grasp->handle->name),
        .support = kf_arena_text(plan->arena, t->site->rest.support->name),
        .approach = t->share * kf_full_approach(grasp),
    };
}

static const kf_path *whole_path(kf_arena *arena, const kf_errand *errand)
{
    int side = errand->mode->held >= 0;
    kf_path *path = KF_NEW(arena, kf_path, 1);
    *path = kf_path_new(arena, errand->path.dof);
    if (errand->ends[0])
        kf_path_add_range(path, &errand->ends[0]->ways[side], 0, errand->ends[0]->ways[side].count);
    kf_path_add_range(path, &errand->path, 0, errand->path.count);
    for (int i = errand->ends[1] ? errand->ends[1]->ways[side].count - 1 : -1; i >= 0; i--)
        kf_path_add(path, kf_path_at(&errand->ends[1]->ways[side], i));
    return path;
}

static bool add_stretch(kf_planner *planner, const kf_path *path, const kf_mode *mode,
                        kf_constraint_bits bits, kf_stretches *stretches, kf_plan *plan)
{
    kf_space *space = KF_NEW(planner->arena, kf_space, 1);
    space->world = mode->space.world;
    *KF_APPEND(planner->arena, *stretches) = (kf_stretch){.path = path, .space = space};
    return kf_constraint_set_compile(planner->arena, planner->kinematics, plan->constraints, bits,
                                     planner->isa, &space->set, &plan->failure);
}

bool kf_itinerary_lay(kf_planner *planner, const kf_agenda *agenda, const kf_errands *errands,
                      kf_stretches *stretches, kf_plan *plan)
{
    plan->constraints->list.count = agenda->stated.list.count;
    plan->events.count = 0;
    if (agenda->stated.list.count + agenda->objects.count + errands->count - 1 > KF_MAX_CONSTRAINTS)
        return KF_FAIL(&plan->failure, "limit_exceeded",
                       "constraints, objects, picks and places can be at most %d together, and changes of "
                       "grasp took this plan past that",
                       KF_MAX_CONSTRAINTS);
    kf_constraint_bits carries = 0;
    for (int i = 0; i < agenda->objects.count; i++)
        carries |= add_carry(agenda, i, &agenda->objects.items[i].start, plan);
    const kf_path *nothing = KF_NEW(planner->arena, kf_path, 1);
    for (const kf_errand *errand = errands->items; errand < errands->items + errands->count; errand++) {
        const kf_mode *mode = errand->mode;
        const kf_transition *t = errand->ends[0];
        if (t) {
            kf_constraint_bits taking =
                add_carry(agenda, t->site->object, &mode->holds[t->site->object], plan);
            add_event(agenda, t, mode->held >= 0, plan);
            if (!add_stretch(planner, nothing, mode, carries | taking | t->modes[KF_IN_HAND]->space.set.bits,
                             stretches, plan))
                return false;
            carries = kf_hand_over(plan->constraints, carries, taking);
        }
        if (!add_stretch(planner, whole_path(planner->arena, errand), mode, carries | mode->space.set.bits,
                         stretches, plan))
            return false;
    }
    return true;
}

void kf_itinerary_finish(const kf_agenda *agenda, kf_plan *plan)
{
    const kf_kinematics *kinematics = &agenda->bare.robot->kinematics;
    for (int i = 0; i < plan->events.count; i++)
        plan->events.items[i].point = plan->segments.items[2 * i + 1].first;
    for (int i = 0; i < agenda->objects.count; i++) {
        kf_object_track *track = KF_APPEND(plan->arena, plan->objects);
        *track = (kf_object_track){kf_arena_text(plan->arena, agenda->objects.items[i].obstacle->name),
                                   KF_NEW(plan->arena, kf_transform, plan->trajectory.count)};
        for (const kf_segment *s = plan->segments.items; s < plan->segments.items + plan->segments.count;
             s++) {
            kf_link frame;
            kf_carried_frame(
                kinematics,
                &plan->constraints->list
                     .items[__builtin_ctzll(s->constraints & kf_carries(plan->constraints, track->name))],
                &frame);
            for (int point = s->first; point <= s->last; point++) {
                kf_transform bodies[KF_MAX_BODIES];
                kf_body_frames(kinematics, KF_ROW(plan->trajectory.positions, point, plan->dof), bodies);
                track->poses[point] = kf_compose(bodies[frame.body], frame.pose);
            }
        }
    }
}
