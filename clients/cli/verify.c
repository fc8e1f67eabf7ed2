/* kfctl verify, which needs no daemon. */
#include <string.h>

#include "codec/plan/certificate.h"
#include "commands.h"
#include "files.h"
#include "table.h"

void print_barrier(const session *s, const json_t *barrier)
{
    static const char *const CAUSES[] = {"obstacles", "constraints", "links", "joint_limits"};
    for (int i = 0; i < KF_COUNT(CAUSES); i++)
        if (json_array_size(json_object_get(barrier, CAUSES[i])) > 0)
            report(s, "%-13s %s", CAUSES[i], cell_text(s->arena, json_object_get(barrier, CAUSES[i])));
}

int verify_certificate(session *s, char **arguments)
{
    kf_error error = {0};
    json_t *certificate = read_json_file(s->arena, arguments[0], &error);
    if (!certificate)
        quit(EXIT_FILE, "%s", error.detail);
    json_t *barrier = kf_json_owned_by(
        s->arena, kf_check_certificate(kf_root(certificate, &error), &KF_CEILINGS,
                                       (kf_parallel_options){.termination.deadline = INFINITY}));
    if (!barrier && strcmp(error.code, "not_proved") == 0)
        quit(EXIT_UNSOLVED, "%s proves nothing: %s", arguments[0], error.detail);
    if (!barrier)
        quit(EXIT_FILE, "%s is no certificate: %s%s%s", arguments[0], error.pointer,
             *error.pointer ? ": " : "", error.detail);
    print_as_json(s, barrier);
    report(s, "%s holds: no motion leads from its start to its goal, since a barrier encloses the %s",
           arguments[0], text_of(barrier, "encloses"));
    print_barrier(s, barrier);
    return 0;
}
