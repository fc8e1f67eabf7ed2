#include "codec/recording/frames_aliases.h"

#include <stdlib.h>

#include "base/quantile.h"

/* A real arm's model and its logged poses differ by a few millimetres. */
static const double SAME_PLACE = 0.02 /* m */, SAME_TURN = 0.05 /* rad */;
static const double LONGEST_TOOL = 0.5; /* From the tip to the point whose poses are logged, m. */

enum { MOST_TITLES = 1024, MOST_SAMPLES = 256 };

/* A title split round a joint's name or a number. Titles with the same `before` and `after` are one series.
 */
typedef struct {
    const char *title, *before, *after;
    bool is_named;
    long index; /* The joint, or the number. */
} series_item;

static bool is_of_other_quantity(const char *title)
{
    static const char *const PARTS[] = {"vel",  "acc",  "eff", "tau", "torq", "force",
                                        "curr", "temp", "dq",  "qd",  "cov"};
    for (int i = 0; i < KF_COUNT(PARTS); i++)
        if (strcasestr(title, PARTS[i]))
            return true;
    return false;
}

static bool split_title(const kf_frames *frames, const char *title, series_item *item)
{
    const kf_kinematics *robot = frames->options.kinematics;
    const char *part = NULL;
    size_t size = 0;
    *item = (series_item){.title = title};
    for (int j = 0; j < robot->dof; j++) {
        const char *name = robot->joints[j].name, *found = strstr(title, name);
        if (found && strlen(name) > size) {
            part = found;
            size = strlen(name);
            item->index = j;
        }
    }
    const char *digits = strpbrk(title, "0123456789");
    /* A name of one letter is in many titles by chance. */
    item->is_named = part && (size > 1 || !digits);
    if (!item->is_named && digits) {
        part = digits;
        size = strspn(digits, "0123456789");
        item->index = strtol(digits, NULL, 10);
    }
    if (!part)
        return false;
    item->before = kf_arena_copy(frames->scratch, title, (size_t)(part - title));
    item->after = part + size;
    return !is_of_other_quantity(item->before) && !is_of_other_quantity(item->after);
}

/* Returns whether the series of `first` has a title for each joint, from that one on. Any more are fingers.
 */
static bool collect_series(const series_item *items, int count, const series_item *first, int dof,
                           const char **titles)
{
    int found = 0;
    memset(titles, 0, (size_t)dof * sizeof *titles);
    for (const series_item *item = items; item < items + count; item++) {
        if (item->is_named != first->is_named || strcmp(item->before, first->before) != 0 ||
            strcmp(item->after, first->after) != 0)
            continue;
        if (item->index < first->index)
            return false;
        if (item->index - first->index < dof && !titles[item->index - first->index]) {
            titles[item->index - first->index] = item->title;
            found++;
        }
    }
    return found == dof;
}

void kf_frames_find_aliases(kf_frames *frames, const char *const *titles, int count)
{
    const kf_kinematics *robot = frames->options.kinematics;
    if (!frames->recording->is_of_poses || !robot || frames->options.prefers_poses)
        return;
    int item_count = 0;
    count = kf_min_int(count, MOST_TITLES);
    series_item *items = KF_NEW(frames->scratch, series_item, count);
    for (int i = 0; i < count; i++)
        item_count += split_title(frames, kf_arena_text(frames->scratch, titles[i]), &items[item_count]);
    const char **series = KF_NEW(frames->scratch, const char *, robot->dof);
    /* The first series will do, unless it is what was commanded and a later one is what the arm did. */
    for (const series_item *first = items; first < items + item_count; first++) {
        if (first->index > 1 || !collect_series(items, item_count, first, robot->dof, series))
            continue;
        frames->aliases = KF_COPY(frames->scratch, series, robot->dof);
        if (!strcasestr(first->title, "target") && !strcasestr(first->title, "cmd") &&
            !strcasestr(first->title, "command") && !strcasestr(first->title, "desired") &&
            !strcasestr(first->title, "action"))
            return;
    }
}

/* The poses may be in another frame than the robot's root, and of another point of the hand than its tip.
 * Neither changes how far the hand has turned since the first frame, so that is compared as well as its
 * place. */
static bool moves_alike(const kf_frames *joints, const kf_frames *poses)
{
    double distances[MOST_SAMPLES], turns[MOST_SAMPLES];
    kf_transform first_tip = KF_IDENTITY, first_pose = KF_IDENTITY;
    int count = 0, stride = joints->frames.count / MOST_SAMPLES + 1;
    for (int i = 0, k = 0; i < joints->frames.count; i += stride) {
        int place = joints->frames.items[i].place;
        while (k < poses->frames.count - 1 && poses->frames.items[k].place < place)
            k++;
        if (poses->frames.items[k].place != place)
            continue;
        kf_transform tip = kf_link_pose(joints->kinematics, kf_frames_row(joints, i), joints->kinematics->tip,
                                        NULL),
                     pose = kf_recorded_pose(kf_frames_row(poses, k));
        if (count == 0) {
            first_tip = tip;
            first_pose = pose;
        }
        distances[count] = kf_distance(tip.p, pose.p);
        /* Where the hand hardly turns, its travel is the same in any frame too. */
        double turn = kf_norm(kf_turn_between(&first_tip, &tip)), travel = kf_distance(first_tip.p, tip.p);
        turns[count] = fabs(turn - kf_norm(kf_turn_between(&first_pose, &pose)));
        if (fabs(travel - kf_distance(first_pose.p, pose.p)) > SAME_PLACE + LONGEST_TOOL * turn)
            turns[count] = M_PI;
        count++;
    }
    return count > 1 &&
           (kf_quantile(distances, count, 0.9) < SAME_PLACE || kf_quantile(turns, count, 0.9) < SAME_TURN);
}

bool kf_frames_prefer_joints(const kf_frames *joints, const kf_frames *poses)
{
    const kf_kinematics *robot = joints->kinematics;
    const char *source = NULL;
    if (joints->joint_member)
        source = kf_arena_format(joints->scratch, "the values in '%s'", joints->joint_member);
    else
        source = kf_arena_format(joints->scratch, "'%.100s' to '%.100s'", joints->aliases[0],
                                 joints->aliases[robot->dof - 1]);
    if (joints->error->code || !moves_alike(joints, poses)) {
        kf_frames_warn_of_motion(
            poses,
            "the poses were used, and not %s (%s); if those are this robot's joints, name them as it does",
            source, joints->error->code ? joints->error->detail : "they do not move its tip as the poses do");
        return false;
    }
    kf_frames_warn(joints,
                   "%s were taken as the joints '%.100s' to '%.100s', since they move the tip as the file's "
                   "poses do; to use the poses, upload with ?poses=hand",
                   source, robot->joints[0].name, robot->joints[robot->dof - 1].name);
    return true;
}
