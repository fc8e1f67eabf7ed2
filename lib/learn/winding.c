#include "learn/winding.h"

static const double TURN = 2 * M_PI;

/* The least move of the joint that brings the leading track into one of the site's ranges on it, rad. */
static double move_into_range(const kf_study *study, const kf_site *site, int joint, const char *name,
                              double shift)
{
    double angle = kf_study_frame(study, study->timeline.lead, site->moment)[joint] + shift, least = INFINITY;
    for (kf_constraint_bits left = kf_ranges_on_joint(study->constraints, site->here, name); left;
         left &= left - 1) {
        kf_range range = study->constraints->list.items[__builtin_ctzll(left)].ranges[0];
        double move = kf_clamp(angle, range.low, range.high) - angle;
        least = fabs(move) < fabs(least) ? move : least;
    }
    return isinf(least) ? 0 : least;
}

static double total_move(const kf_study *study, const kf_outline *outline, int joint, const char *name,
                         double shift)
{
    double total = 0;
    for (int i = 0; i < outline->count; i++)
        total += fabs(move_into_range(study, &outline->items[i], joint, name, shift));
    return total;
}

/* Tries the whole turns on either side of the largest move that any site needs. */
static double best_shift(const kf_study *study, const kf_outline *outline, int joint, const char *name)
{
    double largest = 0, best = 0;
    for (int i = 0; i < outline->count; i++) {
        double move = move_into_range(study, &outline->items[i], joint, name, 0);
        largest = fabs(move) > fabs(largest) ? move : largest;
    }
    for (int more = 0; largest != 0 && more < 2; more++) {
        double shift = TURN * (trunc(largest / TURN) + copysign(more, largest));
        if (total_move(study, outline, joint, name, shift) < total_move(study, outline, joint, name, best))
            best = shift;
    }
    return best;
}

void kf_turn_into_ranges(const kf_kinematics *kinematics, const kf_outline *outline, kf_study *study)
{
    int dof = kinematics->dof;
    for (int j = 0; j < dof; j++) {
        double shift =
            kinematics->joints[j].wraps ? best_shift(study, outline, j, kinematics->joints[j].name) : 0;
        for (int t = 0; shift != 0 && t < study->tracks.count; t++) {
            kf_track *track = &study->tracks.items[t];
            track->positions = KF_COPY(study->arena, track->positions, track->count * dof);
            for (int i = 0; i < track->count; i++)
                KF_ROW(track->positions, i, dof)[j] += shift;
        }
    }
}
