#include "executions/jitter.h"

#include <pthread.h>

#include "codec/json/object_poses.h"
#include "drivers/object_poses.h"

/* A steady pose is never farther than this from the scene's, with a turn counted at the end of LEVER, m. */
static const double LARGEST_NOISE = 0.02, LEVER = 0.1;

/* Nor does it stay STRAY times an ordinary move away for STRAY_FRAMES, which the filter would take seconds to
 * be sure of at a low rate. The ordinary move is a running mean, in which the newest has this weight. */
static const double STRAY = 1.5, NEWEST_WEIGHT = 0.1;
enum { STRAY_FRAMES = 4 };

/* An object that has not been moved for this long is exactly where the scene has it, s. */
static const double LONGEST_FRAME = 0.4;

typedef struct {
    const char *name;
    double moved_at;
    kf_vec3 step;           /* Its last move. */
    double ordinary_step;   /* m */
    int strays;             /* Frames in a row. */
    bool is_jittering;      /* A move has gone against the one before, as those of a sliding object do not. */
    kf_transform reference; /* Its steady pose, for as long as the filter cannot tell it from that. */
    pose_filter filter;
} moved_object;

struct scene_jitter {
    pthread_mutex_t lock;
    kf_arena *arena;
    KF_LIST(moved_object *) objects;
    int64_t revision;
};

static void destroy(void *jitter)
{
    scene_jitter *j = jitter;
    pthread_mutex_destroy(&j->lock);
    kf_arena_free(j->arena);
}

scene_jitter *scene_jitter_new(kf_arena *arena)
{
    scene_jitter *j = KF_NEW(arena, scene_jitter, 1);
    *j = (scene_jitter){.arena = kf_arena_new()};
    pthread_mutex_init(&j->lock, NULL);
    kf_arena_defer(arena, destroy, j);
    return j;
}

/* NULL if there is no room for another. */
static moved_object *find_or_add(scene_jitter *j, const char *name)
{
    for (int i = 0; i < j->objects.count; i++)
        if (strcmp(j->objects.items[i]->name, name) == 0)
            return j->objects.items[i];
    if (j->objects.count == MOST_OBSERVED_OBJECTS)
        return NULL;
    moved_object *object = *KF_APPEND(j->arena, j->objects) = KF_NEW(j->arena, moved_object, 1);
    *object = (moved_object){.name = kf_arena_text(j->arena, name), .moved_at = -INFINITY};
    return object;
}

static kf_transform steady_pose(const moved_object *object)
{
    return pose_in_force(&object->filter.estimate, &object->reference);
}

static void advance(scene_jitter *j, double now)
{
    for (int i = 0; i < j->objects.count; i++) {
        moved_object *object = j->objects.items[i];
        if (!object->is_jittering)
            continue;
        object->is_jittering = now - object->moved_at < LONGEST_FRAME;
        j->revision += !object->is_jittering || advance_pose_filter(&object->filter, now);
    }
}

static void follow(moved_object *object, const kf_transform *from, const kf_transform *to, double now)
{
    kf_vec3 step = kf_sub(to->p, from->p);
    bool is_frame = now - object->moved_at < LONGEST_FRAME;
    kf_transform steady = steady_pose(object);
    double length = kf_min(kf_norm(step), LARGEST_NOISE);
    object->ordinary_step =
        object->is_jittering ? kf_lerp(object->ordinary_step, length, NEWEST_WEIGHT) : length;
    object->strays = kf_distance(steady.p, to->p) > STRAY * object->ordinary_step ? object->strays + 1 : 0;
    object->is_jittering |= is_frame && kf_dot(step, object->step) <= 0;
    object->moved_at = now;
    object->step = step;
    if (!object->is_jittering || object->strays >= STRAY_FRAMES ||
        kf_pose_distance(&steady, to, LEVER) > LARGEST_NOISE) {
        object->strays = 0;
        object->reference = *to;
        object->filter = (pose_filter){0};
    }
    for (pose_part part = 0; object->is_jittering && part < POSE_PARTS; part++)
        observe_pose_part(&object->filter, part, to, now);
}

void note_object_move(scene_jitter *j, const char *name, const kf_transform *from, const kf_transform *to,
                      double now)
{
    pthread_mutex_lock(&j->lock);
    advance(j, now);
    moved_object *object = find_or_add(j, name);
    if (object) {
        kf_transform before = steady_pose(object);
        follow(object, from, to, now);
        kf_transform after = steady_pose(object);
        j->revision += object->is_jittering && !kf_is_same_pose(&before, &after);
    }
    pthread_mutex_unlock(&j->lock);
}

int64_t jitter_revision(scene_jitter *j, double now)
{
    pthread_mutex_lock(&j->lock);
    advance(j, now);
    int64_t revision = j->revision;
    pthread_mutex_unlock(&j->lock);
    return revision;
}

kf_object_poses steady_poses(kf_arena *arena, scene_jitter *j)
{
    kf_object_poses poses = {0};
    pthread_mutex_lock(&j->lock);
    for (int i = 0; i < j->objects.count; i++) {
        const moved_object *object = j->objects.items[i];
        if (object->is_jittering)
            *KF_APPEND(arena, poses) =
                (kf_object_pose){kf_arena_text(arena, object->name), steady_pose(object)};
    }
    pthread_mutex_unlock(&j->lock);
    return poses;
}
