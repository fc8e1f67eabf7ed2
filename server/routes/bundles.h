/* A whole skill as one file. */
#pragma once

#include "routes/call.h"

handler export_skill, import_skill;
