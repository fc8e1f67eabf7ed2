#pragma once

#include "app/request_context.h"

handler post_execution;
