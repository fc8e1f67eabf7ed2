#include "plan/manipulation/mode_sequence.h"

#include "base/error.h"
#include "constraint/carry.h"

static kf_constraint_bits add_carry(const kf_manipulation_problem *problem, int object,
                                    const kf_attachment *attachment, kf_plan *plan)
{
    kf_constraints *constraints = plan->constraints;
    kf_constraint carry = kf_carry_for(constraints->arena, problem, object, attachment);
    carry.id = kf_unused_id(constraints, carry.id);
    *KF_APPEND(constraints->arena, constraints->list) = carry;
    return KF_BIT(constraints->list.count - 1);
}

static void add_event(const kf_manipulation_problem *problem, const kf_mode_transition *t, bool is_grasp,
                      kf_plan *plan)
{
    const kf_attachment *grasp = &t->modes[KF_IN_HAND]->attachments[t->placement->object];
    *KF_APPEND(plan->arena, plan->events) = (kf_event){
        .is_grasp = is_grasp,
        .object = kf_arena_text(plan->arena, problem->objects.items[t->placement->object].obstacle->name),
        .gripper = kf_arena_text(plan->arena, problem->bare.robot->kinematics.links[grasp->link].name),
        .handle = kf_arena_text(plan->arena, grasp->handle->name),
        .support = kf_arena_text(plan->arena, t->placement->rest.support->name),
        .approach = t->share * kf_full_approach(grasp),
    };
}

static const kf_path *whole_path(kf_arena *arena, const kf_mode_path *mode_path)
{
    int side = mode_path->mode->held >= 0;
    kf_path *path = KF_NEW(arena, kf_path, 1);
    *path = kf_path_new(arena, mode_path->path.dof);
    if (mode_path->ends[0])
        kf_path_add_range(path, &mode_path->ends[0]->approaches[side], 0,
                          mode_path->ends[0]->approaches[side].count);
    kf_path_add_range(path, &mode_path->path, 0, mode_path->path.count);
    for (int i = mode_path->ends[1] ? mode_path->ends[1]->approaches[side].count - 1 : -1; i >= 0; i--)
        kf_path_add(path, kf_path_at(&mode_path->ends[1]->approaches[side], i));
    return path;
}

static bool add_path_segment(kf_planning_context *planning, const kf_path *path, const kf_mode *mode,
                             kf_constraint_bits bits, kf_path_segments *path_segments, kf_plan *plan)
{
    kf_validity_space *space = KF_NEW(planning->arena, kf_validity_space, 1);
    space->world = mode->space.world;
    *KF_APPEND(planning->arena, *path_segments) = (kf_path_segment){.path = path, .space = space};
    return kf_constraint_set_compile(planning->arena, planning->kinematics, plan->constraints, bits,
                                     planning->isa, &space->set, &plan->failure);
}

bool kf_mode_sequence_make(kf_planning_context *planning, const kf_manipulation_problem *problem,
                           const kf_mode_paths *mode_paths, kf_path_segments *path_segments, kf_plan *plan)
{
    plan->constraints->list.count = problem->stated.list.count;
    plan->events.count = 0;
    if (problem->stated.list.count + problem->objects.count + mode_paths->count - 1 > KF_MAX_CONSTRAINTS)
        return KF_FAIL(&plan->failure, "limit_exceeded",
                       "constraints, objects, picks and places can be at most %d together, and changes of "
                       "grasp took this plan past that",
                       KF_MAX_CONSTRAINTS);
    kf_constraint_bits carries = 0;
    for (int i = 0; i < problem->objects.count; i++)
        carries |= add_carry(problem, i, &problem->objects.items[i].start, plan);
    kf_worlds worlds = {.arena = planning->arena, .bare = problem->bare, .constraints = plan->constraints};
    const kf_path *nothing = KF_NEW(planning->arena, kf_path, 1);
    for (const kf_mode_path *mode_path = mode_paths->items; mode_path < mode_paths->items + mode_paths->count;
         mode_path++) {
        const kf_mode *mode = mode_path->mode;
        const kf_mode_transition *t = mode_path->ends[0];
        if (t) {
            kf_constraint_bits taking =
                add_carry(problem, t->placement->object, &mode->attachments[t->placement->object], plan);
            add_event(problem, t, mode->held >= 0, plan);
            kf_add_gripper_waits(
                &worlds, (kf_grip){carries, mode_path[-1].mode->grip.at_tip},
                (kf_grip){kf_hand_over(plan->constraints, carries, taking), mode->grip.at_tip}, 0,
                &path_segments->items[path_segments->count - 1]);
            if (!add_path_segment(planning, nothing, mode,
                                  carries | taking | t->modes[KF_IN_HAND]->space.set.bits, path_segments,
                                  plan))
                return false;
            carries = kf_hand_over(plan->constraints, carries, taking);
        }
        if (!add_path_segment(planning, whole_path(planning->arena, mode_path), mode,
                              carries | mode->space.set.bits, path_segments, plan))
            return false;
    }
    plan->gripper_at_start = mode_paths->items->mode->grip.at_tip;
    return true;
}

void kf_track_object(const kf_kinematics *kinematics, const char *name, kf_plan *plan)
{
    kf_object_track *track = KF_APPEND(plan->arena, plan->objects);
    *track = (kf_object_track){kf_arena_text(plan->arena, name),
                               KF_NEW(plan->arena, kf_transform, plan->trajectory.count)};
    for (const kf_segment *s = plan->segments.items; s < plan->segments.items + plan->segments.count; s++) {
        int carry = __builtin_ctzll(s->constraints & kf_carries(plan->constraints, name));
        kf_link frame;
        kf_carried_frame(kinematics, &plan->constraints->list.items[carry], &frame);
        for (int point = s->first; point <= s->last; point++) {
            kf_transform bodies[KF_MAX_BODIES];
            kf_body_frames(kinematics, KF_ROW(plan->trajectory.positions, point, plan->dof), bodies);
            track->poses[point] = kf_compose(bodies[frame.body], frame.pose);
        }
    }
}

void kf_mode_sequence_finish(const kf_manipulation_problem *problem, kf_plan *plan)
{
    for (int i = 0; i < plan->events.count; i++)
        plan->events.items[i].point = plan->segments.items[2 * i + 1].first;
    for (int i = 0; i < problem->objects.count; i++)
        kf_track_object(&problem->bare.robot->kinematics, problem->objects.items[i].obstacle->name, plan);
}
