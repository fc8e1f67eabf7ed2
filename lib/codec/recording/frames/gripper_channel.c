#include "codec/recording/frames/gripper_channel.h"

#include "base/quantile.h"

static const double WIDEST = 0.2;  /* Of a gripper, m. A larger number is in another unit. */
static const double AT_END = 0.03; /* Of a scale: a value this near to an end of it is there. */

static const char HOW_TO_DECLARE[] =
    "if not, title it gripper_open or gripper_closed for what a large value means, or gripper_width (mm)";

typedef struct {
    const kf_gripper_channel *channel;
    const kf_fingers *fingers;
    double *values;
    kf_recording *out;
    double least, most, first, last; /* Of the values, without spikes. */
} series;

/* By the medians of a few frames at a time. */
static void survey(series *s)
{
    enum { MOST = 5 };
    int count = s->out->frame_count, size = kf_min_int(MOST, 1 + count / 20 * 2);
    for (int i = 0; i + size <= count; i++) {
        double window[MOST];
        kf_joints_copy(size, s->values + i, window);
        s->last = kf_quantile(window, size, 0.5);
        s->first = i ? s->first : s->last;
        s->least = i ? kf_min(s->least, s->last) : s->last;
        s->most = i ? kf_max(s->most, s->last) : s->last;
    }
}

/* The value of a flag that is set: 1, 100 or 255, against 0 or -1. Returns 0 for any other series. */
static double flag_value(const series *s)
{
    double set = 0;
    for (int i = 0; i < s->out->frame_count; i++) {
        double value = s->values[i];
        if (value == 0 || value == -1)
            continue;
        if ((value != 1 && value != 100 && value != 255) || (set > 0 && value != set))
            return 0;
        set = value;
    }
    return set > 0 ? set : 1;
}

/* On a scale from `low` to `high`, where the title does not say. */
static kf_gripper_sense guess_sense(const series *s, double low, double high, kf_gripper_sense usual)
{
    double margin = AT_END * (high - low), middle = (s->least + s->most) / 2;
    if (s->most - s->least < 2 * margin)
        return usual;
    /* Open fingers go to the end of their stroke, while an object stops closing ones short of it. */
    bool reaches_low = s->least<low + margin, reaches_high = s->most> high - margin;
    if (reaches_low != reaches_high)
        return reaches_high ? KF_LARGER_IS_OPEN : KF_LARGER_IS_CLOSED;
    /* What ends as it began has picked something up and put it down. */
    if ((s->first > middle) == (s->last > middle))
        return s->first > middle ? KF_LARGER_IS_OPEN : KF_LARGER_IS_CLOSED;
    return usual;
}

static const char *read_flags(const series *s, double set)
{
    const kf_gripper_channel *channel = s->channel;
    kf_gripper_sense sense = channel->has_words ? KF_LARGER_IS_CLOSED : channel->title.sense;
    bool is_stated = sense != KF_SENSE_UNSTATED;
    if (!is_stated && (channel->has_booleans || set == 255))
        sense = KF_LARGER_IS_CLOSED;
    else if (!is_stated)
        sense = guess_sense(s, s->least, s->most, set == 100 ? KF_LARGER_IS_OPEN : KF_LARGER_IS_CLOSED);
    s->out->grips = KF_NEW(s->out->arena, bool, s->out->frame_count);
    for (int i = 0; i < s->out->frame_count; i++)
        s->out->grips[i] = (s->values[i] > 0) == (sense == KF_LARGER_IS_CLOSED);
    if (is_stated)
        return NULL;
    return kf_arena_format(s->out->arena, "a flag that is %s when the gripper is %s; %s",
                           channel->has_booleans ? "true" : kf_arena_format(s->out->arena, "%g", set),
                           sense == KF_LARGER_IS_OPEN ? "open" : "closed", HOW_TO_DECLARE);
}

static void set_widths(const series *s, double scale)
{
    for (int i = 0; i < s->out->frame_count; i++)
        s->values[i] *= scale;
    s->out->openings = s->values;
    s->out->has_widths = true;
}

/* The shares become widths if the robot has fingers that say how wide they are. */
static void set_shares(const series *s, double closed, double open)
{
    for (int i = 0; i < s->out->frame_count; i++) {
        double share = kf_clamp((s->values[i] - closed) / (open - closed), 0, 1);
        s->values[i] = s->fingers ? kf_width_at_opening(s->fingers, share) : share;
    }
    s->out->openings = s->values;
    s->out->has_widths = s->fingers != NULL;
}

/* With `is_stroke`, the scale is the fingers' whole stroke. Otherwise it is just the values' own range. */
static const char *read_scale(series *s, double low, double high, kf_gripper_sense usual, bool is_stroke)
{
    kf_gripper_sense stated = s->channel->title.sense, sense = stated;
    if (!stated)
        sense = is_stroke ? guess_sense(s, low, high, usual) : usual;
    double closed = sense == KF_LARGER_IS_OPEN ? low : high, open = low + high - closed;
    s->fingers = is_stroke ? s->fingers : NULL;
    set_shares(s, closed, open);
    if (stated && is_stroke)
        return NULL;
    if (is_stroke)
        return kf_arena_format(s->out->arena, "going from %g (closed) to %g (open); %s", closed, open,
                               HOW_TO_DECLARE);
    return kf_arena_format(s->out->arena, "%s as the gripper closes, in a unit that gives no width; %s",
                           sense == KF_LARGER_IS_OPEN ? "falling" : "growing", HOW_TO_DECLARE);
}

