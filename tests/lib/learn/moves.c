#include "learn/moves.h"
#include "codec/recording/recording.h"
#include "test.h"

/* A character a frame. A digit is the place in decimetres, at rest; a letter from 'a' on is the same,
 * grasped; and a capital is that upside down. */
static const char *rows_of(const char *object, const char *frames)
{
    const char *text = "";
    for (int i = 0; frames[i]; i++) {
        bool is_grasped = frames[i] > '9', is_flipped = is_grasped && frames[i] < 'a';
        text = quoted("%s%d,%s,%g,0,0,%d,0,0,%d,%d\n", text, i, object,
                      0.1 * (frames[i] - (is_flipped   ? 'A'
                                          : is_grasped ? 'a'
                                                       : '0')),
                      is_flipped, !is_flipped, is_grasped);
    }
    return text;
}

static kf_demo_moves moves_in(const char *cup, const char *jug)
{
    const char *text =
        quoted("frame,object,x,y,z,qx,qy,qz,qw,grasped\n%s%s", rows_of("cup", cup), rows_of("jug", jug));
    kf_error error = {0};
    kf_recording *recording =
        kf_recording_decode(NULL, text, strlen(text), KF_ANGLES_RADIANS, &KF_CEILINGS, &error);
    require(&error);
    kf_demo_moves moves = kf_moves_in_demo(scratch(), recording);
    kf_recording_free(recording);
    return moves;
}

TEST(moves_come_in_order_of_time_though_the_file_lists_one_object_first)
{
    kf_demo_moves moves = moves_in("0000000000abcd333", "555fghi8888888888");
    ck_assert_int_eq(moves.count, 2);
    ck_assert_str_eq(moves.items[0].object, "jug");
    ck_assert_int_eq(moves.items[1].first_frame, 10);
    ck_assert_int_eq(moves.items[1].last_frame, 13);
}

TEST(flips_and_wild_poses_are_left_out)
{
    kf_demo_moves moves = moves_in("00900abcDEfgh77177", "");
    ck_assert_int_eq(moves.items->pose_path.count, 6);
    for (int i = 0; i < moves.items->pose_path.count; i++)
        assert_near(moves.items->pose_path.items[i].z.z, 1, 1e-9);
    assert_near(moves.items->from.p.x, 0, 1e-9);
    assert_near(moves.items->to.p.x, 0.7, 1e-9);
}

TEST(a_flag_that_flickers_makes_no_move)
{
    ck_assert_int_eq(moves_in("000abc34fgh777", "55555f55555555").count, 1);
    ck_assert_int_eq(moves_in("000abc222cde44", "").count, 2);
}

TEST(an_object_that_moves_on_by_itself_rides)
{
    kf_demo_moves moves = moves_in("000ab1112345666ghi888", "");
    ck_assert(moves.items[0].rides && !moves.items[1].rides);
}

TEST(the_hand_is_taken_to_be_where_an_object_comes_out_to_and_goes_in_from)
{
    assert_near(moves_in("000abcdefgfe333", "").items->facing.x, -2, 1e-9);
}

TEST(rows_whose_times_are_of_no_use_are_stored_in_an_order_that_reads_back)
{
    const struct {
        const char *title, *first, *last;
    } CASES[] = {{"frame", "1e999", "3"}, {"frame", "9th", "3"}, {"time", "-1e308", "1e308"}};
    for (int c = 0; c < KF_COUNT(CASES); c++) {
        const char *text =
            quoted("%s,object,x,y,z,qx,qy,qz,qw,grasped\n%s,cup,0,0,0,0,0,0,1,0\n"
                   "1,cup,0.1,0,0,0,0,0,1,1\n1000,cup,0.2,0,0,0,0,0,1,1\n%s,cup,0.3,0,0,0,0,0,1,0\n",
                   CASES[c].title, CASES[c].first, CASES[c].last);
        for (int pass = 0; pass < 2; pass++) {
            kf_error error = {0};
            kf_recording *read =
                kf_recording_decode(NULL, text, strlen(text), KF_ANGLES_RADIANS, &KF_CEILINGS, &error);
            require(&error);
            ck_assert_int_eq(read->frame_count, 4);
            for (int i = 0; i < read->frame_count; i++)
                assert_near(*KF_ROW(read->positions, i, read->dof), 0.1 * i, 1e-12);
            text = kf_recording_to_text(scratch(), read);
            kf_recording_free(read);
        }
    }
}
