#include "codec/recording/table/guessed_columns.h"

#include "base/quantile.h"
#include "codec/recording/frames/joint_series.h"
#include "codec/recording/frames/pose_joints.h"
#include "codec/recording/frames/resting.h"
#include "codec/recording/frames/units.h"

enum { SAMPLE_SIZE = 512 };

static const double UNIT_ERROR = 0.002; /* Of the length of a quaternion that was rounded. */

/* A clock's steps: this share of them is within half of the usual one. */
static const double REGULAR_SHARE = 0.8;

bool kf_has_column_key(const kf_column_keys *k, const char *key)
{
    for (int column = 0; column < k->table->column_count; column++)
        if (k->keys[column] && strcmp(k->keys[column], key) == 0)
            return true;
    return false;
}

static int sample(const kf_column_keys *k, int column, double *values)
{
    return k->table->sample(k->table->source, column, values, SAMPLE_SIZE);
}

static const char *title_of(const kf_column_keys *k, int column)
{
    return k->frames->titles.items[column];
}

static bool is_quaternion(const kf_column_keys *k, const int *columns)
{
    double squares[SAMPLE_SIZE] = {0}, values[SAMPLE_SIZE];
    int count = 0, units = 0;
    for (int part = 0; part < 4; part++) {
        count = sample(k, columns[part], values);
        for (int i = 0; i < count; i++)
            squares[i] += values[i] * values[i];
    }
    for (int i = 0; i < count; i++)
        units += fabs(sqrt(squares[i]) - 1) < UNIT_ERROR;
    return units > REGULAR_SHARE * count;
}

/* Seven numbers are as often a pose as an arm's joints. */
static bool doubt_for_pose(kf_column_keys *k, const int *columns, int count)
{
    for (int first = 0; count >= KF_POSE_NUMBERS && count <= KF_POSE_NUMBERS + 2 && first + 4 <= count;
         first++) {
        if (is_quaternion(k, columns + first)) {
            k->doubt = kf_arena_format(k->frames->scratch,
                                       "columns '%.40s' to '%.40s' seem to be a quaternion, which may have w "
                                       "first or last, so map x, y, z, qx, qy, qz, qw",
                                       title_of(k, columns[first]), title_of(k, columns[first + 3]));
            return true;
        }
    }
    return false;
}

/* Without the cells that are no numbers, which are for the rows' reader to judge. */
static int sample_numbers(const kf_column_keys *k, int column, double *values)
{
    int count = 0;
    for (int i = 0, size = sample(k, column, values); i < size; i++)
        if (isfinite(values[i]))
            values[count++] = values[i];
    return count;
}

/* Whether it counts from zero at a whole number of hertz, as no real joint does. */
static bool is_exact_clock(const kf_column_keys *k, int column)
{
    enum { FEWEST = 8 };
    double values[SAMPLE_SIZE];
    int count = sample_numbers(k, column, values);
    double rate = count >= FEWEST && values[count - 1] > 0 ? round((count - 1) / values[count - 1]) : 0;
    for (int i = 0; i < count && rate > 0; i++)
        if (fabs(values[i] * rate - i) > 0.02)
            return false;
    return rate > 0;
}

typedef enum { NO_CLOCK, COUNTER, CLOCK } clock_kind;

/* A joint, too, may only ever rise. So a clock must leave the range of `joint`, as which the column would
 * otherwise be read, or else tick evenly from zero. */
static clock_kind clock_in(const kf_column_keys *k, int column, const kf_joint *joint)
{
    double values[SAMPLE_SIZE], steps[SAMPLE_SIZE];
    int count = sample_numbers(k, column, values) - 1, regular = 0, ones = 0;
    for (int i = 0; i < count; i++) {
        steps[i] = values[i + 1] - values[i];
        if (steps[i] < 0)
            return NO_CLOCK;
        ones += steps[i] == 1;
    }
    if (count < 1 || values[count] == values[0])
        return NO_CLOCK;
    if (ones == count && count > 1 && (values[0] == 0 || values[0] == 1))
        return COUNTER;
    double usual = kf_quantile(steps, count, 0.5),
           last = values[count] * (k->frames->angles == KF_ANGLES_DEGREES && !joint->slides ? M_PI / 180 : 1);
    for (int i = 0; i < count; i++)
        regular += fabs(steps[i] - usual) < usual / 2;
    bool is_beyond = k->frames->angles == KF_ANGLES_NORMALIZED
                         ? last > 100
                         : !kf_is_near_limits(joint, last) || (!joint->slides && last > 4 * M_PI);
    bool is_even = regular >= REGULAR_SHARE * count && values[0] >= 0 && values[0] <= 2 * usual;
    return is_even || (is_beyond && values[0] >= 0) ? CLOCK : NO_CLOCK;
}

