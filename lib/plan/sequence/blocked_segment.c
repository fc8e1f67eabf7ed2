/* An obstruction is placed where the lines from keyframe to keyframe meet it, since that is the motion that
 * the user sees. That may be before the blocked segment: a transition moves to whichever side of a wall the
 * search can reach, so it is a later segment that fails. */
#include "plan/sequence/blocked_segment.h"

#include "plan/common/failure.h"
#include "plan/infeasible/prove_infeasible.h"
#include "plan/infeasible/timeout.h"

static const double TIP_RADIUS = 0.005; /* m */

typedef struct {
    kf_planning_context *planning;
    const kf_segment_sequence *sequence;
    int blocked;
    kf_termination termination;
} locator;

/* What the lines between a segment's keyframes touch in one world. */
typedef struct {
    kf_world world;
    kf_indices keyframes; /* By point. A given start or goal takes the place of one, and has -1. */
    kf_path_contacts contacts;
} keyframe_path;

/* The robot as a small ball at its tip. */
static kf_world world_of_tip(kf_arena *arena, kf_world world)
{
    kf_robot *robot = KF_COPY(arena, world.robot, 1);
    kf_link_shape ball = {.link = robot->kinematics.tip, .shape = kf_sphere(TIP_RADIUS, KF_IDENTITY)};
    kf_mount_shape(&robot->kinematics, &ball);
    robot->geometry = kf_geometry_build(arena, &robot->kinematics, &ball, 1, NULL, 0);
    world.robot = robot;
    return world;
}

static kf_path_contacts contacts_in(const locator *l, const kf_world *world, const double *points, int count)
{
    return kf_contacts_along(l->planning->arena, world, l->planning->isa, points, count, &l->termination);
}

static keyframe_path keyframe_path_of(const locator *l, int segment, kf_world world)
{
    kf_arena *arena = l->planning->arena;
    const kf_transition *ends = &l->sequence->transitions[segment];
    const kf_stage *stage = l->sequence->segments[segment].stage;
    keyframe_path path = {.world = world};
    *KF_APPEND(arena, path.keyframes) = ends[0].keyframe;
    for (int keyframe = stage ? stage->first + 1 : 0; stage && keyframe < stage->last; keyframe++)
        *KF_APPEND(arena, path.keyframes) = keyframe;
    *KF_APPEND(arena, path.keyframes) = ends[1].keyframe;

    kf_path points = kf_path_new(arena, l->planning->dof);
    for (int i = 0; i < path.keyframes.count; i++) {
        int keyframe = path.keyframes.items[i];
        kf_path_add(&points, keyframe < 0 ? ends[i > 0].given
                                          : l->sequence->model->keyframes.items[keyframe].positions);
        if (i > 0)
            kf_turn_near(points.dof, l->sequence->turns_freely, kf_path_at(&points, i - 1),
                         kf_path_last(&points));
    }
    path.contacts = contacts_in(l, &world, points.points, points.count);
    return path;
}

/* One for each segment up to the blocked one. They are empty for a single motion. */
static const keyframe_path *keyframe_paths(const locator *l, bool of_tip)
{
    kf_arena *arena = l->planning->arena;
    keyframe_path *paths = KF_NEW(arena, keyframe_path, l->blocked + 1);
    for (int segment = 0; l->sequence->model && segment <= l->blocked; segment++) {
        kf_world world = l->sequence->segments[segment].space.world;
        paths[segment] = keyframe_path_of(l, segment, of_tip ? world_of_tip(arena, world) : world);
    }
    return paths;
}

static bool keyframe_touches(const locator *l, const kf_world *world, int keyframe, const char *body)
{
    return keyframe >= 0 &&
           kf_contact_with(contacts_in(l, world, l->sequence->model->keyframes.items[keyframe].positions, 1),
                           body);
}

/* Records where the paths last run into `body`, with the nearest keyframes on either side that are clear of
 * it. Returns false if they never do. */
