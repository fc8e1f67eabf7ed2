#include "routes/changes/skill_changes.h"

#include "app/anchor_edits.h"
#include "codec/json/json_merge.h"
#include "codec/json/object_poses.h"
#include "codec/skill/constraint.h"
#include "codec/skill/edit.h"
#include "codec/text/text.h"
#include "routes/skills/constraints.h"
#include "routes/skills/demos.h"
#include "routes/skills/edits.h"
#include "routes/skills/skills.h"

static json_t *document_of(const resource *r)
{
    return r->id ? r->document : NULL;
}

static void change_settings(request_context *c, resource *skill, const change *ch)
{
    if (ch->name && strcmp(ch->name, skill->name) != 0)
        kf_expect(kf_member(&ch->field, "name"), "the URL's, or be left out");
    json_t *next = changed_value(c, ch, skill->document, NULL);
    if (!c->error->code && !kf_json_same(skill->document, next))
        save_skill(c, skill, as_after(ch, next));
}

static void change_constraint(request_context *c, const resource *skill, const change *ch)
{
    if (ch->after && !claim_name(as_after(ch, ch->after), "id", ch->name))
        return;
    if (ch->before)
        json_object_set_new(ch->before, "id", json_string(ch->name));
    resource *r = find_resource(c->t, skill, "constraint", ch->name);
    json_t *next =
        changed_value(c, ch, document_of(r), document_of(find_deleted(c->t, skill, "constraint", ch->name)));
    if (c->error->code || kf_json_same(document_of(r), next))
        return;
    if (!next)
        delete_even_if_used(c->t, r);
    else if (kf_read_constraint(as_after(ch, next), NULL,
                                kf_constraints_owned_by(c->arena, kf_constraints_new())))
        save_constraint(c, r, next, timestamp());
}

/* An edit or a demo that has an id. They never change, so they have no conflicts. */
static void delete_or_restore(request_context *c, const resource *skill, const change *ch)
{
    resource *r = find_resource(c->t, skill, ch->kind, ch->name);
    json_t *deleted = document_of(find_deleted(c->t, skill, ch->kind, ch->name));
    if (!r->id && !deleted && !(ch->action == DELETE && ch->before))
        kf_refuse(kf_member(&ch->field, "name"), is_of_kind(ch, "edit") ? "unknown_edit" : "unknown_demo",
                  "skill '%s' has no %s '%s', and keeps no deleted one", skill->name, ch->kind, ch->name);
    else if (r->id && ch->action == DELETE)
        delete_even_if_used(c->t, r); /* Nothing uses an edit or a demo. */
    else if (!r->id && ch->action == ADD && is_of_kind(ch, "edit"))
        save_edit(c, r, deleted);
    else if (!r->id && ch->action == ADD)
        save_demo_summary(c, r, json_incref(deleted));
}

static void make_change(request_context *c, resource *skill, const change *ch)
{
    if (is_of_kind(ch, "skill"))
        change_settings(c, skill, ch);
    else if (is_of_kind(ch, "constraint"))
        change_constraint(c, skill, ch);
    else if (kf_is_among(ch->kind, "edit demo") && ch->name)
        delete_or_restore(c, skill, ch);
    else if (is_of_kind(ch, "edit") && resolve_edit(c, skill, as_after(ch, ch->after)))
        save_edit(c, number_resource(c->t, skill, "edit"), ch->after);
}

static void check_constraint(request_context *c, const resource *skill, const change *ch,
                             const scene_draft *draft, kf_constraints *constraints)
{
    const resource *r = find_resource(c->t, skill, "constraint", ch->name);
    if (!r->id) {
        if (!check_unused(c->t, r))
            kf_error_at_field(ch->field);
        return;
    }
    kf_field body = as_after(ch, r->document);
    const resource *scene = may_name_object(body) ? find_scene_of(c, skill) : NULL;
    /* The draft's revision is not committed yet, so it must stay out of the cache. */
    if (scene && draft->compiled && scene->id == draft->scene->id)
        constraints->scene = draft->compiled;
    else if (scene)
        constraints->scene = load_scene(c, c->arena, scene);
    const kf_robot *robot = load_robot(c, c->arena, find_robot_of(c, skill));
    if (robot)
        admit_constraint(c, skill, body, robot, constraints);
}

