/* /v1/skills */
#pragma once

#include "app/resource_access.h"

handler put_skill;

/* Checks a body and stores it. */
bool save_skill(request_context *c, resource *r, kf_field body);
