/* The real pouring recordings without their annotations. The carry and the pour are told by the hand alone.
 */
#include <stdio.h>

#include "base/clock.h"
#include "bench/guides/parts.h"

static const double CRATE_SIDE = -0.25; /* The hand has passed the crate when its y is below this, m. */
static const double POURING = 0.6;      /* The mug's tilt, rad. */
static const double MOST_AXIS_ERROR = 0.25, WIDEST = 0.45;

static bool covers_the_carry(const task *t, const kf_recording *annotated, const char *name)
{
    kf_recording recording = *annotated;
    recording.labels.count = 0;
    recording.annotations = KF_NEW(scratch(), kf_constraint_bits, recording.frame_count);
    double began = kf_now();
    kf_inference found = inference_of(
        (kf_infer_request){
            .robot = t->robot, .scene = t->scenes.items[0], .recording = &recording, .seed = 1},
        NULL);
    double took = kf_now() - began;
    int arrives = -1, pours = -1;
    for (int i = recording.frame_count - 1; i >= 0; i--) {
        const kf_kinematics *kinematics = &t->robot->kinematics;
        kf_transform hand =
            kf_link_pose(kinematics, KF_ROW(recording.positions, i, recording.dof), kinematics->tip, NULL);
        arrives = hand.p.y < CRATE_SIDE ? i : arrives;
        pours = hand.x.z < cos(POURING) ? i : pours;
    }
    const kf_proposal *p = found.proposals.items;
    if (!p || p->constraint.type != KF_UPRIGHT) {
        printf("  %-20s no upright constraint\n", name);
        return false;
    }
    int first = kf_frame_at(&found, p->spans.items->first),
        last = kf_frame_at(&found, p->spans.items[p->spans.count - 1].second);
    double axis_error = acos(kf_min(p->constraint.offset.z.x, 1)), cone = p->constraint.ranges[0].high;
    printf("  %-20s %4d to %-4d %9d %6d %10.2f %6.2f %7.0f\n", name, first, last, arrives, pours, axis_error,
           cone, 1e3 * took);
    return p->spans.count == 1 && first == 0 && last >= arrives && last < pours &&
           p->constraint.origin.z.z == 1 && axis_error <= MOST_AXIS_ERROR && cone <= WIDEST;
}

void infer_pouring(void)
{
    printf("\nThe upright proposed for each real pouring recording. Frames, and angles in rad.\n"
           "  %-20s %-12s %9s %6s %10s %6s %7s\n",
           "", "holds on", "over bowl", "pours", "axis error", "cone", "ms");
    int right = 0, all = 0;
    for (int person = 0; person < DEMONSTRATORS; person++) {
        task t = task_in(SHARED "/pouring", demonstrator(person));
        for (int i = 0; i < t.recordings.count; i++, all++)
            right +=
                covers_the_carry(&t, t.recordings.items[i], quoted("%s, %d", demonstrator(person), i + 1));
    }
    judge(right == all, "the proposal covers the carry and not the pour, in %d of %d", right, all);
}
