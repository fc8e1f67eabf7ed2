/* What the stages of a check share. Each stage adds the faults that it finds. */
#pragma once

#include "certify/certify.h"
#include "verify/check_request.h"

typedef struct {
    const kf_check_request *request;
    kf_arena *scratch;
    const kf_kinematics *kinematics;
    kf_edges edges; /* The whole spline. */
    /* Without it, a stage ends at its first fault, but finds that fault's time and says what is wrong. */
    bool finds_all;
    kf_faults faults;
    double clearance; /* Proved so far, m. */
    kf_error *error;
} kf_checker;

/* Adds a fault at the start of an edge, with its detail formatted, and returns it. */
kf_fault *kf_add_fault(kf_checker *checker, kf_fault_kind kind, int edge, const char *format, ...)
    __attribute__((format(printf, 4, 5)));

/* Whether a stage should go on after a fault. */
bool kf_seeks_more(const kf_checker *checker);

/* The time at `share` of an edge, s. The last point counts as an edge that takes no time. */
double kf_time_on_edge(const kf_checker *checker, int edge, double share);

/* The edges from one point to another. If the two are the same, it is one edge that stays there. */
kf_edges kf_edges_of_span(const kf_checker *checker, int first, int last);

/* The segment's constraints and its world as it begins. Returns false after setting the checker's error. */
bool kf_space_of_segment(const kf_checker *checker, const kf_segment *segment, kf_validity_space *space);

/* What the edge from this point must keep, if the request asks for `clearance`, m. */
double kf_required_clearance(const kf_plan *plan, int point, double clearance);
