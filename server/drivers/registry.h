/* The drivers that are stored, as they live in memory. */
#pragma once

#include "drivers/driver.h"

typedef struct driver_registry driver_registry;

driver_registry *driver_registry_new(events *log);
void driver_registry_free(driver_registry *all);

/* Returns a reference, or NULL if there is none of that name. It locks nothing. A driver that is deleted or
 * replaced meanwhile stays valid, and is disconnected for good. */
driver *hold_driver(driver_registry *all, const char *name);
void release_driver(driver *d);
