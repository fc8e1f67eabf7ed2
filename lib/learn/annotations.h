/* What a demonstration's annotations mean. */
#pragma once

#include "learn/resampled_demo.h"

typedef KF_LIST(const char *) kf_warnings;

/* Fills frames->constraints from the recording's labels. Fails on one that is not defined. */
bool kf_annotations_resolve(kf_arena *arena, const kf_constraints *constraints, const kf_recording *recording,
                            kf_resampled_demo *frames, kf_error *error);

/* Those of the recording's labels that are defined. */
kf_constraint_bits kf_labels_of(const kf_constraints *constraints, const kf_recording *recording);

/* The constraints that a frame names, and the carries among them. constraints may be NULL. */
kf_constraint_bits kf_constraints_named(const kf_constraints *constraints, const kf_recording *recording,
                                        int frame);
kf_constraint_bits kf_carries_named(const kf_constraints *constraints, const kf_recording *recording,
                                    int frame);

/* Makes each constraint last from where it is switched on until the motion, having kept it, breaks it. */
bool kf_annotations_propagate(kf_arena *arena, const kf_kinematics *kinematics,
                              const kf_constraints *constraints, kf_resampled_demo *frames, kf_error *error);

/* Someone who forgets to switch "upright" off before pouring would, by the union of annotations, forbid the
 * pour. So where most demos end a constraint well before they end, and another keeps it on to an end that
 * breaks it, that one's annotation is cut back to where it last held, with a warning. */
bool kf_annotations_release_forgotten(kf_arena *arena, const kf_kinematics *kinematics,
                                      const kf_constraints *constraints, kf_resampled_demos *demos,
                                      kf_warnings *warnings, kf_error *error);
