#include "fuzz/support.h"

#include <stdio.h>
#include <stdlib.h>

#include "base/clock.h"
#include "base/hash.h"
#include "clients/cli/files.h"
#include "codec/bag/bag.h"
#include "codec/recording/recording.h"
#include "codec/robot/appearance.h"
#include "codec/robot/robot.h"
#include "codec/text/base64.h"

size_t LLVMFuzzerMutate(uint8_t *bytes, size_t size, size_t room);
size_t LLVMFuzzerCustomMutator(uint8_t *bytes, size_t size, size_t room, unsigned seed);
int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

static const char *const ODD_NUMBERS[] = {"0",
                                          "-0.0",
                                          "1",
                                          "-1",
                                          "2",
                                          "0.5",
                                          "1e-9",
                                          "1e-7",
                                          "1e-300",
                                          "5e-324",
                                          "1e308",
                                          "-1e308",
                                          "99999",
                                          "-99999",
                                          "1e5",
                                          "1000",
                                          "1e6",
                                          "1e-3",
                                          "3.14159265358979312",
                                          "6.2832",
                                          "64",
                                          "NaN",
                                          "1e999",
                                          "1e19",
                                          "1e38",
                                          "-1e5",
                                          "2147483648",
                                          "9223372036854775807"};

void fail_expectation(const char *condition)
{
    fprintf(stderr, "expected: %s\n", condition);
    abort();
}

static bool is_of_number(uint8_t c)
{
    return (c >= '0' && c <= '9') || c == '.' || c == '-';
}

/* Half the time a number gives way to an odd one, which keeps the input well formed. */
size_t LLVMFuzzerCustomMutator(uint8_t *bytes, size_t size, size_t room, unsigned seed)
{
    kf_random random = {seed};
    size_t first = size ? (size_t)kf_random_index(&random, (int)size) : 0;
    while (first < size && !(is_of_number(bytes[first]) && first > 0 && strchr("\" ,:[\n", bytes[first - 1])))
        first++;
    size_t end = first;
    while (end < size && (is_of_number(bytes[end]) || bytes[end] == 'e'))
        end++;
    const char *odd = ODD_NUMBERS[kf_random_index(&random, KF_COUNT(ODD_NUMBERS))];
    size_t length = strlen(odd), changed = size - (end - first) + length;
    if (first == size || changed > room || kf_random_index(&random, 2))
        return LLVMFuzzerMutate(bytes, size, room);
    memmove(bytes + first + length, bytes + end, size - end);
    for (size_t i = 0; i < length; i++)
        bytes[first + i] = (uint8_t)odd[i];
    return changed;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    kf_arena *arena = kf_arena_new();
    try_input(arena, (const char *)bytes, size);
    kf_arena_free(arena);
    return 0;
}

static kf_points import_floats(kf_arena *arena, const kf_mesh_order *order, const char *bytes,
                               kf_error *error)
{
    (void)error;
    kf_points points = {0};
    float xyz[3];
    for (size_t i = 0; i < order->size / (3 * sizeof xyz) * 3; i++) {
        memcpy(xyz, bytes + i * sizeof xyz, sizeof xyz);
        *KF_APPEND(arena, points) = (kf_vec3){xyz[0], xyz[1], xyz[2]};
    }
    return points;
}

daemon_settings *fuzzed_settings(void)
{
    static daemon_settings settings;
    if (!settings.arena) {
        settings = default_settings(scratch());
        settings.limits.import_mesh = import_floats;
        settings.limits.query_bag = NULL;
        settings.limits.unpacked = 16 << 20;
        settings.workers = 1;
        /* A batch takes time in proportion to its size, and under the sanitizers a full one looks like a
         * hang. */
        settings.max_trials = 200;
    }
    return &settings;
}

const char *example_file(const char *name)
{
    size_t size = 0;
    const char *text = read_file(scratch(), path_in(scratch(), EXAMPLE, name), &size, &(kf_error){0});
    EXPECT(text);
    return text;
}

static bool has_passed(void *deadline)
{
    return kf_now() > *(const double *)deadline;
}

static void plan_across(const kf_robot *robot)
{
    double ends[2][KF_MAX_JOINTS];
    for (int j = 0; j < robot->kinematics.dof; j++) {
        const kf_joint *joint = &robot->kinematics.joints[j];
        for (int end = 0; end < 2; end++)
            ends[end][j] = isfinite(joint->lower)
                               ? joint->lower + (0.4 + 0.2 * end) * (joint->upper - joint->lower)
                               : end;
    }
    kf_plan_options options = kf_plan_defaults();
    options.start = ends[0];
    options.goal = ends[1];
    options.is_cancelled = has_passed;
    options.context = &(double){kf_now() + PLANNING_TIME};
    kf_plan *plan = kf_plan_motion(robot, NULL, NULL, &options, &(kf_error){0});
    EXPECT(plan && (kf_plan_failure(plan) || kf_plan_point_count(plan) > 0));
    kf_plan_free(plan);
}

