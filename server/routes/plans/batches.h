/* /v1/batches: making, following and ending them. */
#pragma once

#include "app/resource_access.h"

handler post_batch, get_batch, list_batches, cancel_batch, delete_batch;
