#include "world/allowed_contacts.h"

static const uint8_t *allow_obstacle(kf_arena *arena, const kf_world *world, int obstacle)
{
    int count = world->scene->obstacles.count;
    uint8_t *groups =
        world->allowed_groups ? KF_COPY(arena, world->allowed_groups, count) : KF_NEW(arena, uint8_t, count);
    groups[obstacle] = KF_LINKS | KF_ATTACHED_BODIES;
    return groups;
}

/* `second` is the link that is nearer to the root, as it is in each of the geometry's pairs. */
static const kf_robot *allow_links(kf_arena *arena, const kf_robot *robot, int first, int second)
{
    const kf_geometry *all = &robot->geometry;
    const kf_link_bound *bounds = all->link_bounds.items;
    bool is_fixed = robot->kinematics.links[second].body == 0;
    kf_robot *allowing = KF_COPY(arena, robot, 1);
    kf_geometry *kept = &allowing->geometry;
    kept->pairs.items = KF_COPY(arena, all->pairs.items, all->pairs.count);
    kept->link_pairs.items = KF_NEW(arena, kf_index_pair, all->link_pairs.count);
    kept->link_pairs.count = 0;
    for (int p = 0; p < all->pairs.count; p++) {
        kf_index_range range = all->pairs.items[p].link_pairs;
        kept->pairs.items[p].link_pairs.first = kept->link_pairs.count;
        for (int i = range.first; i < range.end; i++) {
            kf_index_pair pair = all->link_pairs.items[i];
            if (bounds[pair.first].link != second || !(is_fixed || bounds[pair.second].link == first))
                kept->link_pairs.items[kept->link_pairs.count++] = pair;
        }
        kept->pairs.items[p].link_pairs.end = kept->link_pairs.count;
    }
    return allowing;
}

kf_world kf_world_allowing(kf_arena *arena, const kf_world *world, const kf_contact *contact)
{
    kf_world allowing = *world;
    if (contact->node)
        allowing.allowed_groups = allow_obstacle(arena, world, contact->node->obstacle);
    else
        allowing.robot = allow_links(arena, world->robot, contact->shapes[0]->link, contact->shapes[1]->link);
    return allowing;
}

kf_world kf_world_allowing_all(kf_arena *arena, const kf_world *world)
{
    kf_robot *robot = KF_COPY(arena, world->robot, 1);
    robot->geometry.pairs.count = robot->geometry.link_pairs.count = 0;
    return kf_world_of(robot, NULL);
}
