/* /v1/robots */
#pragma once

#include "app/load.h"

handler get_robot, put_robot, get_appearance;

/* Stores a body that kf_robot_from_json has read. */
void save_robot(request_context *c, resource *r, json_t *body, const kf_robot *robot);
