/* The tree is built from libyaml's events, since its own loader has no limits and leaves merge keys alone. */
#include "codec/text/yaml.h"

#include <jansson.h>
#include <stdio.h>
#include <string.h>
#include <yaml.h>

#include "base/error.h"

typedef struct {
    const kf_yaml_node *node;
    int64_t values; /* In it, with its own aliases expanded. */
} anchor;

typedef struct {
    kf_arena *arena;
    const kf_limits *limits;
    kf_error *error;
    const char *text;
    yaml_parser_t parser;
    yaml_event_t event; /* The latest. */
    int64_t values;
    KF_LIST(anchor) anchors;
    json_t *anchor_indices; /* By name. */
} builder;

bool kf_yaml_refuse(kf_error *error, int line, const char *code, const char *format, ...)
{
    if (error->code)
        return false;
    char fault[sizeof error->detail];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(fault, sizeof fault, format, arguments);
    va_end(arguments);
    error->line = line;
    return KF_FAIL(error, code, "line %d: %s", line, fault);
}

static int event_line(const builder *b)
{
    return (int)b->event.start_mark.line + 1;
}

/* For a character that YAML does not allow, libyaml gives only an offset. */
static int problem_line(const builder *b)
{
    const yaml_parser_t *parser = &b->parser;
    if (parser->error != YAML_READER_ERROR)
        return (int)parser->problem_mark.line + 1;
    int line = 1;
    for (size_t i = 0; i < parser->problem_offset; i++)
        line += b->text[i] == '\n';
    return line;
}

static bool next_event(builder *b)
{
    yaml_event_delete(&b->event);
    if (b->error->code)
        return false;
    if (yaml_parser_parse(&b->parser, &b->event))
        return true;
    const char *problem = b->parser.problem ? b->parser.problem : "it cannot be read";
    bool may_be_tab =
        strchr(b->text, '\t') && (strstr(problem, "start any token") || strstr(problem, "tab char"));
    return kf_yaml_refuse(b->error, problem_line(b), "invalid_yaml", "this is not YAML: %s%s", problem,
                          may_be_tab ? "; indent with spaces, not tabs" : "");
}

static bool count_values(builder *b, int depth, int64_t more)
{
    kf_error excess = {0};
    b->values += more;
    return kf_check_tree(b->limits, depth, b->values, &excess) ||
           kf_yaml_refuse(b->error, event_line(b), excess.code, "%s", excess.detail);
}

static const char *keep(const builder *b, const yaml_char_t *text)
{
    return text ? kf_arena_text(b->arena, (const char *)text) : NULL;
}

/* An anchor is known only once its node has ended, so no node can contain itself. */
static const kf_yaml_node *follow_alias(builder *b, int depth)
{
    const char *name = (const char *)b->event.data.alias.anchor;
    const json_t *index = json_object_get(b->anchor_indices, name);
    if (!index) {
        kf_yaml_refuse(b->error, event_line(b), "invalid_yaml", "no anchor '%.80s' is complete before here",
                       name);
        return NULL;
    }
    const anchor *found = &b->anchors.items[json_integer_value(index)];
    return count_values(b, depth, found->values) ? found->node : NULL;
}

/* Adds the entry, unless its key is among `keys` already. */
static bool add_entry(const builder *b, kf_yaml_node *mapping, json_t *keys, kf_yaml_entry entry)
{
    if (json_object_get(keys, entry.key))
        return false;
    json_object_set_new_nocheck(keys, entry.key, json_true());
    *KF_APPEND(b->arena, mapping->entries) = entry;
    return true;
}

/* The mapping's own keys win, and then those of earlier sources. */
static void merge(const builder *b, kf_yaml_node *mapping, json_t *keys, const kf_yaml_node *sources)
{
    bool is_list = sources->kind == KF_YAML_SEQUENCE;
    for (int i = 0; i < (is_list ? sources->entries.count : 1); i++) {
        const kf_yaml_node *source = is_list ? sources->entries.items[i].value : sources;
        if (source->kind != KF_YAML_MAPPING) {
            kf_yaml_refuse(b->error, source->line, "invalid_yaml", "only mappings can be merged with <<");
            return;
        }
        for (int k = 0; k < source->entries.count; k++)
            add_entry(b, mapping, keys, source->entries.items[k]);
    }
}

static const kf_yaml_node *read_node(builder *b, int depth);

static void read_mapping(builder *b, kf_yaml_node *mapping, int depth)
{
    json_t *keys = json_object();
    const kf_yaml_node *merged = NULL;
    while (next_event(b) && b->event.type != YAML_MAPPING_END_EVENT) {
        int line = event_line(b);
        const kf_yaml_node *key = read_node(b, depth), *value = next_event(b) ? read_node(b, depth) : NULL;
        if (!key || !value)
            break;
        bool is_merge = strcmp(key->text, "<<") == 0;
        if (key->kind != KF_YAML_SCALAR)
            kf_yaml_refuse(b->error, line, "invalid_yaml", "a key must be a name; expand any template first");
        else if (is_merge && !merged)
            merged = value;
        else if (is_merge || !add_entry(b, mapping, keys, (kf_yaml_entry){key->text, line, value}))
            kf_yaml_refuse(b->error, line, "invalid_yaml", "'%.80s' is given twice", key->text);
    }
    if (merged && !b->error->code)
        merge(b, mapping, keys, merged);
    json_decref(keys);
}

