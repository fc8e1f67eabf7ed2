#include "app/retargeting.h"

#include "constraint/carry.h"
#include "teleop/retarget.h"

static const double TIME_LIMIT = 120; /* s */

static json_t *spread_to_json(double median, double p90, double most)
{
    return KF_OBJECT(KF_PAIR("median", median), KF_PAIR("p90", p90), KF_PAIR("max", most));
}

static json_t *read_spread(kf_field field)
{
    kf_read_object(field, "median p90 max");
    return spread_to_json(kf_read_number(kf_member(&field, "median"), 0, INFINITY),
                          kf_read_number(kf_member(&field, "p90"), 0, INFINITY),
                          kf_read_number(kf_member(&field, "max"), 0, INFINITY));
}

json_t *read_tracking(kf_field field)
{
    if (!field.json || !kf_read_object(field, "position_error angle_error"))
        return NULL;
    return KF_OBJECT(KF_PAIR("position_error", read_spread(kf_member(&field, "position_error"))),
                     KF_PAIR("angle_error", read_spread(kf_member(&field, "angle_error"))));
}

/* That of the skill's first demonstration, so that the two align. One that no longer fits the robot has none.
 */
static const double *first_posture(const request_context *c, const skill_inputs *s)
{
    request_context aside = *c;
    aside.error = &(kf_error){0};
    kf_recording *first = s->demos.count > 0 ? read_demo(&aside, s, s->demos.items) : NULL;
    const double *posture = first ? KF_COPY(c->arena, first->positions, first->dof) : NULL;
    kf_recording_free(first);
    return posture;
}

kf_recording *retarget_upload(request_context *c, kf_recording *poses, const char *meaning, json_t **tracking)
{
    skill_inputs s;
    if (!load_skill_inputs(c, &s) ||
        (meaning ? strcmp(meaning, "hand") != 0 : kf_carries(s.constraints, NULL) != 0))
        return NULL;
    const resource *scene = find_scene_of(c, s.skill);
    kf_termination termination = {.deadline =
                                      kf_now() + kf_min(TIME_LIMIT, c->services->settings->max_time_limit)};
    kf_retargeting work = {s.robot,       scene ? load_scene(c, c->arena, scene) : NULL,
                           s.constraints, first_posture(c, &s),
                           poses,         &termination};
    kf_tracking_report r;
    kf_recording *joints = end_transaction(c->t) ? kf_retarget(&work, &r, c->error) : NULL;
    if (!joints)
        return NULL;
    for (int i = 0; i < poses->warnings.count; i++)
        *KF_APPEND(joints->arena, joints->warnings) = kf_arena_text(joints->arena, poses->warnings.items[i]);
    for (int i = 0; i < poses->motion_warnings.count; i++)
        *KF_APPEND(joints->arena, joints->motion_warnings) =
            kf_arena_text(joints->arena, poses->motion_warnings.items[i]);
    if (!kf_tracks_well(&r)) {
        const char *warning =
            kf_arena_format(joints->arena,
                            "the robot cannot follow these poses closely: a tenth of them are missed by %.0f "
                            "mm or %.1f degrees. They "
                            "must be its tip's, in its own frame; for an object's, upload with ?poses=object",
                            1e3 * r.p90.position, r.p90.angle * 180 / M_PI);
        *KF_APPEND(joints->arena, joints->warnings) = warning;
        *KF_APPEND(joints->arena, joints->motion_warnings) = warning;
    }
    *tracking = KF_OBJECT(
        KF_PAIR("position_error", spread_to_json(r.median.position, r.p90.position, r.most.position)),
        KF_PAIR("angle_error", spread_to_json(r.median.angle, r.p90.angle, r.most.angle)));
    return joints;
}
