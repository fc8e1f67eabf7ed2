#include "plan/sequence/new_approach.h"

#include "plan/sequence/given_ends.h"

/* A hand that is this near to the approach goes on with it, m and rad. It may be farther off by SLANT of the
 * way that is left, and by as many radians for each TURNING_LENGTH of that, m. */
static const double ON_COURSE = 0.002, ALIGNED = 0.03, SLANT = 0.1, TURNING_LENGTH = 0.1;

static const double LONGEST_RETREAT = 3 * KF_APPROACH_DISTANCE; /* m */

/* The new points are about this far apart: along a retreat, m; and across, as a joint distance. */
static const double RETREAT_SPACING = 0.01, CROSSING_SPACING = 0.03;
enum { MOST_RETREAT_POINTS = 17, MOST_CROSSING_POINTS = 64 };

static const double PACE = 0.5; /* That the new points count as demonstrated at, rad/s or m/s. */

int kf_approach_entry(const kf_model *branch, int earliest, int keyframe)
{
    const int *points = branch->path.keyframe_points;
    int entry = points[keyframe];
    while (entry > points[earliest] + 1 &&
           kf_distance(branch->tips[entry], branch->tips[points[keyframe]]) < KF_APPROACH_DISTANCE)
        entry--;
    return entry;
}

static bool is_on_course(const kf_kinematics *kinematics, const kf_model *chain, kf_path_place nearest,
                         int pin, const double *start)
{
    double q[KF_MAX_JOINTS];
    kf_joints_between(chain->dof, kf_demo_path_at(&chain->path, nearest.edge),
                      kf_demo_path_at(&chain->path, nearest.edge + 1), nearest.share, q);
    kf_spread gap = kf_spread_of_tips(kinematics, start, q);
    double left = kf_spread_of_tips(kinematics, q, kf_demo_path_at(&chain->path, pin)).distance;
    return gap.distance <= ON_COURSE + SLANT * left && gap.angle <= ALIGNED + SLANT * left / TURNING_LENGTH;
}

/* Of the tip. The arm's posture may differ from the path's, which says nothing of where the hand is. */
static kf_path_place nearest_place(const kf_model *chain, int first, int last, kf_vec3 tip)
{
    kf_path_place nearest = {first, 0};
    double least = INFINITY;
    for (int edge = first; edge < last; edge++) {
        const kf_vec3 a = chain->tips[edge], b = chain->tips[edge + 1];
        double share,
            away = kf_project_onto_edge(3, (double[]){tip.x, tip.y, tip.z}, (double[]){a.x, a.y, a.z},
                                        (double[]){b.x, b.y, b.z}, &share);
        nearest = away < least ? (kf_path_place){edge, share} : nearest;
        least = kf_min(least, away);
    }
    return nearest;
}

/* Moves the tip straight back, with its orientation kept, until it is level with the entry. */
static void add_retreat(const kf_kinematics *kinematics, const kf_model *chain, int entry, int pin,
                        kf_path *way)
{
    kf_vec3 back = kf_sub(chain->tips[entry], chain->tips[pin]);
    if (kf_norm(back) < RETREAT_SPACING)
        return;
    back = kf_scale(back, 1 / kf_norm(back));
    kf_reacher tip = kf_tip_reacher(way->arena, kinematics);
    double q[KF_MAX_JOINTS];
    kf_joints_copy(way->dof, way->points, q);
    kf_transform pose = kf_tool_pose(&tip, q);
    double length = kf_min(kf_dot(kf_sub(chain->tips[entry], pose.p), back), LONGEST_RETREAT);
    int count = length > ON_COURSE ? kf_piece_count(length, RETREAT_SPACING, MOST_RETREAT_POINTS) : 0;
    for (int i = 0; i < count; i++) {
        pose.p = kf_add(pose.p, kf_scale(back, length / count));
        if (!kf_reach(&tip, pose, q))
            return;
        kf_path_add(way, q);
    }
}

