/* A request to pick and place, as users state it. */
#pragma once

#include "learn/moves.h"

typedef struct {
    const char *object;
    kf_transform pose;
} kf_object_goal;

/* The objects are moved as demonstrated. Then the other objects that have a goal are moved. */
typedef struct {
    kf_demo_moves demonstrated;
    KF_LIST(kf_object_goal) goals; /* These replace the demonstrated final poses. */
} kf_pick_place_request;
