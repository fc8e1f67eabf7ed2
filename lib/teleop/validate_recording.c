#include "teleop/validate_recording.h"

#include "certify/certify.h"
#include "learn/annotations.h"
#include "verify/worlds.h"

/* Stamps jitter and repeat, so a speed is taken over at least this long, s. */
static const double SPEED_WINDOW = 0.1;

static double *unwrapped(kf_arena *arena, const kf_kinematics *kinematics, const kf_recording *recording)
{
    int dof = kinematics->dof;
    double *q = KF_COPY(arena, recording->positions, (size_t)recording->frame_count * (size_t)dof);
    for (int i = 1; i < recording->frame_count; i++)
        for (int j = 0; j < dof; j++)
            if (isinf(kinematics->joints[j].lower) && kinematics->joints[j].wraps)
                KF_ROW(q, i, dof)[j] = kf_angle_near(KF_ROW(q, i, dof)[j], KF_ROW(q, i - 1, dof)[j]);
    return q;
}

static const char *too_fast(const kf_kinematics *kinematics, const double *a, const double *b, double elapsed)
{
    for (int j = 0; j < kinematics->dof; j++)
        if (fabs(b[j] - a[j]) > kinematics->joints[j].max_velocity * kf_max(elapsed, SPEED_WINDOW))
            return kinematics->joints[j].name;
    return NULL;
}

kf_recording_validity kf_validate_recording(kf_arena *arena, const kf_world *world,
                                            const kf_constraints *constraints, const kf_recording *recording,
                                            const kf_termination *termination)
{
    const kf_kinematics *kinematics = &world->robot->kinematics;
    const double *q = unwrapped(arena, kinematics, recording), *times = recording->times;
    kf_worlds worlds = {.arena = arena, .bare = *world, .constraints = constraints};
    kf_recording_validity result = {.first_fault = -1};
    int dof = kinematics->dof, steps = recording->frame_count - 1, good = 0;
    for (int i = 1, since = 0; i <= steps && !kf_should_terminate(termination); i++) {
        while (since + 1 < i && times[i] - times[since + 1] >= SPEED_WINDOW)
            since++;
        kf_world here;
        kf_world_in(
            &worlds,
            kf_state_of_carries(arena, kinematics, constraints, kf_carries_named(constraints, recording, i)),
            KF_UNKNOWN_GRIPPER, &here, &(kf_error){0});
        const char *joint =
            too_fast(kinematics, KF_ROW(q, since, dof), KF_ROW(q, i, dof), times[i] - times[since]);
        if (!joint &&
            kf_certify_clear(&here, kf_isa_best(), KF_ROW(q, i - 1, dof), 1, KF_BUDGET_STEP(termination))) {
            good++;
        } else if (result.first_fault < 0) {
            result = (kf_recording_validity){.first_fault = i, .joint = joint};
            if (!kf_find_contact(&here, KF_ROW(q, i - 1, dof), &result.contact))
                kf_find_contact(&here, KF_ROW(q, i, dof), &result.contact);
        }
    }
    result.share = steps > 0 ? (double)good / steps : 1;
    return result;
}
