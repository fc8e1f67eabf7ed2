/* What is in the way of a search that has run out of time. */
#pragma once

#include "certify/contacts.h"
#include "plan/common/request.h"
#include "plan/rrt/cbirrt.h"

/* It is evidence, and no proof: a narrow way past it may exist. */
typedef struct {
    /* A motion was found that has only these contacts and leaves only these constraints. Each contact was
     * either needed for that, or is enough by itself. */
    kf_path_contacts contacts;
    kf_constraint_bits constraints;
    /* A motion round the contacts was found that leaves these, though they do not block the way by
     * themselves. */
    kf_constraint_bits against_detour;
    bool has_way; /* A motion was found with nothing removed, so the search only lacked time. */
} kf_obstruction;

/* For all of a diagnosis, which begins when the plan's time limit has passed. */
kf_termination kf_diagnosis_termination(const kf_planning_context *planning);

/* `first_guess` has contacts in the query's world that are tried first, and may be empty. The query's
 * iterations and ensemble are not used. */
kf_obstruction kf_find_obstruction(const kf_planning_context *planning, const kf_query *query,
                                   kf_path_contacts first_guess, const kf_termination *termination);
