#include "verify/finger_sweep.h"

#include "base/error.h"
#include "certify/clearance.h"
#include "verify/gripper_states.h"
#include "world/hand.h"

/* Where a sweep is not certified, its contact is sought at this many even steps. */
enum { CONTACT_STEPS = 256 };

/* A motion of the fingers, as an edge of the robot that has only them. */
typedef struct {
    kf_world world; /* Its robot is NULL if the gripper has no moving fingers. */
    double openings[2];
} sweep;

static bool make_sweep(kf_worlds *worlds, const kf_finger_motion *motion, sweep *out, kf_error *error)
{
    const kf_kinematics *kinematics = &worlds->bare.robot->kinematics;
    const kf_gripper_command *command = motion->command;
    int gripper = command->gripper ? kf_find_link(kinematics, command->gripper) : kinematics->tip;
    *out = (sweep){0};
    if (gripper < 0)
        return KF_FAIL(error, "unknown_link", "a gripper command is for '%s', which is no link of the robot",
                       command->gripper);
    const kf_fingers *fingers = kf_fingers_of(kinematics, gripper);
    if (!fingers)
        return true;
    kf_gripper_state before = motion->at_tip;
    if (command->gripper)
        before = command->state.is_closed ? kf_open_state(fingers) : KF_CLOSED;
    out->openings[0] = kf_opening_round(worlds, motion->state, fingers, before);
    out->openings[1] = kf_opening_round(worlds, motion->state, fingers, command->state);
    /* Only in the world of the closed fingers may they touch what they hold. */
    kf_gripper_state at_tip = command->gripper || !command->state.is_closed ? motion->at_tip : command->state;
    kf_world world;
    if (!kf_world_in(worlds, motion->state, at_tip, &world, error))
        return false;
    out->world = kf_world_of_fingers(worlds->arena, &world, fingers, motion->q);
    return true;
}

/* Returns the share of the sweep at which it first touches something, or -1. */
static double find_contact(const sweep *s, kf_contact *contact)
{
    for (int step = 0; step <= CONTACT_STEPS; step++) {
        double share = (double)step / CONTACT_STEPS, opening;
        kf_joints_between(1, &s->openings[0], &s->openings[1], share, &opening);
        if (kf_find_contact(&s->world, &opening, contact))
            return share;
    }
    *contact = (kf_contact){0};
    return -1;
}

bool kf_certify_fingers(kf_worlds *worlds, kf_isa isa, const kf_finger_motion *motion,
                        const kf_termination *termination, kf_contact *contact)
{
    sweep s;
    *contact = (kf_contact){0};
    if (!make_sweep(worlds, motion, &s, &(kf_error){0}))
        return false;
    if (!s.world.robot || kf_certify_clear(&s.world, isa, s.openings, 1, KF_BUDGET_SEARCH(termination)) == 1)
        return true;
    find_contact(&s, contact);
    return false;
}

static void check_rest(kf_checker *checker, int point)
{
    int joint = kf_joint_that_moves(checker->request->plan, point, point + 1);
    if (joint >= 0)
        kf_add_fault(checker, KF_FAULT_VELOCITY, point, "joint '%s' moves while the gripper does",
                     checker->kinematics->joints[joint].name)
            ->joint = joint;
}

static void report_sweep(kf_checker *checker, const kf_gripper_command *command, const sweep *s, double least)
{
    const char *verb = command->state.is_closed ? "close" : "open";
    kf_contact contact;
    double share = find_contact(s, &contact);
    if (share >= 0) {
        kf_fault *fault =
            kf_add_fault(checker, KF_FAULT_COLLISION, command->point, "'%s' touches '%s' as the fingers %s",
                         contact.first, contact.second, verb);
        fault->time = kf_time_on_edge(checker, command->point, share);
        fault->bodies[0] = contact.first;
        fault->bodies[1] = contact.second;
    } else if (least > 0 && !kf_should_terminate(checker->request->termination)) {
        kf_add_fault(checker, KF_FAULT_TOO_CLOSE, command->point,
                     "the fingers come nearer to an obstacle than %g m as they %s", least, verb);
    } else {
        kf_add_fault(checker, KF_FAULT_NOT_PROVED, command->point,
                     "the fingers are not proved clear as they %s", verb);
    }
    checker->clearance = 0;
}

bool kf_check_gripper_command(kf_checker *checker, const kf_gripper_command *command,
                              const kf_segment *segment)
{
    const kf_check_request *request = checker->request;
    const kf_plan *plan = request->plan;
    check_rest(checker, command->point);
    kf_finger_motion motion = {kf_scene_state_at(request->worlds->arena, plan, segment, command->point + 1),
                               KF_ROW(plan->trajectory.positions, command->point, plan->dof),
                               kf_gripper_state_at(plan, command->point), command};
    sweep s;
    if (!make_sweep(request->worlds, &motion, &s, checker->error))
        return false;
    if (!s.world.robot)
        return true;
    double least = kf_required_clearance(plan, command->point, request->options->clearance);
    kf_edges edge = kf_lines(1, s.openings, 1);
    kf_clearance found = kf_certify_clearance(&s.world, request->isa, &edge, least,
                                              kf_max(least, checker->clearance), request->termination);
    if (found.edges == 1)
        checker->clearance = kf_min(checker->clearance, found.distance);
    else
        report_sweep(checker, command, &s, least);
    return true;
}
