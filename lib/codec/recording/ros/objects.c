#include "codec/recording/ros/objects.h"

#include <strings.h>

#include "codec/recording/ros/bag_topics.h"
#include "world/scene.h"

/* A pose is in doubt if it is from longer before or after the beginning than this, s. */
static const double OLDEST_POSE = 1;

/* Two poses differ if they are farther apart than this, m, with a radian as LEVER. */
static const double NOTICED_DISTANCE = 0.01, LEVER = 0.1;

static const double LOOKUP_STEP = 0.05; /* s */

enum { LOOKUPS = 5, DEEPEST_FIXTURE = 8 };

typedef struct {
    int obstacle;
    const kf_tf_frame *frame;
} tracked_object;

typedef struct {
    const kf_tf_tree *tree;
    const kf_scene *scene;
    KF_LIST(tracked_object) objects;
} object_tracks;

static bool cut_ending(char *name, const char *ending)
{
    size_t size = strlen(name), cut = strlen(ending);
    if (size <= cut + 1 || strcasecmp(name + size - cut, ending) != 0 || !strchr("_/", name[size - cut - 1]))
        return false;
    name[size - cut - 1] = '\0';
    return true;
}

static int obstacle_named(kf_arena *arena, const kf_scene *scene, const char *title)
{
    static const char *const ENDINGS[] = {"base_link", "link",        "frame",     "pose",
                                          "stamped",   "posestamped", "transform", "odom"};
    char *name = kf_arena_text(arena, kf_without_slash(title));
    for (bool was_cut = true; was_cut;) {
        const char *last = strrchr(name, '/') ? strrchr(name, '/') + 1 : name;
        int found = kf_scene_find(scene, name);
        found = found >= 0 ? found : kf_scene_find(scene, last);
        for (int i = 0; found < 0 && i < scene->obstacles.count; i++)
            if (strcasecmp(scene->obstacles.items[i].name, last) == 0)
                found = i;
        if (found >= 0)
            return found;
        was_cut = false;
        for (int i = 0; i < KF_COUNT(ENDINGS) && !was_cut; i++)
            was_cut = cut_ending(name, ENDINGS[i]);
    }
    return -1;
}

int kf_obstacle_of_frame(kf_arena *arena, const kf_scene *scene, const kf_tf_frame *frame)
{
    if (!scene || frame->link >= 0)
        return -1;
    int found = obstacle_named(arena, scene, frame->edges.items->series->name);
    if (found >= 0 || kf_tf_topic(frame)->kind == KF_ROS_TRANSFORMS)
        return found;
    found = obstacle_named(arena, scene, frame->name);
    /* /goal/cup is where the cup is to go, unless the obstacle is the goal. */
    if (found >= 0 && kf_tf_topic(frame)->is_command && !kf_tf_topic(frame)->is_named &&
        !kf_names_commands(scene->obstacles.items[found].name))
        return -1;
    return found;
}

bool kf_names_hand(const kf_tf_frame *frame)
{
    static const char WORDS[] = "hand ee eef effector tcp tool tool0 tip flange gripper";
    return kf_name_has_word(frame->name, WORDS) || kf_name_has_word(frame->edges.items->series->name, WORDS);
}

/* The medoid of a few poses round the time, since a detection may be far out. */
static kf_transform typical_pose(const kf_tf_tree *tree, const kf_tf_frame *frame, double time)
{
    static const int STEPS[LOOKUPS] = {0, -1, 1, -2, 2};
    kf_transform poses[LOOKUPS];
    for (int i = 0; i < LOOKUPS; i++)
        poses[i] = kf_tf_look_up(tree, frame, time + STEPS[i] * LOOKUP_STEP).pose;
    int best = 0;
    double least = INFINITY;
    for (int i = 0; i < LOOKUPS; i++) {
        double sum = 0;
        for (int k = 0; k < LOOKUPS; k++)
            sum += kf_pose_distance(&poses[i], &poses[k], LEVER);
        if (sum < least) {
            least = sum;
            best = i;
        }
    }
    return poses[best];
}

static void warn_of_lookup(const kf_tf_lookup *lookup, const kf_tf_frame *frame, const char *object,
                           kf_recording *recording)
{
    kf_arena *arena = recording->arena;
    if (!lookup->is_placed)
        kf_warn_of_motion(recording, kf_tf_assumption(arena, frame, lookup->top));
    if (lookup->has_two_parents)
        kf_warn_of_motion(recording,
                          kf_arena_format(arena,
                                          "'%.100s' may be misplaced, since a frame on the way to it has "
                                          "two publishers or parents at once",
                                          object));
    if (lookup->age > OLDEST_POSE || lookup->wait > OLDEST_POSE)
        kf_warn_of_motion(
            recording, kf_arena_format(arena,
                                       "'%.100s' was not seen as the demonstration began, and is taken to be "
                                       "where it was %.1f s %s",
                                       object, kf_max(lookup->age, lookup->wait),
                                       lookup->age > lookup->wait ? "before" : "later"));
}

