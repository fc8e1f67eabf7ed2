#include "constraint/constraint.h"

#include <string.h>

#include "base/error.h"
#include "base/hash.h"
#include "world/scene.h"

kf_constraints *kf_constraints_new(void)
{
    kf_arena *arena = kf_arena_new();
    kf_constraints *constraints = KF_NEW(arena, kf_constraints, 1);
    constraints->arena = arena;
    return constraints;
}

void kf_constraints_free(kf_constraints *constraints)
{
    kf_arena_free(constraints ? constraints->arena : NULL);
}

static void release(void *constraints)
{
    kf_constraints_free(constraints);
}

kf_constraints *kf_constraints_owned_by(kf_arena *arena, kf_constraints *constraints)
{
    return kf_arena_defer(arena, release, constraints);
}

static const char **copy_texts(kf_arena *arena, const char *const *texts, int count)
{
    const char **copies = KF_NEW(arena, const char *, count);
    for (int i = 0; i < count; i++)
        copies[i] = kf_arena_text(arena, texts[i]);
    return copies;
}

kf_constraints *kf_constraints_copy(const kf_constraints *constraints)
{
    kf_constraints *copy = kf_constraints_new();
    for (int i = 0; constraints && i < constraints->list.count; i++) {
        kf_constraint *item = KF_APPEND(copy->arena, copy->list);
        *item = constraints->list.items[i];
        const char **texts[] = {&item->id,    &item->source, &item->frame,    &item->relative_to,
                                &item->joint, &item->object, &item->reference};
        for (int t = 0; t < KF_COUNT(texts); t++)
            if (*texts[t])
                *texts[t] = kf_arena_text(copy->arena, *texts[t]);
        item->parts = copy_texts(copy->arena, item->parts, item->part_count);
        item->may_touch = copy_texts(copy->arena, item->may_touch, item->may_touch_count);
    }
    return copy;
}

int kf_constraints_find(const kf_constraints *constraints, const char *id)
{
    for (int i = 0; i < constraints->list.count; i++)
        if (strcmp(constraints->list.items[i].id, id) == 0)
            return i;
    return -1;
}

kf_constraint_bits kf_constraints_translate(const kf_constraints *from, kf_constraint_bits bits,
                                            const kf_constraints *to)
{
    kf_constraint_bits found = 0;
    for (; bits; bits &= bits - 1) {
        int index = kf_constraints_find(to, from->list.items[__builtin_ctzll(bits)].id);
        found |= index < 0 ? 0 : KF_BIT(index);
    }
    return found;
}

kf_constraint_bits kf_constraints_of_type(const kf_constraints *constraints, kf_constraint_type type)
{
    kf_constraint_bits bits = 0;
    for (int i = 0; i < constraints->list.count; i++)
        bits |= constraints->list.items[i].type == type ? KF_BIT(i) : 0;
    return bits;
}

/* The direct parts of the constraints in `bits`. */
static kf_constraint_bits parts_of(const kf_constraints *constraints, kf_constraint_bits bits)
{
    kf_constraint_bits parts = 0;
    for (int i = 0; i < constraints->list.count; i++) {
        const kf_constraint *whole = &constraints->list.items[i];
        for (int p = 0; (bits & KF_BIT(i)) && p < whole->part_count; p++) {
            int part = kf_constraints_find(constraints, whole->parts[p]);
            parts |= part < 0 ? 0 : KF_BIT(part);
        }
    }
    return parts;
}

kf_constraint_bits kf_constraints_outermost(const kf_constraints *constraints)
{
    kf_constraint_bits all =
        constraints->list.count == KF_MAX_CONSTRAINTS ? UINT64_MAX : KF_BIT(constraints->list.count) - 1;
    return all & ~parts_of(constraints, all);
}

kf_constraint_bits kf_constraints_with_parts(const kf_constraints *constraints, kf_constraint_bits bits)
{
    kf_constraint_bits more = bits | parts_of(constraints, bits);
    return more == bits ? bits : kf_constraints_with_parts(constraints, more);
}

kf_constraint_bits kf_constraints_on_configuration(const kf_constraints *constraints)
{
    kf_constraint_bits geometric = 0, found = 0;
    for (int i = 0; i < constraints->list.count; i++)
        geometric |= constraints->list.items[i].type < KF_ALL_OF ? KF_BIT(i) : 0;
    for (int i = 0; i < constraints->list.count; i++)
        found |= kf_constraints_with_parts(constraints, KF_BIT(i)) & geometric ? KF_BIT(i) : 0;
    return found;
}

kf_constraint_bits kf_constraints_on_place(const kf_constraints *constraints, kf_constraint_bits bits)
{
    kf_constraint_bits found = 0;
    for (bits = kf_constraints_with_parts(constraints, bits); bits; bits &= bits - 1) {
        const kf_constraint *c = &constraints->list.items[__builtin_ctzll(bits)];
        int bounded = 0;
        for (int axis = 0; axis < 3 && c->type == KF_TSR; axis++)
            bounded += c->ranges[axis].high - c->ranges[axis].low < KF_UNBOUNDED / 2;
        found |= c->type == KF_OVER_UNDER || c->type == KF_LINE || bounded >= 2 ? bits & -bits : 0;
    }
    return found;
}

uint64_t kf_constraints_hash(const kf_constraints *constraints, kf_constraint_bits bits)
{
    uint64_t hash = KF_HASH_START;
    kf_constraint_bits all = kf_constraints_with_parts(constraints, bits);
    for (int i = 0; i < constraints->list.count; i++) {
        if (!(all & KF_BIT(i)))
            continue;
        const char *source = constraints->list.items[i].source,
                   *base = constraints->list.items[i].relative_to;
        /* The NUL is hashed only for a constraint that must hold, which tells it from one that is only a
         * part. */
        hash = kf_hash(hash, source, strlen(source) + ((bits >> i) & 1));
        int obstacle = base ? kf_scene_find(constraints->scene, base) : -1;
        if (obstacle >= 0) {
            kf_transform pose = kf_obstacle_pose(&constraints->scene->obstacles.items[obstacle]);
            hash = KF_HASH_VALUE(hash, pose);
        }
    }
    return hash;
}

void kf_constraints_name(const kf_constraints *constraints, kf_constraint_bits bits, char *text, size_t size)
{
    text[0] = '\0';
    for (int i = 0; i < constraints->list.count; i++)
        if (bits & KF_BIT(i))
            kf_list_name(text, size, constraints->list.items[i].id);
}

kf_constraint_bits kf_ranges_on_joint(const kf_constraints *constraints, kf_constraint_bits bits,
                                      const char *joint)
{
    kf_constraint_bits ranges = kf_constraints_of_type(constraints, KF_JOINT_RANGE), found = 0;
    for (ranges &= ranges ? kf_constraints_with_parts(constraints, bits) : 0; ranges; ranges &= ranges - 1)
        if (strcmp(constraints->list.items[__builtin_ctzll(ranges)].joint, joint) == 0)
            found |= ranges & -ranges;
    return found;
}

const char *kf_unused_id(const kf_constraints *constraints, const char *stem)
{
    const char *id = kf_arena_text(constraints->arena, stem);
    for (int number = 2; kf_constraints_find(constraints, id) >= 0; number++)
        id = kf_arena_format(constraints->arena, "%s %d", stem, number);
    return id;
}
