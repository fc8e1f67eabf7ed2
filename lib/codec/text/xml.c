#include "codec/text/xml.h"

#include <expat.h>
#include <string.h>

#include "base/error.h"

typedef struct {
    kf_arena *arena;
    XML_Parser parser;
    kf_element *open;
    const char *code;
    const kf_limits *limits;
    kf_error *error;
    int depth;
    int64_t values;
} builder;

/* New releases of Expat deprecate this call for a wider one that older releases lack. */
static int current_line(XML_Parser parser)
{
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wdeprecated-declarations"
    return (int)XML_GetCurrentLineNumber(parser);
#pragma GCC diagnostic pop
}

static void stop(const builder *b, const char *code, const char *detail)
{
    if (!b->error->code)
        b->error->line = current_line(b->parser);
    kf_error_set(b->error, code, "line %d: %s", b->error->line, detail);
    XML_StopParser(b->parser, XML_FALSE);
}

static void open_element(void *context, const char *name, const char **attributes)
{
    builder *b = context;
    int count = 0;
    while (attributes[count])
        count++;
    kf_element *element = KF_NEW(b->arena, kf_element, 1), *parent = b->open;
    *element = (kf_element){kf_arena_text(b->arena, name), KF_NEW(b->arena, const char *, count + 1),
                            current_line(b->parser), .parent = parent};
    bool is_xacro = strncmp(name, "xacro:", 6) == 0;
    for (int i = 0; i < count; i++) {
        element->attributes[i] = kf_arena_text(b->arena, attributes[i]);
        is_xacro |= strstr(attributes[i], "${") != NULL;
    }
    *(parent->last_child ? &parent->last_child->next : &parent->first_child) = element;
    parent->last_child = b->open = element;
    b->values += 1 + count / 2;
    if (!kf_check_tree(b->limits, ++b->depth, b->values, b->error))
        XML_StopParser(b->parser, XML_FALSE);
    else if (is_xacro)
        stop(b, "unexpanded_xacro",
             "this is a xacro file; run xacro on it (xacro robot.urdf.xacro > robot.urdf), and send the "
             "result");
}

static void close_element(void *context, const char *name)
{
    (void)name;
    builder *b = context;
    b->open = b->open->parent;
    b->depth--;
}

static void refuse_entity(void *context, const char *name, int is_parameter, const char *value, int size,
                          const char *base, const char *system_id, const char *public_id,
                          const char *notation)
{
    (void)name, (void)is_parameter, (void)value, (void)size, (void)base, (void)system_id, (void)public_id,
        (void)notation;
    const builder *b = context;
    stop(b, b->code, "XML entities are not expanded; write their values in place");
}

const kf_element *kf_xml_parse(kf_arena *arena, const char *text, const char *code, const kf_limits *limits,
                               kf_error *error)
{
    kf_element *document = KF_NEW(arena, kf_element, 1);
    builder b = {arena, kf_allocated(XML_ParserCreate("UTF-8")), document, code, limits, error, 0, 0};
    XML_SetUserData(b.parser, &b);
    XML_SetElementHandler(b.parser, open_element, close_element);
    XML_SetEntityDeclHandler(b.parser, refuse_entity);

    /* XML allows nothing before its declaration, but pasted files often have blank lines there. Dropping the
     * declaration instead of them keeps the line numbers. */
    char *copy = kf_arena_text(arena, strncmp(text, "\xef\xbb\xbf", 3) == 0 ? text + 3 : text);
    char *start = copy + strspn(copy, " \t\r\n"),
         *end = strncmp(start, "<?xml ", 6) == 0 ? strstr(start, "?>") : NULL;
    if (end)
        memset(start, ' ', (size_t)(end + 2 - start));
    if (XML_Parse(b.parser, copy, (int)strlen(copy), XML_TRUE) != XML_STATUS_OK)
        stop(&b, code,
             *start == '<' || end ? XML_ErrorString(XML_GetErrorCode(b.parser))
                                  : "this is not XML; send the file's content, not its name");
    XML_ParserFree(b.parser);
    return error->code ? NULL : document->first_child;
}

const char *kf_attribute(const kf_element *element, const char *name)
{
    for (const char **pair = element ? element->attributes : NULL; pair && *pair; pair += 2)
        if (strcmp(pair[0], name) == 0)
            return pair[1];
    return NULL;
}

static const kf_element *first_named(const kf_element *element, const char *name)
{
    while (element && strcmp(element->name, name) != 0)
        element = element->next;
    return element;
}

const kf_element *kf_child(const kf_element *element, const char *name)
{
    return element ? first_named(element->first_child, name) : NULL;
}

const kf_element *kf_sibling(const kf_element *element)
{
    return element ? first_named(element->next, element->name) : NULL;
}
