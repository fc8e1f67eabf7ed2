#include "codec/recording/recording.h"
#include "test.h"

/* Each of these is the same three frames. */
static const char *const SAME[] = {
    "time,x,y,turn,constraints\n0,0,1,0.5,\n0.5,0.25,1,0.5,1 cup\n1,-1.5,1,-0.5,cup\n",
    "\xef\xbb\xbfTurn,Note,Y,X,CONSTRAINTS,Time\r\n0.5,\"a, "
    "\"\"b\"\"\r\nc\",1,0,,7\r\n\r\n,,,,,\r\n0.5,,1,0.25,\"1 cup\",7.5\r\n-0.5,caf\xe9,1,-1.5,cup,8\r\n",
    "sep=;\nRun 3, by the lab\n\ntime;x;y;turn;constraints\n0;0;1;0,5;\n0,5;0,25;1;0,5;1 cup\n1;\xe2\x88\x92"
    "1,5;1,0;-0,5;cup",
    "time\tx\ty\tturn\tconstraints\r0\t0\t1\t0.5\t\r0.5\t 0.25 \t1\t5e-1\t1 cup\r1\t-1.5\t+1\t-.5\tcup\r",
    "# a log\n# time  x y   turn constraints\n0 0 1 0.5\n0.5 0.25 1 0.5 1,cup\n# a remark\n1 -1.5 1 -0.5 "
    "cup\n",
    "time (ms),x [mm],y_cm,turn "
    "(deg),constraints\n0,0,100,28.64788975654116,\n500,250,100,28.64788975654116,1 "
    "cup\n1000,-1500,100,-28.64788975654116,cup\n",
    "time,x,y,turn,constraints\nms,mm,-,-,\n0,0,1,0.5,\n500,250,1,0.5,1 cup\n1000,-1500,1,-0.5,cup\n",
    "time,x,y,turn,constraints\n1700000000000000000,0,1,0.5,[]\n1700000000500000000,0.25,1,0.5,\"[1, "
    "'cup']\"\n1700000001000000000,-1.5,1,-0.5,['cup']\n",
    "time,x,y,turn,constraints\n2026-01-01T10:59:59.5Z,0,1,0.5,\n2026-01-01T11:00:00Z,0.25,1,0.5,1 "
    "cup\n2026-01-01T11:00:00.5Z,-1.5,1,-0.5,cup\n",
    "time,x,y,turn,constraints\n1,-1.5,1,-0.5,cup\n0.5,0.25,1,0.5,1 cup\n0,0,1,0.5,\n",
    "{'joint_names': ['turn', 'head', 'x', 'y'], 'by': 'lab', 'frames': [{'time': 0, 'positions': [0.5, NaN, "
    "0, 1]}, {'time': 0.5, 'positions': [0.5, 9, 0.25, 1], 'constraints': [1, 'cup']}, {'time': 1, "
    "'positions': [-0.5, -Infinity, -1.5, 1], 'constraints': ['cup']}]}",
    "[{'time': 30, 'robot': {'joint_angle': [0, 1, 0.5]}, 'applied_constraints': []}, {'time': 30.5, "
    "'robot': {'joints': [0.25, 1, 0.5]}, 'applied_constraints': [1, 'cup'], 'triggered_constraints': [7]}, "
    "{'time': 31, 'robot': {'joints': [-1.5, 1, -0.5]}, 'applied_constraints': ['cup']}]",
    "{'joint_names': ['y', 'x', 'turn']}\n{'time': 0, 'positions': [1, 0, 0.5]}\n\n{'time': 0.5, "
    "'positions': [1, 0.25, 0.5], 'constraints': ['1', 'cup']}\r\n{'time': 1, 'x': -1.5, 'y': 1, 'turn': "
    "-0.5, 'constraints': ['cup']}\n",
    /* The rest have no annotations. */
    "{'joint_names': ['x', 'y', 'turn'], 'points': [{'positions': [0, 1, 0.5], 'time_from_start': {'secs': "
    "0, 'nsecs': 0}}, {'positions': [0.25, 1, 0.5], 'time_from_start': {'secs': 0, 'nsecs': 500000000}}, "
    "{'positions': [-1.5, 1, -0.5], 'time_from_start': {'secs': 1, 'nsecs': 0}}]}",
    "{'trajectory': {'joint_names': ['x', 'y', 'turn'], 'points': [{'positions': [0, 1, 0.5], "
    "'time_from_start': {'sec': 0, 'nanosec': 0}}, {'positions': [0.25, 1, 0.5], 'time_from_start': {'sec': "
    "0, 'nanosec': 500000000}}, {'positions': [-1.5, 1, -0.5], 'time_from_start': {'sec': 1, 'nanosec': "
    "0}}]}}",
    "{'header': {'stamp': {'sec': 5}}, 'name': ['x', 'y', 'turn'], 'position': [0, 1, 0.5]}\n{'name': "
    "['finger'], 'position': [3]}\n{'header': {'stamp': {'sec': 5, 'nanosec': 500000000}}, 'name': ['y', "
    "'x', 'turn'], 'position': [1, 0.25, 0.5]}\n{'header': {'stamp': {'sec': 6}}, 'name': ['x', 'y', "
    "'turn'], 'position': [-1.5, 1, -0.5]}",
    "%time,field.header.seq,field.header.stamp,field.header.frame_id,field.name0,field.name1,field.position0,"
    "field.position1\n"
    "1700000000000000000,1,0,,left,right,3,3\n1700000000000000000,1,0,,x,y,turn,0,1,0.5,9,9,"
    "9\n1700000000500000000,2,0,,turn,head,y,x,0.5,7,1,0.25\n1700000001000000000,3,0,,x,y,turn,-1.5,1,-0.5\n",
};
enum { ANNOTATED = 13 };

