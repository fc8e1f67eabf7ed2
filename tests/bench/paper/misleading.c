/* Demonstrations that no longer tell the truth, planned with the daemon's defaults. */
#include "bench/paper/parts.h"
#include "learn/recording.h"

enum { SEEDS = 25 };
static const double MOVE = 0.2; /* m */

/* Of Domain II: the middle, and the two branches. Only the upper one leads on to the last line. */
static const double MIDDLE = 5, UPPER = 9, LOWER = 2.95;

static const kf_recording *down_the_dead_end(const kf_recording *demonstrated)
{
    kf_recording *mirrored = KF_COPY(scratch(), demonstrated, 1);
    mirrored->positions =
        KF_COPY(scratch(), demonstrated->positions, demonstrated->frame_count * demonstrated->dof);
    for (int i = 0; i < demonstrated->frame_count; i++) {
        double *q = KF_ROW(mirrored->positions, i, demonstrated->dof);
        q[1] = MIDDLE + (q[1] - MIDDLE) * (LOWER - MIDDLE) / (UPPER - MIDDLE);
        q[2] = atan2(sin(q[2]) * (LOWER - MIDDLE) / (UPPER - MIDDLE), cos(q[2]));
    }
    return mirrored;
}

static void move_bowl(task *t, int scene, kf_vec3 by)
{
    kf_constraints *constraints = kf_constraints_owned_by(scratch(), kf_constraints_copy(t->constraints));
    for (kf_constraint *c = constraints->list.items; c < constraints->list.items + constraints->list.count;
         c++)
        if (c->type == KF_OVER_UNDER)
            c->origin.p = kf_add(c->origin.p, by);
    t->constraints = constraints;
    kf_scene *moved = kf_scene_new();
    for (int i = 0; i < t->scenes.items[scene]->obstacles.count; i++)
        kf_scene_add(moved, t->scenes.items[scene]->obstacles.items[i]);
    kf_vec3 *bowl = &moved->obstacles.items[kf_scene_find(moved, "bowl")].shape.pose.p;
    *bowl = kf_add(*bowl, by);
    kf_scene_finish(moved);
    t->scenes.items[scene] = kept_scene(moved);
}

static void report(const char *name, const tally *results)
{
    print_tally(name, results, "");
    judge(is_flawless(results), "100%% success and function");
}

void mislead(void)
{
    print_tally_heading("Misleading input, with the defaults");
    tally dead_end = {0};
    for (int round = 0; round < 3 * DEMONSTRATORS; round++) {
        task t = task_in(SHARED "/planar", demonstrator(round / 3));
        t.recordings.items[round % 3] = down_the_dead_end(t.recordings.items[round % 3]);
        run_trials(&t, request_for(&t, 0), SEEDS, &dead_end);
    }
    report("one in three takes the dead end", &dead_end);

    /* Towards the crate there is no room for it. */
    const kf_vec3 MOVES[] = {{0, -MOVE, 0}, {-MOVE, 0, 0}, {MOVE * M_SQRT1_2, -MOVE * M_SQRT1_2, 0}};
    const char *const NAMES[] = {"the bowl 20 cm farther on", "the bowl 20 cm nearer the robot",
                                 "the bowl 20 cm on and outwards"};
    for (int i = 0; i < KF_COUNT(MOVES); i++) {
        tally moved = {0};
        for (int round = 0; round < 2 * DEMONSTRATORS; round++) {
            task t = task_in(SHARED "/pouring", demonstrator(round / 2));
            move_bowl(&t, round % 2, MOVES[i]);
            run_trials(&t, request_for(&t, round % 2), SEEDS, &moved);
        }
        report(NAMES[i], &moved);
    }
}
