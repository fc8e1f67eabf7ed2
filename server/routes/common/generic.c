#include "routes/common/generic.h"

#include "codec/text/text.h"

enum { DEFAULT_PAGE = 100, LARGEST_PAGE = 1000 };

void get_resource(request_context *c)
{
    const resource *r = find_target(c);
    if (!r)
        return;
    const char *body = load_attachment(c->t, r, "body", NULL);
    add_etag(c, r->revision);
    reply_with_json_text(c->x, HTTP_OK, body ? body : kf_json_dump(c->arena, r->document));
}

paging read_paging(request_context *c)
{
    int limit = (int)query_integer(c->x, "limit", 1, LARGEST_PAGE, DEFAULT_PAGE);
    return (paging){limit, query_integer(c->x, "after", 0, 1LL << 53, 0)};
}

bool read_order(request_context *c)
{
    const char *order = query_text(c->x, "order");
    if (order && !kf_is_among(order, "oldest newest"))
        kf_error_set(c->error, "invalid_query", "?order= must be oldest or newest");
    return order && strcmp(order, "newest") == 0;
}

json_t *cursor_after(const resource_list *page, paging asked)
{
    return page->count > asked.limit ? json_sprintf("%lld", (long long)page->items[asked.limit - 1].id)
                                     : NULL;
}

json_t *list_page(request_context *c, const resource *parent, const char *kind)
{
    paging asked = read_paging(c);
    int limit = asked.limit;
    resource_list page = list_resources(c->t, parent, kind, asked.after, limit + 1);
    json_t *items = json_array();
    for (int i = 0; i < page.count && i < limit; i++)
        json_array_append(items, page.items[i].document);
    add_etag(c, find_collection(c->t, parent, kind).revision);
    return KF_OBJECT(KF_PAIR("items", items), KF_PAIR("next", cursor_after(&page, asked)));
}

void list_collection(request_context *c)
{
    reply_with_json(c->x, HTTP_OK, list_page(c, find_skill(c), c->kind));
}

void delete_target(request_context *c)
{
    begin_writing(c->t);
    const resource *r = find_target(c);
    if (!r || !check_conditions(c, r))
        return;
    delete_resource(c->t, r);
    reply_with_json(c->x, HTTP_OK, KF_OBJECT(KF_PAIR("deleted", r->name)));
}
