#include "robot/groups.h"

#include <string.h>

#include "base/joints.h"
#include "robot/tip.h"

const kf_group *kf_find_group(const kf_semantics *semantics, const char *name)
{
    for (int i = 0; i < semantics->groups.count; i++)
        if (strcmp(semantics->groups.items[i].name, name) == 0)
            return &semantics->groups.items[i];
    return NULL;
}

static const kf_joint_description *joint_of(const kf_grouped_robot *robot, int link)
{
    return &robot->description->joints.items[robot->tree->joint[link]];
}

static bool plans_joint_of(const kf_grouped_robot *robot, const kf_group *group, int link)
{
    if (!group->has_link[link] || robot->tree->parent[link] < 0)
        return false;
    const kf_joint_description *joint = joint_of(robot, link);
    return joint->type != KF_JOINT_FIXED && joint->type != KF_JOINT_FREE && !joint->mimics &&
           !joint->is_held && !robot->semantics->is_passive[robot->tree->joint[link]];
}

kf_names kf_joints_of_group(kf_arena *arena, const kf_grouped_robot *robot, const kf_group *group)
{
    int count = robot->description->links.count, *way = KF_NEW(arena, int, count);
    bool *is_done = KF_NEW(arena, bool, count);
    kf_names joints = {0};
    /* In the URDF's order, which keeps each arm's joints together, but with a link's ancestors before it. */
    for (int first = 0; first < count; first++) {
        int length = 0;
        for (int link = first; link >= 0 && !is_done[link]; link = robot->tree->parent[link]) {
            is_done[link] = true;
            way[length++] = link;
        }
        while (length--)
            if (plans_joint_of(robot, group, way[length]))
                *KF_APPEND(arena, joints) = joint_of(robot, way[length])->name;
    }
    return joints;
}

bool kf_is_hand_joint(const kf_grouped_robot *robot, int link)
{
    for (int i = 0; i < robot->semantics->end_effectors.count; i++) {
        const kf_end_effector *hand = &robot->semantics->end_effectors.items[i];
        if (hand->group->has_link[link] && !kf_link_carries(robot->tree, link, hand->parent_link))
            return true;
    }
    return false;
}

/* Sets the arm's joint count and last link. Returns whether all its joints are on the way to that link. */
static bool measure_chain(const kf_grouped_robot *robot, kf_arm *arm)
{
    for (int i = 1; i < robot->description->links.count; i++) {
        if (plans_joint_of(robot, arm->group, robot->tree->order[i])) {
            arm->joint_count++;
            arm->last_link = robot->tree->order[i];
        }
    }
    int on_the_way = 0;
    for (int link = arm->last_link; link >= 0; link = robot->tree->parent[link])
        on_the_way += plans_joint_of(robot, arm->group, link);
    return arm->joint_count > 0 && on_the_way == arm->joint_count;
}

static int find_end_effector(const kf_grouped_robot *robot, const kf_arm *arm)
{
    for (int i = 0; i < robot->semantics->end_effectors.count; i++) {
        const kf_end_effector *hand = &robot->semantics->end_effectors.items[i];
        if ((!hand->parent_group || hand->parent_group == arm->group) &&
            kf_link_carries(robot->tree, arm->last_link, hand->parent_link))
            return i;
    }
    return -1;
}

/* The group's one link below this one, or -1. */
static int next_in_group(const kf_grouped_robot *robot, const kf_group *group, int parent)
{
    int next = -1;
    for (int link = 0; link < robot->description->links.count; link++) {
        if (robot->tree->parent[link] != parent || !group->has_link[link])
            continue;
        if (next >= 0)
            return -1;
        next = link;
    }
    return next;
}

/* The end of the group's chain, or the link of its end effector if that is farther out; but short of a moving
 * jaw. */
static int find_tip(const kf_grouped_robot *robot, const kf_arm *arm)
{
    int tip = arm->end_effector >= 0 ? robot->semantics->end_effectors.items[arm->end_effector].parent_link
                                     : arm->last_link;
    for (int next = next_in_group(robot, arm->group, tip); next >= 0 && !kf_is_hand_joint(robot, next);
         next = next_in_group(robot, arm->group, tip))
        tip = next;
    for (int link = tip; link != arm->last_link; link = robot->tree->parent[link])
        if (joint_of(robot, link)->type != KF_JOINT_FIXED && kf_is_named_as_jaw(joint_of(robot, link), true))
            tip = robot->tree->parent[link];
    return tip;
}

static bool read_arm(const kf_grouped_robot *robot, const kf_group *group, kf_arm *arm)
{
    *arm = (kf_arm){.group = group, .last_link = -1};
    if (!measure_chain(robot, arm) || kf_is_hand_joint(robot, arm->last_link))
        return false;
    arm->end_effector = find_end_effector(robot, arm);
    arm->tip = find_tip(robot, arm);
    return true;
}

static bool holds(const kf_grouped_robot *robot, const kf_group *outer, const kf_arm *arm)
{
    for (int link = arm->last_link; link >= 0; link = robot->tree->parent[link])
        if (plans_joint_of(robot, arm->group, link) && !outer->has_link[link])
            return false;
    return true;
}

/* Without a hand of another group on it, only the name of its last joint tells a group with a gripper from an
 * arm. */
static bool ends_in_jaw(const kf_grouped_robot *robot, const kf_arm *arm)
{
    const kf_joint_description *last = joint_of(robot, arm->last_link);
    bool has_hand = arm->end_effector >= 0 &&
                    robot->semantics->end_effectors.items[arm->end_effector].group != arm->group;
    return !has_hand && last->type != KF_JOINT_CONTINUOUS && kf_is_named_as_jaw(last, true);
}

static bool is_better(const kf_arm *a, const kf_arm *b)
{
    if ((a->end_effector >= 0) != (b->end_effector >= 0))
        return a->end_effector >= 0;
    return a->joint_count != b->joint_count ? a->joint_count > b->joint_count
                                            : a->end_effector < b->end_effector;
}

kf_arms kf_find_arms(kf_arena *arena, const kf_grouped_robot *robot, const kf_group *within)
{
    kf_arms arms = {0};
    kf_arm arm;
    if (within && read_arm(robot, within, &arm)) {
        *KF_APPEND(arena, arms) = arm;
        return arms;
    }
    int most = 0, kept = 0;
    for (int g = 0; g < robot->semantics->groups.count; g++) {
        if (!read_arm(robot, &robot->semantics->groups.items[g], &arm) || ends_in_jaw(robot, &arm) ||
            (within && !holds(robot, within, &arm)))
            continue;
        kf_arm *place = KF_APPEND(arena, arms);
        for (; place > arms.items && is_better(&arm, place - 1); place--)
            *place = place[-1];
        *place = arm;
        most = kf_max_int(most, arm.joint_count);
    }
    for (int i = 0; i < arms.count; i++)
        if (2 * arms.items[i].joint_count > most)
            arms.items[kept++] = arms.items[i];
    arms.count = kept;
    return arms;
}

bool kf_are_one_limb(const kf_link_tree *tree, const kf_arm *a, const kf_arm *b)
{
    return kf_link_carries(tree, a->last_link, b->last_link) ||
           kf_link_carries(tree, b->last_link, a->last_link);
}
