#include "learn/placement.h"

#include "base/error.h"
#include "constraint/carry.h"

static const kf_transform *pose_in_edits(const kf_learn_request *request, const char *object)
{
    for (const kf_edit *edit = request->edits; edit < request->edits + request->edit_count; edit++)
        if (edit->object_pose && kf_is_same_object(edit->object, object))
            return edit->object_pose;
    return NULL;
}

/* Where one demo had an object. If it does not say, that is where the object was when it was first anchored,
 * or else where the scene or another demo has it. Returns false if nothing says. */
static bool pose_in_demo(const kf_learn_request *request, int demo, const char *object, kf_transform *pose)
{
    const kf_resampled_demos *demos = &request->aligned->demos;
    const kf_transform *found = kf_find_object_pose(&demos->items[demo].object_poses, object);
    found = found ? found : pose_in_edits(request, object);
    int obstacle = found ? -1 : kf_scene_find(request->scene, object);
    if (obstacle >= 0) {
        *pose = kf_obstacle_pose(&request->scene->obstacles.items[obstacle]);
        return true;
    }
    for (int other = 0; other < demos->count && !found; other++)
        found = kf_find_object_pose(&demos->items[other].object_poses, object);
    if (found)
        *pose = *found;
    return found != NULL;
}

bool kf_place_object(const kf_learn_request *request, kf_model *model, const char *object)
{
    if (kf_find_object_pose(&model->object_poses, object))
        return true;
    const char *name = kf_arena_text(model->arena, object);
    for (int b = 0; b < kf_branch_count(model); b++) {
        const kf_demo_group *group = &request->aligned->ways.list.items[b].group;
        kf_transform mean = KF_IDENTITY, pose;
        for (int i = 0; i < group->count; i++) {
            if (!pose_in_demo(request, group->demos[i], object, &pose))
                return false;
            mean = i ? kf_pose_between(&mean, &pose, 1.0 / (i + 1)) : pose;
        }
        *KF_APPEND(model->arena, kf_branch(model, b)->object_poses) = (kf_object_pose){name, mean};
    }
    return true;
}

void kf_place_named_objects(const kf_learn_request *request, kf_model *model)
{
    for (int i = 0; i < model->constraints->list.count; i++) {
        const kf_constraint *constraint = &model->constraints->list.items[i];
        const char *names[] = {constraint->frame, constraint->relative_to};
        for (int k = 0; k < KF_COUNT(names); k++)
            if (names[k] && kf_find_link(request->kinematics, names[k]) < 0)
                kf_place_object(request, model, names[k]);
    }
}

static void warn_of_assumed_pose(const kf_learn_request *request, kf_model *model, const char *object)
{
    const kf_resampled_demos *demos = &request->aligned->demos;
    char names[128] = "";
    for (const kf_resampled_demo *demo = demos->items; demo < demos->items + demos->count; demo++)
        if (!kf_find_object_pose(&demo->object_poses, object))
            kf_list_name(names, sizeof names, demo->name);
    if (*names)
        *KF_APPEND(model->arena, model->warnings) = kf_arena_format(
            model->arena, "it is not known where '%s' was in demonstration %s, so it is taken to be where %s",
            object, names,
            pose_in_edits(request, object)               ? "the scene had it when it was anchored"
            : kf_scene_find(request->scene, object) >= 0 ? "the scene has it"
                                                         : "another demonstration had it");
}

void kf_place_demo_objects(const kf_learn_request *request, kf_model *model)
{
    for (int b = 0; b < kf_branch_count(model); b++) {
        kf_model *branch = kf_branch(model, b);
        const int *members = request->aligned->ways.list.items[b].group.demos;
        for (int i = 0; i < branch->demos.count; i++) {
            kf_object_poses *own = &branch->demos.items[i].object_poses;
            for (int k = 0; k < branch->object_poses.count; k++) {
                kf_object_pose object = branch->object_poses.items[k];
                const kf_transform *shown =
                    kf_find_object_pose(&request->aligned->demos.items[members[i]].object_poses, object.name);
                *KF_APPEND(model->arena, *own) = (kf_object_pose){object.name, shown ? *shown : object.pose};
            }
        }
    }
    /* A carry says by itself where its object was. */
    for (const kf_object_pose *o = model->object_poses.items;
         o < model->object_poses.items + model->object_poses.count; o++)
        if (kf_is_anchored_to(model, o->name) && !kf_carries(model->constraints, o->name))
            warn_of_assumed_pose(request, model, o->name);
}

bool kf_is_round(const kf_obstacle *obstacle)
{
    const kf_shape *shape = &obstacle->shape;
    return !obstacle->triangles && !obstacle->points && !obstacle->offset && obstacle->handles.count == 0 &&
           fabs(shape->pose.z.z) > 0.99 &&
           (shape->kind == KF_SHAPE_CYLINDER || (shape->half.x == 0 && shape->half.y == 0));
}