/* Follows the path from its nearest point up to the entry, with an offset that is gone by then. */
static void add_crossing(const kf_kinematics *kinematics, const kf_model *chain, int first, int entry,
                         kf_path *way)
{
    const kf_demo_path *path = &chain->path;
    int dof = way->dof;
    double from[KF_MAX_JOINTS], q[KF_MAX_JOINTS];
    kf_joints_copy(dof, kf_path_last(way), from);
    kf_path_place at =
        nearest_place(chain, first, entry, kf_link_pose(kinematics, from, kinematics->tip, NULL).p);
    double joined[KF_MAX_JOINTS], begin = at.edge + at.share;
    kf_joints_between(dof, kf_demo_path_at(path, at.edge), kf_demo_path_at(path, at.edge + 1), at.share,
                      joined);
    int count = kf_max_int(entry - at.edge, kf_piece_count(kf_joints_distance(dof, from, joined),
                                                           CROSSING_SPACING, MOST_CROSSING_POINTS));
    for (int i = 1; i < count; i++) {
        double share = (double)i / count, place = kf_lerp(begin, entry, share);
        int edge = kf_min_int((int)place, entry - 1);
        kf_joints_between(dof, kf_demo_path_at(path, edge), kf_demo_path_at(path, edge + 1), place - edge, q);
        for (int j = 0; j < dof; j++)
            q[j] += (1 - share) * (from[j] - joined[j]);
        kf_path_add(way, q);
    }
}

/* A copy with `count` points like the entry in the place of those from `first` up to it. */
static kf_demo_path with_room(kf_arena *arena, const kf_demo_path *old, int first, int entry, int count)
{
    kf_demo_path path = kf_demo_path_new(arena, old->dof, first + count + old->count - entry);
    for (int point = 0; point < first + count; point++)
        kf_demo_path_add(&path, old, point < first ? point : entry, 0);
    for (int point = entry; point < old->count; point++)
        kf_demo_path_add(&path, old, point, 0);
    return path;
}

/* `keyframe` is the last one before the entry. */
static const kf_model *with_way_in(kf_arena *arena, const kf_kinematics *kinematics, const kf_model *old,
                                   int keyframe, int entry, const kf_path *way)
{
    int first = old->path.keyframe_points[keyframe];
    kf_model *chain = kf_branch_copy(arena, old);
    kf_demo_path *path = &chain->path,
                 offsets = with_room(arena, old->demo_offsets, first, entry, way->count);
    *path = with_room(arena, &old->path, first, entry, way->count);
    path->keyframe_points = KF_COPY(arena, old->path.keyframe_points, old->keyframes.count);
    for (int k = keyframe + 1; k < old->keyframes.count; k++)
        path->keyframe_points[k] += first + way->count - entry;
    for (int i = way->count - 1; i >= 0; i--) {
        double *q = kf_demo_path_at(path, first + i);
        kf_joints_copy(path->dof, kf_path_at(way, i), q);
        path->times[first + i] =
            path->times[first + i + 1] - kf_joints_distance(path->dof, q, q + path->dof) / PACE;
    }
    chain->demo_offsets = KF_COPY(arena, &offsets, 1);
    chain->arena = arena;
    kf_trace_tip(kinematics, chain);
    return chain;
}

static int keyframe_up_to(const kf_model *chain, const kf_skill_part *part, int point)
{
    int keyframe = part->first_keyframe;
    while (keyframe + 1 < part->approached_keyframe && chain->path.keyframe_points[keyframe + 1] <= point)
        keyframe++;
    return keyframe;
}

const kf_model *kf_lead_to_approach(kf_arena *arena, const kf_plan_request *request, const kf_model *chain,
                                    kf_skill_part *part)
{
    const kf_kinematics *kinematics = &request->robot->kinematics;
    int first = chain->path.keyframe_points[part->first_keyframe],
        pin = chain->path.keyframe_points[part->approached_keyframe];
    if (first == pin)
        return chain;
    double start[KF_MAX_JOINTS];
    kf_turn_near_posture(kinematics, request->options.start, kf_demo_path_at(&chain->path, pin), start);
    kf_path_place nearest =
        nearest_place(chain, first, pin, kf_link_pose(kinematics, start, kinematics->tip, NULL).p);
    if (is_on_course(kinematics, chain, nearest, pin, start)) {
        part->first_keyframe = keyframe_up_to(chain, part, nearest.edge);
        return chain;
    }
    int entry = kf_approach_entry(chain, part->first_keyframe, part->approached_keyframe);
    kf_path way = kf_path_new(arena, chain->dof);
    kf_path_add(&way, start);
    add_retreat(kinematics, chain, entry, pin, &way);
    add_crossing(kinematics, chain, first, entry, &way);
    part->first_keyframe = keyframe_up_to(chain, part, entry - 1);
    return with_way_in(arena, kinematics, chain, part->first_keyframe, entry, &way);
}
