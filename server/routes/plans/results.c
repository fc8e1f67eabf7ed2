#include "routes/plans/results.h"

#include "app/provenance.h"
#include "base/hash.h"
#include "routes/common/generic.h"

/* The first trials are one of each variation. */
static unsigned changed_inputs_of_batch(request_context *c, const resource *batch)
{
    transaction t = *c->t;
    t.arena = kf_arena_new();
    int variations = (int)json_array_size(json_object_get(batch->document, "variations"));
    resource_list trials = list_resources(&t, batch, "plan", 0, variations);
    unsigned changed = 0;
    for (int i = 0; i < trials.count; i++)
        changed |= changed_inputs(c, &trials.items[i]);
    kf_arena_free(t.arena);
    return changed;
}

/* Returns the members of `changed`, with commas between. */
static const char *add_changed(request_context *c, const resource *result)
{
    unsigned changed = 0;
    if (strcmp(result->kind, "batch") == 0)
        changed = changed_inputs_of_batch(c, result);
    else
        changed = changed_inputs(c, result);
    json_t *names = names_of_inputs(changed), *name = NULL;
    const char *text = "";
    size_t index = 0;
    json_array_foreach(names, index, name)
        text = kf_arena_format(c->arena, "%s%s%s", text, *text ? "," : "", json_string_value(name));
    json_object_del(result->document, PROVENANCE);
    json_object_set_new(result->document, "changed", names);
    return text;
}

/* A reply changes with its inputs while its revision stays, so the ETag has both. If-Match splits a tag at
 * its commas, and so still finds the revision. */
static void add_etag_with(request_context *c, int64_t revision, const char *changed)
{
    add_header(c->x, "ETag",
               kf_arena_format(c->arena, "\"%lld%s%s\"", (long long)revision, *changed ? "," : "", changed));
}

void present_result(request_context *c, const resource *result)
{
    add_etag_with(c, result->revision, add_changed(c, result));
}

void present_download(request_context *c, const resource *result, const char *stem, const char *ending)
{
    const char *changed = add_changed(c, result);
    add_etag_with(c, result->revision, changed);
    if (*changed)
        add_header(c->x, "Keyframed-Changed", changed);
    name_download(c, kf_arena_format(c->arena, "%s%s", stem, *changed ? "-outdated" : ""), ending);
}

const char *file_stem(const request_context *c, const char *what)
{
    if (c->batch)
        return kf_arena_format(c->arena, "batch-%s-%s-%s", c->batch, what, c->name);
    return kf_arena_format(c->arena, "%s-%s", what, c->name);
}

json_t *list_page_of_results(request_context *c)
{
    paging asked = read_paging(c);
    bool is_newest_first = read_order(c);
    begin_reading(c->t);
    resource_list page =
        list_results(c->t, c->kind, query_text(c->x, "skill"), is_newest_first, asked.after, asked.limit + 1);
    json_t *items = json_array();
    uint64_t all_changed = KF_HASH_START;
    for (int i = 0; i < page.count && i < asked.limit; i++) {
        const char *changed = add_changed(c, &page.items[i]);
        if (*changed)
            all_changed = kf_hash(KF_HASH_VALUE(all_changed, i), changed, strlen(changed));
        json_array_append(items, page.items[i].document);
    }
    const char *summary = kf_arena_format(c->arena, "changed-%llx", (unsigned long long)all_changed);
    add_etag_with(c, find_collection(c->t, NULL, c->kind).revision,
                  all_changed == KF_HASH_START ? "" : summary);
    return KF_OBJECT(KF_PAIR("items", items), KF_PAIR("next", cursor_after(&page, asked)));
}
