#include "plan/common/merged_constraints.h"

#include "base/error.h"

typedef struct {
    kf_constraints *merged;
    kf_constraints *own; /* A copy that lives as long as `merged`, and whose parts are renamed in place. */
    int step;
    kf_constraint_map *map;
} merger;

/* The source has the id as it was stated, and the parts have theirs as they are merged. */
static bool says_the_same(const kf_constraint *a, const kf_constraint *b)
{
    bool is_same = strcmp(a->source, b->source) == 0;
    for (int i = 0; is_same && i < a->part_count; i++)
        is_same = strcmp(a->parts[i], b->parts[i]) == 0;
    return is_same;
}

/* Returns false if the list is full. */
static bool merge(const merger *m, int index)
{
    kf_constraints *merged = m->merged;
    if (m->map->indices[index] >= 0)
        return true;
    kf_constraint added = m->own->list.items[index];
    for (int i = 0; i < added.part_count; i++) {
        int part = kf_constraints_find(m->own, added.parts[i]);
        if (!merge(m, part))
            return false;
        added.parts[i] = merged->list.items[m->map->indices[part]].id;
    }
    int at = 0;
    while (at < merged->list.count && !says_the_same(&added, &merged->list.items[at]))
        at++;
    if (at == KF_MAX_CONSTRAINTS)
        return false;
    m->map->indices[index] = at;
    if (at < merged->list.count)
        return true;
    if (kf_constraints_find(merged, added.id) >= 0)
        added.id = kf_unused_id(merged, kf_arena_format(merged->arena, "%s (step %d)", added.id, m->step));
    *KF_APPEND(merged->arena, merged->list) = added;
    return true;
}

bool kf_merge_constraints(kf_constraints *merged, int step, const kf_model *model,
                          const kf_constraints *stated, kf_constraint_map *map, kf_error *error)
{
    kf_constraints *own =
        kf_constraints_owned_by(merged->arena, kf_constraints_copy(model ? model->constraints : stated));
    memset(map->indices, -1, sizeof map->indices);
    kf_constraint_bits in_use = model ? kf_model_constraints_in_use(model) : kf_constraints_outermost(own);
    for (; in_use; in_use &= in_use - 1)
        if (!merge(&(merger){merged, own, step, map}, __builtin_ctzll(in_use)))
            return KF_FAIL(error, "limit_exceeded",
                           "the steps of a plan may use at most %d constraints in all", KF_MAX_CONSTRAINTS);
    return true;
}

kf_constraint_bits kf_merged_bits(const kf_constraint_map *map, kf_constraint_bits own)
{
    kf_constraint_bits merged = 0;
    for (int i = 0; i < KF_MAX_CONSTRAINTS; i++)
        merged |= (own & KF_BIT(i)) && map->indices[i] >= 0 ? KF_BIT(map->indices[i]) : 0;
    return merged;
}

kf_constraint_bits kf_own_bits(const kf_constraint_map *map, kf_constraint_bits merged)
{
    kf_constraint_bits own = 0;
    for (int i = 0; i < KF_MAX_CONSTRAINTS; i++)
        own |= map->indices[i] >= 0 && (merged & KF_BIT(map->indices[i])) ? KF_BIT(i) : 0;
    return own;
}
