/* kfctl ik. */
#include "commands.h"
#include "table.h"

static void print_solutions(const session *s, const json_t *reply)
{
    report(s, "%s", cell_text(s->arena, json_object_get(reply, "joint_names")));
    json_t *solution = NULL, *position = NULL;
    size_t row = 0, joint = 0;
    /* As --start and --near take them. */
    json_array_foreach(json_object_get(reply, "solutions"), row, solution) {
        json_array_foreach(json_object_get(solution, "positions"), joint, position)
            printf("%s%.6f", joint ? "," : "", json_number_value(position));
        putchar('\n');
    }
}

int solve_ik(session *s, char **arguments)
{
    if (!s->flags.goal && !s->flags.request)
        quit(EXIT_USAGE, "ik needs a --goal: X,Y,Z, or a pose in JSON");
    json_t *request = s->flags.request ? json_argument(s, s->flags.request) : json_object();
    if (s->flags.goal || s->flags.frame)
        json_object_update_new(request, pose_goal(s));
    json_object_update_new(request, KF_OBJECT(KF_PAIR("near", optional_joints(s, "--near", s->flags.near))));
    add_scene_flags(s, request);
    const json_t *reply = send_json(s, "POST", PATH(s, "robots", arguments[0], "ik"), request),
                 *failure = json_object_get(reply, "failure");
    if (!print_as_json(s, reply) && !failure)
        print_solutions(s, reply);
    print_warnings(reply);
    if (failure)
        remark("kfctl: %s (%s)", text_of(failure, "detail"), text_of(failure, "code"));
    return failure ? EXIT_UNSOLVED : 0;
}
