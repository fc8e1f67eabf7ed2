#include "robot/link_tree.h"

#include "base/error.h"
#include "base/joints.h"

static bool attach_links(const kf_description *description, kf_link_tree *tree, kf_error *error)
{
    for (int link = 0; link < description->links.count; link++)
        tree->parent[link] = tree->joint[link] = -1;
    for (int j = 0; j < description->joints.count; j++) {
        const kf_joint_description *joint = &description->joints.items[j];
        int parent = kf_description_link(description, joint->parent);
        int child = kf_description_link(description, joint->child);
        if (parent < 0 || child < 0)
            return KF_FAIL(error, "invalid_urdf", "joint '%s' names link '%s', which is not defined",
                           joint->name, parent < 0 ? joint->parent : joint->child);
        if (tree->joint[child] >= 0)
            return KF_FAIL(error, "invalid_urdf",
                           "link '%s' is the child of both '%s' and '%s'; a URDF is a tree", joint->child,
                           description->joints.items[tree->joint[child]].name, joint->name);
        tree->parent[child] = parent;
        tree->joint[child] = j;
    }
    return true;
}

bool kf_link_tree_build(kf_arena *arena, const kf_description *description, kf_link_tree *tree,
                        kf_error *error)
{
    int count = description->links.count, placed = 0;
    *tree = (kf_link_tree){KF_NEW(arena, int, count), KF_NEW(arena, int, count), KF_NEW(arena, int, count)};
    if (count == 0)
        return KF_FAIL(error, "invalid_urdf", "the URDF has no links");
    if (!attach_links(description, tree, error))
        return false;

    for (int link = 0; link < count; link++)
        if (tree->parent[link] < 0)
            tree->order[placed++] = link;
    if (placed > 1)
        return KF_FAIL(error, "invalid_urdf",
                       "links '%s' and '%s' both have no parent; join them with a joint",
                       description->links.items[tree->order[0]], description->links.items[tree->order[1]]);
    for (int next = 0; next < placed; next++)
        for (int link = 0; link < count; link++)
            if (tree->parent[link] == tree->order[next])
                tree->order[placed++] = link;
    return placed == count || KF_FAIL(error, "invalid_urdf", "the joints form a loop; a URDF is a tree");
}

bool kf_link_carries(const kf_link_tree *tree, int ancestor, int link)
{
    while (link >= 0 && link != ancestor)
        link = tree->parent[link];
    return link >= 0;
}

static bool counts_towards_tip(const kf_description *description, const kf_joint_description *joint)
{
    return description->planned.count == 0 ? joint->type != KF_JOINT_FIXED
                                           : kf_has_name(&description->planned, joint->name);
}

int kf_link_tree_tip(kf_arena *arena, const kf_description *description, const kf_link_tree *tree, int from)
{
    int count = description->links.count;
    int *depth = KF_NEW(arena, int, count); /* The most joints on a way down, the link's own included. */
    for (int i = count - 1; i > 0; i--) {
        int link = tree->order[i];
        depth[link] += counts_towards_tip(description, &description->joints.items[tree->joint[link]]);
        depth[tree->parent[link]] = kf_max_int(depth[tree->parent[link]], depth[link]);
    }
    for (int tip = from;;) {
        int deepest = -1;
        bool tied = false;
        for (int link = 0; link < count; link++) {
            if (tree->parent[link] != tip || (deepest >= 0 && depth[link] < depth[deepest]))
                continue;
            tied = deepest >= 0 && depth[link] == depth[deepest];
            deepest = link;
        }
        if (deepest < 0 || tied)
            return tip;
        tip = deepest;
    }
}
