/* /v1/drivers/{name}/recording and /demos: teaching from the live arm. */
#pragma once

#include "app/resource_access.h"

handler post_driver_recording, put_recording_constraints, stop_driver_recording, get_driver_recording,
    delete_driver_recording, save_driver_recording;
