/* Cutting and splitting, on generated sessions of the puck. */
#include <stdio.h>

#include "codec/recording/recording.h"
#include "test.h"

static const double PERIOD = 0.02; /* s */

typedef struct {
    FILE *out;
    kf_random random;
    double time, x, y;
    bool is_closed;
    const char *label;
} session;

static void log_frame(session *s, double x, double y)
{
    fprintf(s->out, "%.6f,%.5f,%.5f,0,%s,%s\n", 1.7e9 + s->time, x + 5e-4 * kf_random_normal(&s->random),
            y + 5e-4 * kf_random_normal(&s->random), s->is_closed ? "closed" : "open", s->label);
    s->time += PERIOD;
}

static void move(session *s, double x, double y, double seconds)
{
    for (int i = 0, count = (int)lround(seconds / PERIOD); i < count; i++) {
        double u = (double)i / count, share = u * u * (3 - 2 * u);
        log_frame(s, kf_lerp(s->x, x, share), kf_lerp(s->y, y, share));
    }
    s->x = x;
    s->y = y;
}

/* A digit rests for that many seconds, a capital moves to that place in 2 s, and a small letter is there at
 * once. '(' closes the gripper and ')' opens it; '+' begins an annotation and '-' ends it. */
static const char *record(const char *script)
{
    static const char PLACES[] = "STUABCEFP";
    static const double AT[][2] = {{0, 0},     {0.06, -0.05}, {-0.1, 0.45}, {0.5, 0.4}, {0.6, -0.5},
                                   {1.2, 0.6}, {1, 0},        {0.9, -0.6},  {-0.6, 0.2}};
    char *text = NULL;
    session s = {.out = open_memstream(&text, &(size_t){0}), .random = {7}, .label = ""};
    fputs("time,x,y,turn,gripper,constraints\n", s.out);
    for (const char *c = script; *c; c++) {
        const char *place = *c > '9' ? strchr(PLACES, *c & ~0x20) : NULL;
        if (place)
            move(&s, AT[place - PLACES][0], AT[place - PLACES][1], *c < 'a' ? 2 : 0);
        else if (*c >= '0')
            move(&s, s.x, s.y, *c - '0');
        else if (*c == '(' || *c == ')')
            s.is_closed = *c == '(';
        else if (*c != ' ')
            s.label = *c == '+' ? "level" : "";
    }
    fclose(s.out);
    return kf_arena_defer(scratch(), free, text);
}

static void free_recording(void *recording)
{
    kf_recording_free(recording);
}

static kf_file_reading read_with(const char *text, kf_recording_options options, kf_error *error)
{
    options.kinematics = &puck()->kinematics;
    options.limits = &KF_CEILINGS;
    *error = (kf_error){0};
    kf_file_reading reading = kf_recording_read_file(scratch(), &options, text, strlen(text), error);
    for (int i = 0; i < reading.demos.count; i++)
        kf_arena_defer(scratch(), free_recording, reading.demos.items[i].recording);
    return reading;
}

static const struct {
    const char *script, *words; /* The latter are in the first take's warning. */
    int count;
    double moving[3][2]; /* When each take's motion or gripper begins and ends, s. */
} SESSIONS[] = {
    /* Its own pauses are longer than the rests between takes. */
    {"1 A4E 1 S1 A4E 1 T1 A4E 1", "left out as the way back", 3, {{1, 9}, {13, 21}, {25, 33}}},
    {"2 A2(2B2)2E 2 T2 A2(2B2)2E 2 S2 A2(2B2)2E 2", "way back", 3, {{2, 16}, {22, 36}, {42, 56}}},
    /* It ends as it releases; it ends holding, and lets go on the way back; it fumbles once. */
    {"2 A1(1E1)1 S2 A1(1E1)1", "way back", 2, {{2, 9}, {14, 21}}},
    {"2 A1(1E 2 A1)1S2 A1(1E 2", "way back", 2, {{2, 8}, {18, 24}}},
    {"2 A1(1)1(1E1)1 S2 A1(1E1)1", "way back", 2, {{2, 11}, {16, 23}}},
    /* The object is elsewhere each time; there is no rest at the end. */
    {"2 C 2 S2 F 2 T2 E 2", "way back", 3, {{2, 4}, {10, 12}, {18, 20}}},
    {"2 C2E S2 C2E 2", "way back", 2, {{2, 7.6}, {12, 18}}},
    /* Each comes home, and may do so on the way too. */
    {"2 E3S 2 E3S 2", "that was kept", 2, {{2, 9}, {11, 18}}},
    {"2 E1S1PS 2 E1S1PS 2", "that was kept", 2, {{2, 12}, {14, 24}}},
    {"p2 S3 AE 2 S3 AE 2", "the way to the start", 2, {{7, 11}, {18, 22}}},
    /* The recorder was paused for the way back. */
    {"1 A3E 1 s1 A3E 1", "take 1 of 2", 2, {{1, 8}, {10, 17}}},
    /* They share only their end, or nothing. */
    {"2 E 3 U3 E 3", "way back", 2, {{2, 4}, {12, 14}}},
    {"2 A 4 E 4 B 2", "at a long rest", 3, {{2, 4}, {8, 10}, {14, 16}}},
    /* One take, with long pauses. */
    {"2 A1C 4 E 4 B 2", "taken for pauses", 1, {{2, 19}}},
    {"2 +A 4 E 4 B- 2", "take 1 of 1", 1, {{2, 16}}},
    {"2 A3(3B3C3)3E 2", "take 1 of 1", 1, {{2, 25}}},
    {"2 A1E 2", "take 1 of 1", 1, {{2, 7}}},
    {"2 E4S 2", "take 1 of 1", 1, {{2, 10}}},
};

