/* A bundle is a whole skill as one file: its robot and scene, every version of its constraints, its demos as
 * they came and as they were read, its edits and its models. */
#pragma once

#include "app/resource_access.h"
#include "codec/skill/bundle.h"

/* The kinds whose last number a bundle carries. */
static const char *const BUNDLE_NUMBERED[] = {"demo", "edit", "model"};

handler export_skill, import_skill;
