#include "constraint/turns.h"

#include "constraint/evaluate.h"

enum { MOST_EQUIVALENTS = 64, MOST_VISITS = 4096 };

static const double TURN = 2 * M_PI;

/* Farther out than the end of any joint_range that has one, rad. */
static const double FAR = 1e9;

/* A depth-first search over the joints. The box round `q` is a point on the joints that have been chosen. */
typedef struct {
    const kf_constraint_set *set;
    const double *given, *middle, *half;
    double q[KF_MAX_JOINTS], box[KF_MAX_JOINTS];
    int visits;
    kf_equivalents found;
} search;

static void choose_from(search *s, int joint)
{
    int dof = s->set->kinematics->dof;
    if (++s->visits > MOST_VISITS || s->found.count == MOST_EQUIVALENTS)
        s->found.is_complete = false;
    if (!s->found.is_complete || kf_broken_throughout(s->set, s->q, s->box))
        return;
    while (joint < dof && s->half[joint] == 0)
        joint++;
    if (joint == dof) {
        kf_joints_copy(dof, s->q, KF_ROW(s->found.rows, s->found.count++, dof));
        return;
    }
    double turns = (s->middle[joint] - s->given[joint]) / TURN, nearest = round(turns);
    s->box[joint] = 0;
    /* Outwards from the middle, on each side in turn. */
    for (int step = 0; s->found.is_complete; step++) {
        int more = step % 2 ? (step + 1) / 2 : -step / 2;
        s->q[joint] = s->given[joint] + TURN * (nearest + (turns < nearest ? -more : more));
        if (!(fabs(s->q[joint] - s->middle[joint]) <= s->half[joint]))
            break;
        choose_from(s, joint + 1);
    }
    s->q[joint] = s->middle[joint];
    s->box[joint] = s->half[joint];
}

kf_equivalents kf_equivalents_of(kf_arena *arena, const kf_constraint_set *set, const double *q,
                                 const double *middle, const double *half)
{
    int dof = set->kinematics->dof;
    search s = {set, q, middle, half,
                .found = {.rows = KF_NEW(arena, double, MOST_EQUIVALENTS *dof), .is_complete = true}};
    for (int j = 0; j < dof; j++) {
        s.q[j] = half[j] > 0 ? middle[j] : q[j];
        s.box[j] = half[j];
    }
    choose_from(&s, 0);
    return s.found;
}

bool kf_has_no_equivalent_beyond(const kf_constraint_set *set, const double *q, const double *middle,
                                 const double *half)
{
    int dof = set->kinematics->dof;
    for (int joint = 0; joint < dof; joint++) {
        for (int side = -1; half[joint] > 0 && side <= 1; side += 2) {
            double centre[KF_MAX_JOINTS], box[KF_MAX_JOINTS];
            kf_joints_copy(dof, q, centre);
            for (int j = 0; j < dof; j++)
                box[j] = half[j] > 0 ? FAR : 0;
            /* The box reaches a little inwards, which allows for its own rounding. */
            centre[joint] = middle[joint] + side * (half[joint] + FAR - 1e-3);
            if (!kf_broken_throughout(set, centre, box))
                return false;
        }
    }
    return true;
}
