#include "plan/common/tree.h"

#include "plan/common/nearest.h"

void kf_tree_plant(kf_tree *tree, const kf_path *roots)
{
    tree->nodes.count = tree->parents.count = 0;
    for (int i = 0; i < roots->count; i++)
        kf_tree_add(tree, -1, kf_path_at(roots, i));
}

int kf_tree_add(kf_tree *tree, int parent, const double *q)
{
    int node = tree->nodes.count, dof = tree->nodes.dof;
    kf_path_add(&tree->nodes, q);
    *KF_APPEND(tree->nodes.arena, tree->parents) = parent;
    tree->blocks = kf_arena_reserve(tree->nodes.arena, tree->blocks, &tree->block_capacity,
                                    node / KF_MAX_LANES + 1, (size_t)dof * KF_MAX_LANES * sizeof(float));
    for (int j = 0; j < dof; j++)
        *kf_block_entry(tree->blocks, dof, node, j) = (float)q[j];
    return node;
}

int kf_tree_nearest(const kf_tree *tree, kf_isa isa, const double *q)
{
    return kf_nearest_kernel_for(isa)->nearest(tree->blocks, tree->nodes.count, tree->nodes.dof, q);
}

int kf_tree_trace(const kf_tree *tree, int node, kf_path *path)
{
    for (;; node = tree->parents.items[node]) {
        kf_path_add(path, kf_path_at(&tree->nodes, node));
        if (tree->parents.items[node] < 0)
            return node;
    }
}
