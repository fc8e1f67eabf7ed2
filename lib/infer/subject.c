#include "infer/subject.h"

#include "base/error.h"
#include "constraint/carry.h"
#include "world/load.h"

static kf_constraint_bits label_of(const kf_recording *recording, const kf_constraint *carry)
{
    for (int i = 0; carry && i < recording->labels.count; i++)
        if (strcmp(recording->labels.items[i], carry->id) == 0)
            return KF_BIT(i);
    return 0;
}

/* Of the carries by a link that moves: the first that the recording names, or else the first. */
static const kf_constraint *find_carry(const kf_inquiry *inquiry)
{
    const kf_constraint *found = NULL;
    for (kf_constraint_bits left = kf_carries(inquiry->constraints, inquiry->frame); left; left &= left - 1) {
        const kf_constraint *carry = &inquiry->constraints->list.items[__builtin_ctzll(left)];
        kf_link held;
        if (!kf_carried_frame(&inquiry->robot->kinematics, carry, &held) || held.body == 0)
            continue;
        if (label_of(inquiry->recording, carry))
            return carry;
        found = found ? found : carry;
    }
    return found;
}

static void find_carried_frames(const kf_recording *recording, kf_constraint_bits label, kf_subject *subject)
{
    int first = 0, end = recording->frame_count;
    while (label && !(recording->annotations[first] & label))
        first++;
    while (label && !(recording->annotations[end - 1] & label))
        end--;
    subject->first_frame = first;
    subject->count = end - first;
    subject->is_part = subject->count < recording->frame_count;
}

static bool take_object(kf_arena *arena, const char *object, const kf_constraint *carry, kf_world *world,
                        kf_error *error)
{
    const kf_kinematics *kinematics = &world->robot->kinematics;
    kf_load load = {.obstacle = kf_scene_find(world->scene, object),
                    .link = carry && carry->frame ? kf_find_link(kinematics, carry->frame) : kinematics->tip,
                    .pose = carry ? carry->offset : KF_IDENTITY};
    kf_world bare = *world;
    if (load.obstacle < 0)
        kf_error_set(error, "unknown_object",
                     "'%s' is neither a link of the robot nor an obstacle of the scene", object);
    else if (!kf_world_with_loads(arena, &bare, &load, 1, world))
        kf_error_set(error, "invalid_value", "'%s' cannot be carried: it is points, or has no volume",
                     object);
    return !error->code || kf_error_within(error, "/frame");
}

static void trace(kf_arena *arena, const kf_inquiry *inquiry, const kf_world *world, int link,
                  kf_subject *subject)
{
    const kf_recording *recording = inquiry->recording;
    kf_transform base = subject->reference < 0
                            ? KF_IDENTITY
                            : kf_obstacle_pose(&world->scene->obstacles.items[subject->reference]);
    subject->poses = KF_NEW(arena, kf_transform, subject->count);
    for (int i = 0; i < subject->count; i++) {
        const double *row = KF_ROW(recording->positions, subject->first_frame + i, recording->dof);
        subject->poses[i] = recording->is_of_poses ? kf_compose(base, kf_recorded_pose(row))
                                                   : kf_link_pose(&world->robot->kinematics, row, link, NULL);
    }
}

bool kf_subject_find(kf_arena *arena, const kf_inquiry *inquiry, kf_subject *subject, kf_error *error)
{
    const kf_kinematics *kinematics = &inquiry->robot->kinematics;
    int link = inquiry->frame ? kf_find_link(kinematics, inquiry->frame) : -1;
    const kf_constraint *carry = link < 0 ? find_carry(inquiry) : NULL;
    *subject = (kf_subject){.frame = carry ? carry->object : inquiry->frame,
                            .reference =
                                inquiry->reference ? kf_scene_find(inquiry->scene, inquiry->reference) : -1};
    bool is_object = subject->frame && link < 0;
    subject->lacks_carry = is_object && !carry;
    kf_world world = kf_world_of(inquiry->robot, inquiry->scene);
    if (is_object && !take_object(arena, subject->frame, carry, &world, error))
        return false;
    if (subject->lacks_carry && !inquiry->recording->is_of_poses) {
        kf_error_set(error, "invalid_value", "joints do not tell where '%s' is; define a carry of it",
                     subject->frame);
        return kf_error_within(error, "/frame");
    }
    if (inquiry->reference &&
        (subject->reference < 0 || (is_object && strcmp(inquiry->reference, subject->frame) == 0))) {
        kf_error_set(error, "unknown_object", "'%s' is no obstacle that stands still in the scene",
                     inquiry->reference);
        return kf_error_within(error, "/reference");
    }
    link = is_object ? kinematics->link_count : link < 0 ? kinematics->tip : link;
    subject->floater = kf_floater_of(arena, &world, link, !is_object);
    find_carried_frames(inquiry->recording, label_of(inquiry->recording, carry), subject);
    trace(arena, inquiry, &world, link, subject);
    return true;
}
