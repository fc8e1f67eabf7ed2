/* /v1/teleop/{name}/recording, and saving that as a demonstration. */
#pragma once

#include "routes/call.h"

handler post_take, get_take, delete_take, save_take;