static bool report_on_keyframes(const locator *l, const keyframe_path *paths, const char *body, kf_plan *plan)
{
    for (int segment = l->blocked; segment >= 0; segment--) {
        const keyframe_path *path = &paths[segment];
        const kf_path_contact *found = kf_contact_with(path->contacts, body);
        if (!found || (segment > 0 && keyframe_touches(l, &path->world, path->keyframes.items[0], body)))
            continue;
        int last = path->keyframes.items[found->edge + 1];
        while (last < l->sequence->model->keyframes.count - 1 &&
               keyframe_touches(l, &path->world, last, body))
            last++;
        kf_report_contact(plan, found, path->keyframes.items[found->edge], last);
        return true;
    }
    return false;
}

/* What the tip runs into comes first, and is placed by the tip: an elbow may be in a wall for most of a
 * skill. */
static void report_contacts(const locator *l, const keyframe_path *of_robot, kf_path_contacts contacts,
                            kf_plan *plan)
{
    const keyframe_path *of_tip = keyframe_paths(l, true);
    const kf_transition *ends = &l->sequence->transitions[l->blocked];
    bool *is_reported = KF_NEW(l->planning->arena, bool, contacts.count);
    for (int i = 0; i < contacts.count; i++)
        is_reported[i] = report_on_keyframes(l, of_tip, contacts.items[i].contact.second, plan);
    for (int i = 0; i < contacts.count; i++)
        if (!is_reported[i] && !report_on_keyframes(l, of_robot, contacts.items[i].contact.second, plan))
            kf_report_contact(plan, &contacts.items[i], ends[0].keyframe, ends[1].keyframe);
}

static const char *name_of_end(const kf_plan *plan, int keyframe, const char *given)
{
    return keyframe < 0 ? given : kf_arena_format(plan->arena, "keyframe %d", keyframe);
}

/* A proof keeps only the constraints that hold all along, so it cannot rest on the others. */
static bool may_have_proof(const kf_planning_context *planning, const kf_segment_sequence *sequence,
                           const kf_obstruction *obstruction)
{
    kf_constraint_bits needed = obstruction->constraints | obstruction->against_detour, all_along = needed;
    for (int segment = 0; segment < sequence->segment_count; segment++)
        all_along &= sequence->segments[segment].space.set.bits;
    bool may_be_closed = all_along || (obstruction->contacts.count > 0 && !obstruction->against_detour);
    return may_be_closed && !planning->options.prove_infeasible && !planning->pose_goal &&
           kf_has_provable_form(planning->dof, sequence->model, &(kf_error){0});
}

bool kf_fail_on_segment(kf_planning_context *planning, const kf_segment_sequence *sequence, int blocked,
                        const kf_query *query, kf_plan *plan)
{
    if (kf_fail_if_cancelled(planning, plan))
        return false;
    locator l = {planning, sequence, blocked, kf_diagnosis_termination(planning)};
    const keyframe_path *paths = keyframe_paths(&l, false);
    kf_timeout timeout = {
        .alternative = sequence->model ? "demonstrate another way" : "change the start or the goal",
        .obstruction = kf_find_obstruction(planning, query, paths[blocked].contacts, &l.termination)};

    /* The searches may have used up the time, and what is left to do is little. */
    l.termination = kf_diagnosis_termination(planning);
    report_contacts(&l, paths, timeout.obstruction.contacts, plan);

    int first = sequence->transitions[blocked].keyframe, last = sequence->transitions[blocked + 1].keyframe;
    kf_failure_info *info = &plan->failure_info;
    if (info->contacts.count > 0 && !timeout.obstruction.constraints) {
        first = info->contacts.items->first_keyframe;
        last = info->contacts.items->last_keyframe;
    }
    info->keyframe = last < 0 ? first : last;
    info->is_provable = may_have_proof(planning, sequence, &timeout.obstruction);
    timeout.where = kf_arena_format(plan->arena, "from %s to %s", name_of_end(plan, first, "the start"),
                                    name_of_end(plan, last, "the goal"));
    return kf_fail_on_timeout(planning, &timeout, plan);
}