static void read_sequence(builder *b, kf_yaml_node *sequence, int depth)
{
    while (next_event(b) && b->event.type != YAML_SEQUENCE_END_EVENT) {
        kf_yaml_entry item = {.line = event_line(b)};
        item.value = read_node(b, depth);
        *KF_APPEND(b->arena, sequence->entries) = item;
    }
}

/* Reads the node that begins with the latest event. Returns NULL after an error. */
static const kf_yaml_node *read_node(builder *b, int depth)
{
    if (b->event.type == YAML_ALIAS_EVENT)
        return follow_alias(b, depth);
    int64_t values_before = b->values;
    if (!count_values(b, depth + (b->event.type != YAML_SCALAR_EVENT), 1))
        return NULL;
    kf_yaml_node *node = KF_NEW(b->arena, kf_yaml_node, 1);
    *node = (kf_yaml_node){.line = event_line(b), .text = ""};
    const char *name = NULL;
    if (b->event.type == YAML_SCALAR_EVENT) {
        name = keep(b, b->event.data.scalar.anchor);
        node->text = keep(b, b->event.data.scalar.value);
        const char *tag = keep(b, b->event.data.scalar.tag);
        node->tag = tag && strstr(tag, "tag:yaml.org,") != tag ? tag : NULL;
    } else if (b->event.type == YAML_SEQUENCE_START_EVENT) {
        name = keep(b, b->event.data.sequence_start.anchor);
        node->kind = KF_YAML_SEQUENCE;
        read_sequence(b, node, depth + 1);
    } else {
        name = keep(b, b->event.data.mapping_start.anchor);
        node->kind = KF_YAML_MAPPING;
        read_mapping(b, node, depth + 1);
    }
    if (name) {
        json_object_set_new_nocheck(b->anchor_indices, name, json_integer(b->anchors.count));
        *KF_APPEND(b->arena, b->anchors) = (anchor){node, b->values - values_before};
    }
    return b->error->code ? NULL : node;
}

/* A document with nothing in it, as after a last "---", does not count. */
static const kf_yaml_node *read_stream(builder *b)
{
    const kf_yaml_node *root = NULL;
    while (next_event(b) && b->event.type != YAML_STREAM_END_EVENT) {
        if (b->event.type != YAML_DOCUMENT_START_EVENT || !next_event(b))
            continue;
        const kf_yaml_node *document = read_node(b, 0);
        if (!document || (document->kind == KF_YAML_SCALAR && !*document->text))
            continue;
        if (root)
            kf_yaml_refuse(b->error, document->line, "invalid_yaml",
                           "a second document begins; give only one");
        root = document;
    }
    if (!root)
        kf_yaml_refuse(b->error, 1, "invalid_yaml", "the file is empty");
    return b->error->code ? NULL : root;
}

/* Text from a web page has no-break spaces. YAML takes them for letters, which would move a key out of its
 * mapping. */
static const char *with_plain_spaces(kf_arena *arena, const char *text)
{
    static const char NO_BREAK[] = "\u00a0";
    char *copy = KF_NEW(arena, char, strlen(text) + 1);
    for (char *out = copy; *text; out++) {
        bool is_no_break = strncmp(text, NO_BREAK, strlen(NO_BREAK)) == 0;
        *out = *(is_no_break ? " " : text);
        text += is_no_break ? strlen(NO_BREAK) : 1;
    }
    return copy;
}

const kf_yaml_node *kf_yaml_parse(kf_arena *arena, const char *text, const kf_limits *limits, kf_error *error)
{
    builder b = {.arena = arena,
                 .limits = limits,
                 .error = error,
                 .text = with_plain_spaces(arena, text),
                 .anchor_indices = json_object()};
    kf_allocated(yaml_parser_initialize(&b.parser) ? &b.parser : NULL);
    yaml_parser_set_input_string(&b.parser, (const unsigned char *)b.text, strlen(b.text));
    const kf_yaml_node *root = read_stream(&b);
    yaml_event_delete(&b.event);
    yaml_parser_delete(&b.parser);
    json_decref(b.anchor_indices);
    return root;
}

const kf_yaml_node *kf_yaml_member(const kf_yaml_node *mapping, const char *key)
{
    for (int i = 0; mapping && mapping->kind == KF_YAML_MAPPING && i < mapping->entries.count; i++)
        if (strcmp(mapping->entries.items[i].key, key) == 0)
            return mapping->entries.items[i].value;
    return NULL;
}
