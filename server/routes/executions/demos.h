/* /v1/executions/{name}/demos */
#pragma once

#include "app/resource_access.h"

handler save_execution_recording;
