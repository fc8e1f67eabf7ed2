#include "codec/recording/takes/take_ranges.h"

#include "base/error.h"
#include "codec/recording/takes/takes.h"

enum { MOST_TAKES = 500 };

static const double MILLISECOND = 1e-3;

/* On the file's clock, which `whole` has as its times. */
static double time_of(const kf_frames *whole, int frame)
{
    const kf_frame *all = whole->frames.items;
    int last = whole->frames.count - 1;
    return all[all[last].time < all->time ? last - frame : frame].time;
}

/* A time for people to read and type, just beyond the frame on one side, unless that would take in the next.
 */
static double bound_at(const kf_frames *whole, int frame, int side)
{
    double time = time_of(whole, frame),
           rounded = side * ceil(side * time / MILLISECOND - 1e-3) / (1 / MILLISECOND) + 0.0;
    bool has_next = frame + side >= 0 && frame + side < whole->frames.count;
    return has_next && side * (time_of(whole, frame + side) - rounded) < MILLISECOND / 100 ? time : rounded;
}

static const char *explain_ending(kf_arena *arena, const kf_frames *whole, const kf_take *take, bool is_last)
{
    switch (take->ending) {
    case KF_ENDS_BEFORE_WAY_BACK:
        return kf_arena_format(arena, "; the motion from there to %.2f s was left out as the way back",
                               time_of(whole, is_last ? whole->frames.count - 1 : take[1].frames.first));
    case KF_ENDS_WHERE_IT_BEGAN:
        return kf_arena_format(
            arena, "; it returns to where it began, and that was kept, since it may be a part of the task%s",
            take->rest_frame
                ? kf_arena_format(arena, " (if it is only the way back, the take ends at %.2f s)",
                                  time_of(whole, take->rest_frame))
                : "");
    case KF_ENDS_AT_LONG_REST:
        return "; it was cut at a long rest, which may be a pause of its own, since the arm does not come "
               "back to one start";
    default:
        return take->rest_frame
                   ? kf_arena_format(arena,
                                     "; its long rests, as at %.2f s, were taken for pauses, since the arm "
                                     "does not come back to one start",
                                     time_of(whole, take->rest_frame))
                   : "";
    }
}

kf_take_ranges kf_find_take_ranges(kf_arena *arena, const kf_frames *whole)
{
    kf_take_ranges ranges = {0};
    kf_hand_path path = kf_trace_hand(arena, whole->kinematics, whole->recording);
    kf_takes takes = kf_find_takes(arena, &path);
    if (takes.count > MOST_TAKES)
        kf_error_set(whole->error, "limit_exceeded",
                     "the file has %d takes, and at most %d are split off at once; send it in parts, with "
                     "?start= and ?end=",
                     takes.count, MOST_TAKES);
    for (int i = 0; i < takes.count && !whole->error->code; i++) {
        const kf_take *take = &takes.items[i];
        kf_take_range range = {.start = bound_at(whole, take->frames.first, -1),
                               .end = bound_at(whole, take->frames.last, 1)};
        bool has_lead_in = i == 0 && kf_hand_distance(&path, 0, take->frames.first) > 4 * path.rest_radius;
        range.warning =
            kf_arena_format(arena,
                            "it is take %d of %d in the file, from %.2f to %.2f s%s%s; to cut it otherwise, "
                            "give ?start= and ?end=",
                            i + 1, takes.count, range.start, range.end,
                            has_lead_in ? "; the motion before it was left out as the way to the start" : "",
                            explain_ending(arena, whole, take, i == takes.count - 1));
        *KF_APPEND(arena, ranges) = range;
    }
    return ranges;
}
