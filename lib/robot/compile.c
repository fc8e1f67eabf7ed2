/* From a description to kf_kinematics. */
#include "base/error.h"
#include "robot/dynamics.h"
#include "robot/link_tree.h"

/* URDF often leaves these limits out. */
static const double DEFAULT_VELOCITY = 1;            /* rad/s or m/s */
static const double TIME_TO_FULL_SPEED = 0.5;        /* s */
static const double TIME_TO_FULL_ACCELERATION = 0.1; /* s */

/* Files round their limits by this much, rad or m. */
static const double LIMIT_ROUNDING = 1e-4;

/* A joint's position: multiplier * q[joint] + offset, or offset alone where joint is -1. */
typedef struct {
    int joint;
    double multiplier, offset;
} drive;

static bool plan_joint(kf_arena *arena, const kf_joint_description *joint, kf_kinematics *out,
                       kf_error *error)
{
    if (joint->type == KF_JOINT_FIXED)
        return KF_FAIL(error, "invalid_value", "joint '%s' is fixed, so it cannot be planned", joint->name);
    if (joint->type == KF_JOINT_FREE)
        return KF_FAIL(
            error, "unsupported",
            "joint '%s' is floating or planar; model it as prismatic and continuous joints to plan it",
            joint->name);
    if (joint->mimics)
        return KF_FAIL(error, "invalid_value", "joint '%s' mimics '%s'; plan that one", joint->name,
                       joint->mimics);
    if (joint->is_held)
        return KF_FAIL(error, "invalid_value", "joint '%s' is both planned and in fixed_joints", joint->name);
    if (kf_find_joint(out, joint->name) >= 0)
        return KF_FAIL(error, "invalid_value", "joint '%s' is listed twice", joint->name);
    if (out->dof == KF_MAX_JOINTS)
        return KF_FAIL(error, "limit_exceeded", "at most %d joints can be planned", KF_MAX_JOINTS);

    bool continuous = joint->type == KF_JOINT_CONTINUOUS;
    double lower = continuous ? -INFINITY : joint->lower, upper = continuous ? INFINITY : joint->upper;
    double velocity = joint->max_velocity > 0 ? joint->max_velocity : DEFAULT_VELOCITY;
    double acceleration =
        joint->max_acceleration > 0 ? joint->max_acceleration : velocity / TIME_TO_FULL_SPEED;
    out->joints[out->dof++] = (kf_joint){
        .name = kf_arena_text(arena, joint->name),
        .lower = lower,
        .upper = upper,
        .soft_lower = joint->has_soft_limits ? joint->soft_lower : lower,
        .soft_upper = joint->has_soft_limits ? joint->soft_upper : upper,
        .max_velocity = velocity,
        .max_acceleration = acceleration,
        .max_jerk = joint->max_jerk > 0 ? joint->max_jerk : INFINITY, /* Until assume_jerks. */
        .max_effort = joint->max_effort > 0 ? joint->max_effort : INFINITY,
        .slides = joint->type == KF_JOINT_PRISMATIC,
        .wraps = continuous,
    };
    return true;
}

static bool plan_listed_joints(kf_arena *arena, const kf_description *description, kf_kinematics *out,
                               kf_error *error)
{
    for (int i = 0; i < description->planned.count; i++) {
        int joint = kf_description_joint(description, description->planned.items[i]);
        if (joint < 0)
            kf_error_set(error, "unknown_joint", "the URDF has no joint '%s'", description->planned.items[i]);
        if (joint < 0 || !plan_joint(arena, &description->joints.items[joint], out, error))
            return kf_error_within(error, "/joints/%d", i);
    }
    return true;
}

static bool plan_joints_to_tip(kf_arena *arena, const kf_description *description, const kf_link_tree *tree,
                               kf_kinematics *out, kf_error *error)
{
    int *way = KF_NEW(arena, int, out->link_count), count = 0;
    for (int link = out->tip; tree->parent[link] >= 0; link = tree->parent[link])
        way[count++] = tree->joint[link];
    while (count--) {
        const kf_joint_description *joint = &description->joints.items[way[count]];
        if (joint->type != KF_JOINT_FIXED && !joint->mimics && !joint->is_held &&
            !plan_joint(arena, joint, out, error))
            return false;
    }
    return out->dof > 0 ||
           KF_FAIL(error, "invalid_value", "no joint moves link '%s'; name the 'tip' or the 'joints' to plan",
                   description->links.items[out->tip]);
}

