#include "plan/manipulation/blocked_move.h"

#include "constraint/evaluate.h"
#include "plan/common/failure.h"
#include "plan/infeasible/timeout.h"

enum { MOST_ROOTS = 16 };

/* A search that has tried fewer grasps than this at a placement has not shown that something is wrong there.
 */
enum { TELLING_TRIES = 256 };

/* What is wrong with one refused grasp. */
typedef struct {
    kf_constraint_bits violated;
    kf_path_contacts contacts;
} grasp_faults;

static grasp_faults faults_of(const kf_planning_context *planning, const kf_refused_grasp *refused)
{
    grasp_faults faults = {0};
    for (int i = 0; i < 2 && refused->modes[i] && !faults.violated && faults.contacts.count == 0; i++) {
        const kf_validity_space *space = &refused->modes[i]->space;
        faults = (grasp_faults){kf_violated(&space->set, refused->q),
                                kf_contacts_along(planning->arena, &space->world, planning->isa, refused->q,
                                                  1, &planning->termination)};
    }
    return faults;
}

/* How many of the grasps have this fault: one of the constraints, or a contact with the body. One that has no
 * other fault counts double, since it would do without this one. */
static int votes_for(const grasp_faults *all, int count, kf_constraint_bits constraints, const char *body)
{
    int votes = 0;
    for (const grasp_faults *faults = all; faults < all + count; faults++)
        if ((faults->violated & constraints) || (body && kf_contact_with(faults->contacts, body)))
            votes += faults->contacts.count + (faults->violated != 0) == 1 ? 2 : 1;
    return votes;
}

/* Records the commonest fault of the latest grasps that were refused, and returns it for a message. A single
 * grasp says little, since it may be one that reaches up through the table. */
static const char *report_commonest_fault(const kf_planning_context *planning,
                                          const kf_refused_grasps *refused, kf_plan *plan)
{
    int count = kf_min_int(refused->count, KF_REMEMBERED_GRASPS), most = 0;
    if (count == 0)
        return "no handle is within the robot's reach";
    grasp_faults all[KF_REMEMBERED_GRASPS];
    for (int i = 0; i < count; i++)
        all[i] = faults_of(planning, &refused->latest[i]);
    kf_constraint_bits violated = 0;
    const kf_path_contact *contact = NULL;
    for (int i = 0; i < count; i++) {
        /* -1 stands for the grasp's constraints. */
        for (int k = -1; k < all[i].contacts.count; k++) {
            const kf_path_contact *own = k < 0 ? NULL : &all[i].contacts.items[k];
            int votes = votes_for(all, count, own ? 0 : all[i].violated, own ? own->contact.second : NULL);
            if (votes > most) {
                most = votes;
                violated = own ? 0 : all[i].violated;
                contact = own;
            }
        }
    }
    if (violated)
        return kf_arena_format(plan->arena, "where the robot reaches it, it is outside %s",
                               kf_report_constraints(plan, violated));
    if (!contact)
        return "where the robot reaches it, the hand has no room to draw back";
    kf_report_contact(plan, contact, -1, -1);
    return kf_arena_format(plan->arena, "where the robot reaches it, %s",
                           kf_describe_contact(plan, plan->failure_info.contacts.items));
}

bool kf_fail_on_grasp(const kf_move_search *search, int end, int tries, const char *code, kf_plan *plan)
{
    const kf_placement *placement = search->placements.items[end].placement;
    const char *action =
        placement ? kf_arena_format(plan->arena, "%s '%s'", end == KF_PICK ? "taken from" : "put on",
                                    placement->rest.support->name)
                  : "put down";
    return kf_fail_on_object(
        plan, search->object, code,
        kf_arena_format(plan->arena, "cannot be %s: no grasp was found in %d tries, and %s", action, tries,
                        report_commonest_fault(search->forest->planning, &search->refused[end], plan)));
}

/* Looks for what parts the mode's trees that are joined to the start from those that have finished at least
 * `moves_done` moves and are not. Returns false if it lacks either kind. */
static bool diagnose(const kf_forest *forest, const kf_mode *mode, int moves_done,
                     kf_obstruction *obstruction)
{
    const kf_planning_context *planning = forest->planning;
    kf_path starts = kf_path_new(planning->arena, planning->dof), goals = starts;
    for (int i = 0; mode && i < mode->trees.count; i++) {
        int tree = mode->trees.items[i], component = kf_component_of(forest, tree);
        kf_path *roots = component == KF_START_TREE ? &starts : &goals;
        if (roots->count < MOST_ROOTS &&
            (roots == &starts || forest->trees.items[component].moves_done >= moves_done))
            kf_path_add(roots, forest->trees.items[tree].tree.nodes.points);
    }
    if (starts.count == 0 || goals.count == 0)
        return false;
    kf_termination termination = kf_diagnosis_termination(planning);
    *obstruction =
        kf_find_obstruction(planning, &(kf_query){.space = &mode->space, .starts = &starts, .goals = &goals},
                            (kf_path_contacts){0}, &termination);
    return true;
}

static void fail_on(kf_planning_context *planning, const kf_timeout *timeout, kf_plan *plan)
{
    for (int i = 0; i < timeout->obstruction.contacts.count; i++)
        kf_report_contact(plan, &timeout->obstruction.contacts.items[i], -1, -1);
    kf_fail_on_timeout(planning, timeout, plan);
}

static bool has_grasped(const kf_move_search *search)
{
    for (int grasp = 0; grasp < search->object->grasps.count; grasp++)
        for (int i = 0; search->in_hand[grasp] && i < search->in_hand[grasp]->trees.count; i++)
            if (kf_component_of(search->forest, search->in_hand[grasp]->trees.items[i]) == KF_START_TREE)
                return true;
    return false;
}

/* Returns the part of the move that was not found, as a verb. */
static const char *diagnose_move(const kf_move_search *search, kf_obstruction *obstruction)
{
    for (int grasp = 0; grasp < search->object->grasps.count; grasp++)
        if (diagnose(search->forest, search->in_hand[grasp], search->index + 1, obstruction))
            return "carry";
    if (diagnose(search->forest, search->before, search->index + 1, obstruction) ||
        (!has_grasped(search) && diagnose(search->forest, search->before, search->index, obstruction)))
        return "reach";
    return "move";
}

void kf_fail_on_move(const kf_move_search *search, kf_plan *plan)
{
    kf_planning_context *planning = search->forest->planning;
    if (kf_fail_if_cancelled(planning, plan))
        return;
    for (int end = KF_PICK; end <= KF_PLACE; end++) {
        if (search->placements.items[end].all.found == 0 && search->refused[end].tries >= TELLING_TRIES) {
            kf_fail_on_grasp(search, end, search->refused[end].tries, "timed_out", plan);
            return;
        }
    }
    kf_timeout timeout = {.alternative = "give the object another place"};
    const char *verb = diagnose_move(search, &timeout.obstruction);
    plan->failure_info.object = kf_arena_text(plan->arena, search->object->obstacle->name);
    timeout.where =
        kf_arena_format(plan->arena, "to %s '%s', in move %d of %d", verb, plan->failure_info.object,
                        search->index + 1, search->problem->moves.count);
    fail_on(planning, &timeout, plan);
}

void kf_fail_on_return(const kf_forest *forest, const kf_mode *last, int move_count, kf_plan *plan)
{
    kf_timeout timeout = {.where = "to the robot's goal, after the last place",
                          .alternative = "change the goal"};
    if (kf_fail_if_cancelled(forest->planning, plan))
        return;
    diagnose(forest, last, move_count + 1, &timeout.obstruction);
    fail_on(forest->planning, &timeout, plan);
}
