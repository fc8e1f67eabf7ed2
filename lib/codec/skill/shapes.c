#include "codec/skill/shapes.h"

#include "constraint/carry.h"
#include "constraint/descriptor.h"
#include "constraint/region.h"

/* Returns false for a link that the robot does not have, and for an object that it does not carry there. */
static bool frame_pose(const kf_kinematics *kinematics, const kf_model *model, const kf_keyframe *at,
                       const char *name, kf_transform *pose)
{
    kf_link frame;
    kf_transform bodies[KF_MAX_BODIES];
    if (!kf_find_frame(kinematics, model->constraints, at->constraints, name, &frame))
        return false;
    kf_body_frames(kinematics, at->positions, bodies);
    *pose = kf_compose(bodies[frame.body], frame.pose);
    return true;
}

static void add_shape(json_t *shapes, const kf_constraint *c, int keyframe, kf_drawn_shape s)
{
    json_array_append_new(
        shapes,
        KF_OBJECT(KF_PAIR("constraint", c->id), KF_PAIR("keyframe", keyframe), KF_PAIR("kind", s.kind),
                  KF_PAIR("pose", kf_json_pose(s.pose.p, kf_to_quaternion(&s.pose))),
                  KF_PAIR("radius", s.radius), KF_PAIR("length", s.length), KF_PAIR("angle", s.angle),
                  KF_PAIR("size", kf_json_vector(s.size)), KF_PAIR("angles", kf_json_vector(s.angles))));
}

void kf_add_guide_shape(json_t *shapes, const kf_constraint *guide, const kf_scene *scene)
{
    kf_region region;
    if (kf_guide_region(guide, scene, &region))
        add_shape(shapes, guide, -1,
                  kf_descriptor_of(KF_TSR)->shape(&(kf_drawing){guide, .origin = region.origin}));
}

void kf_add_shape_at(json_t *shapes, const kf_constraint *c, kf_vec3 tool, double extent)
{
    kf_transform origin = c->origin;
    origin.p = tool;
    kf_drawing drawing = {c, origin, tool, c->type == KF_TSR ? KF_SHARE_AT_TOOL * extent : extent};
    add_shape(shapes, c, -1, kf_descriptor_of(c->type)->shape(&drawing));
}

static void add_shape_for(json_t *shapes, const kf_kinematics *kinematics, const kf_model *model,
                          const kf_constraint *c, int keyframe)
{
    const kf_keyframe *at = &model->keyframes.items[keyframe < 0 ? model->keyframes.count - 1 : keyframe];
    kf_transform link, base = KF_IDENTITY;
    if (!frame_pose(kinematics, model, at, c->frame, &link) ||
        (c->relative_to && !frame_pose(kinematics, model, at, c->relative_to, &base)))
        return;
    kf_transform origin = kf_compose(base, c->origin);
    const kf_constraint_descriptor *descriptor = kf_descriptor_of(c->type);
    if (descriptor->place == KF_DRAWN_UNDER_MOTION && !c->relative_to) {
        kf_vec3 middle = model->keyframes.items[model->keyframes.count / 2].tip_position;
        origin.p = (kf_vec3){middle.x, middle.y, origin.p.z};
    }
    kf_drawing drawing = {c, origin, kf_apply(&link, c->offset.p), model->extent};
    add_shape(shapes, c, keyframe, descriptor->shape(&drawing));
}

static void add_moving_shapes(json_t *shapes, const kf_kinematics *kinematics, const kf_model *model,
                              int index)
{
    size_t before = json_array_size(shapes);
    const kf_constraint *c = &model->constraints->list.items[index];
    for (int k = 0; k < model->keyframes.count; k++)
        if (kf_constraints_with_parts(model->constraints, model->keyframes.items[k].constraints) &
            KF_BIT(index))
            add_shape_for(shapes, kinematics, model, c, k);
    if (json_array_size(shapes) == before)
        add_shape_for(shapes, kinematics, model, c, 0);
}

json_t *kf_shapes_to_json(const kf_kinematics *kinematics, const kf_scene *scene, const kf_model *model)
{
    json_t *shapes = json_array();
    for (int i = 0;
         kf_has_joints(kinematics, model->joint_names, model->dof) && i < model->constraints->list.count;
         i++) {
        const kf_constraint *c = &model->constraints->list.items[i];
        const kf_constraint_descriptor *descriptor = kf_descriptor_of(c->type);
        if (c->type == KF_GUIDE)
            kf_add_guide_shape(shapes, c, scene);
        else if (!descriptor || descriptor->place == KF_NOT_DRAWN)
            continue;
        else if (c->relative_to || descriptor->place == KF_DRAWN_AT_TOOL)
            add_moving_shapes(shapes, kinematics, model, i);
        else
            add_shape_for(shapes, kinematics, model, c, -1);
    }
    return shapes;
}
