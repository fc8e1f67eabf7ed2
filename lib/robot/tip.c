/* A URDF does not say where its tool is. The longest limb usually ends there, with two exceptions. A gripper
 * with one moving jaw makes that jaw the end, and only its name, or a joint that mimics it, tells it from a
 * wrist. And a limb may fork into arms, which are told from a hand's fingers by their joints and their
 * length. */
#include "robot/tip.h"

#include <string.h>
#include <strings.h>

#include "base/error.h"
#include "base/joints.h"

static const double LONGEST_FINGER = 0.25; /* From its first joint to its last link, m. */

enum { MOST_CANDIDATES = 16, MOST_LIMBS = 64 };

/* The longest way down from a link, its own joint included. */
typedef struct {
    int joints;    /* Those that move by themselves. */
    double length; /* m */
    int end;       /* A link. */
} limb;

typedef struct {
    const kf_description *description;
    kf_link_tree tree;
    limb *limbs; /* By link. */
    int *above;  /* By link: how many joints that move by themselves carry it. */
} skeleton;

static const kf_joint_description *joint_of(const skeleton *s, int link)
{
    return &s->description->joints.items[s->tree.joint[link]];
}

static bool moves_itself(const kf_joint_description *joint)
{
    return joint->type != KF_JOINT_FIXED && !joint->mimics;
}

static void measure_limbs(kf_arena *arena, skeleton *s)
{
    int count = s->description->links.count;
    s->limbs = KF_NEW(arena, limb, count);
    s->above = KF_NEW(arena, int, count);
    for (int i = 1; i < count; i++) {
        int link = s->tree.order[i];
        s->above[link] = s->above[s->tree.parent[link]] + moves_itself(joint_of(s, link));
        s->limbs[link].end = link;
    }
    for (int i = count - 1; i > 0; i--) {
        int link = s->tree.order[i];
        limb *own = &s->limbs[link], *parent = &s->limbs[s->tree.parent[link]];
        own->joints += moves_itself(joint_of(s, link));
        double length = own->length + kf_norm(joint_of(s, link)->origin.p);
        if (own->joints > parent->joints || (own->joints == parent->joints && length > parent->length))
            *parent = (limb){own->joints, length, own->end};
    }
}

static bool is_arm(const skeleton *s, int link)
{
    const limb *own = &s->limbs[link];
    return own->joints >= 2 &&
           (own->joints >= s->above[s->tree.parent[link]] || own->length > LONGEST_FINGER);
}

/* The child of `fork`, other than `except`, that starts the arm with the most joints; or -1. */
static int find_arm(const skeleton *s, int fork, int except)
{
    int found = -1;
    for (int link = 0; link < s->description->links.count; link++)
        if (s->tree.parent[link] == fork && link != except && is_arm(s, link) &&
            (found < 0 || s->limbs[link].joints > s->limbs[found].joints))
            found = link;
    return found;
}

/* The end of an arm that leaves the way to the tip with nearly as many joints, as a head does not; or -1. */
static int find_other_arm(const skeleton *s, int tip)
{
    for (int link = tip; s->tree.parent[link] >= 0; link = s->tree.parent[link]) {
        int other = find_arm(s, s->tree.parent[link], link);
        if (other >= 0 && 2 * s->limbs[other].joints > s->limbs[link].joints)
            return s->limbs[other].end;
    }
    return -1;
}

static bool mentions(const char *name, const char *const *words)
{
    while (*words && !strcasestr(name, *words))
        words++;
    return *words != NULL;
}

