#include "codec/skill/inference.h"

#include "codec/skill/constraint.h"
#include "codec/skill/shapes.h"

static bool is_same_text(const char *a, const char *b)
{
    return a == b || (a && b && strcmp(a, b) == 0);
}

static bool is_same(const kf_constraint *a, const kf_constraint *b)
{
    double gap = kf_pose_distance(&a->origin, &b->origin, 1) + kf_pose_distance(&a->offset, &b->offset, 1);
    for (int i = 0; i < KF_MAX_RANGES; i++)
        gap += fabs(a->ranges[i].low - b->ranges[i].low) + fabs(a->ranges[i].high - b->ranges[i].high);
    return gap < 1e-9 && a->type == b->type && is_same_text(a->frame, b->frame) &&
           is_same_text(a->reference, b->reference) && is_same_text(a->relative_to, b->relative_to);
}

static bool is_free_for(const kf_constraints *taken, const kf_constraint *proposed)
{
    int index = kf_constraints_find(taken, proposed->id);
    return index < 0 || is_same(&taken->list.items[index], proposed);
}

void kf_name_proposals(kf_arena *arena, kf_inference *inference, const kf_constraints *taken)
{
    for (int i = 0, guides = 0; i < inference->proposals.count; i++) {
        kf_constraint *c = &inference->proposals.items[i].constraint;
        const char *stem = c->type == KF_GUIDE ? "guide" : c->type == KF_UPRIGHT ? "upright" : "attitude";
        int own = 0, *number = c->type == KF_GUIDE ? &guides : &own;
        c->frame = inference->tracked.frame;
        do
            c->id = kf_arena_format(arena, "%s-%d", stem, ++*number);
        while (!is_free_for(taken, c));
    }
}

static json_t *pose_to_json(const kf_transform *pose)
{
    return kf_json_pose(pose->p, kf_to_quaternion(pose));
}

static json_t *proposal_to_json(const kf_constraint *c)
{
    if (c->type == KF_UPRIGHT)
        return KF_OBJECT(KF_PAIR("id", c->id), KF_PAIR("type", "upright"), KF_PAIR("frame", c->frame),
                         KF_PAIR("axis", kf_json_vector(c->offset.z)),
                         KF_PAIR("up", kf_json_vector(c->origin.z)), KF_PAIR("max_angle", c->ranges[0].high));
    return KF_OBJECT(KF_PAIR("id", c->id), KF_PAIR("type", c->type == KF_GUIDE ? "guide" : "tsr"),
                     KF_PAIR("frame", c->frame), KF_PAIR("reference", c->reference),
                     KF_PAIR("offset", pose_to_json(&c->offset)), KF_PAIR("origin", pose_to_json(&c->origin)),
                     KF_PAIR("bounds", kf_bounds_to_json(c->ranges)));
}

static json_t *evidence_to_json(const kf_inference *inference)
{
    json_t *curve = json_array(), *steps = json_array();
    for (int i = 0; i < inference->pose_path.steps.count; i++)
        json_array_append_new(
            curve,
            KF_OBJECT(KF_PAIR("frame", kf_frame_at(inference, i)),
                      KF_PAIR("position", kf_json_vector(inference->pose_path.steps.items[i].pose.p)),
                      KF_PAIR("ratio", inference->ratios[i]), KF_PAIR("smoothed", inference->smoothed[i])));
    for (const kf_ratio_piece *piece = inference->pieces; piece < inference->pieces + inference->piece_count;
         piece++) {
        const char *guide =
            piece->proposal < 0 ? NULL : inference->proposals.items[piece->proposal].constraint.id;
        json_array_append_new(steps, KF_OBJECT(KF_PAIR("first", piece->span.first),
                                               KF_PAIR("last", piece->span.second),
                                               KF_PAIR("ratio", piece->ratio), KF_PAIR("guide", guide)));
    }
    return KF_OBJECT(KF_PAIR("curve", curve), KF_PAIR("steps", steps));
}

static void add_shapes(json_t *shapes, const kf_inference *inference, const kf_proposal *proposal)
{
    const kf_pose_sample *steps = inference->pose_path.steps.items;
    double extent = 0;
    for (int i = 0; i < inference->pose_path.steps.count; i++)
        extent = kf_max(extent, kf_distance(steps->pose.p, steps[i].pose.p));
    if (proposal->constraint.type == KF_GUIDE) {
        kf_add_guide_shape(shapes, &proposal->constraint, inference->tracked.free_body.world.scene);
        return;
    }
    for (int i = 0; i < proposal->spans.count; i++) {
        kf_index_pair span = proposal->spans.items[i];
        const int drawn[] = {span.first, (span.first + span.second) / 2, span.second};
        for (int k = 0; k < KF_COUNT(drawn); k++)
            kf_add_shape_at(shapes, &proposal->constraint, steps[drawn[k]].pose.p, extent);
    }
}

json_t *kf_inference_to_json(const kf_inference *inference)
{
    json_t *constraints = json_array(), *guides = json_array(), *shapes = json_array();
    for (int i = 0; i < inference->proposals.count; i++) {
        const kf_proposal *proposal = &inference->proposals.items[i];
        json_array_append_new(proposal->constraint.type == KF_GUIDE ? guides : constraints,
                              proposal_to_json(&proposal->constraint));
        add_shapes(shapes, inference, proposal);
    }
    return KF_OBJECT(
        KF_PAIR("frame", inference->tracked.frame), KF_PAIR("pose_constraints", constraints),
        KF_PAIR("guides", guides), KF_PAIR("evidence", evidence_to_json(inference)),
        KF_PAIR("shapes", shapes),
        KF_PAIR("warnings", kf_json_texts(inference->warnings.items, inference->warnings.count)));
}
