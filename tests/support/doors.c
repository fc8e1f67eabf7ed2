#include "support/doors.h"

#include "codec/text/base64.h"

const char *const DOOR_NAMES[DOOR_KINDS] = {"ball, 2 slides", "bar that turns", "mesh bar, mesh wall",
                                            "arm that must fold", "ball under a limit"};

typedef struct {
    kf_random random;
    double scale; /* The passage over what is needed. */
    double start[3], goal[3];
    const char *robot, *more, *obstacles, *constraint;
} draft;

static double draw(draft *d, double low, double high)
{
    return kf_random_between(&d->random, low, high);
}

/* From link `number` to the next, which has the shape if there is one. */
static const char *joint(int number, const char *type, const char *axis, double offset, double low,
                         double high, const char *shape)
{
    return quoted(
        "<link name='l%d'>%s</link><joint name='j%d' type='%s'><parent link='l%d'/><child link='l%d'/>"
        "<origin xyz='%.17g 0 0'/><axis xyz='%s'/><limit lower='%.17g' upper='%.17g' velocity='1'/></joint>",
        number + 1, shape ? shape : "", number, type, number, number + 1, offset, axis, low, high);
}

static const char *slide(int axis, const char *shape)
{
    return joint(axis, "prismatic", (const char *[]){"1 0 0", "0 1 0", "0 0 1"}[axis], 0, -1, 1, shape);
}

static const char *collision(double x, const char *geometry)
{
    return quoted("<collision><origin xyz='%.17g 0 0'/><geometry><%s/></geometry></collision>", x, geometry);
}

static const char *ball(double x, double radius)
{
    return collision(x, quoted("sphere radius='%.17g'", radius));
}

/* Of a box whose corner i is on the high side of each axis whose bit i has. */
static const int BOX_TRIANGLES[12][3] = {{0, 2, 3}, {0, 3, 1}, {4, 5, 7}, {4, 7, 6}, {0, 1, 5}, {0, 5, 4},
                                         {2, 6, 7}, {2, 7, 3}, {0, 4, 6}, {0, 6, 2}, {1, 3, 7}, {1, 7, 5}};

/* As an OBJ file, or as the members of an obstacle. */
static const char *box_mesh(kf_vec3 size, bool is_obj)
{
    const char *corners = "", *faces = "";
    for (int i = 0; i < 8; i++)
        corners = quoted(is_obj ? "%s%sv %.17g %.17g %.17g\n" : "%s%s[%.17g, %.17g, %.17g]", corners,
                         i && !is_obj ? "," : "", size.x * ((i & 1) - 0.5), size.y * ((i >> 1 & 1) - 0.5),
                         size.z * ((i >> 2) - 0.5));
    for (int i = 0; i < 12; i++)
        faces =
            quoted(is_obj ? "%s%sf %d %d %d\n" : "%s%s%d, %d, %d", faces, i && !is_obj ? "," : "",
                   BOX_TRIANGLES[i][0] + is_obj, BOX_TRIANGLES[i][1] + is_obj, BOX_TRIANGLES[i][2] + is_obj);
    return quoted(is_obj ? "%s%s" : "'shape': 'mesh', 'vertices': [%s], 'triangles': [%s]", corners, faces);
}

/* It is at `centre` in a frame that is turned about z by `bearing`. */
static const char *wall(const char *name, kf_vec3 size, kf_vec3 centre, double bearing, bool is_mesh)
{
    kf_transform turn = kf_rotation(KF_IDENTITY.z, bearing);
    kf_vec3 p = kf_rotate(&turn, centre);
    return quoted("{'name': '%s', %s, 'pose': {'position': [%.17g, %.17g, %.17g], "
                  "'orientation': {'x': 0, 'y': 0, 'z': %.17g, 'w': %.17g}}}",
                  name,
                  is_mesh ? box_mesh(size, false)
                          : quoted("'shape': 'box', 'size': [%.17g, %.17g, %.17g]", size.x, size.y, size.z),
                  p.x, p.y, p.z, sin(bearing / 2), cos(bearing / 2));
}

/* A slanted wall across the whole floor, with an end on either side of it. */
static void wall_with_door(draft *d, double needed, bool is_mesh)
{
    double bearing = draw(d, -0.2, 0.2), middle = draw(d, -0.4, 0.4), half = needed * d->scale / 2;
    kf_vec3 size = {draw(d, 0.02, 0.15), 3, 1};
    d->obstacles =
        quoted("%s, %s", wall("left", size, (kf_vec3){0, middle + half + 1.5, 0}, bearing, is_mesh),
               wall("right", size, (kf_vec3){0, middle - half - 1.5, 0}, bearing, is_mesh));
    for (int end = 0; end < 2; end++)
        kf_joints_copy(3, (double[]){(end ? 1 : -1) * draw(d, 0.7, 0.95), draw(d, -0.9, 0.9), draw(d, -4, 4)},
                       end ? d->goal : d->start);
}