static bool is_in_range(const series *s, const kf_finger_link *finger, double margin)
{
    double ends[] = {kf_opening_at_position(finger, s->least), kf_opening_at_position(finger, s->most)};
    return kf_min(ends[0], ends[1]) > -margin && kf_max(ends[0], ends[1]) < 1 + margin;
}

/* The robot's finger joint whose positions a series named only "gripper" seems to be, or NULL. A slide's
 * positions would also do as widths, so they must reach its open end. */
static const kf_finger_link *finger_that_fits(const series *s)
{
    if (!s->fingers || s->channel->title.sense || s->most - s->least < 2 * AT_END * fabs(s->most))
        return NULL;
    for (int i = 0; i < s->fingers->links.count; i++) {
        const kf_finger_link *finger = &s->fingers->links.items[i];
        if (finger->open == finger->closed || !is_in_range(s, finger, AT_END))
            continue;
        if (finger->slides ? kf_opening_at_position(finger, s->most) > 1 - AT_END &&
                                 s->most < (1 - 2 * AT_END) * kf_width_at_opening(s->fingers, 1)
                           : s->most > WIDEST)
            return finger;
    }
    return NULL;
}

/* A finger that the robot's description lacks, or has fixed. */
static const char *read_unknown_finger(series *s)
{
    double farthest = kf_max(s->most, -s->least);
    for (int i = 0; i < s->out->frame_count && -s->least > s->most; i++)
        s->values[i] = -s->values[i];
    if (s->channel->title.quantity == KF_UNIT_ANGLE || farthest > WIDEST / 2)
        return read_scale(s, 0, kf_max(farthest, WIDEST), KF_LARGER_IS_CLOSED, false);
    set_widths(s, 2);
    return "the travel of one of two fingers, so the width is twice that; if not, add a gripper_width";
}

/* A number beyond a width in metres, with no unit. */
static const char *read_large_numbers(series *s)
{
    const kf_gripper_title *title = &s->channel->title;
    double slack = 1 + AT_END;
    if (s->most <= slack)
        return read_scale(s, s->least < -0.5 ? -1 : 0, 1, KF_LARGER_IS_OPEN, true);
    bool is_percent = !title->is_width && s->most <= 100 * slack && (title->sense || s->most > 100 / slack);
    if (is_percent)
        return read_scale(s, 0, 100, KF_LARGER_IS_OPEN, true);
    /* No stroke is only a few millimetres. */
    if (s->most > 10 && s->most <= 1000 * WIDEST && title->sense != KF_LARGER_IS_CLOSED &&
        (title->is_width || (s->most < 150 && kf_max(s->first, s->last) > 255 * AT_END))) {
        set_widths(s, 1e-3);
        return "a width in millimetres; if not, give its unit in its title, as (cm) or (%)";
    }
    /* Robotiq's drivers count from 0, which is open. */
    if (s->most > 10 && s->most <= 255 && !title->is_width)
        return read_scale(s, 0, 255, KF_LARGER_IS_CLOSED, s->most > 100 * slack);
    return read_scale(s, kf_min(s->least, 0), s->most, KF_LARGER_IS_OPEN, false);
}

const char *kf_interpret_gripper(const kf_gripper_channel *channel, const kf_fingers *fingers, double *values,
                                 kf_recording *out)
{
    const kf_gripper_title *title = &channel->title;
    series s = {.channel = channel, .fingers = fingers, .values = values, .out = out};
    bool is_measure =
        channel->finger || title->quantity == KF_UNIT_LENGTH || title->quantity == KF_UNIT_ANGLE;
    double set = flag_value(&s);
    for (int i = 0; i < out->frame_count; i++)
        values[i] *= title->scale;
    survey(&s);
    bool is_all_zeros = s.least == 0 && s.most == 0;
    if (channel->has_words || channel->has_booleans ||
        (set > 0 && !is_measure && !((title->is_width || title->is_finger) && is_all_zeros)))
        return read_flags(&s, set);
    if (channel->finger && is_in_range(&s, channel->finger, 0.25)) {
        set_shares(&s, channel->finger->closed, channel->finger->open);
        return NULL;
    }
    if (title->quantity == KF_UNIT_SHARE)
        return read_scale(&s, 0, 1, KF_LARGER_IS_OPEN, true);
    const kf_finger_link *finger = finger_that_fits(&s);
    if (finger) {
        set_shares(&s, finger->closed, finger->open);
        return kf_arena_format(out->arena, "the position of joint '%.100s'; %s", finger->joint,
                               HOW_TO_DECLARE);
    }
    if (title->quantity == KF_UNIT_ANGLE || (title->is_finger && s.most < M_PI))
        return read_unknown_finger(&s);
    if (title->sense != KF_LARGER_IS_CLOSED && s.least > -WIDEST / 10 &&
        (s.most <= WIDEST || title->quantity == KF_UNIT_LENGTH)) {
        set_widths(&s, 1);
        return NULL;
    }
    return read_large_numbers(&s);
}