static void check_edits(request_context *c, const resource *skill, const kf_constraints *constraints)
{
    resource_list edits = list_resources(c->t, skill, "edit", 0, -1);
    for (int i = 0; i < edits.count; i++) {
        const char *id = kf_edit_constraint(edits.items[i].document);
        if (id && kf_constraints_find(constraints, id) < 0)
            kf_error_set(c->error, "unknown_constraint",
                         "skill '%s' has no constraint '%s' for an edit to apply", skill->name, id);
    }
}

/* Where the skill's scene has an obstacle after the first `count` changes; NULL if it lacks it then. */
static const kf_transform *obstacle_pose_after(request_context *c, const resource *skill,
                                               const change_list *changes, int count, const char *object)
{
    const resource *scene = find_scene_of(c, skill);
    const kf_transform *pose = find_obstacle_pose(c, scene, object);
    for (const change *ch = changes->items; ch < changes->items + count; ch++) {
        const char *new_scene =
            is_of_kind(ch, "skill") ? json_string_value(json_object_get(ch->after, "scene")) : NULL;
        if (new_scene && !(scene && strcmp(scene->name, new_scene) == 0)) {
            scene = find_resource(c->t, NULL, "scene", new_scene);
            pose = find_obstacle_pose(c, scene, object);
        }
        if (!is_of_kind(ch, "obstacle") || !ch->name || strcmp(ch->name, object) != 0 ||
            (ch->scene && scene && strcmp(ch->scene, scene->name) != 0))
            continue;
        kf_field after = as_after(ch, ch->after), given = kf_member(&after, "pose");
        /* With `before`, only what differs from that is written. */
        if (ch->action == CHANGE && ch->before &&
            kf_json_same(json_object_get(ch->before, "pose"), given.json))
            continue;
        kf_transform moved = kf_read_pose_over(given, ch->before && pose ? *pose : KF_IDENTITY);
        pose = ch->action == DELETE ? NULL : KF_COPY(c->arena, &moved, 1);
    }
    return pose;
}

void place_new_anchors(request_context *c, const resource *skill, const change_list *changes)
{
    for (int i = 0; i < changes->count && !c->error->code; i++) {
        const change *ch = &changes->items[i];
        kf_field edit = as_after(ch, ch->after);
        const char *object = is_of_kind(ch, "edit") && !ch->name ? anchored_object(&edit) : NULL;
        if (object)
            place_anchor(c, skill, &edit, obstacle_pose_after(c, skill, changes, i, object));
    }
}

void change_skill(request_context *c, resource *skill, const change_list *changes, const scene_draft *draft)
{
    const kf_constraints *earlier = load_constraints(c, skill);
    int64_t earlier_revision = skill->revision;
    bool deletes_demo = false;
    for (const change *ch = changes->items; ch < changes->items + changes->count && !c->error->code; ch++) {
        make_change(c, skill, ch);
        deletes_demo |= is_of_kind(ch, "demo") && ch->action == DELETE;
    }
    if (deletes_demo)
        drop_old_deleted_demos(c->t, skill, earlier_revision);
    kf_constraints *constraints = c->error->code ? NULL : load_constraints(c, skill);
    if (!constraints || !check_still_carried(c, earlier, constraints))
        return;
    for (int i = 0; i < changes->count && !c->error->code; i++)
        if (is_of_kind(&changes->items[i], "constraint"))
            check_constraint(c, skill, &changes->items[i], draft, constraints);
    check_edits(c, skill, constraints);
}
