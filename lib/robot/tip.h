/* The tip of a robot that names none, or that has a tool on it. */
#pragma once

#include "robot/link_tree.h"

/* Sets description->tip to the end of the longest limb, short of a gripper's jaw, and records what is
 * doubtful about it. Fails where two arms are equally long, unless the planned joints are listed.
 *
 * With `keeps_limb_end`, the tip is kf_link_tree_tip's whatever that is, and the doubt is only recorded. That
 * is for a robot that was stored with this tip, since its skills depend on it.
 *
 * `candidates` gets the links that could be the tip, and first the chosen one unless this fails. */
bool kf_choose_tip(kf_arena *arena, kf_description *description, bool keeps_limb_end, kf_names *candidates,
                   kf_error *error);

/* The frame on a chosen tip that its name shows to be the tool's, such as `tool0` or `hand_tcp`. Otherwise,
 * or if there are two alike, the tip itself. */
const char *kf_tool_frame_on(kf_arena *arena, const kf_description *description, const kf_link_tree *tree,
                             const char *tip);

/* Adds a link to such a list, unless that has it or is long enough. */
void kf_offer_tip(kf_arena *arena, kf_names *candidates, const char *link);

/* Fixes a new link to description->tip at `offset`, and makes it the tip. Its name is the old tip's with
 * KF_TOOL_SUFFIX, as often as it takes to be new. */
#define KF_TOOL_SUFFIX "_tool"
void kf_add_tool(kf_arena *arena, kf_description *description, kf_transform offset);

/* Whether its name, or its child's, is a jaw's or a finger's. `is_last` says that no joint below it moves by
 * itself. */
bool kf_is_named_as_jaw(const kf_joint_description *joint, bool is_last);
