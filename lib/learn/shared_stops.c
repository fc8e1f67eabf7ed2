/* Changes of the gripper are matched by their order, which is surer than any alignment. Other stops are
 * matched by where they are on the timeline. */
#include "learn/shared_stops.h"

#include "base/error.h"

enum { MOST_CHANGES = 128, MOST_STOPS = 256 };

static const double SAME_PLACE = 0.04;  /* As progress. */
static const double LEAST_SHARE = 0.75; /* Of a group's demonstrations must make a stop. */

/* A flag in a recording switches at once, but fingers take about this long, s. */
static const double USUAL_GRIPPER_TIME = 0.5;

typedef struct {
    kf_arena *arena;
    const kf_demo_views *views;
    kf_gripper_changes *changes; /* By demo. */
    kf_stops *stops;             /* By demo. */
    kf_shared_stops list;
} matcher;

static bool are_alike(const kf_gripper_changes *a, const kf_gripper_changes *b)
{
    return a->at_first.is_known && b->at_first.is_known && a->at_first.is_closed == b->at_first.is_closed &&
           a->list.count == b->list.count;
}

/* The demo whose use of the gripper the most share. One that never uses it may only have failed to record it,
 * so it loses to any that does. */
static int usual_gripper_demo(const matcher *m)
{
    int count = m->views->demos->count, usual = m->views->timeline->reference, most = 0;
    for (int a = 0; a < count; a++) {
        int votes = m->changes[a].list.count > 0 ? count : 0;
        for (int b = 0; b < count; b++)
            votes += are_alike(&m->changes[a], &m->changes[b]);
        if (votes > most || (votes == most && m->changes[a].list.count > m->changes[usual].list.count)) {
            most = votes;
            usual = a;
        }
    }
    return usual;
}

static void ignore_unusual_grippers(const matcher *m, int usual, kf_arena *lasting, kf_warnings *warnings)
{
    const kf_resampled_demo *demos = m->views->demos->items;
    for (int t = 0; t < m->views->demos->count; t++) {
        if (!m->changes[t].at_first.is_known || are_alike(&m->changes[t], &m->changes[usual]))
            continue;
        *KF_APPEND(lasting, *warnings) = kf_arena_format(
            lasting,
            "in demonstration %s the gripper starts %s and changes %d times, but in demonstration %s it "
            "starts %s "
            "and changes %d times; the model follows the latter",
            demos[t].name, m->changes[t].at_first.is_closed ? "closed" : "open", m->changes[t].list.count,
            demos[usual].name, m->changes[usual].at_first.is_closed ? "closed" : "open",
            m->changes[usual].list.count);
        m->changes[t] = (kf_gripper_changes){0};
    }
}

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

/* Matches a stop with one after `previous` and before the demo's next that is matched already. Returns where
 * it went, or `previous` if there is no room for it. */
static int match_by_place(matcher *m, int t, const kf_stop *stop, int previous)
{
    const double *progress = m->views->timeline->progress;
    int phase = phase_of(m, t, stop), nearest = -1, end = previous + 1, at = previous + 1;
    double least = SAME_PLACE;
    for (; !m->list.items[end].of_demos[t]; end++) {
        double away = fabs(progress[m->list.items[end].phase] - progress[phase]);
        nearest = away < least ? end : nearest;
        least = kf_min(least, away);
        at += m->list.items[end].phase <= phase;
    }
    if (nearest < 0 && m->list.count >= MOST_STOPS)
        return previous;
    if (nearest < 0)
        insert(m, nearest = at,
               kf_min_int(kf_max_int(phase, m->list.items[at - 1].phase), m->list.items[at].phase));
    m->list.items[nearest].of_demos[t] = stop;
    return nearest;
}

static void match_demo(matcher *m, int t)
{
    for (int i = 1, previous = 0; i < m->stops[t].count - 1; i++) {
        const kf_stop *stop = &m->stops[t].items[i];
        while (stop->change && m->list.items[previous].of_demos[t] != stop)
            previous++;
        if (!stop->change)
            previous = match_by_place(m, t, stop, previous);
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
                   kf_max(times[change->last_frame] - times[change->first_frame], USUAL_GRIPPER_TIME));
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
    for (int t = 0; t < count; t++)
        m.changes[t] = kf_gripper_changes_in(arena, views->recordings[t]);
    int usual = usual_gripper_demo(&m);
    if (m.changes[usual].list.count > MOST_CHANGES)
        return KF_FAIL(error, "limit_exceeded", "in demonstration %s the gripper changes more than %d times",
                       views->demos->items[usual].name, MOST_CHANGES);
    ignore_unusual_grippers(&m, usual, lasting, warnings);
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
