#include "codec/robot/srdf.h"

#include <strings.h>

#include "codec/json/field.h"
#include "codec/robot/urdf_values.h"
#include "codec/text/text.h"
#include "robot/groups.h"

/* Each group is a table by link, and is tried against each end effector. Those beyond these are left out. */
enum { MOST_GROUPS = 128, MOST_END_EFFECTORS = 32, MOST_NOTES = 8 };

typedef struct {
    kf_arena *arena;
    const kf_element *robot;
    kf_description *description;
    kf_link_tree tree;
    kf_srdf *srdf;
    kf_names virtual_joints;
    int notes;
} reader;

/* Without the white space round it; empty if it is absent. */
static const char *name_in(const reader *r, const kf_element *element, const char *attribute)
{
    const char *name = kf_attribute(element, attribute);
    return name ? kf_trim(kf_arena_text(r->arena, name)) : "";
}

static void note_unused(reader *r, const kf_element *element, const char *name, const char *why)
{
    kf_diagnostics *diagnostics = &r->description->diagnostics;
    int before = diagnostics->count;
    if (!*name) {
        name = element->name;
        why = "it lacks an attribute";
    }
    if (r->notes < MOST_NOTES)
        kf_add_diagnostic(r->arena, diagnostics, KF_FOUND_UNUSED_IN_SRDF, name,
                          kf_arena_format(r->arena, "line %d: %s", element->line, why));
    r->notes += diagnostics->count - before;
}

static int link_in(reader *r, const kf_element *element, const char *attribute)
{
    const char *name = name_in(r, element, attribute);
    int link = kf_description_link(r->description, name);
    /* srdfdom trims a name, but urdfdom does not. */
    if (link < 0 && *name)
        link = kf_description_link(r->description, kf_attribute(element, attribute));
    if (link < 0)
        note_unused(r, element, name, "the URDF has no such link");
    return link;
}

static int joint_in(reader *r, const kf_element *element)
{
    const char *name = name_in(r, element, "name");
    int joint = kf_description_joint(r->description, name);
    if (joint < 0 && !kf_has_name(&r->virtual_joints, name))
        note_unused(r, element, name, "the URDF has no such joint");
    return joint;
}

static void read_virtual_joints(reader *r)
{
    for (const kf_element *joint = kf_child(r->robot, "virtual_joint");
         joint && r->virtual_joints.count < MOST_GROUPS; joint = kf_sibling(joint)) {
        const char *name = name_in(r, joint, "name"), *type = name_in(r, joint, "type");
        *KF_APPEND(r->arena, r->virtual_joints) = name;
        if (strcasecmp(type, "planar") == 0 || strcasecmp(type, "floating") == 0)
            kf_add_diagnostic(r->arena, &r->description->diagnostics, KF_FOUND_VIRTUAL_JOINT, name, NULL);
    }
}

/* The way between two links, which may lead up the tree and down again. The base's own joint is not in it. */
static void add_chain(const reader *r, int base, int tip, bool *has_link)
{
    for (int link = tip; link >= 0; link = r->tree.parent[link])
        has_link[link] = true;
    for (int link = base; link >= 0; link = r->tree.parent[link])
        has_link[link] = !has_link[link];
}

static void add_links(const reader *r, const bool *more, kf_group *group)
{
    for (int link = 0; link < r->description->links.count; link++)
        group->has_link[link] |= more[link];
}

static void read_members(reader *r, const kf_element *element, kf_group *group)
{
    int count = r->description->links.count;
    bool *chain = KF_NEW(r->arena, bool, count);
    for (const kf_element *member = element->first_child; member; member = member->next) {
        int link = -1;
        if (strcmp(member->name, "link") == 0) {
            link = link_in(r, member, "name");
        } else if (strcmp(member->name, "joint") == 0) {
            int joint = joint_in(r, member);
            link = joint < 0 ? -1
                             : kf_description_link(r->description, r->description->joints.items[joint].child);
        } else if (strcmp(member->name, "chain") == 0) {
            int base = link_in(r, member, "base_link"), tip = link_in(r, member, "tip_link");
            memset(chain, 0, (size_t)count * sizeof *chain);
            if (base >= 0 && tip >= 0)
                add_chain(r, base, tip, chain);
            add_links(r, chain, group);
        }
        if (link >= 0)
            group->has_link[link] = true;
    }
}

/* A group whose subgroups have not all been read yet. */
typedef struct {
    const kf_element *subgroup; /* The first that it still lacks. */
    const char *subgroup_name;
    kf_group group;
    bool is_done;
} pending_group;

static void await_subgroup(const reader *r, pending_group *pending, const kf_element *subgroup)
{
    pending->subgroup = subgroup;
    pending->subgroup_name = name_in(r, subgroup, "name");
}

/* Returns whether the group has become complete. */
static bool resolve(const reader *r, pending_group *pending)
{
    kf_semantics *semantics = &r->srdf->semantics;
    while (pending->subgroup) {
        const kf_group *subgroup = kf_find_group(semantics, pending->subgroup_name);
        if (!subgroup)
            return false;
        add_links(r, subgroup->has_link, &pending->group);
        await_subgroup(r, pending, kf_sibling(pending->subgroup));
    }
    if (!kf_find_group(semantics, pending->group.name))
        *KF_APPEND(r->arena, semantics->groups) = pending->group;
    pending->is_done = true;
    return true;
}

