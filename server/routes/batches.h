/* /v1/batches: making, following and ending them. */
#pragma once

#include "routes/call.h"

handler post_batch, get_batch, cancel_batch, delete_batch;
