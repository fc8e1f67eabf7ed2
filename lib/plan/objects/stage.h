/* The part of the search that belongs to one move: from the placement before it, through a mode for each
 * grasp and any changes of grasp, to the placement after it. */
#pragma once

#include "plan/objects/forest.h"

enum { KF_PICK, KF_PLACE, KF_FIRST_REGRASP };

/* The ports of a placement between two moves. */
enum { KF_ARRIVING, KF_DEPARTING };

typedef struct {
    int tried, found;
} kf_tally;

/* A site, and how the search has fared there. */
typedef struct {
    kf_site *site; /* NULL for a place that is yet to be chosen. */
    kf_tally all, *by_grasp;
    const kf_mode *missed_in; /* Unless NULL, the hand once got to the handle in this mode, at `miss`. */
    double miss[KF_MAX_JOINTS];
} kf_spot;

typedef struct {
    kf_forest *forest;
    const kf_agenda *agenda;
    int index;
    const kf_move *move;
    const kf_object *object;
    kf_mode *before;
    kf_mode **in_hand; /* By grasp; NULL until a hand gets to that handle. */
    KF_LIST(kf_spot) spots;
    int iterations, proposals;
} kf_move_stage;

kf_move_stage kf_stage_open(kf_forest *forest, const kf_agenda *agenda, int index, kf_mode *before);

/* The placement after it, or NULL until the object could be put down. */
kf_mode *kf_stage_after(const kf_move_stage *stage);

/* Tries to plant trees at a transition: lines 5 to 14 of Algorithm 1. */
void kf_stage_sample_transition(kf_move_stage *stage);

/* Algorithm 3: moves q to put the object near a pose of the demonstration. */
void kf_stage_sample_shown(const kf_move_stage *stage, const kf_mode *in_hand, double *q);
