#include "plan/infeasible/prove_infeasible.h"

#include "constraint/carry.h"
#include "constraint/evaluate.h"
#include "plan/common/failure.h"
#include "plan/infeasible/triangulate.h"
#include "plan/roadmap/ensemble.h"
#include "plan/roadmap/samplers.h"
#include "world/grasp.h"

enum { MOST_GAPS = 64, GAP_DRAWS = KF_MAX_LANES };
enum { SCREENING_TASKS = 16, LEAST_SCREENING_BATCHES = 16, DRAWS_PER_VERTEX = 4, MOST_SCREENINGS = 12 };

/* A manifold is worth triangulating when at most this share of its samples is valid. */
static const double WORTH_CHECKING = 0.01;

/* The lattice's spacing at first, as a share of the SVM kernel's width; and the factor by which it shrinks
 * when it is too coarse. */
static const double FIRST_FINENESS = 0.125, REFINING = 0.8;

/* If the manifold's value at a gap is this far from 0, the lattice follows the manifold too coarsely
 * there. */
static const double OFF_SURFACE = 0.4;

bool kf_has_provable_form(int dof, const kf_model *model, kf_error *error)
{
    if (dof > KF_MAX_PROOF_JOINTS)
        return KF_FAIL(
            error, "limit_exceeded",
            "proofs are practical for up to %d planned joints, and this robot has %d; plan without "
            "prove_infeasible, or hold some still with the robot's 'fixed_joints'",
            KF_MAX_PROOF_JOINTS, dof);
    kf_constraint_bits changing = 0;
    for (int i = 0; model && i < model->keyframes.count; i++)
        changing |= model->keyframes.items[i].constraints ^ model->keyframes.items->constraints;
    for (int i = 0; model && i < model->stages.count; i++)
        changing |= model->stages.items[i].constraints ^ model->keyframes.items->constraints;
    return !model || !(changing & kf_carries(model->constraints, NULL)) ||
           KF_FAIL(error, "unsupported",
                   "prove_infeasible cannot follow a skill that takes up or hands over objects");
}

/* Whether the gripper of a branch moves fingers away from their rest, or closes near an object. */
static bool gripper_changes_world(const kf_world *world, const kf_model *branch)
{
    const kf_keyframe *keyframes = branch->keyframes.items;
    if (keyframes->gripper.is_known && world->robot->kinematics.fingers.count > 0)
        return true;
    for (int k = 0; k < branch->keyframes.count; k++)
        if (keyframes[k].gripper.is_closed && (k == 0 || !keyframes[k - 1].gripper.is_closed) &&
            kf_find_grasp(&(kf_closing){.world = world, .q = keyframes[k].positions}).outcome !=
                KF_GRASPS_NOTHING)
            return true;
    return false;
}

bool kf_can_prove_infeasible(const kf_plan_request *request, kf_error *error)
{
    if (request->start_state.count > 0)
        return KF_FAIL(error, "unsupported", "prove_infeasible cannot follow motion that has moved objects");
    kf_world world = kf_world_of(request->robot, request->scene);
    for (int i = 0; request->model && i < kf_branch_count(request->model); i++)
        if (gripper_changes_world(&world, kf_branch(request->model, i)))
            return KF_FAIL(error, "unsupported",
                           "prove_infeasible cannot follow a skill that moves fingers or grasps objects");
    return kf_has_provable_form(request->robot->kinematics.dof, request->model, error) &&
           ((request->options.start && request->options.goal) ||
            KF_FAIL(error, "missing_field", "prove_infeasible needs a start and a goal, for a skill too"));
}

typedef struct {
    kf_planning_context *planning;
    kf_query query;
    kf_claim claim;
    double fineness;
    int screenings; /* How many screenings have failed since the last full check. */
} prover;

/* A gap is a point of the surface that could not be proved blocked. Valid configurations near it are added
 * to the roadmap, so that the next manifold avoids them. */
