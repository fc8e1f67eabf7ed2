#include "plan/sequence/task_states.h"

#include "base/error.h"
#include "plan/common/gripper_waits.h"
#include "plan/common/warnings.h"
#include "plan/sequence/grasps.h"

/* A plan warns if an object is this far from where its carry says: m and rad. */
static const double NOTICED_SHIFT = 0.003, NOTICED_TURN = 0.05;

/* Two recordings of an open gripper differ by about this much, m. */
static const double SAME_WIDTH = 0.005;

static void warn_of_offset(const kf_parent *own, const kf_link *wanted, const kf_link *found, kf_plan *plan)
{
    double shift = kf_distance(wanted->pose.p, found->pose.p),
           turn = kf_norm(kf_turn_between(&wanted->pose, &found->pose));
    if (shift > NOTICED_SHIFT || turn > NOTICED_TURN)
        kf_warn_once(plan, kf_arena_format(plan->arena,
                                           "earlier motion leaves '%s' %.0f mm and %.2f rad from where "
                                           "constraint '%s' has it, and it is planned as it is left",
                                           own->object, 1e3 * shift, turn, own->id));
}

/* The task would begin with an object on the parent `own`, but earlier motion has left it on `given`. The
 * object is really there, so that is its parent, if the task can go on from it. */
static bool take_over(kf_worlds *worlds, const kf_parent *own, const kf_parent *given, kf_parent *result,
                      kf_plan *plan, kf_error *error)
{
    const kf_robot *robot = worlds->bare.robot;
    kf_link wanted = {0}, found = {0};
    bool is_known = kf_frame_on_parent(&robot->kinematics, own, &wanted) &&
                    kf_frame_on_parent(&robot->kinematics, given, &found);
    /* An object that is still to be picked up may rest anywhere. */
    bool is_waiting = own->scene_pose != NULL;
    if (!is_known || (is_waiting ? kf_gripper_of_parent(robot, given) >= 0 : wanted.body != found.body))
        return KF_FAIL(error, "object_mismatch",
                       "it begins with '%s' on '%s', but earlier motion leaves that on '%s'", own->object,
                       own->link, given->link);
    if (!is_waiting)
        warn_of_offset(own, &wanted, &found, plan);
    bool is_same = kf_is_same_parent(own, given);
    *result = is_same ? *own : *given;
    if (is_same)
        return true;
    result->may_touch_count += own->may_touch_count;
    result->may_touch = KF_NEW(worlds->arena, const char *, result->may_touch_count);
    for (int i = 0; i < result->may_touch_count; i++)
        result->may_touch[i] =
            i < own->may_touch_count ? own->may_touch[i] : given->may_touch[i - own->may_touch_count];
    return true;
}

bool kf_state_of_motion(kf_worlds *worlds, kf_constraint_bits bits, kf_plan *plan, kf_scene_state *state,
                        kf_error *error)
{
    *state = kf_state_of_carries(worlds->arena, &worlds->bare.robot->kinematics, worlds->constraints, bits);
    for (int i = 0; i < plan->start_state.count; i++) {
        const kf_parent *given = &plan->start_state.items[i], *own = kf_parent_of(*state, given->object);
        kf_parent parent;
        if (!own)
            *state = kf_state_with(worlds->arena, *state, *given);
        else if (take_over(worlds, own, given, &parent, plan, error))
            *state = kf_state_replacing(worlds->arena, *state, own, parent);
        else
            return false;
    }
    return true;
}

typedef struct {
    kf_arena *arena;
    kf_worlds worlds;
    kf_model *chain;
    kf_chain_start start;
    kf_plan *plan;
    kf_error *error;
} state_builder;

/* As the motion leaves a keyframe, which is not the last. */
static kf_scene_state state_onward(const kf_model *chain, int keyframe)
{
    const kf_stage *stage = chain->stages.items;
    while (stage->last <= keyframe)
        stage++;
    return stage->state;
}

static void add_span(const state_builder *b, kf_parent_span span)
{
    kf_model *chain = b->chain;
    for (int k = span.first; k <= span.last && k < chain->keyframes.count; k++)
        chain->keyframes.items[k].state =
            kf_state_with(b->arena, chain->keyframes.items[k].state, span.parent);
    for (kf_stage *stage = chain->stages.items; stage < chain->stages.items + chain->stages.count; stage++)
        if (stage->first >= span.first && stage->first < span.last)
            stage->state = kf_state_with(b->arena, stage->state, span.parent);
}

