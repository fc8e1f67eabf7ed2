#include "plan/anchors/displacement.h"

#include <float.h>

static const double YAW_STEP = M_PI / 6;
static const double SLIGHT_TILT = 0.05; /* rad */
static const double LEVER = 0.2;        /* m/rad */

kf_transform kf_displacement_of(const kf_object_pose *demonstrated, const kf_scene *scene, int yaw_choice)
{
    int obstacle = kf_scene_find(scene, demonstrated->name);
    if (obstacle < 0)
        return KF_IDENTITY;
    kf_transform now = kf_obstacle_pose(&scene->obstacles.items[obstacle]);
    if (yaw_choice == 0 || yaw_choice > 1) {
        int steps = yaw_choice % 2 ? -(yaw_choice / 2) : yaw_choice / 2;
        now = kf_compose(kf_with_yaw_of(now, &demonstrated->pose),
                         kf_rotation((kf_vec3){0, 0, 1}, steps * YAW_STEP));
    }
    return kf_compose(now, kf_inverse(demonstrated->pose));
}

/* `put_down` is by object: where the skill has already taken it somewhere, its displacement there. */
static kf_transform displacement_at(const kf_displacement_query *query, const kf_transform *const *put_down,
                                    const kf_anchor *anchor, const char *name)
{
    int object = name ? kf_object_index(&query->chain->object_poses, name) : -1;
    if (object < 0)
        return KF_IDENTITY;
    if (put_down[object])
        return *put_down[object];
    return kf_displacement_of(&query->chain->object_poses.items[object], query->scene,
                              kf_is_yaw_free(anchor, name) ? query->yaw_choices[object] : -1);
}

void kf_find_knots(kf_arena *arena, const kf_displacement_query *query, kf_knots knots[2])
{
    const kf_model *chain = query->chain;
    const kf_transform **put_down = KF_NEW(arena, const kf_transform *, chain->object_poses.count);
    knots[0] = knots[1] = (kf_knots){0};
    for (int k = 0; k < chain->keyframes.count; k++) {
        const kf_keyframe *keyframe = &chain->keyframes.items[k];
        const kf_anchor *anchor = &keyframe->anchor;
        kf_knot position = {k, query->keyframe_points[k],
                            displacement_at(query, put_down, anchor, anchor->position),
                            k > 0 && (keyframe->is_pinned || anchor->stays)},
                orientation = position;
        orientation.displacement = displacement_at(query, put_down, anchor, anchor->orientation);
        if (anchor->position || anchor->stays)
            *KF_APPEND(arena, knots[0]) = position;
        if (anchor->position || anchor->stays || anchor->orientation)
            *KF_APPEND(arena, knots[1]) = orientation;

        /* An object that is let go is where the hand has put it, wherever it began. */
        const char *held = k > 0 ? keyframe[-1].held : NULL;
        int object = held && !kf_is_same_object(held, keyframe->held)
                         ? kf_object_index(&chain->object_poses, held)
                         : -1;
        if (object < 0)
            continue;
        kf_transform tip = query->poses[position.point], moved = kf_compose(orientation.displacement, tip);
        moved.p = kf_apply(&position.displacement, tip.p);
        moved = kf_compose(moved, kf_inverse(tip));
        put_down[object] = KF_COPY(arena, &moved, 1);
    }
}

double kf_largest_displacement(const kf_model *branch, const kf_scene *scene)
{
    double largest = 0;
    for (const kf_object_pose *object = branch->object_poses.items;
         object < branch->object_poses.items + branch->object_poses.count; object++) {
        kf_transform displacement = kf_displacement_of(object, scene, -1);
        if (!kf_displacements_differ(&displacement, &KF_IDENTITY))
            continue;
        for (int k = 0; k < branch->keyframes.count; k++) {
            const kf_keyframe *keyframe = &branch->keyframes.items[k];
            if (!kf_follows_object(&keyframe->anchor, object->name))
                continue;
            kf_transform tip = kf_from_quaternion(keyframe->tip_position, keyframe->tip_orientation),
                         moved = kf_compose(kf_is_yaw_free(&keyframe->anchor, object->name)
                                                ? kf_displacement_of(object, scene, 0)
                                                : displacement,
                                            tip);
            largest = kf_max(largest, kf_pose_distance(&tip, &moved, LEVER) + DBL_MIN);
        }
    }
    return largest;
}

const kf_scene *kf_levelled_objects(kf_arena *arena, const kf_model *branch, const kf_scene *scene,
                                    double *tilt)
{
    kf_object_poses poses = {0};
    *tilt = 0;
    for (int i = 0; i < branch->object_poses.count; i++) {
        const kf_object_pose *shown = &branch->object_poses.items[i];
        kf_transform displacement = kf_displacement_of(shown, scene, -1),
                     now = kf_compose(displacement, shown->pose),
                     level = kf_compose(kf_with_yaw_of(KF_IDENTITY, &displacement), shown->pose);
        level.p = now.p;
        double angle = kf_norm(kf_turn_between(&now, &level));
        bool is_slight = kf_displacements_differ(&now, &level) && angle <= SLIGHT_TILT &&
                         kf_is_anchored_to(branch, shown->name);
        *tilt = is_slight ? kf_max(*tilt, angle) : *tilt;
        *KF_APPEND(arena, poses) = (kf_object_pose){shown->name, is_slight ? level : now};
    }
    return kf_scene_of_frames(arena, &poses);
}
