/* /v1/plans */
#pragma once

#include "app/resource_access.h"

handler post_plan, get_plan, list_plans, cancel_plan, delete_plan, get_certificate;
