/* /v1/batches: making, following and ending them. */
#pragma once

#include "app/request_context.h"

handler post_batch, get_batch, cancel_batch, delete_batch;
