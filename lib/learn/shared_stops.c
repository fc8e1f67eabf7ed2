/* Changes of the gripper are matched by their order, which is surer than any alignment. Other stops are
 * matched by where they are on the timeline. */
#include "learn/shared_stops.h"

#include "base/error.h"
#include "base/matching.h"
#include "learn/usual_gripper.h"

enum { MOST_CHANGES = 128, MOST_STOPS = 256 };

static const double SAME_PLACE = 0.04;  /* As progress. */
static const double LEAST_SHARE = 0.75; /* Of a group's demonstrations must make a stop. */

typedef struct {
    kf_arena *arena;
    const kf_demo_views *views;
    kf_gripper_changes *changes; /* By demo. */
    kf_stops *stops;             /* By demo. */
    kf_shared_stops list;
} matcher;

/* The middle of the phases at which the demo is nearest to its stop. */
static int phase_of(const matcher *m, int t, const kf_stop *stop)
{
    const kf_timeline *timeline = m->views->timeline;
    const kf_filtered_demo *filtered = &m->views->filtered[t];
    kf_index_pair nearest = {0, 0};
    double least = INFINITY;
    for (int phase = 0; phase < timeline->length; phase++) {
        int frame = kf_frame_at_phase(m->views->demos, timeline, t, phase);
        double away = fabs(filtered->arc_lengths[kf_sample_at_frame(filtered, frame)] -
                           filtered->arc_lengths[stop->first]);
        if (away <= least)
            nearest = (kf_index_pair){away < least ? phase : nearest.first, phase};
        least = kf_min(least, away);
    }
    return (nearest.first + nearest.second) / 2;
}

static void insert(matcher *m, int index, int phase)
{
    (void)KF_APPEND(m->arena, m->list);
    kf_shared_stop *at = &m->list.items[index];
    memmove(at + 1, at, (size_t)(m->list.count - 1 - index) * sizeof *at);
    *at = (kf_shared_stop){.phase = phase,
                           .of_demos = KF_NEW(m->arena, const kf_stop *, m->views->demos->count)};
}

/* The ends, and the changes of the gripper. */
static void match_by_order(matcher *m, int usual)
{
    insert(m, 0, 0);
    for (const kf_stop *stop = m->stops[usual].items; stop < m->stops[usual].items + m->stops[usual].count;
         stop++)
        if (stop->change)
            insert(m, m->list.count,
                   kf_max_int(phase_of(m, usual, stop), m->list.items[m->list.count - 1].phase));
    insert(m, m->list.count, m->views->timeline->length - 1);
    for (int t = 0; t < m->views->demos->count; t++) {
        const kf_stops *stops = &m->stops[t];
        for (int i = 0, next = 0; i < stops->count - 1; i++)
            if (i == 0 || stops->items[i].change)
                m->list.items[next++].of_demos[t] = &stops->items[i];
        m->list.items[m->list.count - 1].of_demos[t] = &stops->items[stops->count - 1];
    }
}

/* Some of a demo's stops, and the shared ones that lie between the same two changes of the gripper. */
typedef struct {
    const matcher *matcher;
    int demo;
    const kf_stop *own;
    const int *phases;
    const kf_shared_stop *shared;
} span_of_stops;

static const double *place_of(const matcher *m, int t, const kf_stop *stop)
{
    return kf_filtered_features(&m->views->filtered[t], stop->first);
}

/* The alignment may slip by a stroke where strokes are short, so the score favours matching many. */
static double score_of(const void *context, int own, int shared)
{
    const span_of_stops *s = context;
    const matcher *m = s->matcher;
    const double *progress = m->views->timeline->progress;
    double away = fabs(progress[s->shared[shared].phase] - progress[s->phases[own]]);
    if (away >= SAME_PLACE)
        return 0;
    int t = 0;
    while (!s->shared[shared].of_demos[t])
        t++;
    return 1 / (1 + away +
                kf_joints_distance(KF_TIP_FEATURES, place_of(m, s->demo, &s->own[own]),
                                   place_of(m, t, s->shared[shared].of_demos[t])));
}

/* Matches `count` stops with those after the shared one at `previous`, and adds the rest while there is room.
 * Returns the index of the next shared stop that the demo has already. */
