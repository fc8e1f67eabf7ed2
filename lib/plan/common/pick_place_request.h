/* A request to pick and place, as users state it. */
#pragma once

#include "learn/moves.h"

typedef struct {
    const char *object;
    kf_transform pose;
} kf_object_goal;

/* The objects are moved as shown, and then those that have a goal and were not shown. */
typedef struct {
    kf_demo_moves demonstrated;
    KF_LIST(kf_object_goal) goals; /* They take the place of where the demonstration ends. */
} kf_pick_place_request;
