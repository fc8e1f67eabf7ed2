/* /v1/teleop/{name}/targets. A step runs on its request's own thread, and so waits for no plan. */
#pragma once

#include "app/resource_access.h"

handler post_target;
