#include "codec/recording/frames/joint_series.h"

#include <ctype.h>
#include <stdlib.h>

#include "codec/recording/frames/title_words.h"
#include "codec/text/text.h"

enum { MOST_ITEMS = 8192, MOST_SERIES = 256, LONGEST_TITLE = 256 };

static const char POSITIONS[] = "pos position positions angle angles q qpos jpos theta",
                  JOINTS[] = "joint joints j axis", STATES[] = "state states",
                  VAGUE[] = "traj trajectory demo path waypoints",
                  MEASURED[] = "actual measured meas feedback observation observations obs follower",
                  PLAIN[] = "robot arm value data",
                  DERIVED[] = "error err delta diff offset min max lower upper home";

/* A title split round a joint's name or a number. Titles with the same `before` and `after` are one series.
 */
typedef struct {
    int title;
    const char *before, *after;
    bool is_named;
    long index; /* The joint, or the number. */
} series_item;

static bool is_of_other_quantity(const char *text)
{
    static const char *const PARTS[] = {"vel",  "acc",  "eff", "tau", "torq", "force",
                                        "curr", "temp", "dq",  "qd",  "cov"};
    for (int i = 0; i < KF_COUNT(PARTS); i++)
        if (strcasestr(text, PARTS[i]))
            return true;
    return false;
}

/* The last run of digits, since a robot's own name may have one too. */
static const char *last_number(const char *title, size_t *size)
{
    const char *end = title + strlen(title);
    while (end > title && !isdigit((unsigned char)end[-1]))
        end--;
    const char *begin = end;
    while (begin > title && isdigit((unsigned char)begin[-1]))
        begin--;
    *size = (size_t)(end - begin);
    return *size > 0 ? begin : NULL;
}

/* The last place where the name stands by itself, in any letter case, and not within a word or a number. */
static const char *find_name(const char *title, const char *name)
{
    const char *last = NULL;
    for (const char *at = *name ? strcasestr(title, name) : NULL; at; at = strcasestr(at + 1, name))
        if ((at == title || !isalnum((unsigned char)at[-1])) && !isalnum((unsigned char)at[strlen(name)]))
            last = at;
    return last;
}

static bool split_title(kf_arena *arena, const kf_kinematics *robot, const char *title, series_item *item)
{
    const char *part = NULL;
    size_t size = 0;
    for (int j = 0; j < robot->dof; j++) {
        const char *name = robot->joints[j].name, *found = find_name(title, name);
        if (found && strlen(name) > size) {
            part = found;
            size = strlen(name);
            item->index = j;
        }
    }
    item->is_named = part != NULL;
    if (!part) {
        part = last_number(title, &size);
        item->index = part ? strtol(part, NULL, 10) : 0;
    }
    if (!part)
        return false;
    item->before = kf_arena_copy(arena, title, (size_t)(part - title));
    item->after = part + size;
    return true;
}

typedef struct {
    bool has_position, has_joint, has_state, is_vague, is_measured, is_command, is_derived;
    bool has_unknown;     /* Anywhere. */
    bool ends_in_unknown; /* No word for a position follows the last unknown one. */
    bool is_joint_state;  /* It names ROS's message. */
} title_words;

static void take_words(const char *text, title_words *words)
{
    char word[KF_LONGEST_WORD];
    for (bool follows_joint = false; kf_next_word(&text, word); follows_joint = kf_is_among(word, JOINTS)) {
        if (kf_is_among(word, POSITIONS)) {
            words->has_position = true;
            words->ends_in_unknown = false;
        } else if (kf_is_among(word, JOINTS)) {
            words->has_joint = true;
        } else if (kf_is_among(word, STATES)) {
            words->has_state = true;
            words->is_joint_state |= follows_joint;
        } else if (kf_is_among(word, VAGUE)) {
            words->is_vague = true;
        } else if (kf_is_among(word, MEASURED)) {
            words->is_measured = true;
        } else if (kf_is_among(word, KF_COMMAND_WORDS)) {
            words->is_command = true;
        } else if (!kf_is_among(word, PLAIN)) {
            words->is_derived |= kf_is_among(word, DERIVED);
            words->has_unknown = words->ends_in_unknown = true;
        }
    }
}

/* A name leaves no doubt of the joint, so any topic or prefix may come before the word for a position. With
 * numbers, an unknown word may mean another robot or the hand's pose; and a JointState lists its joints in
 * any order. */
static bool is_of_positions(const kf_joint_series *series, const title_words *words)
{
    if (series->is_named)
        return !words->ends_in_unknown && !words->is_derived &&
               (words->has_position || words->has_state || words->is_measured || words->is_command);
    return !words->has_unknown && !words->is_joint_state &&
           (words->has_position || words->has_joint || words->is_vague);
}

static void explain(kf_joint_series *series)
{
    title_words words = {0};
    take_words(series->before, &words);
    take_words(series->after, &words);
    series->is_command = words.is_command;
    if (!is_of_positions(series, &words))
        series->meaning = is_of_other_quantity(series->before) || is_of_other_quantity(series->after)
                              ? KF_TITLES_OF_OTHER_QUANTITY
                              : KF_TITLES_UNEXPLAINED;
    else if (words.is_command)
        series->meaning = KF_TITLES_COMMANDED;
    else if (!series->is_named && !words.has_position && !words.has_joint)
        series->meaning = KF_TITLES_VAGUE;
    else
        series->meaning = words.is_measured ? KF_TITLES_MEASURED : KF_TITLES_OF_POSITIONS;
}

/* Returns whether the series of `first` begins with it, and has a title for each joint. */
static bool collect_series(const series_item *items, int count, const series_item *first, int dof,
                           kf_joint_series *series)
{
    *series = (kf_joint_series){.before = first->before, .after = first->after, .is_named = first->is_named};
    uint64_t found = 0;
    for (const series_item *item = items; item < items + count; item++) {
        if (item->is_named != first->is_named || strcmp(item->before, first->before) != 0 ||
            strcmp(item->after, first->after) != 0)
            continue;
        long place = item->index - first->index;
        if (place < 0)
            return false;
        series->has_more |= place >= dof;
        if (place < dof && !(found >> place & 1)) {
            series->titles[place] = item->title;
            found |= (uint64_t)1 << place;
        }
    }
    return __builtin_popcountll(found) == dof;
}

kf_joint_series_list kf_find_joint_series(kf_arena *arena, const kf_kinematics *robot,
                                          const char *const *titles, int count)
{
    int item_count = 0;
    series_item *items = KF_NEW(arena, series_item, kf_min_int(count, MOST_ITEMS));
    for (int i = 0; i < count && item_count < MOST_ITEMS; i++) {
        items[item_count].title = i;
        item_count +=
            strlen(titles[i]) <= LONGEST_TITLE && split_title(arena, robot, titles[i], &items[item_count]);
    }
    kf_joint_series_list list = {0};
    for (const series_item *first = items; first < items + item_count && list.count < MOST_SERIES; first++) {
        kf_joint_series series;
        if (first->index > 1 || !collect_series(items, item_count, first, robot->dof, &series))
            continue;
        explain(&series);
        *KF_APPEND(arena, list) = series;
    }
    return list;
}