static void add_carries(const state_builder *b)
{
    const kf_kinematics *kinematics = &b->worlds.bare.robot->kinematics;
    const kf_scene *scene = b->worlds.bare.scene;
    kf_model *chain = b->chain;
    for (kf_stage *stage = chain->stages.items; stage < chain->stages.items + chain->stages.count; stage++)
        stage->state = kf_state_of_carries(b->arena, kinematics, chain->constraints, stage->constraints);
    for (int k = 0; k < chain->keyframes.count; k++) {
        kf_keyframe *keyframe = &chain->keyframes.items[k];
        kf_scene_state carried =
            kf_state_of_carries(b->arena, kinematics, chain->constraints, keyframe->constraints);
        keyframe->state = carried;
        /* Picking an object up is a handover like any other, from the root link. */
        for (int i = 0; i < carried.count; i++) {
            int obstacle = kf_scene_find(scene, carried.items[i].object);
            if (obstacle < 0 || kf_parent_of(chain->keyframes.items->state, carried.items[i].object))
                continue;
            const kf_obstacle *object = &scene->obstacles.items[obstacle];
            add_span(b, (kf_parent_span){
                            kf_parent_at_rest(b->arena, kinematics, object, kf_obstacle_pose(object)), 0, k});
        }
    }
}

/* As the motion leaves the keyframe at which a stage begins, or after the last one. */
static kf_scene_state state_from_stage(const state_builder *b, int stage)
{
    const kf_model *chain = b->chain;
    if (stage < chain->stages.count)
        return chain->stages.items[stage].state;
    return kf_state_after(b->arena, chain->stages.items[stage - 1].state,
                          chain->keyframes.items[chain->keyframes.count - 1].state);
}

/* Whether a gripper holds something in one state that it does not hold so in the other. */
static bool holds_more(const kf_robot *robot, kf_scene_state state, kf_scene_state other)
{
    for (int i = 0; i < state.count; i++)
        if (!kf_has_parent(other, &state.items[i]) && kf_gripper_of_parent(robot, &state.items[i]) >= 0)
            return true;
    return false;
}

static bool has_gripper_handover(const state_builder *b)
{
    for (int stage = 0; stage < b->chain->stages.count; stage++) {
        kf_scene_state before = state_from_stage(b, stage), after = state_from_stage(b, stage + 1);
        if (holds_more(b->worlds.bare.robot, before, after) ||
            holds_more(b->worlds.bare.robot, after, before))
            return true;
    }
    return false;
}

static void imply_gripper(state_builder *b)
{
    const kf_model *chain = b->chain;
    kf_keyframe *keyframes = chain->keyframes.items;
    for (int stage = 0; stage <= chain->stages.count; stage++) {
        int first =
            stage < chain->stages.count ? chain->stages.items[stage].first : chain->keyframes.count - 1;
        kf_gripper_state gripper =
            kf_implied_gripper(&b->worlds, state_from_stage(b, stage), b->worlds.bare.robot->kinematics.tip);
        if (first > 0 && gripper.is_closed == keyframes[first].gripper.is_closed)
            continue;
        keyframes[first].gripper_time = first > 0 ? KF_GRIPPER_TIME : 0;
        for (int k = first; k < chain->keyframes.count; k++)
            keyframes[k].gripper = gripper;
    }
}

/* The keyframe that the start state holds from: the part's first, or the one before it if the gripper has yet
 * to change there. */
static int place_start(const state_builder *b, kf_skill_part *part)
{
    const kf_keyframe *first = &b->chain->keyframes.items[part->first_keyframe];
    kf_gripper_state given = b->start.gripper;
    if (part->first_keyframe == 0)
        return 0;
    part->is_under_way |=
        first->gripper_time == 0 || (given.is_known && given.is_closed == first->gripper.is_closed);
    return part->first_keyframe - !part->is_under_way;
}

/* Whether a gripper that holds no object of the scene will do for a skill that was shown with `own`. A closed
 * one may hold something that the scene lacks, so it is not opened without need. */
