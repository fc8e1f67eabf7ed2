/* The drivers that are stored, as they live in memory. */
#pragma once

#include "drivers/driver.h"

typedef struct driver_registry driver_registry;
typedef KF_LIST(driver *) driver_list;

driver_registry *driver_registry_new(void);
void driver_registry_free(driver_registry *all);

/* Returns a reference for release_driver, or NULL if there is none of that name. It locks nothing. A driver
 * that is deleted or replaced meanwhile stays valid, and is disconnected for good. */
driver *hold_driver(driver_registry *all, const char *name);

/* The same for a reference that is released with the arena; and for all drivers, oldest first. */
driver *hold_driver_in(kf_arena *arena, driver_registry *all, const char *name);
driver_list hold_drivers(kf_arena *arena, driver_registry *all);

/* Takes over the reference, and retires the driver that had its name. */
void register_driver(driver_registry *all, driver *d);
void unregister_driver(driver_registry *all, const char *name, const char *reason);

/* See review_connection. */
void review_connections(driver_registry *all, access_rules *rules);

/* Ends all connections, and so all waits for commands. */
void retire_drivers(driver_registry *all);
