#include "plan/splice.h"

#include "verify/gripper_states.h"

/* The jerk of a very short edge drowns in the rounding of its positions and times. So a first edge under
 * SHORTEST_EDGE is merged with the next. One that comes to rest cannot be, but is slow: under
 * SHORTEST_ARRIVAL, it is given STRETCHED_ARRIVAL. All are in seconds. */
static const double SHORTEST_EDGE = 0.99e-3, SHORTEST_ARRIVAL = 2e-4, STRETCHED_ARRIVAL = 0.01;

/* Of one divided edge. It bounds the points of a motion that is slowed down a thousand times. */
enum { MOST_PARTS = 32 };

/* From the end on, it is the last point. */
static int edge_under_way(const kf_trajectory *trajectory, double time)
{
    int last = trajectory->count - 1;
    return time >= trajectory->times[last] ? last : kf_spline_edge_at(trajectory, time);
}

void kf_state_at(const kf_trajectory *trajectory, int dof, double time, kf_spline_sample *state)
{
    int edge = edge_under_way(trajectory, time);
    if (edge < trajectory->count - 1 && time > trajectory->times[edge] &&
        !kf_is_wait(trajectory, dof, edge)) {
        kf_spline_at(trajectory, dof, time, state);
        return;
    }
    kf_joints_copy(dof, KF_ROW(trajectory->positions, edge, dof), state->positions);
    kf_joints_copy(dof, KF_ROW(trajectory->velocities, edge, dof), state->velocities);
    kf_joints_copy(dof, KF_ROW(trajectory->accelerations, edge, dof), state->accelerations);
}

double kf_time_of_next_rest(const kf_trajectory *trajectory, int dof, double time)
{
    int edge = edge_under_way(trajectory, time);
    if (edge == trajectory->count - 1 || kf_is_wait(trajectory, dof, edge))
        return time;
    return trajectory->times[kf_next_rest(trajectory, dof, edge + (time > trajectory->times[edge]))];
}

static void set_point(kf_trajectory *trajectory, int dof, int point, double time,
                      const kf_spline_sample *state)
{
    trajectory->times[point] = time;
    kf_joints_copy(dof, state->positions, KF_ROW(trajectory->positions, point, dof));
    kf_joints_copy(dof, state->velocities, KF_ROW(trajectory->velocities, point, dof));
    kf_joints_copy(dof, state->accelerations, KF_ROW(trajectory->accelerations, point, dof));
}

/* Copies the points from `first` on to the end of `to`, and lets the first of them come at `time`. */
static void copy_points(const kf_trajectory *from, int dof, int first, double time, kf_trajectory *to)
{
    for (int point = first, row = to->count - (from->count - first); point < from->count; point++, row++) {
        kf_copy_point(from, dof, point, to, row);
        to->times[row] = time + (from->times[point] - from->times[first]);
    }
}

/* The state at `time`, and then the points from `next` on, `delay` later than they were. */
static kf_trajectory cut_at(const kf_plan *whole, double time, int next, double delay, kf_arena *arena)
{
    const kf_trajectory *t = &whole->trajectory;
    kf_trajectory cut = kf_trajectory_new(arena, whole->dof, 1 + t->count - next);
    kf_spline_sample state;
    kf_state_at(t, whole->dof, time, &state);
    set_point(&cut, whole->dof, 0, 0, &state);
    if (next < t->count)
        copy_points(t, whole->dof, next, t->times[next] - time + delay, &cut);
    return cut;
}

static kf_trajectory remainder_of(const kf_plan *whole, double time, const kf_rate_limits *limits,
                                  kf_arena *arena)
{
    const kf_trajectory *t = &whole->trajectory;
    int next = edge_under_way(t, time) + 1;
    bool arrives = next < t->count && kf_is_at_rest(t, whole->dof, next);
    if (next < t->count && t->times[next] - time < (arrives ? SHORTEST_ARRIVAL : SHORTEST_EDGE)) {
        kf_trajectory eased = cut_at(whole, time, next + !arrives, arrives ? STRETCHED_ARRIVAL : 0, arena);
        if (kf_edge_keeps_limits(&eased, whole->dof, 0, limits))
            return eased;
    }
    return cut_at(whole, time, next, 0, arena);
}

/* Which of a plan's points are copied to another, and where. */
typedef struct {
    int first; /* What ends before this point is left out. */
    int shift; /* Added to each point. One that would come before 0 becomes that. */
} copied_points;

