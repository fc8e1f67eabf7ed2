/* One constraint, compiled for one robot. */
#pragma once

#include "constraint/constraint.h"
#include "robot/chain.h"
#include "world/scene_state.h"

enum { KF_MAX_TERM_ROWS = 7 };

typedef struct {
    kf_dual_precision low, high;
    kf_dual_precision
        aim; /* How far inside projection aims, so that lines between projected points stay inside. */
} kf_term_range;

/* A speed constraint; see speed.h. */
typedef struct {
    int constraint; /* Its index in the kf_constraints. */
    kf_link tool;   /* Its `frame` times its `offset`. */
    kf_link base;   /* Its `relative_to`, or the root. */
    kf_speeds most;
} kf_speed_bound;

/* Stored depth first: the parts of all_of and any_of follow them. */
typedef struct {
    kf_constraint_type type;
    int constraint; /* Its index in the kf_constraints; -1 for a handover that no carry states. */
    int end;        /* The term after its last descendant. */
    int body, base; /* The bodies that carry the tool and the origin. */
    int joint;
    kf_dual_precision_transform offset; /* The tool in its body's frame. */
    kf_dual_precision_transform origin; /* The origin in its body's frame. */
    kf_dual_precision reach;            /* The size of both, which scales their rounding error, m. */
    kf_chain chain;
    kf_term_range ranges[KF_MAX_RANGES];
    kf_dual_precision length;
    const kf_speed_bound *speed; /* NULL unless it stands for one, as an all_of without parts. */
    const kf_parent *handover; /* Unless NULL, the term has this parent agree with its object's other one. */
} kf_term;

static inline kf_constraint_bits kf_bit_of_term(const kf_term *term)
{
    return term->constraint < 0 ? 0 : KF_BIT(term->constraint);
}
