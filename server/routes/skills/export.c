/* Written as text, into which the stored documents go as they are: as a tree, a long recording would take ten
 * times the memory. */
#include "app/load.h"
#include "codec/json/json_dump.h"
#include "codec/text/base64.h"
#include "routes/skills/bundles.h"

typedef void packer(transaction *t, const resource *r, kf_json_writer *out);

/* Each of these two writes `before`, and then its value. */
static void pack_attachment(transaction *t, const char *before, const resource *r, const char *role,
                            kf_json_writer *out)
{
    const char *text = load_attachment(t, r, role, NULL);
    if (!text)
        kf_error_set(t->error, "storage_failed", "the database lacks the %s of %s '%s'", role, r->kind,
                     r->name);
    kf_write_raw(out, before);
    kf_write_raw(out, text ? text : "");
}

static void pack_all(const transaction *t, const char *before, const resource *parent, const char *kind,
                     packer *pack, kf_json_writer *out)
{
    transaction each = *t;
    resource_list all = list_resources(&each, parent, kind, 0, -1);
    kf_write_raw(out, before);
    kf_write_raw(out, "[");
    for (int i = 0; i < all.count; i++) {
        each.arena = kf_arena_new();
        kf_write_raw(out, i ? "," : "");
        pack(&each, &all.items[i], out);
        kf_arena_free(each.arena);
    }
    kf_write_raw(out, "]");
}

static void pack_document(transaction *t, const resource *r, kf_json_writer *out)
{
    (void)t;
    kf_write_json(out, r->document);
}

static void pack_constraint(transaction *t, const resource *r, kf_json_writer *out)
{
    pack_all(t, "{\"history\":", r, "version", pack_document, out);
    kf_write_raw(out, "}");
}

static void pack_demo(transaction *t, const resource *r, kf_json_writer *out)
{
    size_t size = 0;
    const char *original = load_attachment(t, r, "original", &size);
    kf_write_raw(out, "{\"summary\":");
    kf_write_json(out, r->document);
    pack_attachment(t, ",\"recording\":", r, "recording", out);
    kf_write_raw(out, ",\"original\":\"");
    kf_write_raw(out, kf_base64_encode(t->arena, original, size));
    kf_write_raw(out, "\"}");
}

static void pack_model(transaction *t, const resource *r, kf_json_writer *out)
{
    kf_write_raw(out, "{\"summary\":");
    kf_write_json(out, r->document);
    pack_attachment(t, ",\"model\":", r, "model", out);
    kf_write_raw(out, "}");
}

void export_skill(request_context *c)
{
    const resource *skill = find_target(c);
    if (!skill)
        return;
    transaction *t = c->t;
    json_t *numbers = json_object();
    for (int i = 0; i < KF_COUNT(BUNDLE_NUMBERED); i++)
        json_object_set_new(numbers, BUNDLE_NUMBERED[i],
                            json_integer(find_collection(t, skill, BUNDLE_NUMBERED[i]).last_number));
    /* An imported skill is another one. */
    json_object_del(skill->document, "uid");
    json_t *head =
        KF_OBJECT(KF_PAIR("format", KF_BUNDLE_FORMAT), KF_PAIR("version", KF_BUNDLE_VERSION),
                  KF_PAIR("skill", json_incref(skill->document)), KF_PAIR("last_numbers", numbers));
    kf_json_writer out = {0};
    kf_write_raw(&out, "{");
    kf_write_members(&out, kf_json_owned_by(c->arena, head), "");
    pack_attachment(t, "\"robot\":", find_robot_of(c, skill), "body", &out);
    const resource *scene = find_scene_of(c, skill);
    if (scene)
        pack_attachment(t, ",\"scene\":", scene, "body", &out);
    pack_all(t, ",\"constraints\":", skill, "constraint", pack_constraint, &out);
    pack_all(t, ",\"demos\":", skill, "demo", pack_demo, &out);
    pack_all(t, ",\"edits\":", skill, "edit", pack_document, &out);
    pack_all(t, ",\"models\":", skill, "model", pack_model, &out);
    kf_write_raw(&out, "}");
    add_etag(c, skill->revision);
    name_download(c, skill->name, ".skill.json");
    reply_with_json_text(c->x, HTTP_OK, kf_written(c->arena, &out));
}
