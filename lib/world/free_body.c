#include "world/free_body.h"

#include "world/collision.h"

/* Only proofs use a slide's limits, and none is made here. m. */
static const double TRAVEL = 1e6;

static void compile_joints(kf_arena *arena, kf_kinematics *kinematics)
{
    static const char *const NAMES[] = {"root", "x", "y", "z", "yaw", "pitch", "roll"};
    static const kf_vec3 AXES[] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {0, 0, 1}, {0, 1, 0}, {1, 0, 0}};
    kf_description description = {0};
    *KF_APPEND(arena, description.links) = NAMES[0];
    for (int j = 0; j < KF_FREE_BODY_JOINTS; j++) {
        *KF_APPEND(arena, description.links) = NAMES[j + 1];
        *KF_APPEND(arena, description.joints) =
            (kf_joint_description){.name = NAMES[j + 1],
                                   .parent = NAMES[j],
                                   .child = NAMES[j + 1],
                                   .type = j < 3 ? KF_JOINT_PRISMATIC : KF_JOINT_CONTINUOUS,
                                   .origin = KF_IDENTITY,
                                   .axis = AXES[j],
                                   .lower = -TRAVEL,
                                   .upper = TRAVEL};
    }
    kf_kinematics_compile(arena, &description, kinematics, &(kf_error){0});
}

kf_free_body kf_free_body_with(kf_arena *arena, const kf_world *world, kf_link_shape *shapes, int count)
{
    kf_robot *robot = KF_NEW(arena, kf_robot, 1);
    compile_joints(arena, &robot->kinematics);
    for (int i = 0; i < count; i++) {
        shapes[i].link = robot->kinematics.tip;
        kf_mount_shape(&robot->kinematics, &shapes[i]);
    }
    robot->geometry = kf_geometry_build(arena, &robot->kinematics, shapes, count, NULL, 0);
    return (kf_free_body){{.robot = robot, .scene = world->scene, .allowed_groups = world->allowed_groups},
                          robot->geometry.body_bounds[KF_FREE_BODY_JOINTS].bound.radius.exact};
}

kf_free_body kf_free_body_of(kf_arena *arena, const kf_world *world, int link, bool is_whole_body)
{
    const kf_link *links = world->robot->kinematics.links;
    const kf_geometry *geometry = &world->robot->geometry;
    KF_LIST(kf_link_shape) shapes = {0};
    for (int i = 0; i < geometry->shapes.count; i++) {
        const kf_link_shape *own = &geometry->shapes.items[i];
        if (own->ignores_obstacles ||
            (is_whole_body ? links[own->link].body != links[link].body : own->link != link))
            continue;
        kf_link_shape *added = KF_APPEND(arena, shapes);
        *added = (kf_link_shape){.shape = own->shape, .owner = own->owner};
        added->shape.pose = kf_compose(kf_inverse(links[link].pose), own->shape.pose);
    }
    return kf_free_body_with(arena, world, shapes.items, shapes.count);
}

void kf_free_body_joints(const kf_transform *pose, double *q)
{
    kf_vec3 rpy = kf_to_rpy(pose);
    kf_joints_copy(KF_FREE_BODY_JOINTS, (double[]){pose->p.x, pose->p.y, pose->p.z, rpy.z, rpy.y, rpy.x}, q);
}

void kf_free_body_test(const kf_free_body *free_body, const kf_transform *poses, int count, bool *is_clear)
{
    kf_isa isa = kf_isa_best();
    double q[KF_MAX_LANES * KF_FREE_BODY_JOINTS];
    for (int first = 0, lanes = kf_isa_lanes(isa); first < count; first += lanes) {
        int size = kf_min_int(lanes, count - first);
        for (int lane = 0; lane < size; lane++)
            kf_free_body_joints(&poses[first + lane], KF_ROW(q, lane, KF_FREE_BODY_JOINTS));
        kf_lane_bits colliding = kf_collision_kernel_for(isa)->colliding(&free_body->world, q, size);
        for (int lane = 0; lane < size; lane++)
            is_clear[first + lane] = !(colliding >> lane & 1);
    }
}
