/* /v1/skills */
#pragma once

#include "routes/call.h"

handler put_skill;

/* Checks a body and stores it. */
bool save_skill(call *c, resource *r, kf_field body);
