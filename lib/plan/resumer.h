/* What the stages of one resume share. */
#pragma once

#include "plan/resumption.h"
#include "plan/task/builder.h"
#include "trajectory/rate_limits.h"
#include "verify/verify.h"

typedef struct {
    const kf_plan_request *request;
    const kf_resumption *from;
    kf_plan_builder builder;
    kf_plan *plan;
    kf_rate_limits limits;
    const char *moved_anchor; /* One that the rest must follow, or NULL. */
    bool has_new_end, keeps_remainder;
    const kf_plan *next; /* What was planned anew, or NULL. */
    int first_step;      /* With which that begins. */
} kf_resumer;

kf_verifier kf_resumer_verifier(kf_resumer *r);

/* These two judge the plan as it is so far. `faults` may be NULL. */
bool kf_resumer_verify(kf_resumer *r, kf_faults *faults, kf_error *fault);
kf_check_result kf_resumer_check(kf_resumer *r, double clearance, kf_error *error);

/* Fails the plan with what the fault names. Returns false. */
bool kf_resumer_fail(const kf_resumer *r, const char *code, const char *what, const kf_fault *fault);

/* The text is not copied. */
void kf_resumer_warn(const kf_resumer *r, const char *text);