bool kf_is_named_as_jaw(const kf_joint_description *joint, bool is_last)
{
    static const char *const JAW[] = {"jaw", "finger", "fngr", "claw", "thumb", "knuckle", "pincer", NULL},
                             *const GRIPPER[] = {"grip", NULL}, *const MOVING[] = {"moving", "movable", NULL},
                             *const WRIST[] = {"wrist",  "roll", "pitch", "yaw",   "rotat", "fixed",
                                               "static", "base", "palm",  "mount", NULL};
    if (mentions(joint->name, WRIST) || mentions(joint->child, WRIST))
        return false;
    /* A link called "gripper" is the gripper's body, and so is the child of a "gripper" joint that has more.
     */
    bool is_gripper =
        mentions(joint->name, GRIPPER) || (mentions(joint->child, GRIPPER) && mentions(joint->child, MOVING));
    return mentions(joint->name, JAW) || mentions(joint->child, JAW) || (is_gripper && is_last);
}

/* Whether a joint beside this link's moves with it, as the two sides of a gripper do. */
static bool has_coupled_sibling(const skeleton *s, int link)
{
    const kf_joint_description *joint = joint_of(s, link);
    for (int other = 0; other < s->description->links.count; other++) {
        if (other == link || s->tree.parent[other] != s->tree.parent[link])
            continue;
        const kf_joint_description *sibling = joint_of(s, other);
        if ((sibling->mimics && strcmp(sibling->mimics, joint->name) == 0) ||
            (joint->mimics && strcmp(joint->mimics, sibling->name) == 0))
            return s->limbs[link].joints <= 1 && s->limbs[link].length <= LONGEST_FINGER;
    }
    return false;
}

/* The first link of the jaw or finger that `end` is on, or -1. A jaw has fewer joints than the arm that
 * carries it, so a robot that is one finger keeps its end. */
static int find_jaw(const skeleton *s, int end)
{
    int jaw = -1;
    for (int link = end; s->tree.parent[link] >= 0; link = s->tree.parent[link]) {
        const kf_joint_description *joint = joint_of(s, link);
        if (joint->type == KF_JOINT_FIXED)
            continue;
        bool is_jaw = has_coupled_sibling(s, link) || (joint->type != KF_JOINT_CONTINUOUS &&
                                                       kf_is_named_as_jaw(joint, s->limbs[link].joints <= 1));
        if (is_jaw && s->above[s->tree.parent[link]] < kf_max_int(s->limbs[link].joints, 1))
            return -1;
        if (is_jaw)
            jaw = link;
    }
    return jaw;
}

static bool is_coarse(const skeleton *s, int link)
{
    for (int i = 0; i < s->description->coarse.count; i++)
        if (s->description->coarse.items[i].link == link)
            return true;
    return false;
}

/* A coarse link makes a limb seem to fork. Returns where it ends without those. */
static int pass_coarse_links(kf_arena *arena, const skeleton *s, int end)
{
    int next = -1, coarse = 0, others = 0;
    for (int link = 0; link < s->description->links.count; link++) {
        if (s->tree.parent[link] != end)
            continue;
        if (is_coarse(s, link)) {
            coarse++;
        } else {
            others++;
            next = link;
        }
    }
    if (coarse > 0 && others == 1)
        return pass_coarse_links(arena, s, kf_link_tree_tip(arena, s->description, &s->tree, next));
    return is_coarse(s, end) ? s->tree.parent[end] : end;
}

/* Of the longest limb below a link, short of its jaw. */
static int tip_of_limb(kf_arena *arena, const skeleton *s, int from)
{
    int end = pass_coarse_links(arena, s, kf_link_tree_tip(arena, s->description, &s->tree, from)),
        jaw = find_jaw(s, end);
    return jaw >= 0 ? s->tree.parent[jaw] : end;
}

void kf_offer_tip(kf_arena *arena, kf_names *candidates, const char *link)
{
    if (candidates->count < MOST_CANDIDATES && !kf_has_name(candidates, link))
        *KF_APPEND(arena, *candidates) = link;
}

typedef KF_LIST(int) link_list;

