#pragma once

#include "app/resource_access.h"

handler get_backup, post_restore;

/* On admission: has the body go to a file, since a database may be larger than memory. */
handler receive_backup;
