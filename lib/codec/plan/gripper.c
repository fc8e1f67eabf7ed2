#include "codec/plan/gripper.h"

#include <float.h>

#include "verify/gripper_states.h"

/* A command of a sampled export begins and ends between two samples, which are at most this far apart, s. */
static const double SAMPLE_PERIOD = 0.02;

static const char *name_of(kf_gripper_state state)
{
    return state.is_closed ? "closed" : "open";
}

json_t *kf_gripper_at_start_to_json(const kf_plan *plan)
{
    kf_gripper_state state = plan->gripper_at_start;
    if (plan->failure.code || !state.is_known)
        return NULL;
    return KF_OBJECT(KF_PAIR("state", name_of(state)), KF_PAIR("width", state.has_width ? state.width : NAN),
                     KF_PAIR("gripper", plan->tip));
}

json_t *kf_gripper_commands_to_json(const kf_plan *plan)
{
    json_t *all = json_array();
    for (int i = 0; !plan->failure.code && i < plan->gripper_commands.count; i++) {
        const kf_gripper_command *c = &plan->gripper_commands.items[i];
        const double *times = plan->trajectory.times + c->point;
        json_array_append_new(all, KF_OBJECT(KF_PAIR("point", c->point), KF_PAIR("time", times[0]),
                                             KF_PAIR("state", name_of(c->state)),
                                             KF_PAIR("width", c->state.has_width ? c->state.width : NAN),
                                             KF_PAIR("duration", times[1] - times[0]),
                                             KF_PAIR("gripper", c->gripper)));
    }
    return all;
}

static kf_gripper_state read_state(const kf_field *object)
{
    kf_field width = kf_member(object, "width");
    kf_gripper_state state = {.is_known = true,
                              .is_closed = kf_read_choice(kf_member(object, "state"), "open closed") == 1,
                              .has_width = width.json != NULL};
    kf_read_optional_number(width, 0, KF_LARGEST_LENGTH, &state.width);
    return state;
}

void kf_read_gripper_commands(const kf_field *document, kf_plan *plan)
{
    kf_field at_start = kf_member(document, "gripper_at_start"),
             commands = kf_member(document, "gripper_commands");
    if (at_start.json && kf_read_object(at_start, "state width gripper"))
        plan->gripper_at_start = read_state(&at_start);
    int least = 0, end = plan->segments.count ? plan->segments.items[plan->segments.count - 1].last : 0;
    EACH_ITEM(item, &commands) {
        kf_read_object(item, "point time state width duration gripper");
        kf_field point = kf_member(&item, "point");
        const char *gripper = kf_read_optional_text(kf_member(&item, "gripper"));
        kf_gripper_command command = {(int)kf_read_integer(point, 0, INT32_MAX - 1), read_state(&item),
                                      gripper ? kf_arena_text(plan->arena, gripper) : NULL};
        if (command.point < least || command.point >= end)
            kf_refuse(point, "invalid_value",
                      "a gripper command lasts from its point to the next, so it must come after the command "
                      "before it, and before the last point, %d",
                      end);
        if (!document->error->code)
            *KF_APPEND(plan->arena, plan->gripper_commands) = command;
        least = command.point + 1;
    }
}

bool kf_check_gripper_times(const kf_field *document, const kf_plan *plan)
{
    const kf_trajectory *t = &plan->trajectory;
    kf_field commands = kf_member(document, "gripper_commands");
    EACH_ITEM(item, &commands) {
        int point = plan->gripper_commands.items[item.index].point, last = point + 1;
        double time = t->times[point], duration = 0;
        kf_read_optional_number(kf_member(&item, "time"), 0, DBL_MAX, &time);
        kf_read_optional_number(kf_member(&item, "duration"), 0, DBL_MAX, &duration);
        if (fabs(time - t->times[point]) > SAMPLE_PERIOD)
            kf_refuse(kf_member(&item, "time"), "invalid_value",
                      "the command is at %g s, but point %d is at %g s", time, point, t->times[point]);
        while (last < t->count - 1 && kf_joint_that_moves(plan, last, last + 1) < 0)
            last++;
        /* Motion on the command's own edge is for the verdict to report. */
        if (last < t->count - 1 && time + duration > t->times[last] + SAMPLE_PERIOD)
            kf_refuse(
                kf_member(&item, "duration"), "invalid_value",
                "the command lasts until %g s, but the arm moves on at %g s; it must rest for all of it",
                time + duration, t->times[last]);
    }
    return !document->error->code;
}
