#include "codec/recording/frames/title_words.h"

#include <ctype.h>

static bool is_letter(char c)
{
    return isalpha((unsigned char)c) || c == '%';
}

bool kf_next_word(const char **text, char word[KF_LONGEST_WORD])
{
    const char *c = *text;
    while (*c && !is_letter(*c))
        c++;
    int size = 0;
    for (; is_letter(*c) && !(size > 0 && isupper((unsigned char)*c) && islower((unsigned char)c[-1])); c++)
        if (size < KF_LONGEST_WORD - 1)
            word[size++] = (char)tolower((unsigned char)*c);
    word[size] = '\0';
    *text = c;
    return size > 0;
}
