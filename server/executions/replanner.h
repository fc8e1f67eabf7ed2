/* The thread on which an execution checks and plans. It has one order at a time, so that it never waits
 * behind other plans, and a search never holds up the supervisor. Only the supervisor calls these. */
#pragma once

#include "executions/execution.h"

typedef enum { ORDER_CHECK, ORDER_PLAN } order_kind;

typedef struct replanner replanner;

/* NULL if the thread cannot be started. */
replanner *replanner_start(execution *e);

/* Cancels its order, and returns when the thread has ended. */
void replanner_stop(replanner *r);

/* Takes the place of any earlier order. With no plan, it plans the task from its beginning. The driver is
 * woken when there is a verdict. */
void give_order(replanner *r, order_kind kind, live_plan *plan, plan_place from);

void cancel_order(replanner *r);

/* Whether the newest order is done. The caller then owns the verdict. */
bool take_verdict(replanner *r, plan_verdict *verdict);
