#include "codec/recording/frames/gripper_title.h"

#include <math.h>
#include <string.h>

#include "codec/recording/frames/title_words.h"
#include "codec/text/text.h"

static const char SUBJECTS[] = "gripper grip gripping finger fingers jaw jaws knuckle suction vacuum",
                  WIDTHS[] = "width distance dist gap aperture opening separation",
                  OPEN[] = "open opened openness released",
                  CLOSED[] = "closed close closing closure closedness grasp grasped grasping gripping on",
                  COMMANDS[] = "cmd command commands commanded target desired goal action request setpoint",
                  PLAIN[] = "pos position positions qpos state states status value val data joint joints "
                            "angle is flag binary raw actual measured normalized normalised left right l r "
                            "controller driver node",
                  OTHER_QUANTITIES[] = "vel velocity qvel speed acc effort force torque current max min";

static const struct {
    const char *names;
    kf_gripper_quantity quantity;
    double scale;
} UNITS[] = {
    {"m", KF_UNIT_LENGTH, 1},
    {"cm", KF_UNIT_LENGTH, 1e-2},
    {"mm", KF_UNIT_LENGTH, 1e-3},
    {"rad radians", KF_UNIT_ANGLE, 1},
    {"deg degrees", KF_UNIT_ANGLE, M_PI / 180},
    {"% pct percent percentage", KF_UNIT_SHARE, 1e-2},
};

static bool take_unit(const char *word, kf_gripper_title *title)
{
    for (int i = 0; i < KF_COUNT(UNITS); i++) {
        if (kf_is_among(word, UNITS[i].names)) {
            title->quantity = UNITS[i].quantity;
            title->scale = UNITS[i].scale;
            return true;
        }
    }
    return false;
}

void kf_read_gripper_unit(const char *text, kf_gripper_title *title)
{
    char word[KF_LONGEST_WORD];
    if (kf_next_word(&text, word))
        take_unit(word, title);
}

bool kf_may_name_gripper(const char *text)
{
    static const char *const PARTS[] = {"grip", "finger", "jaw", "knuckle", "suction", "vacuum"};
    for (int i = 0; i < KF_COUNT(PARTS); i++)
        if (strcasestr(text, PARTS[i]))
            return true;
    return false;
}

bool kf_names_other_quantity(const char *text)
{
    for (char word[KF_LONGEST_WORD]; kf_next_word(&text, word);)
        if (kf_is_among(word, OTHER_QUANTITIES))
            return true;
    return false;
}

/* Returns whether the word is one of those that describe a gripper's state. */
static bool take_word(const char *word, kf_gripper_title *title)
{
    if (kf_is_among(word, WIDTHS)) {
        title->is_width = true;
        title->sense = KF_LARGER_IS_OPEN;
    } else if (kf_is_among(word, OPEN)) {
        title->sense = KF_LARGER_IS_OPEN;
    } else if (kf_is_among(word, CLOSED)) {
        title->sense = KF_LARGER_IS_CLOSED;
    } else if (kf_is_among(word, COMMANDS)) {
        title->is_command = true;
    } else {
        return kf_is_among(word, PLAIN) || kf_is_among(word, SUBJECTS);
    }
    return true;
}

/* Any word may come before the subject, such as the robot's name. An unknown one after it, as in
 * "gripper_error", makes it something else. */
bool kf_read_gripper_title(const char *text, kf_gripper_title *title)
{
    *title = (kf_gripper_title){.scale = 1};
    if (kf_names_other_quantity(text))
        return false;
    bool has_subject = false;
    char word[KF_LONGEST_WORD];
    while (kf_next_word(&text, word)) {
        bool is_known = take_word(word, title) || (has_subject && take_unit(word, title));
        if (has_subject && !is_known)
            return false;
        has_subject |= kf_is_among(word, SUBJECTS);
        title->is_finger |= kf_is_among(word, "finger jaw knuckle");
    }
    title->is_finger &= title->sense == KF_SENSE_UNSTATED;
    return has_subject;
}