/* Adds the tip of the longest limb below a link, and those of the arms that leave it. */
static void find_arm_tips(kf_arena *arena, const skeleton *s, int from, int depth, link_list *tips)
{
    if (tips->count == MOST_LIMBS || depth == MOST_LIMBS)
        return;
    int end = kf_link_tree_tip(arena, s->description, &s->tree, from);
    if (find_arm(s, end, -1) < 0)
        *KF_APPEND(arena, *tips) = tip_of_limb(arena, s, from);
    bool *is_on_limb = KF_NEW(arena, bool, s->description->links.count);
    for (int link = end; link != s->tree.parent[from]; link = s->tree.parent[link])
        is_on_limb[link] = true;
    for (int link = 0; link < s->description->links.count; link++)
        if (!is_on_limb[link] && s->tree.parent[link] >= 0 && is_on_limb[s->tree.parent[link]] &&
            is_arm(s, link))
            find_arm_tips(arena, s, link, depth + 1, tips);
}

/* Those with most joints come first. A head or a wheel has no more than half as many, and is left out. */
static void offer_arms(kf_arena *arena, const skeleton *s, kf_names *candidates)
{
    link_list tips = {0};
    find_arm_tips(arena, s, s->tree.order[0], 0, &tips);
    int most = 0;
    for (int i = 0; i < tips.count; i++)
        most = kf_max_int(most, s->above[tips.items[i]]);
    for (int joints = most; 2 * joints > most; joints--)
        for (int i = 0; i < tips.count; i++)
            if (s->above[tips.items[i]] == joints)
                kf_offer_tip(arena, candidates, s->description->links.items[tips.items[i]]);
}

/* Offers the frames that are fixed to the tip, such as a flange or a tool's centre, and a palm among them. */
static void offer_frames(kf_arena *arena, const skeleton *s, int tip, kf_names *candidates)
{
    const kf_description *description = s->description;
    int count = description->links.count, first = tip;
    while (s->tree.parent[first] >= 0 && joint_of(s, first)->type == KF_JOINT_FIXED)
        first = s->tree.parent[first];
    bool *is_fixed = KF_NEW(arena, bool, count), *is_offered = KF_NEW(arena, bool, count);
    for (int i = 0; i < description->shapeless.count; i++)
        is_offered[description->shapeless.items[i]] = true;
    is_fixed[first] = true;
    for (int i = 1; i < count; i++) {
        int link = s->tree.order[i], parent = s->tree.parent[link];
        is_fixed[link] |= is_fixed[parent] && joint_of(s, link)->type == KF_JOINT_FIXED;
        is_offered[parent] |= joint_of(s, link)->type != KF_JOINT_FIXED;
    }
    for (int i = 1; i < count; i++)
        if (is_fixed[s->tree.order[i]] && is_offered[s->tree.order[i]])
            kf_offer_tip(arena, candidates, description->links.items[s->tree.order[i]]);
}

