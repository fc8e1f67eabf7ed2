#include "learn/winding.h"

static const double TURN = 2 * M_PI;

/* The least move of the joint that brings the leading demo into one of the slot's ranges on it, rad. */
static double move_into_range(const kf_aligned_demos *aligned, const kf_keyframe_slot *slot, int joint,
                              const char *name, double shift)
{
    double angle = kf_aligned_frame(aligned, aligned->timeline.reference, slot->phase)[joint] + shift,
           least = INFINITY;
    for (kf_constraint_bits left = kf_ranges_on_joint(aligned->constraints, slot->here, name); left;
         left &= left - 1) {
        kf_range range = aligned->constraints->list.items[__builtin_ctzll(left)].ranges[0];
        double move = kf_clamp(angle, range.low, range.high) - angle;
        least = fabs(move) < fabs(least) ? move : least;
    }
    return isinf(least) ? 0 : least;
}

static double total_move(const kf_aligned_demos *aligned, const kf_segmentation *segmentation, int joint,
                         const char *name, double shift)
{
    double total = 0;
    for (int i = 0; i < segmentation->count; i++)
        total += fabs(move_into_range(aligned, &segmentation->items[i], joint, name, shift));
    return total;
}

/* Tries the whole turns on either side of the largest move that any slot needs. */
static double best_shift(const kf_aligned_demos *aligned, const kf_segmentation *segmentation, int joint,
                         const char *name)
{
    double largest = 0, best = 0;
    for (int i = 0; i < segmentation->count; i++) {
        double move = move_into_range(aligned, &segmentation->items[i], joint, name, 0);
        largest = fabs(move) > fabs(largest) ? move : largest;
    }
    for (int more = 0; largest != 0 && more < 2; more++) {
        double shift = TURN * (trunc(largest / TURN) + copysign(more, largest));
        if (total_move(aligned, segmentation, joint, name, shift) <
            total_move(aligned, segmentation, joint, name, best))
            best = shift;
    }
    return best;
}

void kf_turn_into_ranges(const kf_kinematics *kinematics, const kf_segmentation *segmentation,
                         kf_aligned_demos *aligned, double *shifts)
{
    int dof = kinematics->dof;
    for (int j = 0; j < dof; j++) {
        double shift = shifts[j] = kinematics->joints[j].wraps
                                       ? best_shift(aligned, segmentation, j, kinematics->joints[j].name)
                                       : 0;
        for (int t = 0; shift != 0 && t < aligned->demos.count; t++) {
            kf_resampled_demo *demo = &aligned->demos.items[t];
            demo->positions = KF_COPY(aligned->arena, demo->positions, demo->count * dof);
            for (int i = 0; i < demo->count; i++)
                KF_ROW(demo->positions, i, dof)[j] += shift;
        }
    }
}
