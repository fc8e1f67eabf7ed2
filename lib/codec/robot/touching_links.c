#include "codec/robot/touching_links.h"

#include "codec/robot/home.h"
#include "codec/text/text_list.h"
#include "world/self_contacts.h"

enum { MOST_NAMED = 8 };

json_t *kf_link_pairs_to_json(const kf_kinematics *kinematics, const kf_index_pairs *pairs)
{
    json_t *list = json_array();
    for (int i = 0; i < pairs->count; i++)
        json_array_append_new(list,
                              KF_OBJECT(KF_PAIR("link1", kinematics->links[pairs->items[i].first].name),
                                        KF_PAIR("link2", kinematics->links[pairs->items[i].second].name)));
    return list;
}

static bool is_among(kf_index_pair links, const kf_index_pairs *pairs)
{
    for (int i = 0; i < pairs->count; i++) {
        kf_index_pair pair = pairs->items[i];
        if ((pair.first == links.first && pair.second == links.second) ||
            (pair.first == links.second && pair.second == links.first))
            return true;
    }
    return false;
}

static const char *list_pairs(kf_arena *arena, const kf_kinematics *kinematics, const kf_index_pairs *pairs)
{
    kf_texts texts = {0};
    for (int i = 0; i < pairs->count && i < MOST_NAMED; i++)
        *KF_APPEND(arena, texts) =
            kf_arena_format(arena, "'%.80s' touches '%.80s'", kinematics->links[pairs->items[i].first].name,
                            kinematics->links[pairs->items[i].second].name);
    if (pairs->count > MOST_NAMED)
        *KF_APPEND(arena, texts) =
            kf_arena_format(arena, "and %d more pairs touch", pairs->count - MOST_NAMED);
    return kf_join(arena, &texts, ", ");
}

static void warn_of(kf_robot *robot, const char *opening, const kf_index_pairs *pairs, const char *ending)
{
    if (pairs->count > 0)
        *KF_APPEND(robot->arena, robot->kinematics.warnings) = (kf_robot_warning){
            .text = kf_arena_format(robot->arena, "%s%s%s", opening,
                                    list_pairs(robot->arena, &robot->kinematics, pairs), ending)};
}

static void warn(kf_robot *robot, const kf_index_pairs *seldom_touching)
{
    warn_of(robot, "in every pose ", &robot->always_touching,
            "; that is allowed, so these pairs are never checked against each other");
    warn_of(robot,
            "the robot is in collision at its home pose and in most others, so few plans can succeed: ",
            &robot->mostly_touching,
            "; if the real links cannot collide, add the reply's mostly_touching to allowed_collisions");
    warn_of(robot,
            robot->home ? "the robot is in collision at its home pose, so no plan can start there: "
                        : "the robot has no home pose, and no plan can start at its zero pose: ",
            seldom_touching,
            "; give a 'home' in which they are apart or, if the real links cannot collide, add them to "
            "allowed_collisions");
}

static void allow_always_touching(kf_robot *robot)
{
    kf_geometry checked = robot->geometry;
    kf_index_pairs allowed = {KF_COPY(robot->arena, checked.allowed, checked.allowed_count),
                              checked.allowed_count, checked.allowed_count};
    for (int i = 0; i < robot->always_touching.count; i++)
        *KF_APPEND(robot->arena, allowed) = robot->always_touching.items[i];
    robot->geometry = kf_geometry_like(robot->arena, &robot->kinematics, checked.shapes.items,
                                       checked.shapes.count, allowed.items, allowed.count, &checked);
}

void kf_find_touching_links(kf_robot *robot, const kf_collision_rules *rules)
{
    kf_arena *scratch = kf_arena_new();
    double zero[KF_MAX_JOINTS];
    kf_zero_pose(&robot->kinematics, zero);
    kf_self_contacts contacts = kf_find_self_contacts(scratch, robot, robot->home ? robot->home : zero);
    bool is_settled = robot->always_touching.count > 0;
    kf_index_pairs seldom_touching = {0};
    for (int i = 0; i < contacts.count; i++) {
        const kf_self_contact *contact = &contacts.items[i];
        /* Two robots that overlap are misplaced, and a pair that the SRDF enables is meant to be checked. */
        if (!is_settled && contact->is_constant && contact->is_in_one_part &&
            !is_among(contact->links, &rules->enabled))
            *KF_APPEND(robot->arena, robot->always_touching) = contact->links;
        else if (contact->share > 0.5)
            *KF_APPEND(robot->arena, robot->mostly_touching) = contact->links;
        else
            *KF_APPEND(scratch, seldom_touching) = contact->links;
    }
    if (!is_settled && robot->always_touching.count > 0)
        allow_always_touching(robot);
    warn(robot, &seldom_touching);
    kf_arena_free(scratch);
}
