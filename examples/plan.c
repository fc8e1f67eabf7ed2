/* Plans one motion with libkeyframe: a ball that slides in x and y goes round a post.
 *
 *     cc plan.c $(pkg-config --cflags --libs keyframe) */
#include <keyframe/keyframe.h>
#include <stdio.h>
#include <string.h>

#define LIMIT "<limit lower='-2' upper='2' velocity='1'/>"

static const char ROBOT[] =
    "{\"urdf\": \"<robot name='gantry'><link name='frame'/><link name='bridge'/>"
    "<link name='ball'><collision><geometry><sphere radius='0.1'/></geometry></collision></link>"
    "<joint name='x' type='prismatic'><parent link='frame'/><child link='bridge'/>" LIMIT "</joint>"
    "<joint name='y' type='prismatic'><parent link='bridge'/><child link='ball'/><axis xyz='0 1 0'/>" LIMIT
    "</joint></robot>\"}";
static const char SCENE[] =
    "{\"obstacles\": [{\"name\": \"post\", \"shape\": \"cylinder\", \"radius\": 0.4, \"length\": 1}]}";

int main(void)
{
    kf_error error;
    kf_robot *robot = kf_robot_read(ROBOT, strlen(ROBOT), &error);
    kf_scene *scene = robot ? kf_scene_read(SCENE, strlen(SCENE), &error) : NULL;
    kf_plan_options options = kf_plan_defaults();
    options.start = (const double[]){-1, 0};
    options.goal = (const double[]){1, 0};
    kf_plan *plan = scene ? kf_plan_motion(robot, scene, NULL, &options, &error) : NULL;

    const kf_error *failure = plan ? kf_plan_failure(plan) : &error;
    if (failure)
        fprintf(stderr, "%s: %s\n", failure->code, failure->detail);
    for (int i = 0; !failure && i < kf_plan_point_count(plan); i++) {
        kf_point point = kf_plan_point(plan, i);
        printf("%.4f %.4f %.4f\n", point.time, point.positions[0], point.positions[1]);
    }
    int status = failure != NULL;
    kf_plan_free(plan);
    kf_scene_free(scene);
    kf_robot_free(robot);
    return status;
}
