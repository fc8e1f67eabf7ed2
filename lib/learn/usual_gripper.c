#include "learn/usual_gripper.h"

#include "base/matching.h"

static bool start_alike(const kf_gripper_changes *a, const kf_gripper_changes *b)
{
    return a->at_first.is_known && b->at_first.is_known && a->at_first.is_closed == b->at_first.is_closed;
}

static bool are_alike(const kf_gripper_changes *a, const kf_gripper_changes *b)
{
    return start_alike(a, b) && a->list.count == b->list.count;
}

/* A fumble adds changes in pairs, so of two that end alike the one with fewer is right. Otherwise the one
 * with fewer has stopped early. */
static bool wins_tie(const kf_gripper_changes *a, const kf_gripper_changes *b)
{
    int more = a->list.count - b->list.count;
    return more % 2 ? more > 0 : more < 0;
}

/* The demo whose use of the gripper the most share. One that never uses it may only have failed to record it,
 * so it loses to any that does. */
static int find_usual(const kf_gripper_changes *changes, int count)
{
    int usual = 0, most = 0;
    for (int a = 0; a < count; a++) {
        int votes = changes[a].list.count > 0 ? count : 0;
        for (int b = 0; b < count; b++)
            votes += are_alike(&changes[a], &changes[b]);
        if (votes > most || (votes == most && wins_tie(&changes[a], &changes[usual]))) {
            most = votes;
            usual = a;
        }
    }
    return usual;
}

typedef struct {
    const kf_gripper_changes *changes[2];
    const kf_filtered_demo *demos[2];
} pair_of_demos;

static const double *place_of(const pair_of_demos *pair, int side, int change)
{
    const kf_filtered_demo *demo = pair->demos[side];
    return kf_filtered_features(demo,
                                kf_sample_at_frame(demo, pair->changes[side]->list.items[change].last_frame));
}

/* Any match is better than none. A fumble is mended on the spot, so of two at one place the later is
 * preferred. */
static double score_of(const void *context, int usual, int own)
{
    static const double FOR_ANY = 1e3, FOR_LATER = 0.01;
    const pair_of_demos *pair = context;
    if (usual % 2 != own % 2)
        return 0;
    return FOR_ANY + FOR_LATER * own -
           kf_joints_distance(KF_TIP_FEATURES, place_of(pair, 0, usual), place_of(pair, 1, own));
}

/* Keeps those of a demo's changes that are nearest to the usual ones. Both start alike, and it has more. */
static void drop_extra_changes(kf_arena *arena, const pair_of_demos *pair, kf_gripper_changes *own)
{
    int count = pair->changes[0]->list.count;
    const int *matches = kf_match_in_order(arena, count, own->list.count, score_of, pair);
    for (int i = 0; i < count; i++)
        own->list.items[i] = own->list.items[matches[i]];
    own->list.count = count;
}

int kf_settle_gripper(kf_arena *arena, const kf_resampled_demos *demos, const kf_filtered_demo *filtered,
                      kf_gripper_changes *changes, kf_arena *lasting, kf_warnings *warnings)
{
    int usual = find_usual(changes, demos->count);
    for (int t = 0; t < demos->count; t++) {
        if (!changes[t].at_first.is_known || are_alike(&changes[t], &changes[usual]))
            continue;
        bool has_extra =
            start_alike(&changes[t], &changes[usual]) && changes[t].list.count > changes[usual].list.count;
        *KF_APPEND(lasting, *warnings) = kf_arena_format(
            lasting,
            "in demonstration %s the gripper starts %s and changes %d times, but in demonstration %s it "
            "starts %s and changes %d times; the model follows the latter%s",
            demos->items[t].name, changes[t].at_first.is_closed ? "closed" : "open", changes[t].list.count,
            demos->items[usual].name, changes[usual].at_first.is_closed ? "closed" : "open",
            changes[usual].list.count, has_extra ? ", and takes the extra changes for fumbles" : "");
        if (has_extra)
            drop_extra_changes(
                arena, &(pair_of_demos){{&changes[usual], &changes[t]}, {&filtered[usual], &filtered[t]}},
                &changes[t]);
        else
            changes[t] = (kf_gripper_changes){0};
    }
    return usual;
}
