#include "support/hands.h"

const char *finger_link(const char *name, int side)
{
    return kf_arena_format(scratch(),
                           "<link name='%s'><collision><origin xyz='0 %g -0.035'/><geometry>"
                           "<box size='0.02 0.01 0.07'/></geometry></collision></link>",
                           name, side * 0.005);
}

const char *joint_element(const char *name, const char *type, const char *parent, const char *child,
                          const char *rest)
{
    return kf_arena_format(scratch(),
                           "<joint name='%s' type='%s'><parent link='%s'/><child link='%s'/>%s</joint>", name,
                           type, parent, child, rest);
}

const char *parallel_fingers(void)
{
    return kf_arena_format(
        scratch(), "%s%s%s%s", finger_link("left", 1), finger_link("right", -1),
        joint_element("left_slide", "prismatic", "palm", "left",
                      "<axis xyz='0 1 0'/><limit lower='0' upper='0.04' velocity='0.05'/>"),
        joint_element("right_slide", "prismatic", "palm", "right",
                      "<axis xyz='0 1 0'/><limit lower='-0.04' upper='0' velocity='0.05'/>"
                      "<mimic joint='left_slide' multiplier='-1'/>"));
}

const char *fixed_fingers(double width)
{
    return kf_arena_format(scratch(), "%s%s%s%s", finger_link("left", 1), finger_link("right", -1),
                           joint_element("left_mount", "fixed", "palm", "left",
                                         kf_arena_format(scratch(), "<origin xyz='0 %g 0'/>", width / 2)),
                           joint_element("right_mount", "fixed", "palm", "right",
                                         kf_arena_format(scratch(), "<origin xyz='0 %g 0'/>", -width / 2)));
}

static const char *slide(const char *name, const char *parent, const char *child, const char *axis)
{
    return joint_element(
        name, "prismatic", parent, child,
        kf_arena_format(scratch(), "<axis xyz='%s'/><limit lower='-1' upper='1' velocity='1'/>", axis));
}

const kf_robot *gantry_with(const char *fingers, const char *more)
{
    const char *urdf = kf_arena_format(
        scratch(),
        "<link name='floor'/><link name='bridge'/><link name='carriage'/><link name='tool'/>"
        "<link name='palm'><collision><origin xyz='0 0 0.02'/><geometry><box size='0.03 0.1 "
        "0.04'/></geometry>"
        "</collision></link>%s%s%s%s%s",
        slide("x", "floor", "bridge", "1 0 0"), slide("y", "bridge", "carriage", "0 1 0"),
        slide("z", "carriage", "tool", "0 0 1"),
        joint_element("flange", "fixed", "tool", "palm", "<origin xyz='0 0 0.06'/>"), fingers);
    return robot_of(urdf, quoted("'tip': 'tool'%s", more), NULL);
}
