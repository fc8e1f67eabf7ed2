/* A gantry with a hand that points down, and several kinds of fingers for it. Its joints are x, y and z, and
 * its tip, "tool", is at those coordinates. */
#pragma once

#include "support/fixtures.h"

/* The palm is a box from 0.06 to 0.1 above the tip. Each finger is a box 0.01 thick in y and 0.02 wide in x,
 * from the palm to 0.01 below the tip. They open to 0.08, and rest closed. */
const char *parallel_fingers(void);

/* The same boxes, fixed that far apart. */
const char *fixed_fingers(double width);

/* `fingers` are links and joints below "palm", whose origin is 0.06 above the tip. `more` follows "tip" in
 * the body.
 */
const kf_robot *gantry_with(const char *fingers, const char *more);

/* A link with a finger's box, whose inner face is at y = 0. `side` is 1 or -1. */
const char *finger_link(const char *name, int side);

/* `rest` goes inside the element. */
const char *joint_element(const char *name, const char *type, const char *parent, const char *child,
                          const char *rest);
