#pragma once

#include "app/resource_access.h"

handler list_drivers, get_driver, put_driver, delete_driver;

/* The driver in the URL, which is released with the request; NULL after an error. */
driver *held_driver(request_context *c);

/* Its settings and its live state, as a new reference. */
json_t *driver_to_json(driver *d);
