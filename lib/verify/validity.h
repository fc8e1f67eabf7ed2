/* Proves that the motion is inside its constraints, free of collision, and keeps its clearance. */
#pragma once

#include "verify/checker.h"

void kf_check_constraints(kf_checker *checker, const kf_segment *segment, const kf_constraint_set *set);

/* From the point `first` to `last`, between which the same objects are carried and the fingers are still. It
 * lowers the checker's clearance to what is proved there. */
void kf_check_collisions(kf_checker *checker, int first, int last, const kf_world *world);
