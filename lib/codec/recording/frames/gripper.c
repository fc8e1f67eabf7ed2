#include "codec/recording/frames/gripper.h"

#include <ctype.h>
#include <float.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

#include "base/quantile.h"
#include "codec/recording/frames/rank.h"
#include "codec/text/csv.h"
#include "learn/gripper_changes.h"

static const double SHUT = 0.002;    /* Fingers that are nearer than this are closed, m. */
static const double WIDE_OPEN = 0.9; /* Of the stroke. */

/* One channel, as the gripper of a recording that is otherwise the file's. */
typedef struct {
    const kf_gripper_channel *channel;
    kf_recording recording;
    const char *assumption;
    kf_gripper_changes changes;
} reading;

static const kf_fingers *tip_fingers(const kf_frames *frames)
{
    const kf_kinematics *robot = frames->options.kinematics;
    return robot ? kf_fingers_of(robot, robot->tip) : NULL;
}

/* A finger that is planned is followed as a joint, and so are those that mimic it. Where the tip has fingers,
 * any other resting joint belongs to something else. */
static bool is_other_joint(const kf_frames *frames, const char *name, const kf_gripper_title *title)
{
    const kf_kinematics *robot = frames->kinematics;
    for (int j = 0; j < robot->dof; j++) {
        kf_gripper_title planned;
        if (strcasecmp(robot->joints[j].name, name) == 0 ||
            (title->is_finger && kf_read_gripper_title(robot->joints[j].name, &planned)))
            return true;
    }
    for (int j = 0; j < robot->resting.count && tip_fingers(frames); j++)
        if (strcasecmp(robot->resting.items[j].name, name) == 0)
            return true;
    return false;
}

kf_gripper_channel *kf_frames_gripper_channel(kf_frames *frames, const char *title)
{
    const kf_finger_link *finger = kf_find_finger_joint(tip_fingers(frames), title);
    if (!finger && !kf_may_name_gripper(title))
        return NULL;
    for (int i = 0; i < frames->gripper_channel_count; i++)
        if (strcmp(frames->gripper_channels[i].name, title) == 0)
            return &frames->gripper_channels[i];
    kf_gripper_title meaning = {.scale = 1, .is_finger = true};
    if (frames->gripper_channel_count == KF_MOST_GRIPPER_CHANNELS ||
        (!finger && (!kf_read_gripper_title(title, &meaning) || is_other_joint(frames, title, &meaning))))
        return NULL;
    if (finger && !finger->slides && frames->angles == KF_ANGLES_DEGREES)
        kf_read_gripper_unit("deg", &meaning);
    /* A stored recording has been interpreted already. */
    if (frames->is_repaired && kf_is_among(title, "gripper_width gripper_openness"))
        meaning.quantity = meaning.is_width ? KF_UNIT_LENGTH : KF_UNIT_SHARE;
    kf_gripper_channel *channel = &frames->gripper_channels[frames->gripper_channel_count++];
    *channel = (kf_gripper_channel){
        .name = kf_arena_text(frames->scratch, title), .title = meaning, .finger = finger};
    return channel;
}

void kf_frames_gripper_number(kf_gripper_channel *channel, int place, double value)
{
    int count = channel->samples.count;
    if (!(fabs(value) < FLT_MAX) || (count > 0 && channel->samples.items[count - 1].place == place))
        return;
    if (channel->samples.count == channel->samples.capacity) {
        channel->samples.capacity += channel->samples.count / 8 + 256;
        channel->samples.items = kf_allocated(reallocarray(
            channel->samples.items, (size_t)channel->samples.capacity, sizeof(kf_gripper_sample)));
    }
    channel->samples.items[channel->samples.count++] = (kf_gripper_sample){place, (float)value};
}

void kf_frames_gripper_cell(const kf_frames *frames, kf_gripper_channel *channel, int place, const char *cell)
{
    if (!channel || !*cell)
        return;
    char word[16] = "";
    for (size_t i = 0; cell[i] && i < sizeof word - 1; i++)
        word[i] = (char)tolower((unsigned char)cell[i]);
    double number = 0;
    bool is_closed = kf_is_among(word, "closed close closing grasp grasped grasping"), is_true = false;
    if (kf_csv_number(cell, &number)) {
        kf_frames_gripper_number(channel, place, number);
    } else if (is_closed || kf_is_among(word, "open opened opening release released")) {
        channel->has_words = true;
        kf_frames_gripper_number(channel, place, is_closed);
    } else if (kf_frames_boolean(word, &is_true)) {
        channel->has_booleans = true;
        kf_frames_gripper_number(channel, place, is_true);
    } else if (!channel->has_odd_word && !kf_is_among(word, "nan a null none")) {
        channel->has_odd_word = true;
        kf_frames_warn_of_motion(
            frames, "a '%.100s' such as '%.40s' is neither open, closed nor a number, and was left out",
            channel->name, cell);
    }
}

