#include "verify/checker.h"

#include <stdarg.h>
#include <stdio.h>

#include "base/error.h"
#include "verify/gripper_states.h"

/* Motion with more faults than this is past mending. */
enum { MOST_FAULTS = 512 };

kf_fault *kf_add_fault(kf_checker *checker, kf_fault_kind kind, int edge, const char *format, ...)
{
    char detail[512];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(detail, sizeof detail, format, arguments);
    va_end(arguments);
    kf_arena *arena = checker->request->worlds->arena;
    kf_fault *fault = KF_APPEND(arena, checker->faults);
    *fault = (kf_fault){.kind = kind,
                        .edge = edge,
                        .time = checker->request->plan->trajectory.times[edge],
                        .detail = kf_arena_text(arena, detail),
                        .joint = -1};
    return fault;
}

bool kf_seeks_more(const kf_checker *checker)
{
    return checker->finds_all && checker->faults.count < MOST_FAULTS &&
           !kf_should_terminate(checker->request->termination);
}

double kf_time_on_edge(const kf_checker *checker, int edge, double share)
{
    const kf_trajectory *t = &checker->request->plan->trajectory;
    return t->times[edge] + share * (t->times[kf_min_int(edge + 1, t->count - 1)] - t->times[edge]);
}

kf_edges kf_edges_of_span(const kf_checker *checker, int first, int last)
{
    if (first < last)
        return kf_edges_between(&checker->edges, first, last);
    int dof = checker->kinematics->dof;
    double *points = KF_NEW(checker->scratch, double, 2 * dof);
    for (int end = 0; end < 2; end++)
        kf_joints_copy(dof, KF_ROW(checker->request->plan->trajectory.positions, first, dof),
                       KF_ROW(points, end, dof));
    return kf_lines(dof, points, 1);
}

bool kf_space_of_segment(const kf_checker *checker, const kf_segment *segment, kf_validity_space *space)
{
    kf_worlds *worlds = checker->request->worlds;
    if (kf_carries_not_in(worlds->constraints, segment->constraints, kf_tip_name(checker->kinematics),
                          segment->state))
        return KF_FAIL(checker->error, "verification_failed",
                       "the segment from point %d lists a carry that its state does not have",
                       segment->first);
    return kf_constraint_set_compile_in(checker->scratch, checker->kinematics, worlds->constraints,
                                        segment->constraints, segment->state, checker->request->isa,
                                        &space->set, checker->error) &&
           kf_world_at(worlds, checker->request->plan, segment, segment->first, &space->world,
                       checker->error);
}

double kf_required_clearance(const kf_plan *plan, int point, double clearance)
{
    for (int i = 0; i < plan->close_approaches.count; i++) {
        const kf_close_approach *span = &plan->close_approaches.items[i];
        if (point >= span->first && (point < span->last || point == span->first))
            clearance = kf_min(clearance, span->distance);
    }
    return clearance;
}
