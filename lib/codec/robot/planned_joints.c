/* There are two sources: a guess from the URDF's tree, and the SRDF's groups. Poses, constraints and skills
 * all mean the tip, so one that changed would silently change their motion. A stored robot therefore keeps
 * what it was stored with, and a body without a `group` keeps the guess unless the SRDF shows that to be
 * wrong. */
#include "codec/robot/planned_joints.h"

#include "base/error.h"
#include "robot/groups.h"
#include "robot/kinematics.h"
#include "robot/tip.h"

/* As a `group`, the robot's one arm: the SRDF's, or else the URDF's out to its tool frame. */
static const char ANY_ARM[] = "*";

typedef struct {
    kf_arena *arena;
    const kf_joint_choice *choice;
    const kf_description *given; /* With only the tip and the joints that the body names. */
    kf_link_tree tree;
    kf_grouped_robot robot;
} chooser;

/* One way to complete the description. */
typedef struct {
    kf_description description;
    kf_names candidates;
    kf_kinematics kinematics;
    kf_error error;   /* Of choosing. */
    bool is_compiled; /* Otherwise there is that error, or the compiler will give one. */
} option;

static option new_option(const chooser *c)
{
    option o = {.description = *c->given};
    kf_diagnostics *own = &o.description.diagnostics;
    own->items = KF_COPY(c->arena, own->items, own->count);
    own->capacity = own->count;
    return o;
}

static void compile(const chooser *c, option *o)
{
    o->is_compiled =
        !o->error.code && kf_kinematics_compile(c->arena, &o->description, &o->kinematics, &(kf_error){0});
}

/* Whether `name` is the link's own, or that of a tool that `tool_offset` has put on it. */
static bool is_link_or_its_tool(const char *name, const char *link)
{
    size_t length = strlen(link);
    return strncmp(name, link, length) == 0 &&
           (!name[length] || strncmp(name + length, KF_TOOL_SUFFIX, strlen(KF_TOOL_SUFFIX)) == 0);
}

/* Whether a reply's `kinematics` has just these planned joints under the prefix, and this tip if that
 * matters. */
static bool is_recorded(const json_t *record, const char *prefix, const kf_kinematics *kinematics,
                        bool with_tip)
{
    size_t skipped = strlen(prefix), index = 0;
    int count = 0;
    const json_t *joint = NULL;
    json_array_foreach(json_object_get(record, "joints"), index, joint) {
        const char *name = json_string_value(json_object_get(joint, "name"));
        if (name && strncmp(name, prefix, skipped) == 0 &&
            kf_find_joint(kinematics, name + skipped) != count++)
            return false;
    }
    const char *tip = json_string_value(json_object_get(record, "tip"));
    return count == kinematics->dof &&
           (!with_tip || (tip && strncmp(tip, prefix, skipped) == 0 &&
                          is_link_or_its_tool(tip + skipped, kinematics->links[kinematics->tip].name)));
}

static bool was_stored(const chooser *c, const option *o)
{
    const kf_joint_choice *choice = c->choice;
    return o->is_compiled &&
           (is_recorded(kf_member(choice->body, "kinematics").json, "", &o->kinematics, true) ||
            is_recorded(choice->record, choice->prefix, &o->kinematics, choice->is_tip_of_whole));
}

/* The first release took the end of the longest limb, even if that was a jaw or carried two arms. */
static void guess_tip(const chooser *c, option *o)
{
    bool needs_tip = o->description.planned.count == 0 || c->choice->is_tip_of_whole ||
                     kf_member(c->choice->body, "tool_offset").json;
    if (o->description.tip || !needs_tip)
        return;
    compile(c, o);
    kf_choose_tip(c->arena, &o->description, was_stored(c, o), &o->candidates, &o->error);
}

static bool is_passive(const chooser *c, const char *joint)
{
    const bool *passive = c->choice->semantics->is_passive;
    return passive && passive[kf_description_joint(c->given, joint)];
}

static void drop_passive_joints(const chooser *c, option *o)
{
    if (!o->is_compiled || c->given->planned.count > 0 || was_stored(c, o))
        return;
    kf_names active = {0};
    for (int j = 0; j < o->kinematics.dof; j++)
        if (!is_passive(c, o->kinematics.joints[j].name))
            *KF_APPEND(c->arena, active) = o->kinematics.joints[j].name;
    if (active.count == 0 || active.count == o->kinematics.dof)
        return;
    o->description.planned = active;
    compile(c, o);
}

static option guess_from_urdf(const chooser *c)
{
    option o = new_option(c);
    guess_tip(c, &o);
    if (c->choice->semantics->is_passive) {
        compile(c, &o);
        drop_passive_joints(c, &o);
    }
    return o;
}