/* A subgroup may be defined after the group that holds it. Of two groups with one name, the first counts. */
static void read_groups(reader *r)
{
    KF_LIST(pending_group) all = {0};
    const kf_element *element = kf_child(r->robot, "group");
    for (; element && all.count < MOST_GROUPS; element = kf_sibling(element)) {
        pending_group *pending = KF_APPEND(r->arena, all);
        *pending = (pending_group){
            .group = {name_in(r, element, "name"), KF_NEW(r->arena, bool, r->description->links.count)}};
        read_members(r, element, &pending->group);
        await_subgroup(r, pending, kf_child(element, "group"));
    }
    if (element)
        note_unused(r, element, name_in(r, element, "name"), "there are too many groups");
    for (bool has_changed = true; has_changed;) {
        has_changed = false;
        for (int i = 0; i < all.count; i++)
            has_changed |= !all.items[i].is_done && resolve(r, &all.items[i]);
    }
    for (int i = 0; i < all.count; i++)
        if (!all.items[i].is_done)
            note_unused(r, all.items[i].subgroup, all.items[i].group.name,
                        "this subgroup of it is not defined, or holds it");
}

static const kf_group *group_in(reader *r, const kf_element *element)
{
    const char *name = name_in(r, element, "group");
    const kf_group *group = kf_find_group(&r->srdf->semantics, name);
    if (!group)
        note_unused(r, element, name, "there is no such group");
    return group;
}

static void read_group_state(reader *r, const kf_element *element)
{
    /* Files for Pinocchio leave the group out. */
    if (kf_attribute(element, "group") && !group_in(r, element))
        return;
    kf_group_state state = {.name = name_in(r, element, "name")};
    for (const kf_element *value = kf_child(element, "joint"); value; value = kf_sibling(value)) {
        kf_joint_position read = {.joint = joint_in(r, value)};
        if (read.joint < 0 || r->description->joints.items[read.joint].type == KF_JOINT_FREE)
            continue;
        if (kf_urdf_try_numbers(value, "value", 1, &read.position) &&
            fabs(read.position) <= KF_LARGEST_LENGTH)
            *KF_APPEND(r->arena, state.positions) = read;
        else
            note_unused(r, value, name_in(r, value, "name"), "its value is no position");
    }
    *KF_APPEND(r->arena, r->srdf->semantics.states) = state;
}

static void read_end_effector(reader *r, const kf_element *element)
{
    kf_semantics *semantics = &r->srdf->semantics;
    kf_end_effector read = {.parent_link = link_in(r, element, "parent_link"),
                            .parent_group = kf_find_group(semantics, name_in(r, element, "parent_group"))};
    read.group = group_in(r, element);
    if (semantics->end_effectors.count == MOST_END_EFFECTORS)
        note_unused(r, element, name_in(r, element, "name"), "there are too many end effectors");
    else if (read.group && read.parent_link >= 0)
        *KF_APPEND(r->arena, semantics->end_effectors) = read;
}

static void read_passive_joint(reader *r, const kf_element *element)
{
    int joint = joint_in(r, element);
    if (joint >= 0)
        r->srdf->semantics.is_passive[joint] = true;
}

static void read_pair(reader *r, const kf_element *element, kf_index_pairs *pairs)
{
    int first = link_in(r, element, "link1"), second = link_in(r, element, "link2");
    if (first >= 0 && second >= 0)
        *KF_APPEND(r->arena, *pairs) = (kf_index_pair){first, second};
}

static void read_collision_default(reader *r, const kf_element *element)
{
    kf_collision_rules *rules = &r->srdf->rules;
    int link = link_in(r, element, "link");
    bool is_new = link >= 0;
    for (int i = 0; is_new && i < rules->disabled_by_default.count; i++)
        is_new = rules->disabled_by_default.items[i] != link;
    if (is_new)
        *KF_APPEND(r->arena, rules->disabled_by_default) = link;
}

bool kf_srdf_read(kf_arena *arena, const char *text, const kf_limits *limits, kf_description *description,
                  kf_srdf *srdf, kf_error *error)
{
    reader r = {.arena = arena,
                .robot = kf_xml_parse(arena, text, "invalid_srdf", limits, error),
                .description = description,
                .srdf = srdf};
    *srdf = (kf_srdf){.semantics.is_passive = KF_NEW(arena, bool, description->joints.count)};
    /* A URDF that is no tree is refused later, for its own fault. */
    if (!r.robot || !kf_link_tree_build(arena, description, &r.tree, &(kf_error){0}))
        return r.robot != NULL;
    read_virtual_joints(&r);
    read_groups(&r);
    for (const kf_element *element = r.robot->first_child; element; element = element->next) {
        if (strcmp(element->name, "group_state") == 0)
            read_group_state(&r, element);
        else if (strcmp(element->name, "end_effector") == 0)
            read_end_effector(&r, element);
        else if (strcmp(element->name, "passive_joint") == 0)
            read_passive_joint(&r, element);
        else if (strcmp(element->name, "disable_collisions") == 0)
            read_pair(&r, element, &srdf->rules.disabled);
        else if (strcmp(element->name, "enable_collisions") == 0)
            read_pair(&r, element, &srdf->rules.enabled);
        else if (strcmp(element->name, "disable_default_collisions") == 0)
            read_collision_default(&r, element);
    }
    return true;
}