static void assert_is_the_sample(const kf_recording *recording, bool is_annotated)
{
    const double positions[] = {0, 1, 0.5, 0.25, 1, 0.5, -1.5, 1, -0.5};
    ck_assert_int_eq(recording->frame_count, 3);
    assert_near(kf_joints_distance(9, recording->positions, positions), 0, 1e-12);
    assert_near(kf_joints_distance(3, recording->times, (double[]){0, 0.5, 1}), 0, 1e-6);
    ck_assert_int_eq(recording->labels.count, is_annotated ? 2 : 0);
    for (int label = 0; label < recording->labels.count; label++) {
        bool is_cup = strcmp(recording->labels.items[label], "cup") == 0;
        ck_assert(is_cup || strcmp(recording->labels.items[label], "1") == 0);
        for (int frame = 0; frame < 3; frame++)
            ck_assert_int_eq(recording->annotations[frame] >> label & 1,
                             frame == 1 || (frame == 2 && is_cup));
    }
}

TEST_EACH(every_form_gives_the_same_frames, KF_COUNT(SAME))
{
    const kf_robot *robot = puck();
    const kf_recording *recording =
        recording_of(robot, strchr("{[", *SAME[round]) ? quoted("%s", SAME[round]) : SAME[round], NULL);
    assert_is_the_sample(recording, round < ANNOTATED);
    assert_is_the_sample(recording_of(robot, kf_recording_to_text(scratch(), recording), NULL),
                         round < ANNOTATED);
}

TEST_EACH(utf16_is_read_in_both_byte_orders_with_or_without_its_mark, 4)
{
    size_t size = strlen(SAME[0]), start = round / 2 ? 0 : 2;
    char *bytes = KF_NEW(scratch(), char, 2 * size + 2);
    memcpy(bytes, round % 2 ? "\xfe\xff" : "\xff\xfe", 3);
    for (size_t i = 0; i < size; i++)
        bytes[2 * i + 2 + round % 2] = SAME[0][i];
    kf_recording *recording = kf_recording_read(puck(), bytes + start, 2 * size + 2 - start, &(kf_error){0});
    assert_is_the_sample(recording, true);
    kf_recording_free(recording);
}

