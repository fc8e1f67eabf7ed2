#include "codec/plan/segments.h"

#include "constraint/carry.h"

enum { MATRIX_NUMBERS = 12 };

typedef struct {
    const char *id;
    const kf_parent *parent;
    json_t *run; /* Its item of `carried`, if the segment before had it. */
    int last_segment;
} listed_parent;

typedef struct {
    kf_arena *scratch;
    const kf_plan *plan;
    bool is_exact;
    kf_segments_json out;
    KF_LIST(listed_parent) listed;
} writer;

static listed_parent *find_listed(const writer *w, const char *id)
{
    for (int i = 0; i < w->listed.count; i++)
        if (strcmp(w->listed.items[i].id, id) == 0)
            return &w->listed.items[i];
    return NULL;
}

/* Two different parents of one name, such as two grasps of one object, are told apart by a number. */
static const char *id_of(const writer *w, const kf_parent *parent)
{
    const kf_constraints *constraints = w->plan->constraints;
    for (const listed_parent *known = w->listed.items; known < w->listed.items + w->listed.count; known++)
        if (kf_is_same_state((kf_scene_state){(kf_parent *)known->parent, 1, 1},
                             (kf_scene_state){(kf_parent *)parent, 1, 1}) &&
            kf_constraints_find(constraints, known->id) < 0)
            return known->id;
    const char *id = parent->id;
    for (int number = 2; find_listed(w, id) || kf_constraints_find(constraints, id) >= 0; number++)
        id = kf_arena_format(w->scratch, "%s %d", parent->id, number);
    return id;
}

static json_t *pose_to_json(const kf_transform *pose)
{
    return pose ? kf_json_pose(pose->p, kf_to_quaternion(pose)) : NULL;
}

static json_t *run_to_json(const writer *w, const kf_parent *parent, int first)
{
    double matrix[MATRIX_NUMBERS];
    memcpy(matrix, &parent->pose, sizeof matrix);
    return KF_OBJECT(
        KF_PAIR("object", parent->object), KF_PAIR("link", parent->link),
        KF_PAIR("pose", pose_to_json(&parent->pose)), KF_PAIR("scene_pose", pose_to_json(parent->scene_pose)),
        KF_PAIR("matrix", w->is_exact ? kf_json_numbers(matrix, MATRIX_NUMBERS) : NULL),
        KF_PAIR("may_touch",
                parent->may_touch_count ? kf_json_texts(parent->may_touch, parent->may_touch_count) : NULL),
        KF_PAIR("first", first));
}

static void list_parent(writer *w, int segment, const char *id, const kf_parent *parent, json_t *ids)
{
    const kf_segment *own = &w->plan->segments.items[segment];
    listed_parent *listed = find_listed(w, id);
    if (!listed)
        *(listed = KF_APPEND(w->scratch, w->listed)) = (listed_parent){.id = id, .parent = parent};
    if (listed->run && listed->last_segment == segment)
        return;
    if (!listed->run || listed->last_segment != segment - 1)
        json_array_append_new(w->out.carried, listed->run = run_to_json(w, parent, own->first));
    listed->last_segment = segment;
    json_object_set_new(listed->run, "last", json_integer(own->last));
    json_array_append_new(ids, kf_json_text(id));
}

static kf_constraint_bits carries_giving(const writer *w, const kf_segment *segment, const kf_parent *parent)
{
    return kf_carries_giving(w->plan->constraints, segment->constraints, w->plan->tip, parent);
}

static void add_segment(writer *w, int index)
{
    const kf_segment *segment = &w->plan->segments.items[index];
    const kf_parent *parents = segment->state.items;
    json_t *ids = json_array();
    for (kf_constraint_bits left = segment->constraints; left; left &= left - 1) {
        const kf_constraint *c = &w->plan->constraints->list.items[__builtin_ctzll(left)];
        if (c->type != KF_CARRY)
            json_array_append_new(ids, kf_json_text(c->id));
        for (int i = 0; c->type == KF_CARRY && i < segment->state.count; i++)
            if (carries_giving(w, segment, &parents[i]) & left & -left)
                list_parent(w, index, c->id, &parents[i], ids);
    }
    for (int i = 0; i < segment->state.count; i++) {
        if (carries_giving(w, segment, &parents[i]))
            continue;
        const char *id = id_of(w, &parents[i]);
        list_parent(w, index, id, &parents[i], ids);
        if (kf_is_handover(segment->state, &parents[i]) &&
            !carries_giving(w, segment, kf_parent_of(segment->state, parents[i].object)))
            json_array_append_new(w->out.handovers, kf_json_text(id));
    }
    json_array_append_new(w->out.segments,
                          KF_OBJECT(KF_PAIR("constraints", ids), KF_PAIR("first", segment->first),
                                    KF_PAIR("last", segment->last)));
}

kf_segments_json kf_segments_to_json(const kf_plan *plan, bool is_exact)
{
    writer w = {kf_arena_new(), plan, is_exact, .out = {json_array(), json_array(), json_array()}};
    for (int i = 0; i < plan->segments.count; i++)
        add_segment(&w, i);
    kf_arena_free(w.scratch);
    return w.out;
}