bool kf_choose_tip(kf_arena *arena, kf_description *description, bool keeps_limb_end, kf_names *candidates,
                   kf_error *error)
{
    skeleton s = {.description = description};
    if (!kf_link_tree_build(arena, description, &s.tree, error))
        return kf_error_within(error, "/urdf");
    measure_limbs(arena, &s);
    const char **names = description->links.items;
    kf_diagnostics *diagnostics = &description->diagnostics;
    int end = kf_link_tree_tip(arena, description, &s.tree, s.tree.order[0]);
    end = keeps_limb_end ? end : pass_coarse_links(arena, &s, end);
    int jaw = find_jaw(&s, end);
    int first_arm = find_arm(&s, end, -1), second_arm = find_arm(&s, end, first_arm);
    bool lists_joints = description->planned.count > 0;
    description->tip = names[end];

    if (second_arm >= 0) {
        const char *arms = kf_arena_format(arena, "the arms that end in '%.80s' and '%.80s'",
                                           names[tip_of_limb(arena, &s, first_arm)],
                                           names[tip_of_limb(arena, &s, second_arm)]);
        if (!keeps_limb_end && !lists_joints) {
            offer_arms(arena, &s, candidates);
            kf_error_set(error, "invalid_value",
                         "link '%.80s' carries %s; name the 'tip', and also the 'joints' to plan both",
                         names[end], arms);
            return kf_error_within(error, "/tip");
        }
        kf_add_diagnostic(arena, diagnostics, KF_FOUND_DOUBTFUL_TIP, names[end],
                          kf_arena_format(arena, "which carries %s", arms));
    } else if (jaw >= 0 && keeps_limb_end) {
        kf_add_diagnostic(arena, diagnostics, KF_FOUND_DOUBTFUL_TIP, names[end],
                          "which seems to be a moving jaw");
    } else if (jaw >= 0) {
        description->tip = names[s.tree.parent[jaw]];
        kf_add_diagnostic(arena, diagnostics, KF_FOUND_JAW, joint_of(&s, jaw)->name, NULL);
    }
    int other = lists_joints ? -1 : find_other_arm(&s, end);
    if (other >= 0)
        kf_add_diagnostic(arena, diagnostics, KF_FOUND_DOUBTFUL_TIP, description->tip,
                          kf_arena_format(arena, "while another arm ends in '%.80s'", names[other]));

    kf_offer_tip(arena, candidates, description->tip);
    if (second_arm >= 0 || other >= 0)
        offer_arms(arena, &s, candidates);
    if (second_arm < 0)
        offer_frames(arena, &s, kf_description_link(description, description->tip), candidates);
    if (jaw >= 0) {
        kf_offer_tip(arena, candidates, names[s.tree.parent[jaw]]);
        kf_offer_tip(arena, candidates, names[end]);
    }
    return true;
}

/* Whether the name is the word, or ends in it after a separator. */
static bool ends_in_word(const char *name, const char *word)
{
    size_t length = strlen(name), start = length - strlen(word);
    return length >= strlen(word) && strcasecmp(name + start, word) == 0 &&
           (start == 0 || strchr("_-/", name[start - 1]));
}

const char *kf_tool_frame_on(kf_arena *arena, const kf_description *description, const kf_link_tree *tree,
                             const char *tip)
{
    /* From the outermost: a tool's centre point, and then the flange that ROS-Industrial calls tool0. */
    static const char *const WORDS[] = {"tcp",          "tcp_link",          "tool_frame",
                                        "end_effector", "end_effector_link", "tool0"};
    int count = description->links.count;
    bool *is_on_tip = KF_NEW(arena, bool, count);
    is_on_tip[kf_description_link(description, tip)] = true;
    for (int i = 1; i < count; i++) {
        int link = tree->order[i];
        is_on_tip[link] |= is_on_tip[tree->parent[link]] &&
                           description->joints.items[tree->joint[link]].type == KF_JOINT_FIXED;
    }
    for (int w = 0; w < KF_COUNT(WORDS); w++) {
        int found = 0, frame = -1;
        for (int link = 0; link < count; link++) {
            if (is_on_tip[link] && ends_in_word(description->links.items[link], WORDS[w])) {
                found++;
                frame = link;
            }
        }
        if (found > 0)
            return found == 1 ? description->links.items[frame] : tip;
    }
    return tip;
}

void kf_add_tool(kf_arena *arena, kf_description *description, kf_transform offset)
{
    const char *name = description->tip;
    while (kf_description_link(description, name) >= 0 || kf_description_joint(description, name) >= 0)
        name = kf_arena_format(arena, "%s" KF_TOOL_SUFFIX, name);
    *KF_APPEND(arena, description->joints) = (kf_joint_description){
        .name = name, .parent = description->tip, .child = name, .type = KF_JOINT_FIXED, .origin = offset};
    *KF_APPEND(arena, description->shapeless) = description->links.count;
    *KF_APPEND(arena, description->links) = name;
    description->tip = name;
}
