#include "codec/skill/shapes.h"

#include "constraint/carry.h"
#include "constraint/descriptor.h"
#include "constraint/region.h"

typedef struct {
    json_t *shapes;
    const kf_kinematics *kinematics;
    const kf_scene *scene;
    const kf_model *model;
} drawer;

/* Returns false unless it is a link, an object that is carried there, or an obstacle of `scene`. */
static bool frame_pose(const drawer *d, const kf_keyframe *at, const kf_scene *scene, const char *name,
                       kf_transform *pose)
{
    kf_link frame;
    kf_transform bodies[KF_MAX_BODIES];
    if (!kf_find_frame_in(d->kinematics, d->model->constraints, at->constraints, scene, name, &frame))
        return false;
    kf_body_frames(d->kinematics, at->positions, bodies);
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

static const kf_constraint_descriptor *descriptor_for(const kf_constraint *c)
{
    return kf_descriptor_of(c->type == KF_GUIDE ? KF_TSR : c->type);
}

static void add_shape_for(const drawer *d, const kf_constraint *c, int keyframe)
{
    const kf_model *model = d->model;
    const kf_keyframe *at = &model->keyframes.items[keyframe < 0 ? model->keyframes.count - 1 : keyframe];
    kf_transform link, base = KF_IDENTITY;
    if (!frame_pose(d, at, NULL, c->frame, &link) ||
        (c->relative_to && !frame_pose(d, at, d->scene, c->relative_to, &base)))
        return;
    kf_transform origin = kf_compose(base, c->origin);
    const kf_constraint_descriptor *descriptor = descriptor_for(c);
    if (descriptor->place == KF_DRAWN_UNDER_MOTION && !c->relative_to) {
        kf_vec3 middle = model->keyframes.items[model->keyframes.count / 2].tip_position;
        origin.p = (kf_vec3){middle.x, middle.y, origin.p.z};
    }
    kf_drawing drawing = {c, origin, kf_apply(&link, c->offset.p), model->extent};
    add_shape(d->shapes, c, keyframe, descriptor->shape(&drawing));
}

static void add_moving_shapes(const drawer *d, int index)
{
    const kf_model *model = d->model;
    size_t before = json_array_size(d->shapes);
    const kf_constraint *c = &model->constraints->list.items[index];
    for (int k = 0; k < model->keyframes.count; k++)
        if (kf_constraints_with_parts(model->constraints, model->keyframes.items[k].constraints) &
            KF_BIT(index))
            add_shape_for(d, c, k);
    if (json_array_size(d->shapes) == before)
        add_shape_for(d, c, 0);
}

/* Whether its `relative_to` is a link, or an object that the skill carries. */
static bool has_moving_base(const drawer *d, const kf_constraint *c)
{
    return c->relative_to && (kf_find_link(d->kinematics, c->relative_to) >= 0 ||
                              kf_carries(d->model->constraints, c->relative_to));
}

bool kf_shapes_need_scene(const kf_kinematics *kinematics, const kf_constraints *constraints)
{
    for (int i = 0; i < constraints->list.count; i++) {
        const kf_constraint *c = &constraints->list.items[i];
        if (c->reference || (c->relative_to && kf_find_link(kinematics, c->relative_to) < 0))
            return true;
    }
    return false;
}

json_t *kf_shapes_to_json(const kf_kinematics *kinematics, const kf_scene *scene, const kf_model *model)
{
    drawer d = {json_array(), kinematics, scene, model};
    for (int i = 0;
         kf_has_joints(kinematics, model->joint_names, model->dof) && i < model->constraints->list.count;
         i++) {
        const kf_constraint *c = &model->constraints->list.items[i];
        const kf_constraint_descriptor *descriptor = descriptor_for(c);
        if (c->type == KF_GUIDE && !c->relative_to)
            kf_add_guide_shape(d.shapes, c, scene);
        else if (!descriptor || descriptor->place == KF_NOT_DRAWN)
            continue;
        else if (has_moving_base(&d, c) || descriptor->place == KF_DRAWN_AT_TOOL)
            add_moving_shapes(&d, i);
        else
            add_shape_for(&d, c, -1);
    }
    return d.shapes;
}
