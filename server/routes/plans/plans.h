/* /v1/plans */
#pragma once

#include "app/request_context.h"

handler post_plan, get_plan, list_plans, cancel_plan, delete_plan, export_plan, get_certificate;
