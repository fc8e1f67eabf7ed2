/* Requests for plans in the API's JSON. */
#pragma once

#include "codec/json/field.h"
#include "plan/common/options.h"
#include "plan/plan.h"

/* The members that any such request may have. */
#define KF_OPTION_KEY(name, ...) " " #name
#define KF_PLAN_OPTION_KEYS                                                                       \
    "start goal object_poses payload first_keyframe last_keyframe branch resume" KF_PLAN_OPTIONS( \
        KF_OPTION_KEY, KF_OPTION_KEY, KF_OPTION_KEY, KF_OPTION_KEY)

/* Replaces those of the options that the request has, but for the start and the goal. */
bool kf_read_plan_options(kf_arena *arena, const kf_field *request, kf_plan_options *options);

/* Reads the members `pose` and `frame` of an object, whose other members are the caller's to check. */
bool kf_read_pose_goal(const kf_field *object, const kf_kinematics *kinematics, kf_pose_goal *goal);

/* Puts the start and the part into a body for a remote worker. That may then have `is_under_way`, which no
 * client can give. */
void kf_write_start_and_part(const kf_plan_request *request, json_t *body);

/* Fills in a request that has its robot, scene and model, from arena, and checks that it is sound. With
 * `object_poses`, a copy takes the scene's place. `demo` is a native recording of objects, or NULL. */
bool kf_read_plan_request(kf_arena *arena, const kf_field *body, const char *demo, kf_plan_request *request);
