#include "teleop/surroundings.h"

#include "constraint/carry.h"
#include "plan/certify.h"
#include "plan/worlds.h"

bool kf_is_movable_shape(const kf_obstacle *obstacle)
{
    return !obstacle->triangles && !obstacle->points;
}

static bool has_moved(const kf_transform *a, const kf_transform *b)
{
    return kf_pose_distance(a, b, 1) > 1e-6;
}

int kf_find_mover(const kf_surroundings *around, int obstacle)
{
    for (int i = 0; i < around->mover_count; i++)
        if (around->movers[i].obstacle == obstacle)
            return i;
    return -1;
}

static kf_mover *mover_for(kf_surroundings *around, int obstacle)
{
    int index = kf_find_mover(around, obstacle);
    if (index >= 0)
        return &around->movers[index];
    if (around->mover_count == KF_MAX_MOVERS)
        return NULL;
    kf_mover *added = &around->movers[around->mover_count++];
    *added = (kf_mover){obstacle, around->bare.scene->obstacles.items[obstacle].shape.pose, INFINITY};
    around->is_stale = true;
    return added;
}

bool kf_surroundings_move(kf_surroundings *around, int obstacle, kf_transform pose)
{
    const kf_transform *offset = around->bare.scene->obstacles.items[obstacle].offset;
    kf_mover *mover = mover_for(around, obstacle);
    pose = offset ? kf_compose(pose, *offset) : pose;
    if (mover && has_moved(&mover->pose, &pose)) {
        *mover = (kf_mover){obstacle, pose, 0};
        around->is_stale = true;
    }
    return mover != NULL;
}

void kf_surroundings_set_scene(kf_surroundings *around, const kf_robot *robot, const kf_scene *scene)
{
    const kf_surroundings before = *around;
    around->loaded = around->bare = kf_world_of(robot, scene);
    around->carried = 0;
    around->mover_count = 0;
    around->is_stale = true;
    if (!scene || !before.bare.scene)
        return;
    const kf_obstacle *old = before.bare.scene->obstacles.items, *now = scene->obstacles.items;
    for (int i = 0; i < before.mover_count; i++) {
        int index = kf_scene_find(scene, old[before.movers[i].obstacle].name);
        if (index >= 0 && kf_is_movable_shape(&now[index])) {
            around->movers[around->mover_count] = before.movers[i];
            around->movers[around->mover_count++].obstacle = index;
        }
    }
    for (int i = 0; i < kf_min_int(scene->obstacles.count, before.bare.scene->obstacles.count); i++)
        if (kf_is_movable_shape(&now[i]) && strcmp(old[i].name, now[i].name) == 0 &&
            has_moved(&old[i].shape.pose, &now[i].shape.pose) && mover_for(around, i))
            *mover_for(around, i) = (kf_mover){i, now[i].shape.pose, 0};
}

const kf_scene *kf_surroundings_scene(kf_arena *arena, const kf_surroundings *around)
{
    const kf_scene *scene = around->bare.scene;
    if (around->mover_count == 0)
        return scene;
    kf_scene *now = KF_NEW(arena, kf_scene, 1);
    now->obstacles.count = scene->obstacles.count;
    now->obstacles.items = KF_COPY(arena, scene->obstacles.items, scene->obstacles.count);
    for (const kf_mover *mover = around->movers; mover < around->movers + around->mover_count; mover++)
        now->obstacles.items[mover->obstacle].shape.pose = mover->pose;
    return now;
}

static void rebuild(kf_surroundings *around)
{
    const kf_world *loaded = &around->loaded;
    kf_arena_free(around->move_memory);
    kf_scene *scene = kf_scene_new();
    around->move_memory = scene->arena;
    around->still = *loaded;
    if (around->mover_count > 0) {
        int count = loaded->scene->obstacles.count;
        uint8_t *lets_through = loaded->lets_through ? KF_COPY(scene->arena, loaded->lets_through, count)
                                                     : KF_NEW(scene->arena, uint8_t, count);
        for (const kf_mover *mover = around->movers; mover < around->movers + around->mover_count; mover++) {
            kf_obstacle obstacle = loaded->scene->obstacles.items[mover->obstacle];
            obstacle.shape.pose = mover->pose;
            obstacle.lets_through = lets_through[mover->obstacle];
            kf_scene_add(scene, obstacle);
            lets_through[mover->obstacle] = KF_LINKS | KF_LOADS;
        }
        around->still.lets_through = lets_through;
        kf_scene_finish(scene);
    }
    around->moving = kf_world_of(loaded->robot, scene);
    around->is_stale = false;
}

void kf_surroundings_advance(kf_surroundings *around, double period)
{
    for (int i = 0; i < around->mover_count; i++)
        around->movers[i].still_for += period;
    if (around->is_stale)
        rebuild(around);
}

bool kf_surroundings_carry(kf_surroundings *around, const kf_constraints *constraints,
                           kf_constraint_bits bits, const double *q)
{
    bits &= kf_carries(constraints, NULL);
    uint64_t hash = bits ? kf_constraints_hash(constraints, bits) : 0;
    if (hash == around->carried)
        return true;
    kf_surroundings tried = *around;
    tried.carried = hash;
    tried.load_memory = kf_arena_new();
    tried.move_memory = NULL;
    kf_worlds worlds = {.arena = tried.load_memory, .bare = around->bare, .constraints = constraints};
    kf_error error = {0};
    bool fits = kf_scene_has_objects(around->bare.scene, constraints, bits, &error) &&
                kf_world_under(&worlds, bits, &tried.loaded, &error);
    if (fits)
        rebuild(&tried);
    fits = fits && !kf_surroundings_touch(&tried, q, &(kf_contact){0});
    kf_surroundings_free(fits ? around : &tried);
    if (fits)
        *around = tried;
    return fits;
}

void kf_surroundings_free(kf_surroundings *around)
{
    kf_arena_free(around->load_memory);
    kf_arena_free(around->move_memory);
}

bool kf_surroundings_touch(const kf_surroundings *around, const double *q, kf_contact *contact)
{
    return kf_find_contact(&around->still, q, contact) ||
           (around->mover_count > 0 && kf_find_contact(&around->moving, q, contact));
}

bool kf_surroundings_allow(const kf_surroundings *around, const double *line)
{
    kf_isa isa = kf_isa_best();
    return kf_certify_clear(&around->still, isa, line, 1, KF_EFFORT_OPTIONAL(NULL)) &&
           (around->mover_count == 0 ||
            kf_certify_clear(&around->moving, isa, line, 1, KF_EFFORT_OPTIONAL(NULL)));
}
