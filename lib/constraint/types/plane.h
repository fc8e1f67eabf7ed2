/* plane: in standard form it is a height whose range has both ends. */
#pragma once

#include "constraint/types/height.h"

#define plane_violation_bound height_violation_bound
#define plane_linearize height_linearize