static void suggest_near(const prover *r, const kf_gap *gap, double spacing)
{
    kf_planning_context *planning = r->planning;
    const kf_validity_space *space = r->query.space;
    double q[GAP_DRAWS * KF_MAX_PROOF_JOINTS];
    for (int i = 0; i < GAP_DRAWS; i++)
        for (int j = 0; j < planning->dof; j++)
            KF_ROW(q, i, planning->dof)
    [j] = gap->q[j] + kf_random_normal(&planning->random) * spacing * pow((double)i / GAP_DRAWS, 2);
    bool inside[GAP_DRAWS];
    if (space->set.bits)
        kf_project(&space->set, q + planning->dof, GAP_DRAWS - 1, inside);
    if (kf_keep_valid(planning, space, q, GAP_DRAWS) > 0)
        kf_path_add(&r->query.ensemble->suggested, q);
}

static void learn_from(prover *r, const kf_finding *finding, double spacing)
{
    const kf_ensemble *e = r->query.ensemble;
    int misplaced = 0;
    for (const kf_gap *gap = finding->gaps.items; gap < finding->gaps.items + finding->gaps.count; gap++) {
        double value = 0;
        kf_sdcl_evaluate(&e->manifold, &e->roadmap, gap->q, 1, &value, NULL);
        misplaced += fabs(value) > OFF_SURFACE;
        suggest_near(r, gap, spacing);
    }
    if (2 * misplaced >= finding->gaps.count)
        r->fineness *= REFINING;
}

typedef struct {
    kf_sampling sampling;
    const kf_lattice *lattice;
    uint64_t seed;
    kf_sample_batch *results;
} screening;

static void screen(void *context, int task, const kf_termination *termination)
{
    const screening *s = context;
    kf_random random = kf_random_stream(s->seed, task);
    int batches = LEAST_SCREENING_BATCHES +
                  DRAWS_PER_VERTEX * s->lattice->vertices.count / (SCREENING_TASKS * KF_DRAWS);
    for (int i = 0; i < batches && s->results[task].count < KF_DRAWS && !kf_should_terminate(termination);
         i++)
        kf_sample_lattice(&s->sampling, s->lattice, &random, &s->results[task]);
}

/* Looks for valid points on the surface by sampling, which finds most gaps far more cheaply than the full
 * check. */
static bool passes_screening(const prover *r, const kf_lattice *lattice)
{
    kf_ensemble *e = r->query.ensemble;
    screening s = {{r->planning, &r->query, &e->roadmap, &e->manifold},
                   lattice,
                   kf_random_bits(&r->planning->random),
                   KF_NEW(lattice->arena, kf_sample_batch, SCREENING_TASKS)};
    kf_run_tasks(kf_parallel_options_of(r->planning), SCREENING_TASKS, screen, &s);
    int on_surface = 0;
    for (const kf_sample_batch *drawn = s.results; drawn < s.results + SCREENING_TASKS; drawn++) {
        on_surface += drawn->on_surface;
        for (int i = 0; i < drawn->count; i++)
            kf_path_add(&e->suggested, KF_ROW(drawn->q, i, lattice->dof));
    }
    return on_surface == 0;
}

static void conclude(const kf_claim *claim, const kf_lattice *lattice, const kf_barrier *barrier,
                     kf_plan *plan)
{
    kf_proof *proof = plan->proof = KF_NEW(plan->arena, kf_proof, 1);
    *proof = (kf_proof){.barrier = *barrier, .lattice = *lattice, .kept = claim->set->bits};
    kf_arena_adopt(plan->arena, lattice->arena);
    for (int end = 0; end < 2; end++)
        proof->ends[end] = KF_COPY(plan->arena, claim->ends[end], plan->dof);
    char causes[320] = "";
    for (int i = 0; i < barrier->obstacles.count; i++)
        kf_list_name(causes, sizeof causes / 2, barrier->obstacles.items[i]);
    const char *outside = barrier->constraints ? kf_report_constraints(plan, barrier->constraints) : NULL;
    kf_error_set(&plan->failure, "infeasible", "no motion exists: every way to the goal %s%s%s%s%s",
                 *causes                ? "touches "
                 : barrier->links.count ? "has the robot touch itself"
                                        : "",
                 causes, outside && barrier->links.count ? " or " : "", outside ? "leaves " : "",
                 outside ? outside : "");
}

