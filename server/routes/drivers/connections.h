/* The routes that an external driver calls. */
#pragma once

#include "app/resource_access.h"

handler post_connection, delete_connection, post_state, get_commands;