static bool will_do(const kf_kinematics *kinematics, kf_gripper_state given, kf_gripper_state own,
                    bool is_used)
{
    if (given.is_closed)
        return own.is_closed || !is_used;
    const kf_fingers *fingers = kf_fingers_of(kinematics, kinematics->tip);
    return given.is_known && !own.is_closed &&
           (!fingers || fabs(kf_width_at_opening(fingers, kf_opening_in_state(fingers, given)) -
                             kf_width_at_opening(fingers, kf_opening_in_state(fingers, own))) <= SAME_WIDTH);
}

/* Nothing tells the gripper to change until the skill does. So it stays as it is if the skill has none, while
 * it holds something, and if it will do. */
static bool keep_gripper(const state_builder *b, const kf_skill_part *part)
{
    const kf_robot *robot = b->worlds.bare.robot;
    kf_keyframe *keyframes = b->chain->keyframes.items;
    const kf_parent *held = kf_held_by(robot, b->start.state, robot->kinematics.tip);
    kf_gripper_state own = keyframes[b->start.keyframe].gripper, given = b->start.gripper;
    int count = b->chain->keyframes.count, change = b->start.keyframe;
    while (change < count && keyframes[change].gripper.is_closed == own.is_closed)
        change++;
    bool is_used = change <= (part->last_keyframe ? part->last_keyframe : count - 1);
    if (own.is_known && !held && !will_do(&robot->kinematics, given, own, is_used))
        return true;
    if (own.is_known && held && !own.is_closed && is_used)
        return KF_FAIL(b->error, "object_mismatch",
                       "it begins with the gripper open and closes it at keyframe %d, but earlier motion "
                       "leaves '%s' in it; put that down first",
                       change, held->object);
    if (own.is_known && !given.is_known)
        given = own.is_closed ? own : KF_CLOSED;
    for (int k = b->start.keyframe; k < change; k++)
        keyframes[k].gripper = given;
    return true;
}

/* Of the objects that the skill's carries move. */
static bool take_over_start(state_builder *b)
{
    kf_model *chain = b->chain;
    int first = b->start.keyframe;
    for (int i = 0; i < b->start.state.count; i++) {
        const kf_parent *given = &b->start.state.items[i],
                        *own = kf_parent_of(state_onward(chain, first), given->object);
        kf_parent parent;
        if (!own)
            continue;
        if (!take_over(&b->worlds, own, given, &parent, b->plan, b->error))
            return false;
        for (kf_stage *stage = chain->stages.items; stage < chain->stages.items + chain->stages.count;
             stage++) {
            if (stage->last <= first)
                continue;
            if (!kf_has_parent(stage->state, own))
                break;
            stage->state = kf_state_replacing(b->arena, stage->state, own, parent);
            for (kf_keyframe *at = &chain->keyframes.items[stage->first];
                 at <= &chain->keyframes.items[stage->last]; at++)
                at->state = kf_state_replacing(b->arena, at->state, own, parent);
        }
    }
    return true;
}

const kf_model *kf_branch_with_states(kf_arena *arena, const kf_world *bare, const kf_plan_request *request,
                                      const kf_model *branch, kf_skill_part *part, kf_plan *plan,
                                      kf_error *error)
{
    state_builder b = {.arena = arena,
                       .worlds = {.arena = arena, .bare = *bare, .constraints = branch->constraints},
                       .chain = kf_branch_copy(arena, branch),
                       .start = {.state = request->start_state, .gripper = request->start_gripper},
                       .plan = plan,
                       .error = error};
    bool has_recorded_gripper = branch->keyframes.items->gripper.is_known;
    add_carries(&b);
    if (!has_recorded_gripper && has_gripper_handover(&b))
        imply_gripper(&b);
    if (b.start.state.count > 0 || b.start.gripper.is_known) {
        b.start.keyframe = place_start(&b, part);
        if (!take_over_start(&b) || !keep_gripper(&b, part))
            return NULL;
    }
    kf_parent_spans grasps = {0};
    if (has_recorded_gripper)
        grasps = kf_find_grasps(arena, bare, b.chain, &b.start, plan->arena, &plan->warnings);
    for (int i = 0; i < grasps.count; i++)
        add_span(&b, grasps.items[i]);
    /* What the skill does not touch stays as it was left. */
    for (int i = 0; i < b.start.state.count; i++)
        if (!kf_parent_of(state_onward(b.chain, b.start.keyframe), b.start.state.items[i].object))
            add_span(&b, (kf_parent_span){b.start.state.items[i], 0, b.chain->keyframes.count});
    return b.chain;
}
