/* Checks efforts, the tip's speed and `speed` constraints. These are sampled, and not proved: at least 8
 * times between two points, and at most 5 mrad or 5 mm of joint distance apart. */
#pragma once

#include "verify/checker.h"

void kf_check_sampled_limits(kf_checker *checker, const kf_segment *segment, const kf_validity_space *space);