void try_robot(kf_arena *arena, const char *urdf, const char *srdf, const char *joint_limits_yaml)
{
    /* The four faces of a tetrahedron. */
    static const float MESH[] = {0, 0, 0, 0, 1, 0, 1, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1,
                                 0, 0, 0, 0, 0, 1, 0, 1, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1};
    json_t *mesh =
        KF_OBJECT(KF_PAIR("name", "m.stl"), KF_PAIR("base64", kf_base64_encode(arena, MESH, sizeof MESH)));
    json_t *body = kf_json_owned_by(arena, KF_OBJECT(KF_PAIR("urdf", urdf), KF_PAIR("srdf", srdf),
                                                     KF_PAIR("joint_limits_yaml", joint_limits_yaml),
                                                     KF_PAIR("meshes", json_pack("[o]", mesh))));
    kf_error error = {0};
    kf_robot *robot = kf_robot_from_json(kf_root(body, &error), &fuzzed_settings()->limits);
    EXPECT(!robot == (error.code != NULL));
    if (robot) {
        json_decref(kf_appearance_to_json(robot, body));
        plan_across(robot);
    }
    kf_robot_free(robot);
}

typedef struct {
    int64_t count, latest;
    uint64_t hash; /* Makes every byte be read. */
} visited_messages;

static bool wants_even_topics(void *context, const kf_bag_topic *topic)
{
    (void)context;
    EXPECT(kf_is_utf8(topic->name, strlen(topic->name)) && kf_is_utf8(topic->type, strlen(topic->type)));
    return topic->index % 2 == 0;
}

static bool visit_message(void *context, const kf_bag_message *message, kf_error *error)
{
    visited_messages *visited = context;
    EXPECT(!error->code && message->topic->index % 2 == 0 && message->log_time >= 0);
    visited->count++;
    visited->latest = message->log_time > visited->latest ? message->log_time : visited->latest;
    visited->hash = kf_hash(visited->hash, message->bytes, message->size);
    return true;
}

static void stream_bag(kf_arena *arena, const kf_source *files, int count)
{
    visited_messages visited = {0};
    kf_bag_visitor visitor = {.wants = wants_even_topics, .visit = visit_message, .context = &visited};
    kf_bag_summary summary;
    kf_error error = {0};
    EXPECT(kf_bag_read(arena, files, count, &fuzzed_settings()->limits, &visitor, &summary, &error) ==
           !error.code);
    EXPECT(summary.start <= summary.end && visited.latest <= summary.end);
    for (int i = 0; i < summary.topics.count && visited.count > 0; i += 2)
        visited.count -= summary.topics.items[i]->message_count;
    EXPECT(visited.count <= 0);
    for (int i = 0; i < summary.warnings.count; i++)
        EXPECT(kf_is_utf8(summary.warnings.items[i], strlen(summary.warnings.items[i])));
}

void try_bag(kf_arena *arena, kf_bag_container container, const char *bytes, size_t size)
{
    kf_bag_container found = kf_container_of(bytes, size);
    if (found != container && found != KF_BAG_ZSTD)
        return;
    const char *log = found == KF_BAG_SQLITE ? memmem(bytes, size, "\x37\x7f\x06\x82", 4) : NULL;
    size_t first_size = log ? (size_t)(log - bytes) : size;
    const kf_source files[] = {kf_memory_source("a", bytes, first_size),
                               kf_memory_source("a-wal", log, size - first_size)};
    stream_bag(arena, files, KF_COUNT(files));

    static task pouring;
    if (!pouring.robot)
        pouring = task_in(EXAMPLE, NULL);
    kf_recording_options options = {.kinematics = &pouring.robot->kinematics,
                                    .scene = pouring.scenes.items[0],
                                    .constraints = pouring.constraints,
                                    .limits = &fuzzed_settings()->limits,
                                    .may_be_poses = true};
    kf_error error = {0};
    kf_recording *read = kf_recording_decode_with(&options, bytes, first_size, &error);
    EXPECT(!read == (error.code != NULL));
    for (int i = 0; read && i < read->frame_count * read->dof; i++)
        EXPECT(isfinite(read->positions[i]));
    kf_recording_free(read);
}