static const struct {
    const char *text, *code, *words;
    int line;
    const char *pointer;
} REFUSED[] = {
    {"time,x,turn\n0,0,0\n1,1,1\n", "missing_joint", "no column for 'y'", 1, ""},
    {"0,0\n1,1\n", "missing_joint", "'x', 'y', 'turn'", 1, ""},
    {"x,y,turn\n0,0,0\n\n1,NaN,1\n", "invalid_number", "'y' is 'NaN'", 4, ""},
    {"x,y,turn\n0,0,0\n1,1\n1,1,1", "missing_joint", "'turn'", 3, ""},
    {"x,y,turn\n0,0,0\n1,5,1,5,0\n", "invalid_recording", "decimal comma", 3, ""},
    {"x,y,turn\n0,0,0\n1,1,0x1\n", "invalid_number", "0x1", 3, ""},
    {"x,y,turn,X\n0,0,0,0\n", "invalid_recording", "two columns", 1, ""},
    {"x,y,turn,constraints\n0,0,0,\"a\n1,1,1,\n", "invalid_recording", "quote", 2, ""},
    {"x,y,turn\n0,0,0\n1,1,1\nx,y,turn\n0,0,0\n", "invalid_recording", "header comes again", 4, ""},
    {"x,y,turn\n0,0,0\n1,1,90\n", "suspected_degrees", "'turn' is at 90", 3, ""},
    {"x,y,turn\n0,0,0\n1500,1,0\n", "out_of_limits", "'x' is at 1500 m", 3, ""},
    {"x (deg),y,turn\n0,0,0\n1,1,0\n", "invalid_recording", "length", 1, ""},
    {"x,y,turn\n0,0,0\n", "invalid_recording", "two frames", 0, ""},
    {"x,y,turn\n0,0,0\n0,0,0\n", "invalid_recording", "never moves", 0, ""},
    {" \n", "invalid_recording", "empty", 0, ""},
    {"PK\3\4", "not_text", "workbook", 0, ""},
    {"{'frames': [{'positions': [0, 0, 0]}, {'positions': [0, NaN, 0]}]}", "invalid_number",
     "frame 1: joint 'y'", 0, "/frames/1"},
    {"{'frames': [{'positions': [0, 0]}]}", "missing_joint", "2 positions for 3", 0, "/frames/0"},
    {"{'joint_names': ['x', 'y', 'spin'], 'points': [{'positions': [0, 0, 0]}]}", "missing_joint", "'turn'",
     0, "/points/0"},
    {"{'frames': [{'positions': [0, 0, 0], 'constraints': 'a'}]}", "invalid_value", "list of ids", 0,
     "/frames/0"},
    {"{'positions': [0, 0, 0]}\n{'positions': [0, 0, 1]}\n{'positions': [0,}]", "invalid_json", "line 3", 3,
     ""},
};

TEST_EACH(a_bad_recording_is_refused_with_the_cause_and_the_row, KF_COUNT(REFUSED))
{
    kf_error error;
    ck_assert_ptr_null(recording_of(puck(), quoted("%s", REFUSED[round].text), &error));
    assert_error(&error, REFUSED[round].code, REFUSED[round].words);
    ck_assert_int_eq(error.line, REFUSED[round].line);
    ck_assert_str_eq(error.pointer, REFUSED[round].pointer);
}

TEST(what_is_assumed_or_passed_over_is_said)
{
    const char *const cases[][2] = {
        {"x,y,turn\n0,0,0\n1,1,1\n", "not every frame has a time"},
        {"time,x,y,turn,constriants\n0,0,0,0,a\n1,1,1,1,a\n", "'constriants'"},
        {"time,x,y,turn,constraints\n0,0,0,0,\x81\xe9\n1,1,1,1,\n", "save it as UTF-8"},
        {"time,x,y,turn\n0,0,0,0\n2,1,1,1\n1,1,0,1\n", "time goes back at line 4"},
        {"{\"time\": 0, \"positions\": [0, 0, 0]}\n{\"time\": 1, \"positions\": [0, 0, 1]}\n{\"a\": {\"b\": "
         "1}",
         "line 3, which is cut short"},
        {"time,x,y,turn\n0,0,0,0\n1,2.1,1,1\n", "'x' goes past its limits"},
    };
    for (int i = 0; i < KF_COUNT(cases); i++) {
        const kf_recording *recording = recording_of(puck(), cases[i][0], NULL);
        ck_assert_int_eq(recording->warnings.count, 1);
        assert_contains(recording->warnings.items[0], cases[i][1]);
    }
}

TEST(damaged_files_are_read_or_refused_and_never_give_a_nan)
{
    const kf_robot *robot = puck();
    kf_random random = {1};
    int refused = 0;
    for (int trial = 0; trial < 3000; trial++) {
        char *text = (char *)quoted("%s", SAME[trial % KF_COUNT(SAME)]);
        for (int damage = 0; damage < 2 && *text; damage++)
            text[kf_random_index(&random, (int)strlen(text))] =
                "\",;\n{}[]e-.9\\ \xff"[kf_random_index(&random, 16)];
        kf_error error;
        const kf_recording *recording = recording_of(robot, text, &error);
        refused += !recording;
        ck_assert(recording ? isfinite(kf_joints_distance(3 * recording->frame_count, recording->positions,
                                                          recording->positions))
                            : error.code && *error.detail);
    }
    ck_assert(refused > 500 && refused < 2900);
}
