#include "app/retargeting.h"

#include <stdlib.h>

#include "app/demo_scene.h"
#include "app/reservations.h"
#include "codec/json/object_poses.h"
#include "codec/text/text.h"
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

/* Takes "x:1,y:0,z:0,w:0", in any order and with or without JSON's braces and quotes. */
static bool parse_quaternion(const char *text, kf_transform *out)
{
    double parts[4] = {0};
    int seen = 0;
    for (text += strspn(text, "{\" "); *text; text += strspn(text, ",}\" ")) {
        int index = kf_word_index((char[]){*text++, '\0'}, "x y z w");
        text += strspn(text, "\" ");
        if (index < 0 || (seen & 1 << index) || *text++ != ':')
            return false;
        seen |= 1 << index;
        char *end = NULL;
        parts[index] = strtod(text, &end);
        if (end == text)
            return false;
        text = end;
    }
    double length = kf_joints_distance(4, parts, (double[4]){0});
    if (seen != 0xf || !(length > 1e-6 && isfinite(length)))
        return false;
    *out = kf_from_quaternion((kf_vec3){0}, (kf_quaternion){parts[0] / length, parts[1] / length,
                                                            parts[2] / length, parts[3] / length});
    return true;
}

/* Returns NULL for a free one. */
static const kf_transform *read_orientation(request_context *c, const kf_robot *robot, const char *text)
{
    if (!text || strcmp(text, "free") == 0)
        return NULL;
    kf_transform *orientation = KF_NEW(c->arena, kf_transform, 1);
    if (strcmp(text, "home") == 0 && robot->home)
        *orientation = kf_link_pose(&robot->kinematics, robot->home, robot->kinematics.tip, NULL);
    else if (strcmp(text, "home") == 0)
        kf_error_set(c->error, "invalid_query", "?orientation=home needs a robot that has a 'home'");
    else if (!parse_quaternion(text, orientation))
        kf_error_set(c->error, "invalid_query",
                     "?orientation= must be free, home, or a quaternion such as x:1,y:0,z:0,w:0");
    return orientation;
}

/* The skill's first demonstration, so that the two align. NULL also if it no longer fits the robot. */
static kf_recording *read_first_demo(const request_context *c, const skill_inputs *s)
{
    request_context aside = *c;
    aside.error = &(kf_error){0};
    return s->demos.count > 0 ? read_demo(&aside, s, s->demos.items) : NULL;
}

static bool is_of_hand(const skill_inputs *s, const kf_recording *poses, pose_meaning meaning)
{
    if (poses->observations)
        return false;
    if (meaning.whose)
        return strcmp(meaning.whose, "hand") == 0;
    return meaning.orientation || !kf_carries(s->constraints, NULL);
}

kf_recording *retarget_upload(request_context *c, const kf_recording *poses, pose_meaning meaning,
                              const kf_scene *scene, json_t **tracking)
{
    skill_inputs s;
    if (!load_skill_inputs(c, find_skill(c), &s))
        return NULL;
    if (!is_of_hand(&s, poses, meaning)) {
        if (poses->lacks_orientation)
            kf_error_set(c->error, "missing_joint",
                         "the poses of an object need qx, qy, qz, qw; positions alone must be the hand's, "
                         "uploaded with ?poses=hand and with no 'grasped'");
        return NULL;
    }
    kf_object_poses moved = objects_elsewhere(c->arena, &poses->object_poses, scene);
    if (!reserve_to_move_objects(c, scene, kf_json_owned_by(c->arena, kf_object_poses_to_json(&moved))))
        return NULL;
    kf_termination termination = {.deadline =
                                      kf_now() + kf_min(TIME_LIMIT, c->services->settings->max_time_limit)};
    kf_recording *first = read_first_demo(c, &s);
    kf_retargeting work = {.robot = s.robot,
                           .scene = kf_scene_with_poses(c->arena, scene, &moved),
                           .constraints = s.constraints,
                           .example = first,
                           .poses = poses,
                           .orientation = read_orientation(c, s.robot, meaning.orientation),
                           .termination = &termination};
    kf_tracking_report r;
    kf_recording *joints = end_transaction(c->t) ? kf_retarget(&work, &r, c->error) : NULL;
    kf_recording_free(first);
    if (!joints)
        return NULL;
    joints->object_poses = kf_copy_object_poses(joints->arena, &poses->object_poses);
    if (poses->lacks_orientation && !meaning.orientation)
        kf_warn_of_motion(joints, "it has positions alone, so the tip turns freely; to hold it, upload with "
                                  "?orientation=home or a quaternion, such as ?orientation=x:1,y:0,z:0,w:0");
    *tracking = KF_OBJECT(
        KF_PAIR("position_error", spread_to_json(r.median.position, r.p90.position, r.most.position)),
        KF_PAIR("angle_error", spread_to_json(r.median.angle, r.p90.angle, r.most.angle)));
    return joints;
}
