/* The library's side of compare.py. Reads the file {robot, scene, link, states: [{q, qd, qdd}]}, and prints
 * for each state the efforts, and the velocity and acceleration of the link, which carries the obstacles. */
#include <stdio.h>

#include "codec/robot/robot.h"
#include "codec/robot/scene.h"
#include "robot/dynamics.h"
#include "support/fixtures.h"
#include "world/mass.h"
#include "world/scene.h"

static void read_joints(const kf_field *state, const char *key, int dof, double *values)
{
    kf_field list = kf_member(state, key);
    for (int j = 0; j < dof; j++)
        values[j] = kf_read_number(kf_item(&list, j), -INFINITY, INFINITY);
}

static void print_state(const kf_kinematics *kinematics, const kf_inertia *inertias, const kf_link *link,
                        const kf_field *state)
{
    double q[KF_MAX_JOINTS], qd[KF_MAX_JOINTS], qdd[KF_MAX_JOINTS], efforts[KF_MAX_JOINTS];
    read_joints(state, "q", kinematics->dof, q);
    read_joints(state, "qd", kinematics->dof, qd);
    read_joints(state, "qdd", kinematics->dof, qdd);
    kf_inverse_dynamics(kinematics, inertias, q, qd, qdd, KF_GRAVITY, efforts);
    for (int j = 0; j < kinematics->dof; j++)
        printf("%.17g ", efforts[j]);
    kf_frame_motion bodies[KF_MAX_BODIES];
    kf_body_motions(kinematics, q, qd, qdd, bodies);
    kf_frame_motion motion = kf_motion_at(&bodies[link->body], link->pose);
    const kf_vec3 vectors[] = {motion.velocity.linear, motion.velocity.angular, motion.acceleration.linear,
                               motion.acceleration.angular};
    for (int i = 0; i < KF_COUNT(vectors); i++)
        printf("%.17g %.17g %.17g ", vectors[i].x, vectors[i].y, vectors[i].z);
    printf("\n");
}

int main(int count, char **arguments)
{
    kf_error error = {0};
    json_t *json = count == 2 ? json_load_file(arguments[1], 0, NULL) : NULL;
    kf_field root = kf_root(kf_json_owned_by(scratch(), json), &error), states = kf_member(&root, "states");
    kf_robot *robot = kf_robot_from_json(kf_member(&root, "robot"), &KF_CEILINGS);
    const kf_scene *scene = kept_scene(kf_scene_from_json(kf_member(&root, "scene"), &KF_CEILINGS));
    require(&error);
    const kf_kinematics *kinematics = &robot->kinematics;
    int carrier = kf_find_link(kinematics, kf_read_text(kf_member(&root, "link")));
    if (carrier < 0)
        kf_expect(kf_member(&root, "link"), "a link of the robot");
    require(&error);
    kf_inertia *inertias = kf_inertias_of(scratch(), kinematics);
    for (int i = 0; i < scene->obstacles.count; i++) {
        const kf_obstacle *obstacle = &scene->obstacles.items[i];
        kf_transform pose = kf_obstacle_pose(obstacle);
        kf_add_load(inertias, &kinematics->links[carrier],
                    kf_inertia_transform(&pose, kf_obstacle_inertia(obstacle)));
    }
    EACH_ITEM(state, &states)
        print_state(kinematics, inertias, &kinematics->links[carrier], &state);
    require(&error);
    kf_robot_free(robot);
    free_fixtures();
    return 0;
}
