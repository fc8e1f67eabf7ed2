/* The words of a title. Digits, marks and the capitals of camel case part them. */
#pragma once

#include <stdbool.h>

enum { KF_LONGEST_WORD = 24 };

/* Gives the next word in lower case, and moves *text past it. Returns false if there is none. */
bool kf_next_word(const char **text, char word[KF_LONGEST_WORD]);

/* In a title or a topic, these mark what an arm was told to do, as by a controller or a leader arm. */
#define KF_COMMAND_WORDS                                                                          \
    "cmd cmds command commands commanded desired des target targets goal reference ref setpoint " \
    "equilibrium action actions leader master gello"
