/* A link's <inertial>. No fault in it stops a URDF from being read, since few requests need it. */
#pragma once

#include "codec/robot/urdf_values.h"
#include "robot/inertia.h"

/* Sets *inertia, in the link's frame, and returns NULL or what is wrong. With a faulty tensor, the mass still
 * counts, as a point. */
const char *kf_urdf_read_inertial(const kf_element *inertial, kf_inertia *inertia);