static int shifted(copied_points c, int point)
{
    return kf_max_int(point + c.shift, 0);
}

static bool comes_after(kf_keyframe_visit a, kf_keyframe_visit b)
{
    return a.step == b.step ? a.keyframe > b.keyframe : a.step > b.step;
}

static void copy_annotations(const kf_plan *from, copied_points c, kf_plan *to)
{
    for (int i = 0; i < from->close_approaches.count; i++) {
        kf_close_approach near = from->close_approaches.items[i];
        if (near.last >= c.first)
            *KF_APPEND(to->arena, to->close_approaches) =
                (kf_close_approach){shifted(c, near.first),
                                    shifted(c, near.last),
                                    {near.bodies[0], near.bodies[1]},
                                    near.distance};
    }
    for (int i = 0; i < from->gripper_commands.count; i++) {
        kf_gripper_command command = from->gripper_commands.items[i];
        if (command.point + 1 >= c.first)
            *KF_APPEND(to->arena, to->gripper_commands) =
                (kf_gripper_command){shifted(c, command.point), command.state, command.gripper};
    }
    for (int i = 0; i < from->events.count; i++) {
        kf_event event = from->events.items[i];
        if (event.point < c.first)
            continue;
        event.point = shifted(c, event.point);
        *KF_APPEND(to->arena, to->events) = event;
    }
    /* An object that earlier motion has moved is not where any scene would have it. */
    for (int i = 0; i < from->anchored_objects.count; i++) {
        const kf_object_pose *object = &from->anchored_objects.items[i];
        if (!kf_find_object_pose(&to->anchored_objects, object->name) &&
            !kf_parent_of(from->start_state, object->name))
            *KF_APPEND(to->arena, to->anchored_objects) = *object;
    }
    int first_keyframe = INT32_MAX;
    for (int i = 0; i < from->visits.count; i++) {
        kf_keyframe_visit visit = from->visits.items[i];
        if (visit.point < c.first ||
            (to->visits.count > 0 && !comes_after(visit, to->visits.items[to->visits.count - 1])))
            continue;
        visit.point = shifted(c, visit.point);
        *KF_APPEND(to->arena, to->visits) = visit;
        first_keyframe = kf_min_int(first_keyframe, visit.keyframe);
    }
    for (int i = 0; i < from->skipped_keyframes.count; i++)
        if (from->skipped_keyframes.items[i] >= first_keyframe)
            *KF_APPEND(to->arena, to->skipped_keyframes) = from->skipped_keyframes.items[i];
    to->branch = from->branch;
    to->followed_demo = from->followed_demo;
    to->metrics.demo_distance = kf_max(to->metrics.demo_distance, from->metrics.demo_distance);
    to->metrics.demo_angle = kf_max(to->metrics.demo_angle, from->metrics.demo_angle);
}

static void copy_segment(kf_segment segment, copied_points c, kf_plan *to)
{
    *KF_APPEND(to->arena, to->segments) =
        (kf_segment){segment.constraints, shifted(c, segment.first), shifted(c, segment.last), segment.state};
}

/* At time 0 nothing has been done, not even what takes no time. */
static int first_point_left(const kf_plan *whole, double time)
{
    return time > 0 ? edge_under_way(&whole->trajectory, time) + 1 : 0;
}

int kf_first_segment_left(const kf_plan *whole, double time)
{
    int first = 0, point = first_point_left(whole, time);
    while (first < whole->segments.count - 1 && whole->segments.items[first].last < point)
        first++;
    return first;
}

void kf_take_remainder(const kf_plan *whole, double time, const kf_rate_limits *limits, kf_plan *plan)
{
    int first = kf_first_segment_left(whole, time);
    plan->trajectory = remainder_of(whole, time, limits, plan->arena);
    copied_points c = {first_point_left(whole, time), plan->trajectory.count - whole->trajectory.count};
    for (int i = first; i < whole->segments.count; i++)
        copy_segment(whole->segments.items[i], c, plan);
    plan->gripper_at_start = kf_gripper_state_at(whole, edge_under_way(&whole->trajectory, time));
    copy_annotations(whole, c, plan);
}