static void guess_bare_columns(kf_column_keys *k)
{
    const kf_kinematics *robot = k->frames->kinematics;
    int joints[KF_MAX_JOINTS], wanted = 0, count = 0,
                               *columns = KF_NEW(k->frames->scratch, int, k->table->column_count);
    for (int j = 0; j < robot->dof; j++)
        if (!kf_has_column_key(k, robot->joints[j].name))
            joints[wanted++] = j;
    for (int column = 0; column < k->table->column_count; column++)
        if (!k->keys[column])
            columns[count++] = column;
    if (wanted == 0 || doubt_for_pose(k, columns, count))
        return;
    const kf_joint *first = &robot->joints[joints[0]], *last = &robot->joints[joints[wanted - 1]];
    const char *others = "";
    if (count > wanted && clock_in(k, columns[0], first) == COUNTER) {
        others =
            kf_arena_format(k->frames->scratch, ", column '%.40s' as a count of rows", title_of(k, *columns));
        columns++;
        count--;
    }
    int time = -1;
    if (count == wanted + 1 && !kf_has_column_key(k, "time")) {
        if (clock_in(k, columns[0], first) == CLOCK)
            time = *columns++;
        else if (clock_in(k, columns[wanted], last) == CLOCK)
            time = columns[wanted];
    }
    if (count != wanted + (time >= 0)) {
        k->doubt =
            kf_arena_format(k->frames->scratch, "it has %d columns without titles for %d joints%s", count,
                            wanted, count == wanted + 1 ? ", and none of them is clearly the time" : "");
        return;
    }
    if (time < 0 && wanted > 1 && !kf_has_column_key(k, "time") && is_exact_clock(k, *columns)) {
        k->doubt = "its first column seems to be the time, which leaves one too few";
        return;
    }
    for (int i = 0; i < wanted; i++)
        k->keys[columns[i]] = robot->joints[joints[i]].name;
    if (time >= 0) {
        k->keys[time] = "time";
        others = kf_arena_format(k->frames->scratch, "%s, and column '%.40s' as the time", others,
                                 title_of(k, time));
    }
    kf_frames_warn_of_motion(
        k->frames,
        "the columns have no titles, so '%.40s' to '%.40s' were taken as the joints '%.100s' "
        "to '%.100s' in the robot's order%s; if they are not, map them with ?columns=",
        title_of(k, columns[0]), title_of(k, columns[wanted - 1]), first->name, last->name, others);
}

/* A controller numbers its joints from the base outwards, in whatever order the robot's `joints` lists them.
 */
static void order_from_base(const kf_kinematics *robot, int *joints)
{
    uint64_t seen = 0;
    int count = 0;
    for (int body = 1; body < robot->body_count; body++) {
        int joint = robot->bodies[body].joint;
        if (joint >= 0 && !(seen >> joint & 1)) {
            seen |= (uint64_t)1 << joint;
            joints[count++] = joint;
        }
    }
    for (int j = 0; j < robot->dof; j++)
        if (!(seen >> j & 1))
            joints[count++] = j;
}

/* Numbered columns beside a pose are left to frames/aliases.h, which tests their order against it. */
static bool has_pose_columns(const kf_column_keys *k)
{
    unsigned axes = 0;
    for (int column = 0; column < k->table->column_count; column++) {
        int axis = kf_pose_joint(k->titles[column].name);
        axes |= axis >= 0 && axis < 3 ? 1U << axis : 0;
    }
    return axes == 7;
}

static bool names_a_joint(const kf_column_keys *k)
{
    for (int column = 0; column < k->table->column_count; column++)
        if (kf_frames_joint(k->frames, k->titles[column].name) >= 0)
            return true;
    return false;
}

/* Higher for better evidence; 0 if it will not do. */
static int rank_of(const kf_column_keys *k, const kf_joint_series *series, bool takes_numbers)
{
    if (series->meaning <= KF_TITLES_UNEXPLAINED)
        return 0;
    /* Three numbers that are not called joints are more likely x, y and z. */
    if (!series->is_named && (!takes_numbers || series->has_more ||
                              (series->meaning == KF_TITLES_VAGUE && k->frames->kinematics->dof == 3) ||
                              kf_frames_resting_joint(k->frames, k->titles[series->titles[0]].name) >= 0))
        return 0;
    return 2 * (int)series->meaning + series->is_named;
}

