/* /v1/skills/{name} and /v1/scenes/{name}: their changes and their history */
#pragma once

#include "app/resource_access.h"

handler post_changes, get_history;