static bool find_drive(const kf_description *description, const kf_kinematics *kinematics,
                       const kf_joint_description *joint, drive *out, kf_error *error)
{
    *out = (drive){-1, 1, 0};
    for (int hops = 0; joint->mimics && joint->type != KF_JOINT_FIXED; hops++) {
        int leader = kf_description_joint(description, joint->mimics);
        if (leader < 0 || hops > description->joints.count)
            return KF_FAIL(error, "invalid_urdf", "joint '%s' mimics '%s', which %s", joint->name,
                           joint->mimics, leader < 0 ? "is not defined" : "leads back to it");
        out->offset += out->multiplier * joint->offset;
        out->multiplier *= joint->multiplier;
        joint = &description->joints.items[leader];
    }
    out->joint = out->multiplier == 0 ? -1 : kf_find_joint(kinematics, joint->name);
    if (out->joint < 0)
        out->offset += out->multiplier * joint->rest;
    return true;
}

/* Narrows a leader's range to where its follower is between `least` and `most`, unless that leaves no room:
 * gripper files often copy the leader's range to a follower that runs the other way. */
static void narrow(double *lower, double *upper, drive by, double least, double most)
{
    double a = (least - by.offset) / by.multiplier, b = (most - by.offset) / by.multiplier;
    double from = kf_max(*lower, kf_min(a, b)), to = kf_min(*upper, kf_max(a, b));
    if (from < to) {
        *lower = from;
        *upper = to;
    }
}

/* A follower's limits bind its leader too. */
static bool limit_leader(kf_joint *leader, const kf_joint_description *follower, drive by, kf_error *error)
{
    double ratio = fabs(by.multiplier);
    if (follower->max_velocity > 0)
        leader->max_velocity = kf_min(leader->max_velocity, follower->max_velocity / ratio);
    if (follower->max_acceleration > 0)
        leader->max_acceleration = kf_min(leader->max_acceleration, follower->max_acceleration / ratio);
    if (follower->max_jerk > 0)
        leader->max_jerk = kf_min(leader->max_jerk, follower->max_jerk / ratio);
    if (follower->type != KF_JOINT_CONTINUOUS)
        narrow(&leader->lower, &leader->upper, by, follower->lower, follower->upper);
    leader->wraps = leader->wraps && isinf(leader->lower) && ratio == round(ratio);
    return follower->type != KF_JOINT_PRISMATIC || isfinite(leader->lower) ||
           KF_FAIL(error, "invalid_urdf", "joint '%s' slides without end; give it a range", follower->name);
}

static kf_transform joint_motion(const kf_joint_description *joint, double position)
{
    if (joint->type == KF_JOINT_FIXED || joint->type == KF_JOINT_FREE)
        return KF_IDENTITY;
    return joint->type == KF_JOINT_PRISMATIC ? kf_translation(kf_scale(joint->axis, position))
                                             : kf_rotation(joint->axis, position);
}

static bool place_link(const kf_description *description, const kf_link_tree *tree, int link,
                       kf_kinematics *out, kf_error *error)
{
    const kf_joint_description *joint = &description->joints.items[tree->joint[link]];
    const kf_link *parent = &out->links[tree->parent[link]];
    kf_transform origin = kf_compose(parent->pose, joint->origin);
    drive by;
    if (!find_drive(description, out, joint, &by, error))
        return false;
    if (by.joint < 0 || joint->type == KF_JOINT_FREE) {
        out->links[link].body = parent->body;
        out->links[link].pose = kf_compose(origin, joint_motion(joint, by.offset));
        return true;
    }
    if (out->body_count == KF_MAX_BODIES)
        return KF_FAIL(error, "limit_exceeded", "at most %d joints can move, mimic joints included",
                       KF_MAX_BODIES - 1);

    out->links[link].body = parent->body;
    out->links[link].pose = origin;
    kf_add_body(out, &out->links[link], joint->axis,
                (kf_body){.joint = by.joint,
                          .slides = joint->type == KF_JOINT_PRISMATIC,
                          .multiplier = kf_dual_precision_of(by.multiplier),
                          .offset = kf_dual_precision_of(by.offset)});
    return !joint->mimics || limit_leader(&out->joints[by.joint], joint, by, error);
}

static bool is_limited(const kf_joint_description *joint)
{
    return joint->type == KF_JOINT_REVOLUTE || joint->type == KF_JOINT_PRISMATIC;
}

/* Narrows the soft limits of the planned joints to their final hard limits, and by those of their followers.
 */
