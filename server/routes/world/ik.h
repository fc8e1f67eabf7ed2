/* /v1/robots/{name}/ik */
#pragma once

#include "app/request_context.h"

handler post_ik;
