#include "plan/rrt/guide.h"

#include <assert.h>

#include "plan/rrt/steer.h"

enum { FEATURES = 9, MOST_STEPS = 12 };
static const double LEVER = 0.1; /* The lever arm that turns a rotation into a distance, m. */

/* The Cartesian step, m. Over it, a straight line in joint space strays about 0.1 mm from the tool's
 * straight line. */
static const double STEP = 0.02;

static const double FAR_FROM_GUIDE = 0.03; /* m */

void kf_guides_add(const kf_planning_context *planning, kf_constraint_bits bits, kf_validity_space *space,
                   kf_plan *plan)
{
    const kf_constraints *constraints = plan->constraints;
    for (bits &= kf_constraints_of_type(constraints, KF_GUIDE); bits; bits &= bits - 1) {
        kf_tree empty = {.nodes = kf_path_new(planning->arena, FEATURES)};
        kf_guide guide = {.constraint = __builtin_ctzll(bits), .poses = {empty, empty}};
        const kf_constraint *stated = &constraints->list.items[guide.constraint];
        kf_link tool, base = KF_ROOT_FRAME;
        if (!kf_find_frame(planning->kinematics, space->set.state, NULL, stated->frame, &tool) ||
            (stated->relative_to && !kf_find_frame(planning->kinematics, space->set.state, space->world.scene,
                                                   stated->relative_to, &base)) ||
            tool.body == base.body)
            continue;
        if (kf_guide_region(stated, space->world.scene, &guide.region)) {
            guide.reacher = kf_reacher_for(planning->arena, planning->kinematics, tool, base, 1);
            *KF_APPEND(planning->arena, space->guides) = guide;
        } else {
            *KF_APPEND(plan->arena, plan->warnings) =
                kf_arena_format(plan->arena, "guide '%s' was left out, since the scene has no '%s'",
                                stated->id, stated->reference);
        }
    }
}

bool kf_guides_have_left(const kf_validity_space *space, const kf_keyframe *keyframe)
{
    bool has_any = false;
    for (const kf_guide *guide = space->guides.items; guide < space->guides.items + space->guides.count;
         guide++) {
        if (!(keyframe->constraints & KF_BIT(guide->constraint)))
            continue;
        kf_transform pose = kf_tool_pose(&guide->reacher, keyframe->positions);
        if (kf_region_distance(&guide->region, &pose, 0) < FAR_FROM_GUIDE)
            return false;
        has_any = true;
    }
    return has_any;
}

void kf_guides_restart(const kf_validity_space *space)
{
    for (int i = 0; i < 2 * space->guides.count; i++)
        kf_tree_plant(&space->guides.items[i / 2].poses[i % 2], &(kf_path){0});
}

/* A pose as a vector for nearest-neighbour search: in effect, the positions of three points that are fixed
 * to the tool. */
static void features_of(kf_transform pose, double *features)
{
    const kf_vec3 parts[] = {pose.p, kf_scale(pose.x, LEVER), kf_scale(pose.y, LEVER)};
    static_assert(sizeof parts == FEATURES * sizeof(double), "the features are these numbers");
    memcpy(features, parts, sizeof parts);
}

static int nearest_by_pose(const kf_planning_context *planning, kf_guide *guide, int side, kf_transform pose)
{
    const kf_path *nodes = &planning->trees[side].nodes;
    kf_tree *poses = &guide->poses[side];
    double features[FEATURES];
    while (poses->nodes.count < nodes->count) {
        features_of(kf_tool_pose(&guide->reacher, kf_path_at(nodes, poses->nodes.count)), features);
        kf_tree_add(poses, -1, features);
    }
    features_of(pose, features);
    return kf_tree_nearest(poses, planning->isa, features);
}

/* Along the tool's straight line. Moves *node to the new tip, and returns whether that is at the target. */
static bool go_towards(kf_planning_context *planning, const kf_validity_space *space, const kf_guide *guide,
                       kf_tree *tree, int *node, kf_transform target)
{
    kf_transform from = kf_tool_pose(&guide->reacher, kf_path_at(&tree->nodes, *node));
    int steps = kf_piece_count(kf_pose_distance(&from, &target, LEVER), STEP, INT32_MAX);
    for (int step = 1; step <= kf_min_int(steps, MOST_STEPS); step++) {
        double q[KF_MAX_JOINTS];
        kf_joints_copy(planning->dof, kf_path_at(&tree->nodes, *node), q);
        /* A robot with fewer than six joints never quite gets there, but goes the right way. */
        kf_reach(&guide->reacher, kf_pose_between(&from, &target, (double)step / steps), q);
        if (!kf_grow(planning, space, tree, node, q, KF_STEER_TOWARDS))
            return false;
    }
    return steps <= MOST_STEPS;
}

int kf_guides_extend(kf_planning_context *planning, const kf_validity_space *space, int side)
{
    kf_guide *guide = &space->guides.items[kf_random_index(&planning->random, space->guides.count)];
    kf_tree *tree = &planning->trees[side];
    kf_transform target = kf_region_sample(&guide->region, &planning->random);
    int nearest = nearest_by_pose(planning, guide, side, target), node = nearest;
    kf_transform from = kf_tool_pose(&guide->reacher, kf_path_at(&tree->nodes, node));
    /* A straight line to a pose deep in a passage would miss its entrance, so some samples first line up
     * with the passage. */
    bool lines_up = kf_random_index(&planning->random, 2);
    if (!lines_up ||
        go_towards(planning, space, guide, tree, &node, kf_region_line_up(&guide->region, &from, &target)))
        go_towards(planning, space, guide, tree, &node, target);
    return node == nearest ? -1 : node;
}