static void read_scalar(kf_frames *frames, int place, const char *title, const json_t *value)
{
    kf_gripper_channel *channel = kf_frames_gripper_channel(frames, title);
    if (channel && json_is_number(value))
        kf_frames_gripper_number(channel, place, json_number_value(value));
    else if (json_is_boolean(value))
        kf_frames_gripper_cell(frames, channel, place, json_is_true(value) ? "true" : "false");
    else if (json_is_string(value))
        kf_frames_gripper_cell(frames, channel, place, json_string_value(value));
}

/* Of several fingers, the first stands for all. */
static void read_scalar_or_list(kf_frames *frames, int place, const char *key, const json_t *value)
{
    char title[128];
    snprintf(title, sizeof title, "%s%s", key, json_array_size(value) == 2 ? " finger 1" : "");
    if (json_array_size(value) <= 2)
        read_scalar(frames, place, title, json_is_array(value) ? json_array_get(value, 0) : value);
}

void kf_frames_gripper_member(kf_frames *frames, int place, const char *key, json_t *value)
{
    if (json_is_number(value)) {
        read_scalar(frames, place, key, value);
    } else if (kf_may_name_gripper(key)) {
        read_scalar_or_list(frames, place, key, value);
        const char *inner_key = NULL;
        json_t *inner = NULL;
        json_object_foreach(value, inner_key, inner) {
            char title[128];
            snprintf(title, sizeof title, "%s.%s", key, inner_key);
            read_scalar_or_list(frames, place, title, inner);
        }
    }
}