static void settle_soft_limits(const kf_description *description, kf_kinematics *out)
{
    for (kf_joint *joint = out->joints; joint < out->joints + out->dof; joint++) {
        double least = joint->soft_lower, most = joint->soft_upper;
        joint->soft_lower = joint->lower;
        joint->soft_upper = joint->upper;
        narrow(&joint->soft_lower, &joint->soft_upper, (drive){.multiplier = 1}, least, most);
    }
    for (int i = 0; i < description->joints.count; i++) {
        const kf_joint_description *joint = &description->joints.items[i];
        drive by;
        if (joint->mimics && joint->has_soft_limits &&
            find_drive(description, out, joint, &by, &(kf_error){0}) && by.joint >= 0)
            narrow(&out->joints[by.joint].soft_lower, &out->joints[by.joint].soft_upper, by,
                   joint->soft_lower, joint->soft_upper);
    }
}

/* This comes after the followers have lowered their leaders' accelerations. */
static void assume_jerks(const kf_description *description, kf_kinematics *out)
{
    for (kf_joint *joint = out->joints; joint < out->joints + out->dof; joint++)
        if (description->joints.items[kf_description_joint(description, joint->name)].max_jerk == 0)
            joint->max_jerk = kf_min(joint->max_jerk, joint->max_acceleration / TIME_TO_FULL_ACCELERATION);
}

/* Merges the links' inertias into their bodies', and words what is missing for torques. */
static void compile_dynamics(kf_arena *arena, const kf_description *description, kf_kinematics *out)
{
    kf_diagnostics diagnostics = {0};
    out->inertias = KF_NEW(arena, kf_inertia, out->body_count);
    for (int i = 0; i < description->inertials.count; i++) {
        const kf_link_inertial *inertial = &description->inertials.items[i];
        const kf_link *link = &out->links[inertial->link];
        kf_add_load(out->inertias, link, inertial->inertia);
        if (inertial->fault && link->body > 0)
            kf_add_diagnostic(arena, &diagnostics, KF_FOUND_NO_INERTIAL, link->name, inertial->fault);
    }
    for (const kf_joint *joint = out->joints; joint < out->joints + out->dof; joint++)
        if (isinf(joint->max_effort))
            kf_add_diagnostic(arena, &diagnostics, KF_FOUND_NO_EFFORT_LIMIT, joint->name, NULL);
    out->dynamics_warnings = kf_warnings_of(arena, &diagnostics);
}

static bool is_outside(double least, double most, double lower, double upper)
{
    return least < lower - LIMIT_ROUNDING || most > upper + LIMIT_ROUNDING;
}

/* Finds whether a joint can be outside its limits while the planned joints are inside theirs. */
static void check_range(kf_arena *arena, const kf_joint_description *joint, const kf_kinematics *kinematics,
                        drive by, kf_diagnostics *diagnostics)
{
    double a = by.offset, b = by.offset;
    if (by.joint >= 0) {
        a += by.multiplier * kinematics->joints[by.joint].soft_lower;
        b += by.multiplier * kinematics->joints[by.joint].soft_upper;
    }
    double least = kf_min(a, b), most = kf_max(a, b);
    if (!is_outside(least, most, joint->lower, joint->upper)) {
        if (by.joint >= 0 && joint->has_soft_limits &&
            is_outside(least, most, joint->soft_lower, joint->soft_upper))
            kf_add_diagnostic(arena, diagnostics, KF_FOUND_UNUSABLE_SOFT_LIMITS, joint->name,
                              "the limits of the joints that move with it leave no room");
        return;
    }
    const char *where = kf_arena_format(arena, "at %g", least);
    if (least < most)
        where = kf_arena_format(arena, "from %g to %g", least, most);
    kf_add_diagnostic(
        arena, diagnostics, joint->mimics ? KF_FOUND_MIMIC_OUTSIDE_LIMITS : KF_FOUND_REST_OUTSIDE_LIMITS,
        joint->name, kf_arena_format(arena, "%s, for limits of %g to %g", where, joint->lower, joint->upper));
}

/* Finds the moving links that must be matter although the URDF gives them neither looks nor mass: nothing
 * that is fixed to one has a shape, and it either ends a limb or spans a distance. The links between the
 * joints of a mobile base or a gimbal do neither. */
