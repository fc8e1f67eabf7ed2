#include "codec/skill/anchors.h"

static const char *const FOLLOWS[] = {"pose", "position", "orientation"};
static const char *const SOURCES[] = {"edit", "learned", "constraint"};
static const char *const REASONS[] = {"grasp", "release", "nearness"};

/* The object that a keyframe follows in just this way, or NULL. */
static const char *followed(const kf_anchor *anchor, kf_follows follows)
{
    if (kf_is_same_object(anchor->position, anchor->orientation) != (follows == KF_FOLLOWS_POSE))
        return NULL;
    return follows == KF_FOLLOWS_ORIENTATION ? anchor->orientation : anchor->position;
}

static bool are_alike(const kf_anchor *a, const kf_anchor *b, kf_follows follows)
{
    return kf_is_same_object(followed(a, follows), followed(b, follows)) &&
           kf_is_yaw_free(a, followed(a, follows)) == kf_is_yaw_free(b, followed(b, follows)) &&
           a->source == b->source;
}

json_t *kf_anchors_to_json(const kf_model *model)
{
    const kf_keyframe *keyframes = model->keyframes.items;
    json_t *all = json_array();
    for (int first = 0; first < model->keyframes.count; first++) {
        const kf_anchor *anchor = &keyframes[first].anchor;
        for (kf_follows follows = KF_FOLLOWS_POSE; follows <= KF_FOLLOWS_ORIENTATION; follows++) {
            if (!followed(anchor, follows) ||
                (first > 0 && are_alike(anchor, &keyframes[first - 1].anchor, follows)))
                continue;
            int last = first;
            while (last + 1 < model->keyframes.count &&
                   are_alike(anchor, &keyframes[last + 1].anchor, follows))
                last++;
            json_array_append_new(
                all, KF_OBJECT(
                         KF_PAIR("object", followed(anchor, follows)), KF_PAIR("first_keyframe", first),
                         KF_PAIR("last_keyframe", last), KF_PAIR("follows", FOLLOWS[follows]),
                         KF_PAIR("free_yaw", json_boolean(kf_is_yaw_free(anchor, followed(anchor, follows)))),
                         KF_PAIR("source", SOURCES[anchor->source])));
        }
    }
    return all;
}

json_t *kf_suggested_anchors_to_json(const kf_model *model)
{
    json_t *all = json_array();
    for (int i = 0; i < model->suggested_anchors.count; i++) {
        const kf_suggested_anchor *s = &model->suggested_anchors.items[i];
        json_array_append_new(all,
                              KF_OBJECT(KF_PAIR("object", s->object), KF_PAIR("first_keyframe", s->first),
                                        KF_PAIR("last_keyframe", s->last),
                                        KF_PAIR("free_yaw", json_boolean(s->has_free_yaw)),
                                        KF_PAIR("reason", REASONS[s->reason])));
    }
    return all;
}

/* What an anchor and a suggestion have in common. */
static kf_suggested_anchor read_range(const kf_field *item, const kf_model *branch)
{
    kf_field object = kf_member(item, "object");
    int end = branch->keyframes.count - 1;
    kf_suggested_anchor range = {.object = kf_arena_text(branch->arena, kf_read_text(object)),
                                 .first = (int)kf_read_integer(kf_member(item, "first_keyframe"), 0, end),
                                 .has_free_yaw = kf_read_flag(kf_member(item, "free_yaw"))};
    range.last = (int)kf_read_integer(kf_member(item, "last_keyframe"), range.first, end);
    if (!kf_find_object_pose(&branch->object_poses, range.object))
        kf_expect(object, "one of the model's object_poses");
    return range;
}

void kf_read_anchors(kf_field anchors, kf_model *branch)
{
    EACH_ITEM(item, &anchors) {
        kf_suggested_anchor range = read_range(&item, branch);
        kf_follows follows = (kf_follows)kf_read_choice(kf_member(&item, "follows"), KF_FOLLOWS_WORDS);
        int source = kf_read_choice(kf_member(&item, "source"), "edit learned constraint");
        for (int k = range.first; k <= range.last && !anchors.error->code; k++) {
            kf_anchor *anchor = &branch->keyframes.items[k].anchor;
            anchor->position = follows == KF_FOLLOWS_ORIENTATION ? anchor->position : range.object;
            anchor->orientation = follows == KF_FOLLOWS_POSITION ? anchor->orientation : range.object;
            anchor->has_free_yaw |= range.has_free_yaw;
            anchor->source = (kf_anchor_source)source;
        }
    }
}

void kf_read_suggested_anchors(kf_field suggestions, kf_model *model)
{
    EACH_ITEM(item, &suggestions) {
        kf_suggested_anchor suggestion = read_range(&item, model);
        suggestion.reason =
            (kf_suggestion_reason)kf_read_choice(kf_member(&item, "reason"), "grasp release nearness");
        *KF_APPEND(model->arena, model->suggested_anchors) = suggestion;
    }
}
