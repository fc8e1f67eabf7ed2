#include "world/collision_rules.h"

/* Coarse links with fewer joints between them overlap in poses that the robot allows. Franka's own SRDF
 * checks none of those pairs. */
enum { LEAST_JOINTS_BETWEEN_COARSE_LINKS = 3 };

typedef struct {
    const kf_link_shape *shape; /* Any of its shapes, or NULL. */
    bool is_disabled_by_default, is_coarse, has_coarse_link;
} link_role;

static void add_pairs(kf_arena *arena, kf_index_pairs *all, const kf_index_pairs *more, int shift)
{
    for (int i = 0; i < more->count; i++)
        *KF_APPEND(arena, *all) =
            (kf_index_pair){shift + more->items[i].first, shift + more->items[i].second};
}

void kf_add_collision_rules(kf_arena *arena, kf_collision_rules *whole, const kf_collision_rules *part,
                            int first_link)
{
    add_pairs(arena, &whole->disabled, &part->disabled, first_link);
    add_pairs(arena, &whole->enabled, &part->enabled, first_link);
    for (int i = 0; i < part->disabled_by_default.count; i++)
        *KF_APPEND(arena, whole->disabled_by_default) = first_link + part->disabled_by_default.items[i];
}

static int joints_between(const kf_kinematics *kinematics, int first_link, int second_link)
{
    int a = kinematics->links[first_link].body, b = kinematics->links[second_link].body, count = 0;
    for (; a != b; count++) {
        int *outer = a > b ? &a : &b;
        *outer = kinematics->bodies[*outer].parent;
    }
    return count;
}

static bool ignores_obstacles(const link_role *role)
{
    return role->is_disabled_by_default || role->is_coarse;
}

/* For two links, at least one of which ignores obstacles. Another robot of a group counts as an obstacle. */
static bool is_checked_by_default(const kf_kinematics *kinematics, const link_role *a, const link_role *b)
{
    return !a->is_disabled_by_default && !b->is_disabled_by_default && !a->has_coarse_link &&
           !b->has_coarse_link && a->shape->owner == b->shape->owner &&
           joints_between(kinematics, a->shape->link, b->shape->link) >= LEAST_JOINTS_BETWEEN_COARSE_LINKS;
}

kf_index_pairs kf_apply_collision_rules(kf_arena *arena, const kf_collision_rules *rules,
                                        const kf_description *description, const kf_kinematics *kinematics,
                                        kf_link_shape *shapes, int shape_count)
{
    int count = kinematics->link_count;
    link_role *roles = KF_NEW(arena, link_role, count);
    for (int i = 0; i < rules->disabled_by_default.count; i++)
        roles[rules->disabled_by_default.items[i]].is_disabled_by_default = true;
    for (int i = 0; i < description->coarse.count; i++) {
        roles[description->coarse.items[i].link].is_coarse = true;
        roles[description->coarse.items[i].true_link].has_coarse_link = true;
    }
    for (kf_link_shape *shape = shapes; shape < shapes + shape_count; shape++) {
        roles[shape->link].shape = shape;
        shape->ignores_obstacles = ignores_obstacles(&roles[shape->link]);
    }

    kf_index_pairs allowed = {0};
    add_pairs(arena, &allowed, &rules->disabled, 0);
    bool *is_enabled = KF_NEW(arena, bool, count); /* With link a. */
    for (int a = 0; a < count; a++) {
        if (!roles[a].shape || !ignores_obstacles(&roles[a]))
            continue;
        memset(is_enabled, 0, (size_t)count * sizeof *is_enabled);
        for (int i = 0; i < rules->enabled.count; i++) {
            kf_index_pair pair = rules->enabled.items[i];
            is_enabled[pair.first] |= pair.second == a;
            is_enabled[pair.second] |= pair.first == a;
        }
        for (int b = 0; b < count; b++) {
            bool is_done = b <= a && ignores_obstacles(&roles[b]);
            if (roles[b].shape && !is_done && !is_enabled[b] &&
                !is_checked_by_default(kinematics, &roles[a], &roles[b]))
                *KF_APPEND(arena, allowed) = (kf_index_pair){a, b};
        }
    }
    return allowed;
}