static void check_shapes(kf_arena *arena, const kf_description *description, const kf_link_tree *tree,
                         kf_diagnostics *diagnostics)
{
    typedef struct {
        bool is_shapeless, spans, carries_joint;
    } rigid_part;
    int count = description->links.count;
    rigid_part *parts =
        KF_NEW(arena, rigid_part, count); /* By link, with the links that are fixed below it. */
    for (int i = 0; i < description->shapeless.count; i++)
        parts[description->shapeless.items[i]].is_shapeless = true;
    for (int i = count - 1; i > 0; i--) {
        int link = tree->order[i];
        const kf_joint_description *joint = &description->joints.items[tree->joint[link]];
        rigid_part *parent = &parts[tree->parent[link]];
        bool is_fixed = joint->type == KF_JOINT_FIXED;
        parent->is_shapeless &= !is_fixed || parts[link].is_shapeless;
        parent->spans |= kf_norm(joint->origin.p) > 0 || (is_fixed && parts[link].spans);
        parent->carries_joint |= !is_fixed || parts[link].carries_joint;
    }
    for (int link = 0; link < count; link++)
        if (parts[link].is_shapeless && (parts[link].spans || !parts[link].carries_joint) &&
            tree->joint[link] >= 0 && description->joints.items[tree->joint[link]].type != KF_JOINT_FIXED)
            kf_add_diagnostic(arena, diagnostics, KF_FOUND_NO_SHAPE, description->links.items[link], NULL);
}

static kf_robot_warnings gather_warnings(kf_arena *arena, const kf_description *description,
                                         const kf_link_tree *tree, const kf_kinematics *kinematics)
{
    kf_diagnostics diagnostics = {0};
    for (int i = 0; i < description->diagnostics.count; i++)
        *KF_APPEND(arena, diagnostics) = description->diagnostics.items[i];
    check_shapes(arena, description, tree, &diagnostics);
    for (int i = 0; i < description->joints.count; i++) {
        const kf_joint_description *joint = &description->joints.items[i];
        drive by;
        if (is_limited(joint) && find_drive(description, kinematics, joint, &by, &(kf_error){0}))
            check_range(arena, joint, kinematics, by, &diagnostics);
        if (kf_find_joint(kinematics, joint->name) >= 0 && joint->max_velocity == 0)
            kf_add_diagnostic(arena, &diagnostics, KF_FOUND_NO_SPEED_LIMIT, joint->name, NULL);
    }
    return kf_warnings_of(arena, &diagnostics);
}

static void list_resting_joints(kf_arena *arena, const kf_description *description, kf_kinematics *out)
{
    for (int i = 0; i < description->joints.count; i++) {
        const kf_joint_description *joint = &description->joints.items[i];
        bool can_move = is_limited(joint) || joint->type == KF_JOINT_CONTINUOUS;
        if (can_move && joint->mimics)
            *KF_APPEND(arena, out->mimic_joints) = kf_arena_text(arena, joint->name);
        if (can_move && !joint->mimics && kf_find_joint(out, joint->name) < 0)
            *KF_APPEND(arena, out->resting) = (kf_resting_joint){
                kf_arena_text(arena, joint->name), joint->rest, joint->type == KF_JOINT_PRISMATIC};
    }
}

bool kf_kinematics_compile(kf_arena *arena, const kf_description *description, kf_kinematics *out,
                           kf_error *error)
{
    kf_link_tree tree;
    if (!kf_link_tree_build(arena, description, &tree, error))
        return kf_error_within(error, "/urdf");
    *out = (kf_kinematics){
        .body_count = 1,
        .link_count = description->links.count,
        .joints = KF_NEW(arena, kf_joint, KF_MAX_JOINTS),
        .bodies = KF_NEW(arena, kf_body, KF_MAX_BODIES),
        .links = KF_NEW(arena, kf_link, description->links.count),
        .tip = description->tip ? kf_description_link(description, description->tip)
                                : kf_link_tree_tip(arena, description, &tree, tree.order[0]),
    };
    if (out->tip < 0) {
        kf_error_set(error, "unknown_link", "the URDF has no link '%s'", description->tip);
        return kf_error_within(error, "/tip");
    }
    if (description->planned.count == 0 && !plan_joints_to_tip(arena, description, &tree, out, error))
        return kf_error_within(error, "/tip");
    if (!plan_listed_joints(arena, description, out, error))
        return false;

    for (int link = 0; link < out->link_count; link++)
        out->links[link] = (kf_link){kf_arena_text(arena, description->links.items[link]), 0, KF_IDENTITY};
    if (description->base)
        out->links[tree.order[0]].pose = *description->base;
    for (int i = 1; i < out->link_count; i++)
        if (!place_link(description, &tree, tree.order[i], out, error))
            return kf_error_within(error, "/urdf");
    settle_soft_limits(description, out);
    assume_jerks(description, out);
    compile_dynamics(arena, description, out);
    list_resting_joints(arena, description, out);
    out->warnings = gather_warnings(arena, description, &tree, out);
    return true;
}
