#include "store/differences.h"

#include "codec/json/json_merge.h"
#include "codec/text/text.h"

const char *action_between(const json_t *before, const json_t *after)
{
    if (!before)
        return "add";
    return after ? "change" : "delete";
}

/* A new reference, with shallow copies of the values. */
static json_t *new_change(const char *kind, const char *name, json_t *before, json_t *after)
{
    return KF_OBJECT(KF_PAIR("kind", kind), KF_PAIR("action", action_between(before, after)),
                     KF_PAIR("name", name), KF_PAIR("before", json_copy(before)),
                     KF_PAIR("after", json_copy(after)));
}

difference member_difference(kf_arena *arena, const char *kind, const char *name, json_t *before,
                             json_t *after)
{
    return (difference){
        .change = kf_json_dump(arena, kf_json_owned_by(arena, new_change(kind, name, before, after)))};
}

/* Removes the geometry data that both have, and returns whether `one` has any left. */
static bool remove_shared_geometry(json_t *one, const json_t *other)
{
    /* A change of shape is undone by replacing the whole obstacle, which then needs all of its data. */
    bool has_same_shape = kf_json_same(json_object_get(one, "shape"), json_object_get(other, "shape"));
    bool is_any_left = false;
    const char *key = NULL;
    json_t *member = NULL;
    void *next = NULL;
    json_object_foreach_safe(one, next, key, member) {
        if (!kf_is_among(key, GEOMETRY_DATA))
            continue;
        if (has_same_shape && kf_json_same(member, json_object_get(other, key)))
            json_object_del(one, key);
        else
            is_any_left = true;
    }
    return is_any_left;
}

static const char *name_of(const json_t *obstacle)
{
    return json_string_value(json_object_get(obstacle, "name"));
}

/* `index` is the obstacle's place in the scene's list. */
static difference obstacle_difference(kf_arena *arena, const char *scene, size_t index, json_t *before,
                                      json_t *after)
{
    json_t *change = new_change("obstacle", name_of(after ? after : before), before, after);
    json_object_update_new(change, KF_OBJECT(KF_PAIR("scene", scene), KF_PAIR("index", index)));
    json_t *was = json_object_get(change, "before"), *is = json_object_get(change, "after");
    /* An object that is moved thirty times keeps no thirty copies of its mesh. */
    bool needs_whole = remove_shared_geometry(was, after);
    needs_whole |= remove_shared_geometry(is, before);
    difference made = {.whole = needs_whole ? kf_json_dump(arena, change) : NULL};
    /* Each copy shares all of its data with its own original. */
    remove_shared_geometry(was, before);
    remove_shared_geometry(is, after);
    made.change = kf_json_dump(arena, change);
    json_decref(change);
    return made;
}

json_t *obstacles_by_name(kf_arena *arena, const json_t *obstacles)
{
    json_t *named = kf_json_owned_by(arena, json_object());
    for (size_t i = 0; i < json_array_size(obstacles); i++)
        json_object_set(named, name_of(json_array_get(obstacles, i)), json_array_get(obstacles, i));
    return named;
}

difference_list obstacle_differences(kf_arena *arena, const char *scene, const json_t *before,
                                     const json_t *after)
{
    const json_t *before_by_name = obstacles_by_name(arena, before),
                 *after_by_name = obstacles_by_name(arena, after);
    difference_list found = {0};
    /* Deletions go from the back, so that an undo puts each obstacle in its old place. */
    for (size_t i = json_array_size(before); i-- > 0;) {
        json_t *was = json_array_get(before, i);
        if (!json_object_get(after_by_name, name_of(was)))
            *KF_APPEND(arena, found) = obstacle_difference(arena, scene, i, was, NULL);
    }
    for (size_t i = 0; i < json_array_size(after); i++) {
        json_t *is = json_array_get(after, i), *was = json_object_get(before_by_name, name_of(is));
        if (!kf_json_same(was, is))
            *KF_APPEND(arena, found) = obstacle_difference(arena, scene, i, was, is);
    }
    return found;
}