static const kf_joint_series *best_series(kf_column_keys *k)
{
    kf_arena *arena = k->frames->scratch;
    bool has_pose = has_pose_columns(k), takes_numbers = !has_pose && !names_a_joint(k);
    if (has_pose && k->frames->options.prefers_poses)
        return NULL;
    const char **names = KF_NEW(arena, const char *, k->table->column_count);
    for (int column = 0; column < k->table->column_count; column++)
        names[column] = k->titles[column].name;
    kf_joint_series_list all =
        kf_find_joint_series(arena, k->frames->kinematics, names, k->table->column_count);
    const kf_joint_series *best = NULL, *rival = NULL;
    for (int i = 0, highest = 0; i < all.count; i++) {
        int rank = rank_of(k, &all.items[i], takes_numbers);
        if (rank > highest) {
            best = &all.items[i];
            rival = NULL;
            highest = rank;
        } else if (rank == highest && best) {
            rival = &all.items[i];
        }
    }
    if (rival)
        k->doubt = kf_arena_format(arena, "both '%.70s' and '%.70s' could be the first joint",
                                   title_of(k, best->titles[0]), title_of(k, rival->titles[0]));
    if (!best || rival || (!best->is_named && doubt_for_pose(k, best->titles, k->frames->kinematics->dof)))
        return NULL;
    return best;
}

/* The fingers and other joints that are not planned have titles of the same form. */
static void name_other_joints(const kf_column_keys *k, const kf_joint_series *series)
{
    size_t before = strlen(series->before), after = strlen(series->after);
    bool has_gripper = kf_has_column_key(k, "gripper");
    for (int column = 0; column < k->table->column_count; column++) {
        const char *title = k->titles[column].name;
        size_t size = strlen(title);
        if (k->keys[column] || size <= before + after || strncmp(title, series->before, before) != 0 ||
            strcmp(title + size - after, series->after) != 0)
            continue;
        const char *name = kf_arena_copy(k->frames->scratch, title + before, size - before - after);
        if (k->frames->is_of_lerobot && k->frames->angles >= KF_ANGLES_DEGREES &&
            strcmp(name, "gripper") == 0 && !has_gripper) {
            k->keys[column] = "gripper_open (%)";
            kf_frames_warn(k->frames, "'%.100s' was read as LeRobot's 0 (closed) to 100 (open)", title);
        } else if (!has_gripper && kf_frames_resting_joint(k->frames, name) >= 0) {
            k->keys[column] = name;
        }
    }
}

static void take_series(const kf_column_keys *k, const kf_joint_series *series)
{
    const kf_kinematics *robot = k->frames->kinematics;
    int joints[KF_MAX_JOINTS], first = -1, last = -1;
    for (int j = 0; j < robot->dof; j++)
        joints[j] = j;
    if (!series->is_named)
        order_from_base(robot, joints);
    for (int i = 0; i < robot->dof; i++) {
        int column = series->titles[i];
        if (k->keys[column] || kf_has_column_key(k, robot->joints[joints[i]].name))
            continue;
        k->keys[column] = robot->joints[joints[i]].name;
        first = first < 0 ? column : first;
        last = column;
    }
    if (first < 0)
        return;
    k->frames->is_of_lerobot = series->is_named && strcmp(series->after, ".pos") == 0;
    const char *taken = kf_arena_format(
        k->frames->scratch, "'%.150s' to '%.150s' were taken as the joints '%.100s' to '%.100s'%s%s",
        title_of(k, first), title_of(k, last), k->keys[first], k->keys[last],
        series->is_named ? "" : ", from the base outwards",
        series->is_command ? ", though they are what was commanded and not what the arm did" : "");
    if (series->is_named && !series->is_command)
        kf_frames_warn(k->frames, "%s", taken);
    else
        kf_frames_warn_of_motion(k->frames, "%s; if that is wrong, map them with ?columns=", taken);
    if (series->is_named)
        name_other_joints(k, series);
}

void kf_guess_columns(kf_column_keys *k)
{
    if (k->table->is_bare) {
        guess_bare_columns(k);
        return;
    }
    const kf_joint_series *series = best_series(k);
    if (series)
        take_series(k, series);
}
