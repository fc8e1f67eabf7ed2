#include "support/tracks.h"

#include <stdio.h>
#include <stdlib.h>

enum { STEPS = 200 };

static const kf_recording *record(const kf_robot *robot, const sweep *s)
{
    char *text = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&text, &size);
    fputs("time,x,y,turn,constraints\n", out);
    for (int tick = 0, resting = 20 * s->seconds_at_rest; tick <= STEPS + resting; tick++) {
        int step = tick - kf_min_int(kf_max_int(tick - STEPS / 2, 0), resting);
        double share = pow((double)step / STEPS, 1 + s->warp), x = 2 * share - 1,
               turn = s->turn + s->turning * share;
        for (int repeat = 0; repeat <= (step == 0 || step == STEPS / 2 ? s->pause : 0); repeat++)
            fprintf(out, "%g,%.17g,%.17g,%.17g,%s\n", 0.05 * tick, x, s->bulge * (1 - x * x),
                    s->wraps ? kf_angle_near(turn, M_PI) : turn,
                    s->label && x >= s->from && x <= s->to ? s->label : "");
    }
    fclose(out);
    return recording_of(robot, kf_arena_defer(scratch(), free, text), NULL);
}

task puck_task(const char *constraints, const sweep *sweeps, int count)
{
    task t = {.robot = puck()};
    t.constraints = constraints_of(t.robot, constraints);
    for (int i = 0; i < count; i++)
        *KF_APPEND(scratch(), t.recordings) = record(t.robot, &sweeps[i]);
    return t;
}
