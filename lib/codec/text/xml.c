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
    bool takes_xacro;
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

void kf_refuse_xacro(int line, kf_error *error)
{
    if (!error->code)
        error->line = line;
    kf_error_set(
        error, "unexpanded_xacro",
        "line %d: this is a xacro file; run xacro on it (xacro robot.urdf.xacro > robot.urdf), and send "
        "the result",
        line);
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
    if (kf_check_tree(b->limits, ++b->depth, b->values, b->error) && is_xacro && !b->takes_xacro)
        kf_refuse_xacro(element->line, b->error);
    if (b->error->code)
        XML_StopParser(b->parser, XML_FALSE);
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

static bool begins_with(const char *text, const char *start)
{
    return strncmp(text, start, strlen(start)) == 0;
}

static bool is_reference(const char *text)
{
    static const char *const STARTS[] = {"&amp;", "&lt;", "&gt;", "&quot;", "&apos;", "&#"};
    for (int i = 0; i < KF_COUNT(STARTS); i++)
        if (begins_with(text, STARTS[i]))
            return true;
    return false;
}

/* Copies up to and with `close`, or else to the end, and returns how much that was. Unless `is_kept`, a piece
 * that is closed leaves only its line breaks. */
static size_t pass_over(const char *text, const char *open, const char *close, bool is_kept, char **out)
{
    const char *end = strstr(text + strlen(open), close);
    size_t length = end ? (size_t)(end - text) + strlen(close) : strlen(text);
    for (size_t i = 0; i < length; i++)
        if (is_kept || !end || text[i] == '\n' || text[i] == '\r')
            *(*out)++ = text[i];
    return length;
}

/* ROS reads XML with TinyXML, so makers' files have what that accepts and Expat does not: `--` in a comment,
 * a bare `&`, and blank lines or a licence before the declaration. The lines keep their numbers. */
static const char *well_formed(kf_arena *arena, const char *text)
{
    size_t size = 1;
    for (const char *c = text; *c; c++)
        size += *c == '&' ? strlen("&amp;") : 1;
    char *mended = KF_NEW(arena, char, size), *out = mended;
    while (*text) {
        if (*text != '<') {
            if (*text == '&' && !is_reference(text))
                out = stpcpy(out, "&amp;");
            else
                *out++ = *text;
            text++;
        } else if (begins_with(text, "<!--")) {
            text += pass_over(text, "<!--", "-->", false, &out);
        } else if (begins_with(text, "<?")) {
            text += pass_over(text, "<?", "?>", false, &out);
        } else if (begins_with(text, "<![CDATA[")) {
            text += pass_over(text, "<![CDATA[", "]]>", true, &out);
        } else {
            *out++ = *text++;
        }
    }
    return mended;
}

static const kf_element *parse(builder b, const char *text)
{
    kf_element *document = b.open = KF_NEW(b.arena, kf_element, 1);
    b.parser = kf_allocated(XML_ParserCreate("UTF-8"));
    XML_SetUserData(b.parser, &b);
    XML_SetElementHandler(b.parser, open_element, close_element);
    XML_SetEntityDeclHandler(b.parser, refuse_entity);

    text += begins_with(text, "\xef\xbb\xbf") ? 3 : 0;
    const char *mended = well_formed(b.arena, text);
    if (XML_Parse(b.parser, mended, (int)strlen(mended), XML_TRUE) != XML_STATUS_OK)
        stop(&b, b.code,
             text[strspn(text, " \t\r\n")] == '<' ? XML_ErrorString(XML_GetErrorCode(b.parser))
                                                  : "this is not XML; send the file's content, not its name");
    XML_ParserFree(b.parser);
    return b.error->code ? NULL : document->first_child;
}

const kf_element *kf_xml_parse(kf_arena *arena, const char *text, const char *code, const kf_limits *limits,
                               kf_error *error)
{
    return parse((builder){.arena = arena, .code = code, .limits = limits, .error = error}, text);
}

const kf_element *kf_xacro_parse(kf_arena *arena, const char *text, const kf_limits *limits, kf_error *error)
{
    return parse(
        (builder){
            .arena = arena, .code = "invalid_urdf", .limits = limits, .error = error, .takes_xacro = true},
        text);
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