TEST_EACH(a_session_is_split_into_its_takes_and_never_within_one, KF_COUNT(SESSIONS))
{
    const char *text = record(SESSIONS[round].script);
    kf_error error;
    kf_file_reading all = read_with(text, (kf_recording_options){.splits = true}, &error);
    require(&error);
    ck_assert_int_eq(all.demos.count, SESSIONS[round].count);
    const kf_recording *first = all.demos.items->recording;
    assert_contains(kf_join(scratch(), &(kf_texts){first->warnings.items, first->warnings.count, 0}, " "),
                    SESSIONS[round].words);
    for (int i = 0; i < all.demos.count; i++) {
        const kf_file_demo *take = &all.demos.items[i];
        const double *moving = SESSIONS[round].moving[i];
        ck_assert_msg(take->start <= moving[0] && take->start > moving[0] - 1.6 && take->end >= moving[1] &&
                          take->end < moving[1] + 1.6,
                      "take %d is from %g to %g s", i, take->start, take->end);
        kf_file_reading again =
            read_with(text, (kf_recording_options){.start = take->start, .end = take->end}, &error);
        ck_assert_str_eq(kf_recording_to_text(scratch(), again.demos.items->recording),
                         kf_recording_to_text(scratch(), take->recording));
    }
}

TEST(a_take_keeps_the_last_centimetre_of_a_slow_insertion)
{
    char *text = NULL;
    session s = {.out = open_memstream(&text, &(size_t){0}), .label = ""};
    fputs("time,x,y,turn,gripper,constraints\n", s.out);
    for (int take = 0; take < 2; take++) {
        move(&s, 0, 0, 2);
        move(&s, 0, 0, 2);
        move(&s, 1.5, 0, 2);
        move(&s, 1.515, 0, 10);
        move(&s, 1.515, 0, 2);
    }
    fclose(s.out);
    kf_error error;
    kf_file_reading all =
        read_with(kf_arena_defer(scratch(), free, text), (kf_recording_options){.splits = true}, &error);
    ck_assert_int_eq(all.demos.count, 2);
    for (int i = 0; i < 2; i++) {
        const kf_recording *take = all.demos.items[i].recording;
        assert_near(*KF_ROW(take->positions, take->frame_count - 1, 3), 1.515, 0.003);
    }
}

TEST(a_range_has_its_own_frames_annotations_and_faults)
{
    const char *text = record("1 +E- 1 s1 A(1");
    kf_error error;
    read_with(text, (kf_recording_options){0}, &error);
    assert_error(&error, "impossible_jump", "line 202");
    const kf_recording *first =
                           read_with(text, (kf_recording_options){.end = 3}, &error).demos.items->recording,
                       *second = read_with(text, (kf_recording_options){.start = 4.5}, &error)
                                     .demos.items->recording;
    ck_assert_int_eq(first->frame_count, 151);
    ck_assert_int_eq(first->labels.count, 1);
    ck_assert_int_eq(second->frame_count, 175);
    ck_assert_int_eq(second->labels.count, 0);
    ck_assert(second->times[0] == 0 && !second->grips[124] && second->grips[125]);
    read_with(text, (kf_recording_options){.start = 9}, &error);
    assert_error(&error, "invalid_recording", "from 0.000 to 7.980 s");
}

TEST(a_range_counts_seconds_from_the_first_frame_whatever_the_clock)
{
    const char *const TEXTS[] = {
        "x,y,turn\n0,0,0\n.1,0,0\n.2,0,0\n.3,0,0\n",
        "t_ms,x,y,turn\n500,0,0,0\n600,.1,0,0\n700,.2,0,0\n800,.3,0,0\n",
        "t,x,y,turn\n5.3,.3,0,0\n5.2,.2,0,0\n5.1,.1,0,0\n5,0,0,0\n",
        "t,x,y,turn\n9,0,0,0\n9.1,.1,0,0\n0,.2,0,0\n.1,.3,0,0\n.2,.4,0,0\n",
    };
    for (int i = 0; i < KF_COUNT(TEXTS); i++) {
        kf_error error;
        kf_file_reading reading =
            read_with(TEXTS[i], (kf_recording_options){.start = 0.1, .end = 0.2}, &error);
        require(&error);
        const kf_recording *recording = reading.demos.items->recording;
        ck_assert_int_eq(recording->frame_count, 2);
        assert_near(recording->positions[0] + recording->positions[3], 0.3, 1e-12);
    }
}