static void place_object(const object_tracks *tracks, const tracked_object *object, double time,
                         kf_recording *recording)
{
    kf_arena *arena = recording->arena;
    const kf_obstacle *obstacle = &tracks->scene->obstacles.items[object->obstacle];
    kf_tf_lookup lookup = kf_tf_look_up(tracks->tree, object->frame, time);
    /* At the start of a bag, the first detection must not stand for all those before it. */
    double middle = lookup.wait > 0 || kf_tf_look_up(tracks->tree, object->frame, time - LOOKUP_STEP).wait > 0
                        ? time + lookup.wait + 2 * LOOKUP_STEP
                        : time;
    kf_transform pose = typical_pose(tracks->tree, object->frame, middle),
                 in_scene = kf_obstacle_pose(obstacle);
    if (kf_pose_distance(&pose, &lookup.pose, LEVER) <= NOTICED_DISTANCE)
        pose = lookup.pose;
    const kf_transform *earlier = kf_find_object_pose(&recording->object_poses, obstacle->name);
    const char *title = kf_tf_title(arena, object->frame);
    if (earlier && kf_pose_distance(earlier, &pose, LEVER) > NOTICED_DISTANCE)
        kf_warn_of_motion(recording,
                          kf_arena_format(arena,
                                          "'%.150s' has '%.100s' elsewhere than another topic does, and "
                                          "was left out; to choose, name the topics to read",
                                          title, obstacle->name));
    if (earlier)
        return;
    *KF_APPEND(arena, recording->object_poses) = (kf_object_pose){kf_arena_text(arena, obstacle->name), pose};
    warn_of_lookup(&lookup, object->frame, obstacle->name, recording);
    /* A fixed frame is often at a table's corner or on its top, while a box's is at its centre. */
    if (object->frame->edges.items->is_static && kf_pose_distance(&in_scene, &pose, LEVER) > NOTICED_DISTANCE)
        kf_warn_of_motion(recording,
                          kf_arena_format(arena,
                                          "'%.150s' has '%.100s' elsewhere than the scene does, and was "
                                          "believed; if it is not the obstacle's own frame, upload with "
                                          "?scene=",
                                          title, obstacle->name));
}

/* The obstacles that the bag lacks are where the scene has them, as in a recording that has none. */
static void place_objects(const void *context, double time, kf_recording *recording)
{
    const object_tracks *tracks = context;
    recording->object_poses = (kf_object_poses){0};
    for (int i = 0; i < tracks->objects.count; i++)
        place_object(tracks, &tracks->objects.items[i], time, recording);
    const kf_object_poses tracked = recording->object_poses;
    for (int i = 0; i < tracks->scene->obstacles.count; i++) {
        const kf_obstacle *obstacle = &tracks->scene->obstacles.items[i];
        if (kf_object_index(&tracked, obstacle->name) < 0)
            *KF_APPEND(recording->arena, recording->object_poses) =
                (kf_object_pose){kf_arena_text(recording->arena, obstacle->name), kf_obstacle_pose(obstacle)};
    }
}

/* Drivers publish frames of their own on the hand, which the robot's description may lack. */
static bool is_fixed_to_arm(const kf_tf_tree *tree, const kf_tf_frame *frame)
{
    for (int depth = 0; frame->link < 0 && frame->edges.count > 0 && depth < DEEPEST_FIXTURE; depth++) {
        const kf_series *series = frame->edges.items->series;
        if (kf_joints_distance(series->width, series->values, kf_series_row(series, series->count - 1)) > 0)
            return false;
        frame = frame->edges.items->parent;
    }
    return frame->link >= 0 && tree->robot->links[frame->link].body > 0;
}

static bool may_be_object(const kf_tf_tree *tree, const kf_tf_frame *frame)
{
    const kf_ros_topic *topic = kf_tf_topic(frame);
    if (topic->kind == KF_ROS_POSE && topic->is_named)
        return true;
    return frame->link < 0 && !frame->has_children && !frame->edges.items->is_static && !topic->is_command &&
           !kf_names_hand(frame) && !is_fixed_to_arm(tree, frame);
}

void kf_track_objects(const kf_ros_log *log, const kf_tf_tree *tree, const kf_tf_frame *moved)
{
    kf_frames *frames = log->frames;
    object_tracks *tracks = KF_NEW(log->arena, object_tracks, 1);
    *tracks = (object_tracks){.tree = tree, .scene = frames->options.scene};
    kf_texts unknown = {0};
    for (int i = 0; i < tree->frames.count; i++) {
        const kf_tf_frame *frame = tree->frames.items[i];
        if (frame == moved || !kf_tf_is_wanted(log, frame))
            continue;
        int obstacle = kf_obstacle_of_frame(log->arena, tracks->scene, frame);
        kf_tf_lookup lookup = kf_tf_look_up(tree, frame, kf_max(log->start, 0));
        if (obstacle < 0 && may_be_object(tree, frame)) {
            *KF_APPEND(log->arena, unknown) = kf_tf_title(log->arena, frame);
        } else if (obstacle >= 0 && !lookup.is_placed && !kf_tf_may_assume_root(log, frame, lookup.top)) {
            kf_frames_warn_of_motion(
                frames,
                "'%.150s' was left out, since no transform ties its frame '%.100s' to a link "
                "of the robot; record /tf and /tf_static too",
                kf_tf_title(log->arena, frame), lookup.top->name);
        } else if (obstacle >= 0) {
            *KF_APPEND(log->arena, tracks->objects) = (tracked_object){obstacle, frame};
            kf_tf_use(frame, kf_max(log->start, 0));
        }
    }
    if (unknown.count > 0)
        kf_frames_warn(
            frames,
            "the poses of %s were left out; to keep where an object was, give the skill's scene an "
            "obstacle of its name before you upload",
            kf_list_some(log->arena, &unknown));
    if (tracks->objects.count > 0) {
        frames->place_objects = place_objects;
        frames->objects_context = tracks;
    }
}