static int match_by_place(matcher *m, int t, const kf_stop *stops, int count, int previous)
{
    int end = previous + 1, *phases = KF_NEW(m->arena, int, count);
    while (!m->list.items[end].of_demos[t])
        end++;
    for (int i = 0; i < count; i++)
        phases[i] = phase_of(m, t, &stops[i]);
    const int *matches =
        kf_match_in_order(m->arena, count, end - previous - 1, score_of,
                          &(span_of_stops){m, t, stops, phases, &m->list.items[previous + 1]});
    for (int i = 0; i < count; i++)
        if (matches[i] >= 0)
            m->list.items[previous + 1 + matches[i]].of_demos[t] = &stops[i];
    for (int i = 0, at = previous + 1; i < count && m->list.count < MOST_STOPS; i++, at++) {
        while (!m->list.items[at].of_demos[t] && (matches[i] >= 0 || m->list.items[at].phase <= phases[i]))
            at++;
        if (matches[i] >= 0)
            continue;
        insert(m, at,
               kf_min_int(kf_max_int(phases[i], m->list.items[at - 1].phase), m->list.items[at].phase));
        m->list.items[at].of_demos[t] = &stops[i];
        end++;
    }
    return end;
}

static void match_demo(matcher *m, int t)
{
    const kf_stops *stops = &m->stops[t];
    for (int first = 1, last = 1, previous = 0; last < stops->count; last++) {
        if (!stops->items[last].change && last < stops->count - 1)
            continue;
        previous = match_by_place(m, t, &stops->items[first], kf_min_int(last - first, MOST_STOPS), previous);
        first = last + 1;
    }
}

static void average_width(kf_gripper_state *mean, const kf_gripper_state *state, int *count)
{
    mean->is_known = true;
    mean->is_closed = state->is_closed;
    mean->has_width |= state->has_width;
    if (state->has_width)
        mean->width += (state->width - mean->width) / ++*count;
}

static void set_gripper(const matcher *m, kf_shared_stop *stop)
{
    int widths = 0;
    for (int t = 0; t < m->views->demos->count; t++) {
        const kf_gripper_change *change = stop->of_demos[t] ? stop->of_demos[t]->change : NULL;
        const double *times = m->views->recordings[t]->times;
        if (stop == m->list.items && m->changes[t].at_first.is_known)
            average_width(&stop->gripper, &m->changes[t].at_first, &widths);
        if (!change)
            continue;
        average_width(&stop->gripper, &change->after, &widths);
        stop->gripper_time =
            kf_max(stop->gripper_time,
                   kf_max(times[change->last_frame] - times[change->first_frame], KF_GRIPPER_TIME));
    }
    if (stop > m->list.items && stop->gripper_time == 0)
        stop->gripper = stop[-1].gripper;
}

static uint32_t sharing_groups(const kf_demo_groups *groups, const kf_shared_stop *stop)
{
    uint32_t sharing = 0;
    for (int g = 0; g < groups->count; g++) {
        int stopping = 0;
        for (int i = 0; i < groups->items[g].count; i++)
            stopping += stop->of_demos[groups->items[g].demos[i]] != NULL;
        sharing |= (uint32_t)(stop->gripper_time > 0 || stopping >= LEAST_SHARE * groups->items[g].count)
                   << g;
    }
    return sharing;
}

bool kf_share_stops(kf_arena *arena, const kf_demo_views *views, kf_shared_stops *shared, kf_arena *lasting,
                    kf_warnings *warnings, kf_error *error)
{
    int count = views->demos->count;
    matcher m = {arena, views, KF_NEW(arena, kf_gripper_changes, count), KF_NEW(arena, kf_stops, count), {0}};
    for (int t = 0; t < count; t++) {
        m.changes[t] = kf_gripper_changes_in(arena, views->recordings[t]);
        if (m.changes[t].list.count > MOST_CHANGES)
            return KF_FAIL(error, "limit_exceeded",
                           "in demonstration %s the gripper changes more than %d times",
                           views->demos->items[t].name, MOST_CHANGES);
    }
    int usual = kf_settle_gripper(arena, views->demos, views->filtered, m.changes, lasting, warnings);
    for (int t = 0; t < count; t++)
        m.stops[t] = kf_find_stops(arena, &views->filtered[t], views->demos->extent, &m.changes[t]);

    match_by_order(&m, usual);
    for (int i = 0; i < count; i++)
        match_demo(&m, (usual + i) % count);
    if (m.list.count >= MOST_STOPS)
        *KF_APPEND(lasting, *warnings) = kf_arena_format(
            lasting,
            "the demonstrations pause or turn back in more than %d places, and later ones are not pinned",
            MOST_STOPS);
    *shared = (kf_shared_stops){0};
    for (kf_shared_stop *stop = m.list.items; stop < m.list.items + m.list.count; stop++) {
        set_gripper(&m, stop);
        stop->groups = sharing_groups(views->groups, stop);
        if (stop->groups)
            *KF_APPEND(arena, *shared) = *stop;
    }
    return true;
}
