/* What the title of a column, or the name of a joint or a JSON member, says of a gripper. */
#pragma once

#include <stdbool.h>

typedef enum { KF_SENSE_UNSTATED, KF_LARGER_IS_OPEN, KF_LARGER_IS_CLOSED } kf_gripper_sense;

typedef enum { KF_UNIT_UNSTATED, KF_UNIT_LENGTH, KF_UNIT_ANGLE, KF_UNIT_SHARE } kf_gripper_quantity;

typedef struct {
    kf_gripper_sense sense;
    kf_gripper_quantity quantity;
    double scale;    /* To metres, radians or a share of the stroke; 1 if the quantity is unstated. */
    bool is_width;   /* The distance between the fingers, by its name. */
    bool is_finger;  /* The position of one finger's joint. */
    bool is_command; /* What was asked for, and not what was measured. */
} kf_gripper_title;

/* A quick test that most other titles fail. */
bool kf_may_name_gripper(const char *text);

/* False unless it is the state or the opening of a gripper: "gripper_width (mm)" is, "gripper_force" not. */
bool kf_read_gripper_title(const char *text, kf_gripper_title *title);

/* Takes a unit such as "mm" or "[%]". Any other text changes nothing. */
void kf_read_gripper_unit(const char *text, kf_gripper_title *title);

/* Whether it has a word such as force or speed. */
bool kf_names_other_quantity(const char *text);
