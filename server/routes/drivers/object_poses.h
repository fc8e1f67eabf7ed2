/* /v1/drivers/{name}/object_poses */
#pragma once

#include "app/resource_access.h"

handler post_object_poses, delete_object_poses;
