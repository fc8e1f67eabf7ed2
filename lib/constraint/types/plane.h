/* plane: in standard form it is a height whose range has both ends. */
#pragma once

#include "constraint/types/height.h"

#define plane_worst height_worst
#define plane_rows height_rows
