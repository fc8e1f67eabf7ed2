#include "codec/text/base64.h"
#include "test.h"
#include "world/mesh.h"

#define ARM(type, inside)                                             \
    "<link name='a'/><link name='b'/><joint name='elbow' type='" type \
    "'><parent link='a'/><child link='b'/>" inside "</joint>"
#define WITH_SHAPE(shape)                                                    \
    ARM("continuous", "")                                                    \
    "<link name='c'><visual><geometry><mesh "                                \
    "filename='absent.dae'/></geometry></visual><collision><geometry>" shape \
    "</geometry></collision></link><joint name='f' type='fixed'><parent link='b'/><child link='c'/></joint>"

static const struct {
    const char *urdf, *more, *code, *words, *pointer;
} REFUSED[] = {
    {ARM("revolute", ""), "", "invalid_urdf", "joint 'elbow' needs <limit", "/urdf"},
    {ARM("revolute", "<limit lower='1' upper='-1'/>"), "", "invalid_urdf", "lower limit above", "/urdf"},
    {ARM("continuous", "<origin xyz='0,5 0 0'/>"), "", "invalid_urdf", "point for decimals", "/urdf"},
    {ARM("continuous", "<axis xyz='0 0 0'/>"), "", "invalid_urdf", "axis cannot be zero", "/urdf"},
    {ARM("hinge", ""), "", "invalid_urdf", "hinge", "/urdf"},
    {ARM("continuous", "<origin xyz='${length} 0 0'/>"), "", "unexpanded_xacro", "run xacro", "/urdf"},
    {"<xacro:include filename='arm.xacro'/>", "", "unexpanded_xacro", "run xacro", "/urdf"},
    {ARM("continuous", "<origin xyz='$(arg length) 0 0'/>"), "", "unexpanded_xacro", "run xacro", "/urdf"},
    {ARM("continuous", "") "<link name='$(arg prefix)c'/>", "", "unexpanded_xacro", "run xacro", "/urdf"},
    {WITH_SHAPE("<mesh filename='file://$(find arm)/cup.stl'/>"), "", "unexpanded_xacro", "run xacro",
     "/urdf"},
    {ARM("continuous", "") "<!-- never closed", "", "invalid_urdf", "line 1", "/urdf"},
    {"<link name='a'>", "", "invalid_urdf", "line 1", "/urdf"},
    {ARM("continuous", "") "<link name='stray'/>", "", "invalid_urdf", "'stray'", "/urdf"},
    {ARM("continuous", "") "<link name='a'/>", "", "invalid_urdf", "twice", "/urdf"},
    {ARM("fixed", ""), "", "invalid_value", "no joint moves", "/tip"},
    {ARM("continuous", ""), "'tip': 'nose'", "unknown_link", "nose", "/tip"},
    {ARM("continuous", ""), "'joints': ['knee']", "unknown_joint", "knee", "/joints/0"},
    {ARM("continuous", ""), "'allowed_collisions': [{'link1': 'a', 'link2': 'z'}]", "unknown_link", "'z'",
     "/allowed_collisions/0/link2"},
    {ARM("continuous", ""), "'srdf': 'arm.srdf'", "invalid_srdf", "not its name", "/srdf"},
    {WITH_SHAPE("<mesh filename='package://arm/cup.stl'/>"), "", "missing_mesh", "package://arm/cup.stl",
     "/urdf"},
    {WITH_SHAPE("<mesh filename='cup.stl'/>"), "'meshes': [{'name': 'teacup.stl', 'base64': ''}]",
     "missing_mesh", "cup.stl", "/urdf"},
    {WITH_SHAPE("<mesh filename='cup.stl'/>"), "'meshes': [{'name': 'cup.stl', 'base64': 'AAAA'}]",
     "invalid_mesh", "cup.stl", "/urdf"},
    {WITH_SHAPE("<mesh filename='cup.stl'/>"), "'meshes': [{'name': 'cup.stl', 'base64': '*'}]",
     "invalid_value", "base64", "/meshes/0/base64"},
};

