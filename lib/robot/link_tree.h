/* The shape of a description: which link hangs from which. */
#pragma once

#include "keyframe/keyframe.h"
#include "robot/description.h"

typedef struct {
    int *order;  /* Every link, parents first; order[0] is the root. */
    int *parent; /* By link; -1 for the root. */
    int *joint;  /* By link: the joint that carries it. */
} kf_link_tree;

/* Fails unless the joints join all the links into one tree. */
bool kf_link_tree_build(kf_arena *arena, const kf_description *description, kf_link_tree *tree,
                        kf_error *error);

/* Whether `link` is `ancestor` or hangs from it. False for a link of -1. */
bool kf_link_carries(const kf_link_tree *tree, int ancestor, int link);

/* The link where the limb with the most joints below `from` ends, or forks into equals as a hand does into
 * fingers. */
int kf_link_tree_tip(kf_arena *arena, const kf_description *description, const kf_link_tree *tree, int from);
