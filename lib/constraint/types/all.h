/* The files of the types in table.h. */
#pragma once

#include "constraint/types/height.h"
#include "constraint/types/in_view.h"
#include "constraint/types/joint_range.h"
#include "constraint/types/line.h"
#include "constraint/types/look_at.h"
#include "constraint/types/orientation.h"
#include "constraint/types/over_under.h"
#include "constraint/types/plane.h"
#include "constraint/types/tsr.h"
#include "constraint/types/upright.h"
