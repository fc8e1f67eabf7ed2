#include "infer/tracked_object.h"

#include "base/error.h"
#include "constraint/carry.h"
#include "world/attached_body.h"

static kf_constraint_bits label_of(const kf_recording *recording, const kf_constraint *carry)
{
    for (int i = 0; carry && i < recording->labels.count; i++)
        if (strcmp(recording->labels.items[i], carry->id) == 0)
            return KF_BIT(i);
    return 0;
}

/* Of the carries by a link that moves: the first that the recording names, or else the first. */
static const kf_constraint *find_carry(const kf_infer_request *infer_request)
{
    const kf_constraint *found = NULL;
    for (kf_constraint_bits left = kf_carries(infer_request->constraints, infer_request->frame); left;
         left &= left - 1) {
        const kf_constraint *carry = &infer_request->constraints->list.items[__builtin_ctzll(left)];
        kf_link held;
        if (!kf_carried_frame(&infer_request->robot->kinematics, carry, &held) || held.body == 0)
            continue;
        if (label_of(infer_request->recording, carry))
            return carry;
        found = found ? found : carry;
    }
    return found;
}

static void find_carried_frames(const kf_recording *recording, kf_constraint_bits label,
                                kf_tracked_object *tracked)
{
    int first = 0, end = recording->frame_count;
    while (label && !(recording->annotations[first] & label))
        first++;
    while (label && !(recording->annotations[end - 1] & label))
        end--;
    tracked->first_frame = first;
    tracked->count = end - first;
    tracked->is_part = tracked->count < recording->frame_count;
}

static bool take_object(kf_arena *arena, const char *object, const kf_constraint *carry, kf_world *world,
                        kf_error *error)
{
    const kf_kinematics *kinematics = &world->robot->kinematics;
    kf_attached_body attached = {.obstacle = kf_scene_find(world->scene, object),
                                 .link = carry && carry->frame ? kf_find_link(kinematics, carry->frame)
                                                               : kinematics->tip,
                                 .pose = carry ? carry->offset : KF_IDENTITY};
    kf_world bare = *world;
    if (attached.obstacle < 0)
        kf_error_set(error, "unknown_object",
                     "'%s' is neither a link of the robot nor an obstacle of the scene", object);
    else if (!kf_world_with_attached(arena, &bare, &attached, 1, world))
        kf_error_set(error, "invalid_value", "'%s' cannot be carried: it is points, or has no volume",
                     object);
    return !error->code || kf_error_within(error, "/frame");
}

static void trace(kf_arena *arena, const kf_infer_request *infer_request, const kf_world *world, int link,
                  kf_tracked_object *tracked)
{
    const kf_recording *recording = infer_request->recording;
    kf_transform base = tracked->reference < 0
                            ? KF_IDENTITY
                            : kf_obstacle_pose(&world->scene->obstacles.items[tracked->reference]);
    tracked->poses = KF_NEW(arena, kf_transform, tracked->count);
    for (int i = 0; i < tracked->count; i++) {
        const double *row = KF_ROW(recording->positions, tracked->first_frame + i, recording->dof);
        tracked->poses[i] = recording->is_of_poses ? kf_compose(base, kf_recorded_pose(row))
                                                   : kf_link_pose(&world->robot->kinematics, row, link, NULL);
    }
}

bool kf_find_tracked_object(kf_arena *arena, const kf_infer_request *infer_request,
                            kf_tracked_object *tracked, kf_error *error)
{
    const kf_kinematics *kinematics = &infer_request->robot->kinematics;
    int link = infer_request->frame ? kf_find_link(kinematics, infer_request->frame) : -1;
    const kf_constraint *carry = link < 0 ? find_carry(infer_request) : NULL;
    *tracked = (kf_tracked_object){
        .frame = carry ? carry->object : infer_request->frame,
        .reference =
            infer_request->reference ? kf_scene_find(infer_request->scene, infer_request->reference) : -1};
    bool is_object = tracked->frame && link < 0;
    tracked->lacks_carry = is_object && !carry;
    kf_world world = kf_world_of(infer_request->robot, infer_request->scene);
    if (is_object && !take_object(arena, tracked->frame, carry, &world, error))
        return false;
    if (tracked->lacks_carry && !infer_request->recording->is_of_poses) {
        kf_error_set(error, "invalid_value", "joints do not tell where '%s' is; define a carry of it",
                     tracked->frame);
        return kf_error_within(error, "/frame");
    }
    if (infer_request->reference &&
        (tracked->reference < 0 || (is_object && strcmp(infer_request->reference, tracked->frame) == 0))) {
        kf_error_set(error, "unknown_object", "'%s' is no obstacle that stands still in the scene",
                     infer_request->reference);
        return kf_error_within(error, "/reference");
    }
    link = is_object ? kinematics->link_count : link < 0 ? kinematics->tip : link;
    tracked->free_body = kf_free_body_of(arena, &world, link, !is_object);
    find_carried_frames(infer_request->recording, label_of(infer_request->recording, carry), tracked);
    trace(arena, infer_request, &world, link, tracked);
    return true;
}
