#include "base/simplify.h"

#include "base/arena.h"
#include "base/joints.h"

typedef struct {
    int first, last, worst;
    double error;
} chord;

static chord measure(kf_chord_error *error, const void *context, int first, int last)
{
    chord c = {first, last, first, 0};
    double farthest_share = 0;
    for (int point = first + 1; point < last; point++) {
        kf_chord_offset offset = error(context, first, last, point);
        farthest_share = kf_max(farthest_share, offset.share);
        double here = kf_max(offset.away, (farthest_share - offset.share) * offset.length / 2);
        if (here > c.error)
            c = (chord){first, last, point, here};
    }
    return c;
}

void kf_simplify(int count, kf_chord_error *error, const void *context, int most, bool *keeps)
{
    kf_arena *scratch = kf_arena_new();
    KF_LIST(chord) chords = {0};
    keeps[0] = keeps[count - 1] = true;
    for (int first = 0, last = 1; last < count; last++) {
        if (keeps[last]) {
            *KF_APPEND(scratch, chords) = measure(error, context, first, last);
            first = last;
        }
    }
    while (chords.count > 0 && chords.count + 1 < most) {
        int worst = 0;
        for (int i = 1; i < chords.count; i++)
            worst = chords.items[i].error > chords.items[worst].error ? i : worst;
        chord split = chords.items[worst];
        if (split.error <= 1)
            break;
        keeps[split.worst] = true;
        chords.items[worst] = measure(error, context, split.first, split.worst);
        *KF_APPEND(scratch, chords) = measure(error, context, split.worst, split.last);
    }
    kf_arena_free(scratch);
}