static void ball_and_door(draft *d)
{
    double radius = draw(d, 0.05, 0.2);
    d->robot = quoted("%s%s", slide(0, NULL), slide(1, ball(0, radius)));
    wall_with_door(d, 2 * radius, false);
}

static void bar_and_door(draft *d, bool is_mesh)
{
    kf_vec3 size = {0, 0, 0.2};
    size.x = draw(d, 0.35, 0.6);
    size.y = draw(d, 0.15, 0.3);
    const char *shape = collision(0, is_mesh ? "mesh filename='bar.obj'"
                                             : quoted("box size='%.17g %.17g 0.2'", size.x, size.y));
    d->robot =
        quoted("%s%s%s", slide(0, NULL), slide(1, NULL), joint(2, "continuous", "0 0 1", 0, 0, 0, shape));
    const char *obj = box_mesh(size, true);
    if (is_mesh)
        d->more = quoted("'meshes': [{'name': 'bar.obj', 'base64': '%s'}]",
                         kf_base64_encode(scratch(), obj, strlen(obj)));
    wall_with_door(d, size.y, is_mesh);
}

/* Its hand circles the shoulder, and passes a wall only if the elbow's limit lets it come near enough. The
 * wall on the short way round is always too near. */
static void folding_arm(draft *d)
{
    double radius = draw(d, 0.05, 0.12), limit = draw(d, 1.8, 2.5), bearing = draw(d, -M_PI, M_PI);
    double folded = hypot(0.5 + 0.4 * cos(limit), 0.4 * sin(limit));
    d->robot = quoted("%s%s", joint(0, "continuous", "0 0 1", 0, 0, 0, NULL),
                      joint(1, "revolute", "0 0 1", 0.5, -0.3, limit, ball(0.4, radius)));
    kf_vec3 size = {2, draw(d, 0.02, 0.1), 1};
    d->obstacles =
        quoted("%s, %s", wall("near", size, (kf_vec3){1.1, 0, 0}, bearing, false),
               wall("far", size, (kf_vec3){folded + radius * d->scale + 1, 0, 0}, bearing + M_PI, false));
    d->start[0] = bearing - draw(d, 0.6, 1.2);
    d->goal[0] = bearing + draw(d, 0.6, 1.2);
}

static void ball_under_limit(draft *d)
{
    double radius = draw(d, 0.05, 0.2), top = draw(d, -0.2, 0.5);
    d->robot = quoted("%s%s%s", slide(0, NULL), slide(1, NULL), slide(2, ball(0, radius)));
    d->obstacles =
        wall("fence", (kf_vec3){draw(d, 0.02, 0.15), 5, 3}, (kf_vec3){0, 0, top - 1.5}, 0.1, false);
    d->constraint = quoted("{'id': 'low', 'type': 'height', 'direction': 'below', 'height': %.17g}",
                           top + radius * d->scale);
    d->start[0] = -(d->goal[0] = 0.8);
    d->start[2] = d->goal[2] = draw(d, -0.9, -0.3);
}

door door_of(int seed, double spare)
{
    draft d = {.random = {(uint64_t)seed}, .scale = 1 + spare, .more = "", .constraint = ""};
    int kind = seed % DOOR_KINDS;
    if (kind == 1 || kind == 2)
        bar_and_door(&d, kind == 2);
    else
        (kind == 0 ? ball_and_door : kind == 3 ? folding_arm : ball_under_limit)(&d);
    const kf_robot *robot = robot_of(quoted("<link name='l0'/>%s", d.robot), d.more, NULL);
    kf_plan_request request = {robot,
                               scene_of(d.obstacles),
                               NULL,
                               constraints_of(robot, d.constraint),
                               kf_plan_defaults(),
                               .isa = kf_isa_best()};
    request.options.start = KF_COPY(scratch(), d.start, 3);
    request.options.goal = KF_COPY(scratch(), d.goal, 3);
    request.options.seed = (uint64_t)seed;
    request.options.planner = KF_SEARCH_ENSEMBLE;
    request.options.prove_infeasible = true;
    return (door){request, spare > 0};
}

door random_door(int seed, double least)
{
    kf_random random = {~(uint64_t)seed};
    double size = least * pow(0.3 / least, kf_random_between(&random, 0, 1));
    return door_of(seed, kf_random_index(&random, 2) ? size : -size);
}

const char *flaw_in_proof(const kf_proof *proof, door d)
{
    kf_world world = kf_world_of(d.request.robot, d.request.scene);
    kf_constraint_set set = set_of(d.request.robot, d.request.constraints, KF_ISA_EXACT);
    kf_claim claim = {
        kf_inscribed_world_of(scratch(), &world), &set, {d.request.options.start, d.request.options.goal}};
    return kf_check_barrier(scratch(), &claim, &proof->lattice,
                            (kf_parallel_options){.termination.deadline = INFINITY}, 0)
        .flaw;
}
