/* The words of a title. Digits, marks and the capitals of camel case part them. */
#pragma once

#include <stdbool.h>

enum { KF_LONGEST_WORD = 24 };

/* Gives the next word in lower case, and moves *text past it. Returns false if there is none. */
bool kf_next_word(const char **text, char word[KF_LONGEST_WORD]);
