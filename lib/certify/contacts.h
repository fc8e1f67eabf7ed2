/* What a path that is not clear runs into. */
#pragma once

#include "base/termination.h"
#include "world/collision.h"

typedef struct {
    kf_contact contact;
    int edge;        /* Of the path. */
    const double *q; /* Where on that edge the contact begins. */
    kf_vec3 position;
} kf_path_contact;

typedef KF_LIST(kf_path_contact) kf_path_contacts;

enum { KF_MAX_PATH_CONTACTS = 128 };

/* The first contact with each obstacle and each fixed link, and of each pair of moving links, in their order
 * along the path through `count` finite points. It stops at KF_MAX_PATH_CONTACTS, or when terminated. */
kf_path_contacts kf_contacts_along(kf_arena *arena, const kf_world *world, kf_isa isa, const double *points,
                                   int count, const kf_termination *termination);

/* The first of them whose second body has this name, or NULL. */
const kf_path_contact *kf_contact_with(kf_path_contacts contacts, const char *body);
