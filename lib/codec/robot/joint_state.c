#include "codec/robot/joint_state.h"

#include "codec/text/text_list.h"
#include "robot/fingers.h"

enum { MOST_NAMED = 8 };

const kf_resting_joint *kf_find_resting_joint(const kf_kinematics *kinematics, const char *name)
{
    for (int i = 0; i < kinematics->resting.count; i++)
        if (strcmp(kinematics->resting.items[i].name, name) == 0)
            return &kinematics->resting.items[i];
    return NULL;
}

static bool is_unplanned(const kf_kinematics *kinematics, const char *name)
{
    return kf_find_resting_joint(kinematics, name) || kf_has_name(&kinematics->mimic_joints, name);
}

bool kf_read_joint_state(kf_field field, const kf_kinematics *kinematics, double *q)
{
    if (!kf_read_object(field, "names positions"))
        return false;
    kf_field names = kf_member(&field, "names"), positions = kf_member(&field, "positions");
    int count = kf_read_array(positions), named = names.json ? kf_read_array(names) : 0;
    if (count != (named ? named : kinematics->dof))
        return kf_refuse(positions, "invalid_value", "there are %d positions for %d joints", count,
                         named ? named : kinematics->dof);
    bool given[KF_MAX_JOINTS] = {0};
    EACH_ITEM(position, &positions) {
        kf_field name = kf_item(&names, position.index);
        int joint = named ? kf_find_joint(kinematics, kf_read_text(name)) : position.index;
        if (joint < 0 && is_unplanned(kinematics, kf_read_text(name))) {
            kf_read_number(position, -KF_LARGEST_LENGTH, KF_LARGEST_LENGTH);
            continue;
        }
        if (joint < 0)
            return kf_refuse(name, "unknown_joint", "'%s' is not one of the robot's moving joints",
                             kf_read_text(name));
        if (given[joint])
            return kf_refuse(name, "invalid_value", "joint '%s' is named twice", kf_read_text(name));
        given[joint] = true;
        q[joint] = kf_read_number(position, -KF_LARGEST_LENGTH, KF_LARGEST_LENGTH);
    }
    for (int j = 0; j < kinematics->dof; j++)
        if (!given[j])
            kf_refuse(names, "missing_joint", "joint '%s' is missing", kinematics->joints[j].name);
    return !field.error->code;
}

const char *kf_describe_unplanned_joints(kf_arena *arena, kf_field field, const kf_kinematics *kinematics,
                                         const char *name, bool with_fingers)
{
    kf_field names = kf_member(&field, "names"), positions = kf_member(&field, "positions");
    const kf_fingers *ignored = with_fingers ? NULL : kf_fingers_of(kinematics, kinematics->tip);
    kf_texts away = {0};
    EACH_ITEM(item, &names) {
        const kf_resting_joint *joint = kf_find_resting_joint(kinematics, kf_read_text(item));
        double position = json_number_value(kf_item(&positions, item.index).json);
        if (joint && kf_is_away_from_rest(joint, position) && !kf_find_finger_joint(ignored, joint->name) &&
            away.count < MOST_NAMED)
            *KF_APPEND(arena, away) =
                kf_arena_format(arena, "'%.80s' at %.3g, which is checked for collision at %.3g", joint->name,
                                position, joint->position);
    }
    if (away.count == 0)
        return NULL;
    return kf_arena_format(arena, "the %s has %s: %s; give the true position in the robot's fixed_joints",
                           name,
                           away.count > 1 ? "joints that are not planned" : "a joint that is not planned",
                           kf_join(arena, &away, ", and "));
}
