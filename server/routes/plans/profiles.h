#pragma once

#include "app/request_context.h"

handler get_profile;