static bool try_proof(prover *r, kf_plan *plan)
{
    const kf_ensemble *e = r->query.ensemble;
    kf_parallel_options parallel = kf_parallel_options_of(r->planning);
    kf_arena *arena = kf_arena_new();
    kf_lattice lattice = kf_lattice_for(arena, &r->claim);
    double spacing = r->fineness * kf_sdcl_width(&e->manifold);
    if (!kf_triangulate(&e->manifold, &e->roadmap, r->claim.ends[e->manifold.enclosed], spacing, parallel,
                        &lattice)) {
        r->fineness /= REFINING * REFINING;
    } else if (passes_screening(r, &lattice) || ++r->screenings > MOST_SCREENINGS) {
        r->screenings = 0;
        kf_finding finding = kf_check_barrier(arena, &r->claim, &lattice, parallel, MOST_GAPS);
        if (!finding.flaw) {
            conclude(&r->claim, &lattice, &finding.barrier, plan);
            return true;
        }
        learn_from(r, &finding, spacing);
    }
    kf_arena_free(arena);
    return false;
}

bool kf_prove_infeasible(kf_planning_context *planning, const kf_validity_space *space, const double *start,
                         const double *goal, kf_ensemble *ensemble, kf_plan *plan)
{
    kf_claim claim = {kf_inscribed_world_of(planning->arena, &space->world), &space->set, {start, goal}};
    kf_equivalents turns = kf_goals_of(planning->arena, &claim);
    if (!turns.is_complete || turns.count == 0)
        return false;
    kf_path starts = kf_path_new(planning->arena, planning->dof), goals = starts;
    kf_path_add(&starts, start);
    for (int i = 0; i < turns.count; i++)
        kf_path_add(&goals, KF_ROW(turns.rows, i, planning->dof));
    prover r = {.planning = planning,
                .query = {.space = space,
                          .starts = &starts,
                          .goals = &goals,
                          .ensemble = ensemble,
                          .encloses_start = goals.count > 1},
                .claim = claim,
                .fineness = FIRST_FINENESS};
    while (!kf_must_stop(planning) && !kf_ensemble_grow(planning, &r.query)) {
        if (ensemble->manifold.is_strict && ensemble->manifold.fits &&
            ensemble->leakiness <= WORTH_CHECKING && try_proof(&r, plan))
            return true;
        ensemble->manifold.is_strict |= ensemble->leakiness <= WORTH_CHECKING;
    }
    return false;
}

bool kf_accept_proof(kf_planning_context *planning, const kf_validity_space *space, const double *start,
                     const double *goal, kf_lattice_reader *read, const void *source, kf_plan *plan,
                     kf_error *fault)
{
    kf_claim claim = {kf_inscribed_world_of(planning->arena, &space->world), &space->set, {start, goal}};
    kf_lattice lattice = kf_lattice_for(kf_arena_new(), &claim);
    kf_finding finding = {.flaw = "it cannot be read"};
    if (read(source, &lattice))
        finding = kf_check_barrier(lattice.arena, &claim, &lattice,
                                   (kf_parallel_options){planning->threads, planning->termination}, 0);
    if (!finding.flaw) {
        conclude(&claim, &lattice, &finding.barrier, plan);
        return true;
    }
    kf_error_set(fault, "verification_failed", "its proof does not hold: %s", finding.flaw);
    kf_arena_free(lattice.arena);
    return false;
}
