#include "codec/skill/shapes.h"

#include "constraint/carry.h"
#include "constraint/region.h"

/* How large to draw what has no end, as a share of the task's extent. */
static const double ENDLESS = 1, AT_THE_TOOL = 0.15;

/* A shape lies along the z axis of its pose. */
typedef struct {
    const char *kind;
    kf_transform pose;
    double radius, length, angle;
    kf_vec3 size, angles;
} shape;

static kf_transform facing(kf_transform frame, const kf_range *side)
{
    return side->low > -KF_UNBOUNDED ? frame : kf_compose(frame, kf_rotation(KF_IDENTITY.x, M_PI));
}

static kf_range drawn_range(kf_range range, double endless)
{
    double low = range.low > -KF_UNBOUNDED   ? range.low
                 : range.high < KF_UNBOUNDED ? range.high - endless
                                             : -endless / 2;
    return (kf_range){low, range.high < KF_UNBOUNDED ? range.high : low + endless};
}

static shape box_of(const kf_constraint *c, kf_transform origin, double endless)
{
    kf_range r[KF_MAX_RANGES];
    for (int i = 0; i < KF_MAX_RANGES; i++)
        r[i] = drawn_range(c->ranges[i], i < 3 ? endless : 2 * M_PI);
    kf_vec3 low = {r[0].low, r[1].low, r[2].low}, high = {r[0].high, r[1].high, r[2].high};
    origin.p = kf_apply(&origin, kf_between(low, high, 0.5));
    return (shape){
        "box", origin, .size = kf_sub(high, low),
        .angles = {(r[3].high - r[3].low) / 2, (r[4].high - r[4].low) / 2, (r[5].high - r[5].low) / 2}};
}

static shape shape_of(const kf_constraint *c, kf_transform origin, kf_vec3 tool, double extent)
{
    double bound = c->ranges[0].high, endless = ENDLESS * extent, distance = kf_distance(origin.p, tool);
    kf_transform at_tool = origin;
    at_tool.p = tool;
    switch (c->type) {
    case KF_HEIGHT:
        return (shape){"plane", facing(origin, c->ranges), .size = {endless, endless, 0}};
    case KF_PLANE:
        return (shape){"slab", origin, .size = {endless, endless, 2 * bound}};
    case KF_OVER_UNDER:
        return (shape){"cylinder", facing(origin, &c->ranges[1]), .radius = bound, .length = endless};
    case KF_LINE:
        return (shape){"capsule", origin, .radius = bound, .length = c->length};
    case KF_IN_VIEW:
        return (shape){"cone", origin, .angle = bound, .length = endless};
    case KF_UPRIGHT:
        return (shape){"cone", at_tool, .angle = bound, .length = AT_THE_TOOL * extent};
    case KF_LOOK_AT:
        return (shape){"cone", distance > 0 ? kf_frame_along(tool, kf_unit(kf_sub(origin.p, tool))) : at_tool,
                       .angle = bound, .length = distance};
    case KF_ORIENTATION:
        return (shape){"fan", at_tool, .length = AT_THE_TOOL * extent,
                       .angles = {bound, c->ranges[1].high, c->ranges[2].high}};
    default:
        return box_of(c, origin, endless);
    }
}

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

static void add_shape(json_t *shapes, const kf_constraint *c, int keyframe, shape s)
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
        add_shape(shapes, guide, -1, box_of(guide, region.origin, 0));
}

void kf_add_shape_at(json_t *shapes, const kf_constraint *c, kf_vec3 tool, double extent)
{
    kf_transform origin = c->origin;
    origin.p = tool;
    add_shape(shapes, c, -1, shape_of(c, origin, tool, c->type == KF_TSR ? AT_THE_TOOL * extent : extent));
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
    /* A plane has no middle, so it is drawn under the middle of the motion. */
    if (c->type == KF_HEIGHT && !c->relative_to) {
        kf_vec3 middle = model->keyframes.items[model->keyframes.count / 2].tip_position;
        origin.p = (kf_vec3){middle.x, middle.y, origin.p.z};
    }
    add_shape(shapes, c, keyframe, shape_of(c, origin, kf_apply(&link, c->offset.p), model->extent));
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
        if (c->type == KF_JOINT_RANGE || c->type == KF_CARRY || c->part_count > 0)
            continue;
        if (c->type == KF_GUIDE)
            kf_add_guide_shape(shapes, c, scene);
        else if (c->relative_to || c->type == KF_UPRIGHT || c->type == KF_LOOK_AT ||
                 c->type == KF_ORIENTATION)
            add_moving_shapes(shapes, kinematics, model, i);
        else
            add_shape_for(shapes, kinematics, model, c, -1);
    }
    return shapes;
}