void kf_end_early(kf_plan *plan, kf_trajectory trajectory, bool ends_after_waits)
{
    int last = trajectory.count - 1, end = last + ends_after_waits;
    kf_plan whole = *plan;
    plan->trajectory = trajectory;
    plan->segments.items = KF_COPY(plan->arena, whole.segments.items, whole.segments.count);
    plan->segments.capacity = whole.segments.count;
    while (plan->segments.count > 1 && plan->segments.items[plan->segments.count - 1].first >= end)
        plan->segments.count--;
    plan->segments.items[plan->segments.count - 1].last = last;
    while (plan->gripper_commands.count > 0 &&
           plan->gripper_commands.items[plan->gripper_commands.count - 1].point >= last)
        plan->gripper_commands.count--;
    while (plan->visits.count > 0 && plan->visits.items[plan->visits.count - 1].point >= end)
        plan->visits.count--;
    int passed = plan->visits.count > 0 ? plan->visits.items[plan->visits.count - 1].keyframe : -1;
    while (plan->skipped_keyframes.count > 0 &&
           plan->skipped_keyframes.items[plan->skipped_keyframes.count - 1] > passed)
        plan->skipped_keyframes.count--;
    while (plan->events.count > 0 && plan->events.items[plan->events.count - 1].point >= end)
        plan->events.count--;
    plan->close_approaches.count = 0;
}

#define OWN(arena, list) \
    ((list).items = KF_COPY(arena, (list).items, (list).count), (list).capacity = (list).count)

void kf_renumber_points(kf_plan *plan, const int *renumbered)
{
    OWN(plan->arena, plan->segments);
    OWN(plan->arena, plan->close_approaches);
    OWN(plan->arena, plan->gripper_commands);
    OWN(plan->arena, plan->events);
    OWN(plan->arena, plan->visits);
    for (int i = 0; i < plan->segments.count; i++) {
        kf_segment *segment = &plan->segments.items[i];
        segment->first = renumbered[segment->first];
        segment->last = renumbered[segment->last];
    }
    for (int i = 0; i < plan->close_approaches.count; i++) {
        kf_close_approach *near = &plan->close_approaches.items[i];
        near->first = renumbered[near->first];
        near->last = renumbered[near->last];
    }
    for (int i = 0; i < plan->gripper_commands.count; i++)
        plan->gripper_commands.items[i].point = renumbered[plan->gripper_commands.items[i].point];
    for (int i = 0; i < plan->events.count; i++)
        plan->events.items[i].point = renumbered[plan->events.items[i].point];
    for (int i = 0; i < plan->visits.count; i++)
        plan->visits.items[i].point = renumbered[plan->visits.items[i].point];
}

void kf_divide_edges(kf_plan *plan, double longest, double until)
{
    const kf_trajectory t = plan->trajectory;
    int dof = plan->dof, *renumbered = KF_NEW(plan->arena, int, t.count);
    for (int edge = 0; edge < t.count - 1; edge++) {
        double parts = ceil((t.times[edge + 1] - t.times[edge]) / longest);
        bool is_kept = t.times[edge] >= until || kf_is_wait(&t, dof, edge);
        renumbered[edge + 1] = renumbered[edge] + (is_kept ? 1 : (int)kf_min(parts, MOST_PARTS));
    }
    plan->trajectory = kf_trajectory_new(plan->arena, dof, renumbered[t.count - 1] + 1);
    for (int point = 0; point < t.count; point++) {
        kf_copy_point(&t, dof, point, &plan->trajectory, renumbered[point]);
        int parts = point < t.count - 1 ? renumbered[point + 1] - renumbered[point] : 0;
        for (int part = 1; part < parts; part++) {
            double time = t.times[point] + (t.times[point + 1] - t.times[point]) * part / parts;
            kf_spline_sample state;
            kf_spline_at(&t, dof, time, &state);
            set_point(&plan->trajectory, dof, renumbered[point] + part, time, &state);
        }
    }
    kf_renumber_points(plan, renumbered);
}

void kf_append_motion(kf_plan *plan, const kf_plan *next, const kf_constraint_bits *bits)
{
    kf_trajectory before = plan->trajectory;
    copied_points c = {0, before.count - 1};
    plan->trajectory = kf_trajectory_new(plan->arena, plan->dof, c.shift + next->trajectory.count);
    kf_trajectory head = plan->trajectory;
    head.count = before.count;
    copy_points(&before, plan->dof, 0, 0, &head);
    copy_points(&next->trajectory, plan->dof, 0, before.times[c.shift], &plan->trajectory);
    for (int i = 0; i < next->segments.count; i++)
        copy_segment((kf_segment){bits[i], next->segments.items[i].first, next->segments.items[i].last,
                                  next->segments.items[i].state},
                     c, plan);
    copy_annotations(next, c, plan);
}
