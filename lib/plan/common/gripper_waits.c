#include "plan/common/gripper_waits.h"

#include "world/hand.h"

static const double ROUNDING = 1e-6; /* m or s */

typedef struct {
    kf_worlds *worlds;
    kf_grip before, after;
    double recorded_time;
    kf_path_segment *segment;
} transition;

static void add_wait(const transition *t, int gripper, kf_gripper_state from, kf_gripper_state to)
{
    kf_arena *arena = t->worlds->arena;
    const kf_kinematics *kinematics = &t->worlds->bare.robot->kinematics;
    const kf_fingers *fingers = kf_fingers_of(kinematics, gripper);
    bool is_at_tip = gripper == kinematics->tip;
    double duration = is_at_tip && t->recorded_time > 0 ? t->recorded_time : KF_GRIPPER_TIME;
    if (fingers) {
        double stroke = kf_opening_round(t->worlds, t->before.state, fingers, from) -
                        kf_opening_round(t->worlds, t->after.state, fingers, to);
        duration = kf_max(duration, fabs(stroke) * fingers->stroke_time);
    }
    kf_gripper_command command = {.state = to, .gripper = is_at_tip ? NULL : kinematics->links[gripper].name};
    *KF_APPEND(arena, t->segment->waits) = (kf_wait){duration, KF_COPY(arena, &command, 1)};
}

/* Those grippers that close, or else those that open. */
static void add_waits(const transition *t, bool closing)
{
    const kf_robot *robot = t->worlds->bare.robot;
    int tip = robot->kinematics.tip;
    if (t->before.at_tip.is_closed != closing && t->after.at_tip.is_closed == closing)
        add_wait(t, tip, t->before.at_tip, t->after.at_tip);
    for (int gripper = 0; gripper < robot->kinematics.link_count; gripper++) {
        if (gripper == tip)
            continue;
        kf_gripper_state from = kf_implied_gripper(t->worlds, t->before.state, gripper),
                         to = kf_implied_gripper(t->worlds, t->after.state, gripper);
        if (from.is_closed != closing && to.is_closed == closing)
            add_wait(t, gripper, from, to);
    }
}

void kf_add_gripper_waits(kf_worlds *worlds, kf_grip before, kf_grip after, double recorded_time,
                          kf_path_segment *segment)
{
    transition t = {worlds, before, after, recorded_time, segment};
    if (!before.at_tip.is_known || !after.at_tip.is_known)
        return;
    add_waits(&t, true);
    add_waits(&t, false);
}

static bool are_alike(kf_gripper_state a, kf_gripper_state b)
{
    a.width = fabs(a.width - b.width) <= ROUNDING ? b.width : a.width;
    return kf_is_same_gripper_state(a, b);
}

bool kf_starts_with_gripper(const kf_plan *plan, kf_gripper_state state)
{
    return are_alike(plan->gripper_at_start, state);
}

static bool is_same_command(const kf_gripper_command *a, const kf_gripper_command *b)
{
    return are_alike(a->state, b->state) &&
           (a->gripper && b->gripper ? strcmp(a->gripper, b->gripper) == 0 : a->gripper == b->gripper);
}

bool kf_has_gripper_commands_of(const kf_plan *plan, const kf_path_segments *path_segments)
{
    const kf_gripper_command *given = plan->gripper_commands.items;
    const double *times = plan->trajectory.times;
    int count = 0;
    for (int i = 0; i < path_segments->count; i++) {
        const kf_wait *waits = path_segments->items[i].waits.items;
        int wait_count = path_segments->items[i].waits.count;
        for (int k = 0; k < wait_count; k++) {
            int point = plan->segments.items[i].last - wait_count + k;
            if (!waits[k].command)
                continue;
            if (count == plan->gripper_commands.count || given[count].point != point ||
                !is_same_command(&given[count], waits[k].command) ||
                times[point + 1] - times[point] < waits[k].duration - ROUNDING)
                return false;
            count++;
        }
    }
    return count == plan->gripper_commands.count;
}