static void offer_tips(const chooser *c, const kf_arms *arms, option *o)
{
    for (int i = 0; !c->given->tip && i < arms->count; i++) {
        const kf_arm *arm = &arms->items[i];
        kf_offer_tip(c->arena, &o->candidates, c->given->links.items[arm->tip]);
        if (arm->end_effector >= 0)
            kf_offer_tip(
                c->arena, &o->candidates,
                c->given->links
                    .items[c->choice->semantics->end_effectors.items[arm->end_effector].parent_link]);
    }
}

/* `arms` are those that could give the tip, best first. There may be none. */
static option option_of_group(const chooser *c, const kf_group *group, const kf_arms *arms)
{
    option o = new_option(c);
    if (c->given->planned.count == 0)
        o.description.planned = kf_joints_of_group(c->arena, &c->robot, group);
    if (o.description.planned.count == 0) {
        kf_error_set(&o.error, "invalid_value", "group '%.80s' has no joint that can be planned",
                     group->name);
        kf_error_within(&o.error, "/group");
        return o;
    }
    if (!c->given->tip && arms->count > 0)
        o.description.tip = c->given->links.items[arms->items[0].tip];
    offer_tips(c, arms, &o);
    guess_tip(c, &o);
    compile(c, &o);
    return o;
}

static option option_of_named_group(const chooser *c, const char *name)
{
    const kf_semantics *semantics = c->choice->semantics;
    const kf_group *group = kf_find_group(semantics, name);
    if (!group) {
        option o = new_option(c);
        char list[300] = "";
        for (int i = 0; i < semantics->groups.count; i++) {
            *KF_APPEND(c->arena, o.candidates) = semantics->groups.items[i].name;
            kf_list_name(list, sizeof list, semantics->groups.items[i].name);
        }
        if (*list)
            kf_error_set(&o.error, "invalid_value", "the SRDF has no group '%.80s'; it has %s", name, list);
        else
            kf_error_set(&o.error, "invalid_value", "there is no group '%.80s'; send an 'srdf' that has it",
                         name);
        kf_error_within(&o.error, "/group");
        return o;
    }
    kf_arms arms = kf_find_arms(c->arena, &c->robot, group);
    option o = option_of_group(c, group, &arms);
    for (int i = 1; !c->given->tip && i < arms.count; i++)
        if (!kf_are_one_limb(&c->tree, &arms.items[0], &arms.items[i]))
            kf_add_diagnostic(c->arena, &o.description.diagnostics, KF_FOUND_DOUBTFUL_TIP,
                              c->given->links.items[arms.items[0].tip],
                              kf_arena_format(c->arena, "while another arm ends in '%.80s'",
                                              c->given->links.items[arms.items[i].tip]));
    return o;
}

static bool are_all_among(const kf_names *some, const kf_names *all)
{
    for (int i = 0; i < some->count; i++)
        if (!kf_has_name(all, some->items[i]))
            return false;
    return true;
}

/* The arms that carry the given tip, and have none but the given joints. */
static kf_arms find_fitting_arms(const chooser *c)
{
    kf_arms all = kf_find_arms(c->arena, &c->robot, NULL), fitting = {0};
    int tip = c->given->tip ? kf_description_link(c->given, c->given->tip) : -1;
    for (int i = 0; i < all.count; i++) {
        kf_names joints = kf_joints_of_group(c->arena, &c->robot, all.items[i].group);
        if ((!c->given->tip || kf_link_carries(&c->tree, all.items[i].last_link, tip)) &&
            (c->given->planned.count == 0 || are_all_among(&joints, &c->given->planned)))
            *KF_APPEND(c->arena, fitting) = all.items[i];
    }
    return fitting;
}

static option option_of_one_arm(const chooser *c, const kf_arms *arms)
{
    const kf_arm *best = &arms->items[0];
    option o = option_of_group(c, best->group, arms);
    for (const kf_arm *other = best + 1; other < best + arms->count && !o.error.code; other++) {
        if (!kf_are_one_limb(&c->tree, best, other) && c->given->planned.count == 0) {
            kf_error_set(
                &o.error, "invalid_value",
                "the SRDF has the arms '%.80s' and '%.80s', which end in '%.80s' and '%.80s'; name the "
                "'group' or the 'tip'",
                best->group->name, other->group->name, c->given->links.items[best->tip],
                c->given->links.items[other->tip]);
            kf_error_within(&o.error, "/tip");
            o.is_compiled = false;
        } else if (other->joint_count != best->joint_count || (!c->given->tip && other->tip != best->tip)) {
            kf_add_diagnostic(c->arena, &o.description.diagnostics, KF_FOUND_DOUBTFUL_GROUP,
                              best->group->name,
                              kf_arena_format(c->arena, "and not '%.80s'", other->group->name));
        }
    }
    return o;
}