/* The number of samples at places before `place`. */
static int samples_before(const kf_gripper_channel *channel, int place)
{
    int low = 0, high = channel->samples.count;
    while (low < high) {
        int middle = low + (high - low) / 2;
        if (channel->samples.items[middle].place < place)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* Where it is not stated, the gripper stays as it was. Before the first word it is open, and before the first
 * number it is at that. */
static double *values_by_frame(const kf_frames *frames, const kf_gripper_channel *channel, bool reversed,
                               kf_arena *arena)
{
    int count = frames->frames.count, last = channel->samples.count - 1;
    double *values = KF_NEW(arena, double, count);
    for (int i = 0; i < count; i++) {
        int place = frames->frames.items[reversed ? count - 1 - i : i].place,
            k = reversed ? samples_before(channel, place) : samples_before(channel, place + 1) - 1;
        if (!channel->has_words || (k >= 0 && k <= last))
            values[i] = channel->samples.items[kf_min_int(kf_max_int(k, 0), last)].value;
    }
    return values;
}

static reading read_channel(const kf_frames *frames, const kf_gripper_channel *channel, bool reversed)
{
    reading r = {.channel = channel, .recording = *frames->recording};
    kf_arena *arena = r.recording.arena = kf_arena_new();
    r.assumption = kf_interpret_gripper(channel, frames->is_repaired ? NULL : tip_fingers(frames),
                                        values_by_frame(frames, channel, reversed, arena), &r.recording);
    /* Samples are floats. Whole millionths read back from the stored text as they were. */
    for (int i = 0; r.recording.openings && i < r.recording.frame_count; i++)
        r.recording.openings[i] = round(r.recording.openings[i] * 1e6) / 1e6;
    r.changes = kf_gripper_changes_in(arena, &r.recording);
    return r;
}

static const char *side_of(const char *name)
{
    return strcasestr(name, "left") ? "left" : strcasestr(name, "right") ? "right" : NULL;
}

/* Of two arms, the tip's name may say which it is. */
static bool is_of_other_arm(const kf_frames *frames, const kf_gripper_channel *channel)
{
    const kf_kinematics *robot = frames->options.kinematics;
    const char *ours = robot && robot->links ? side_of(robot->links[robot->tip].name) : NULL,
               *its = channel->title.is_finger ? NULL : side_of(channel->name);
    return ours && its && strcmp(ours, its) != 0;
}

/* Higher for the reading that tells more. */
static int rank_of(const kf_frames *frames, const reading *r)
{
    if (!r->channel)
        return -1;
    const bool merits[] = {!is_of_other_arm(frames, r->channel),
                           r->changes.list.count > 0,
                           !r->channel->title.is_command,
                           !r->assumption,
                           r->recording.has_widths,
                           r->recording.openings != NULL,
                           r->channel->finger != NULL};
    return kf_rank_by(merits, KF_COUNT(merits));
}

static void keep_better(const kf_frames *frames, reading *best, reading *other)
{
    bool is_better = rank_of(frames, other) > rank_of(frames, best);
    kf_arena_free((is_better ? best : other)->recording.arena);
    if (is_better)
        *best = *other;
}

/* The state of a gripper that never changes, from either reading or both. It is unknown unless they leave no
 * doubt, since a wrong guess would drop or crush what the fingers hold. */
static kf_gripper_state judge_constant(const kf_frames *frames, const reading *opening, const reading *flag)
{
    const kf_gripper_state unknown = {0},
                           flagged = flag->channel && !flag->assumption ? flag->changes.at_first : unknown;
    const kf_recording *r = &opening->recording;
    if (!opening->channel || opening->assumption)
        return flagged;
    double level = kf_quantile(KF_COPY(r->arena, r->openings, r->frame_count), r->frame_count, 0.5);
    /* A driver that has no gripper connected logs zeros, and a flag that is off. */
    if (r->has_widths && level == 0 && !flagged.is_closed)
        return flag->channel && flag->channel->has_words ? flagged : unknown;
    const kf_fingers *fingers = tip_fingers(frames);
    if (flagged.is_known || !r->has_widths || (!fingers && level >= SHUT))
        return flagged;
    return (kf_gripper_state){.is_known = true,
                              .is_closed = level < SHUT || kf_opening_at_width(fingers, level) < WIDE_OPEN};
}

static void set_grips(kf_recording *recording, const kf_gripper_changes *changes)
{
    recording->grips = KF_NEW(recording->arena, bool, recording->frame_count);
    const kf_gripper_change *next = changes->list.items;
    bool is_closed = changes->at_first.is_closed;
    for (int i = 0, done = 0; i < recording->frame_count; i++) {
        if (done < changes->list.count && 2 * i >= next[done].first_frame + next[done].last_frame)
            is_closed = next[done++].after.is_closed;
        recording->grips[i] = is_closed;
    }
}

static void warn_of_reading(const kf_frames *frames, const reading *r)
{
    if (r->assumption)
        kf_frames_warn_of_motion(frames, "'%.100s' was read as %s", r->channel->name, r->assumption);
    if (r->changes.has_merged_widths)
        kf_frames_warn_of_motion(frames, "between a release and the next grasp, the fingers are held at two "
                                         "widths; a plan opens them once, to the wider");
    const char *side = r->channel->title.is_finger ? NULL : side_of(r->channel->name);
    for (int i = 0; side && i < frames->gripper_channel_count; i++) {
        const char *other = frames->gripper_channels[i].name;
        if (side_of(other) && strcmp(side_of(other), side) != 0) {
            kf_frames_warn_of_motion(frames, "'%.100s' was read as the tip's gripper, and '%.100s' left out",
                                     r->channel->name, other);
            return;
        }
    }
}

void kf_frames_fill_gripper(const kf_frames *frames, bool reversed)
{
    kf_recording *recording = frames->recording;
    reading opening = {0}, flag = {0};
    for (int i = 0; i < frames->gripper_channel_count; i++) {
        if (frames->gripper_channels[i].samples.count == 0)
            continue;
        reading r = read_channel(frames, &frames->gripper_channels[i], reversed);
        keep_better(frames, r.recording.openings ? &opening : &flag, &r);
    }
    const kf_gripper_channel *first = frames->gripper_channels;
    if (frames->gripper_channel_count > 0 && !opening.channel && !flag.channel && !first->has_odd_word)
        kf_frames_warn(frames, "'%.100s' has no values, so plans leave the gripper as it is", first->name);
    const reading *changing = opening.changes.list.count > 0 ? &opening
                              : flag.changes.list.count > 0  ? &flag
                                                             : NULL;
    kf_gripper_changes changes =
        changing ? changing->changes
                 : (kf_gripper_changes){.at_first = judge_constant(frames, &opening, &flag)};
    if (changing ? changing == &opening : opening.channel && !opening.assumption)
        kf_copy_gripper(&opening.recording, recording);
    if (changes.at_first.is_known)
        set_grips(recording, &changes);
    if (changing && !frames->is_repaired)
        warn_of_reading(frames, changing);
    if (!changes.at_first.is_known && (opening.channel || flag.channel) && !frames->is_repaired)
        kf_frames_warn(
            frames,
            "'%.100s' never changes, and does not say whether the gripper is open or closed; plans "
            "leave the gripper as it is",
            (opening.channel ? &opening : &flag)->channel->name);
    kf_arena_free(opening.recording.arena);
    kf_arena_free(flag.recording.arena);
}
