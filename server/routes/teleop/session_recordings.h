/* /v1/teleop/{name}/recording, and saving that as a demonstration. */
#pragma once

#include "app/resource_access.h"

handler post_session_recording, get_session_recording, delete_session_recording, save_session_recording;