/* Whether a guess plans a joint of a hand, or not the whole of any arm. */
static bool is_wrong(const chooser *c, const option *guess, const kf_arms *arms)
{
    if (c->given->tip || c->given->planned.count > 0)
        return false;
    if (!guess->is_compiled)
        return true;
    kf_names planned = {0};
    for (int j = 0; j < guess->kinematics.dof; j++) {
        const char *name = guess->kinematics.joints[j].name,
                   *child = c->given->joints.items[kf_description_joint(c->given, name)].child;
        if (kf_is_hand_joint(&c->robot, kf_description_link(c->given, child)))
            return true;
        *KF_APPEND(c->arena, planned) = name;
    }
    for (int i = 0; i < arms->count; i++) {
        kf_names joints = kf_joints_of_group(c->arena, &c->robot, arms->items[i].group);
        if (are_all_among(&joints, &planned))
            return false;
    }
    return true;
}

static void note_tips_of_arms(const chooser *c, const kf_arms *arms, option *guess)
{
    const char *tip = guess->description.tip;
    offer_tips(c, arms, guess);
    for (int i = 0; tip && i < arms->count; i++)
        if (strcmp(tip, c->given->links.items[arms->items[i].tip]) == 0)
            return;
    if (tip && !c->given->tip)
        kf_add_diagnostic(c->arena, &guess->description.diagnostics, KF_FOUND_DOUBTFUL_TIP, tip,
                          kf_arena_format(c->arena, "while the SRDF's group '%.80s' ends in '%.80s'",
                                          arms->items[0].group->name,
                                          c->given->links.items[arms->items[0].tip]));
}

static option out_to_tool_frame(const chooser *c, option guess)
{
    if (guess.error.code || c->given->tip || !guess.description.tip)
        return guess;
    compile(c, &guess);
    if (was_stored(c, &guess))
        return guess;
    option moved = guess;
    moved.description.tip = kf_tool_frame_on(c->arena, c->given, &c->tree, guess.description.tip);
    moved.candidates = (kf_names){0};
    kf_offer_tip(c->arena, &moved.candidates, moved.description.tip);
    for (int i = 0; i < guess.candidates.count; i++)
        kf_offer_tip(c->arena, &moved.candidates, guess.candidates.items[i]);
    /* What was noted of the guess is true of this frame, which is fixed to it. */
    kf_diagnostics *noted = &moved.description.diagnostics;
    for (int i = 0; i < noted->count; i++)
        if (noted->items[i].kind == KF_FOUND_DOUBTFUL_TIP)
            noted->items[i].name = moved.description.tip;
    compile(c, &moved);
    return moved;
}

static option choose(const chooser *c, const char *group)
{
    if (group && strcmp(group, ANY_ARM) != 0)
        return option_of_named_group(c, group);
    option guess = guess_from_urdf(c);
    kf_arms arms = find_fitting_arms(c);
    if (arms.count == 0)
        return group ? out_to_tool_frame(c, guess) : guess;
    if (group || is_wrong(c, &guess, &arms)) {
        option of_arm = option_of_one_arm(c, &arms);
        bool keeps_guess = was_stored(c, &guess) ? !was_stored(c, &of_arm)
                                                 : !group && guess.is_compiled && !of_arm.is_compiled;
        if (!keeps_guess)
            return of_arm;
    }
    note_tips_of_arms(c, &arms, &guess);
    return guess;
}

/* Nothing holds a passive joint where it is taken to rest, unless the body says so. */
static void note_passive_joints(const chooser *c, option *o)
{
    if (!o->is_compiled || !c->choice->semantics->is_passive)
        return;
    for (int link = o->kinematics.tip; c->tree.parent[link] >= 0; link = c->tree.parent[link]) {
        const kf_joint_description *joint = &c->given->joints.items[c->tree.joint[link]];
        if (is_passive(c, joint->name) && joint->type != KF_JOINT_FIXED && !joint->mimics &&
            !joint->is_held && kf_find_joint(&o->kinematics, joint->name) < 0)
            kf_add_diagnostic(c->arena, &o->description.diagnostics, KF_FOUND_PASSIVE_JOINT, joint->name,
                              NULL);
    }
}

bool kf_choose_planned_joints(kf_arena *arena, const kf_joint_choice *choice, kf_description *description,
                              kf_names *candidates)
{
    const kf_field *body = choice->body;
    const char *group = kf_read_optional_text(kf_member(body, "group"));
    chooser c = {.arena = arena, .choice = choice, .given = description};
    c.robot = (kf_grouped_robot){description, &c.tree, choice->semantics};
    if (body->error->code)
        return false;
    if (!kf_link_tree_build(arena, description, &c.tree, body->error))
        return kf_error_at_field(kf_member(body, "urdf"));
    option chosen = choose(&c, group);
    *candidates = chosen.candidates;
    if (chosen.error.code) {
        *body->error = chosen.error;
        return kf_error_at_field(*body);
    }
    note_passive_joints(&c, &chosen);
    *description = chosen.description;
    return true;
}
