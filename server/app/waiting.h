/* Waiting for a job, and cancelling it. The job is the plan in the URL, or all trials of the batch. */
#pragma once

#include "app/resource_access.h"

/* When ?wait= is over, as a time of kf_now(); or 0. */
double read_deadline(request_context *c);

void await_job(request_context *c, double deadline);

/* Returns when it has ended. */
bool cancel_job(request_context *c);

/* Whether the queue has room for that many trials, or with 0 for one plan. Hold the admission lock. */
bool check_room(const request_context *c, int trials);