TEST_EACH(a_bad_robot_is_refused_with_its_cause, KF_COUNT(REFUSED))
{
    kf_error error;
    ck_assert_ptr_null(robot_of(REFUSED[round].urdf, REFUSED[round].more, &error));
    assert_error(&error, REFUSED[round].code, REFUSED[round].words);
    ck_assert_str_eq(error.pointer, REFUSED[round].pointer);
}

TEST(entities_are_not_expanded)
{
    const char *json = "{\"urdf\": \"<!DOCTYPE robot [<!ENTITY e 'x'>]><robot name='&e;'/>\"}";
    kf_error error;
    ck_assert_ptr_null(kf_robot_read(json, strlen(json), &error));
    assert_error(&error, "invalid_urdf", "entities");
}

static const char *mesh_file(const char *name, const char *text)
{
    return quoted("{'name': '%s', 'base64': '%s'}", name, kf_base64_encode(scratch(), text, strlen(text)));
}

static const struct {
    const char *reference, *name, *text;
} MESHES[] = {
    {"package://arm/meshes/collision/part.obj", "collision/part.obj",
     "mtllib absent.mtl\nv 0 0 0\nv 1 0 0\nv 0 1 2\nf 1 2 3\n"},
    {"../Collision/Part.STL", "meshes\\\\collision\\\\part.stl",
     "solid s\nfacet normal 0 0 1\nouter loop\nvertex 0 0 0\nvertex 1 0 0\nvertex 0 1 "
     "2\nendloop\nendfacet\nendsolid s\n"},
    {"file:///opt/arm/collision/part.dae", "./collision/part.dae",
     "<COLLADA version='1.4.1'><asset><unit "
     "meter='0.01'/><up_axis>Z_UP</up_axis></asset><library_geometries><geometry id='g'><mesh><source id='s'>"
     "<float_array id='a' count='9'>0 0 0 100 0 0 0 100 200</float_array><technique_common><accessor "
     "source='#a' count='3' stride='3'>"
     "<param name='X' type='float'/><param name='Y' type='float'/><param name='Z' "
     "type='float'/></accessor></technique_common></source>"
     "<vertices id='v'><input semantic='POSITION' source='#s'/></vertices><triangles count='1'><input "
     "semantic='VERTEX' source='#v' offset='0'/>"
     "<p>0 1 2</p></triangles></mesh></geometry></library_geometries><library_visual_scenes><visual_scene "
     "id='w'><node id='n'>"
     "<instance_geometry "
     "url='#g'/></node></visual_scene></library_visual_scenes><scene><instance_visual_scene "
     "url='#w'/></scene></COLLADA>"},
};

TEST_EACH(a_mesh_is_found_by_the_longest_ending_and_scaled, KF_COUNT(MESHES))
{
    const char *decoy = mesh_file(quoted("visual/part%s", strrchr(MESHES[round].name, '.')), "not a mesh");
    const kf_robot *robot = robot_of(
        quoted(WITH_SHAPE("<mesh filename='%s' scale='1 1 0.25'/>"), MESHES[round].reference),
        quoted("'meshes': [%s, %s]", decoy, mesh_file(MESHES[round].name, MESHES[round].text)), NULL);
    ck_assert_int_eq(robot->geometry.shapes.count, 1);
    assert_near(kf_distance(kf_shape_support(&robot->geometry.shapes.items[0].shape, (kf_vec3){0, 0, 1}),
                            (kf_vec3){0, 1, 0.5}),
                0, 1e-6);
}

TEST(a_shape_of_no_size_is_left_out)
{
    ck_assert_int_eq(
        robot_of(WITH_SHAPE("<cylinder radius='0' length='0'/>"), "", NULL)->geometry.shapes.count, 0);
}
