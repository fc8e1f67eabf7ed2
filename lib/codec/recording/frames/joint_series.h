/* Titles that differ only in a joint's name or in a number, one for each joint:
 * `/joint_states/elbow/position`, `elbow.pos`, `actual_q_2`. A file often has several such series, for
 * velocities, efforts and commands too.
 */
#pragma once

#include "robot/kinematics.h"

/* What the words round the name or the number say. A later one is better evidence of what the arm did. */
typedef enum {
    KF_TITLES_OF_OTHER_QUANTITY,
    KF_TITLES_UNEXPLAINED,
    KF_TITLES_COMMANDED,
    KF_TITLES_VAGUE, /* Such as "trajectory", which may be of the hand. */
    KF_TITLES_OF_POSITIONS,
    KF_TITLES_MEASURED,
} kf_titles_meaning;

typedef struct {
    /* Indices of titles: in the robot's order if it is named, and otherwise by their numbers. */
    int titles[KF_MAX_JOINTS];
    const char *before, *after;
    bool is_named, has_more; /* The latter: its numbers go on beyond the joints. */
    bool is_command;
    kf_titles_meaning meaning;
} kf_joint_series;

typedef KF_LIST(kf_joint_series) kf_joint_series_list;

/* In the order of their first titles. */
kf_joint_series_list kf_find_joint_series(kf_arena *arena, const kf_kinematics *robot,
                                          const char *const *titles, int count);