static kf_transform read_matrix(kf_field field)
{
    double numbers[MATRIX_NUMBERS];
    for (int i = 0; i < MATRIX_NUMBERS; i++)
        numbers[i] = kf_read_number(kf_item(&field, i), -KF_LARGEST_LENGTH, KF_LARGEST_LENGTH);
    kf_transform t;
    memcpy(&t, numbers, sizeof numbers);
    if (fabs(kf_norm(t.x) - 1) + fabs(kf_norm(t.y) - 1) + fabs(kf_dot(t.x, t.y)) +
            kf_distance(kf_cross(t.x, t.y), t.z) >
        1e-9)
        kf_expect(field, "rigid");
    return t;
}

static bool is_same_member(const kf_field *a, const char *key, const kf_field *b, const char *other_key)
{
    return json_equal(kf_member(a, key).json, kf_member(b, other_key).json);
}

/* Whether an event's gripper takes the object as this run begins, or lets go of it as it ends. */
static bool is_by_handle(const kf_field *document, const kf_field *run)
{
    kf_field events = kf_member(document, "events");
    EACH_ITEM(event, &events) {
        bool grasps = kf_read_choice(kf_member(&event, "type"), "release grasp") == 1;
        if (is_same_member(&event, "object", run, "object") &&
            is_same_member(&event, "gripper", run, "link") &&
            is_same_member(&event, "point", run, grasps ? "first" : "last"))
            return true;
    }
    return false;
}

static kf_parent read_run(kf_arena *arena, const kf_field *document, const kf_field *run, const char *id)
{
    kf_field matrix = kf_member(run, "matrix"), in_scene = kf_member(run, "scene_pose"),
             links = kf_member(run, "may_touch");
    kf_transform scene_pose = kf_read_pose(in_scene);
    kf_parent parent = {.id = kf_arena_text(arena, id),
                        .scene_pose = in_scene.json ? KF_COPY(arena, &scene_pose, 1) : NULL};
    parent.object = kf_arena_text(arena, kf_read_text(kf_member(run, "object")));
    parent.link = kf_arena_text(arena, kf_read_text(kf_member(run, "link")));
    parent.pose = matrix.json ? read_matrix(matrix) : kf_read_pose(kf_member(run, "pose"));
    parent.is_by_handle = is_by_handle(document, run);
    parent.may_touch = KF_NEW(arena, const char *, json_array_size(links.json));
    EACH_ITEM(link, &links)
        parent.may_touch[parent.may_touch_count++] = kf_arena_text(arena, kf_read_text(link));
    return parent;
}

typedef struct {
    const kf_field *document;
    const kf_constraints *constraints;
    kf_plan *plan;
    int runs; /* How many items of `carried` have been taken. */
} reader;

static const kf_parent *find_by_id(kf_scene_state state, const char *id)
{
    for (int i = 0; state.items && i < state.count; i++)
        if (strcmp(state.items[i].id, id) == 0)
            return &state.items[i];
    return NULL;
}

static void read_id(reader *r, kf_field field, kf_scene_state before, kf_segment *segment)
{
    kf_arena *arena = r->plan->arena;
    const char *id = kf_read_text(field);
    int index = kf_constraints_find(r->constraints, id);
    const kf_constraint *constraint = index < 0 ? NULL : &r->constraints->list.items[index];
    segment->constraints |= constraint ? KF_BIT(index) : 0;
    if (constraint && constraint->type != KF_CARRY)
        return;
    const kf_parent *continued = find_by_id(before, id);
    if (continued) {
        *KF_APPEND(arena, segment->state) = *continued;
        return;
    }
    kf_field carried = kf_member(r->document, "carried"), run = kf_item(&carried, r->runs++);
    if (!run.json)
        kf_expect(field, "the id of one of the constraints that the plan was made with");
    else if (constraint)
        *KF_APPEND(arena, segment->state) = kf_parent_by_carry(constraint, r->plan->tip);
    else
        *KF_APPEND(arena, segment->state) = read_run(arena, r->document, &run, id);
}

bool kf_read_segments(const kf_field *document, const kf_constraints *constraints, kf_plan *plan)
{
    reader r = {document, constraints, plan, 0};
    kf_field segments = kf_member(document, "segments");
    kf_segment before = {0};
    EACH_ITEM(item, &segments) {
        kf_segment segment = {.first = before.last};
        segment.last = (int)kf_read_integer(kf_member(&item, "last"), segment.first, INT32_MAX);
        kf_field ids = kf_member(&item, "constraints");
        EACH_ITEM(id, &ids)
            if (constraints)
                read_id(&r, id, before.state, &segment);
        *KF_APPEND(plan->arena, plan->segments) = before = segment;
    }
    if (constraints && (size_t)r.runs != json_array_size(kf_member(document, "carried").json))
        kf_expect(segments, "a list that has the id of each item of 'carried'");
    return !document->error->code;
}
