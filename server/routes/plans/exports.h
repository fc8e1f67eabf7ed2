#pragma once

#include "app/request_context.h"

handler export_plan;
