#include "session.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/clock.h"
#include "files.h"
#include "table.h"

enum { CONNECT_SECONDS = 10 };
static const double PATIENCE = 0.5; /* Before progress is shown, s. */

__attribute__((format(printf, 1, 0))) static void say(const char *format, va_list arguments)
{
    char line[2048];
    vsnprintf(line, sizeof line, format, arguments);
    fflush(stdout);
    print_plain(stderr, line);
    fputc('\n', stderr);
}

void quit(exit_code code, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    fflush(stdout);
    fputs("kfctl: ", stderr);
    say(format, arguments);
    va_end(arguments);
    /* Not exit: what the session holds is left to the system. */
    _exit((int)code);
}

void remark(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    say(format, arguments);
    va_end(arguments);
}

const char *text_of(const json_t *object, const char *key)
{
    const char *text = json_string_value(json_object_get(object, key));
    return text ? text : "";
}

static int show_progress(void *context, curl_off_t to_get, curl_off_t got, curl_off_t to_send,
                         curl_off_t sent)
{
    (void)to_get, (void)got;
    session *s = context;
    double elapsed = kf_now() - s->began;
    if (!s->doing || elapsed < PATIENCE || !isatty(STDERR_FILENO))
        return 0;
    fputs("\r\033[K", stderr);
    print_plain(stderr, s->doing);
    if (sent < to_send)
        fprintf(stderr, ": %d%% sent", (int)(100 * sent / to_send));
    else
        fprintf(stderr, ": %.0f s", elapsed);
    s->has_shown_progress = true;
    return 0;
}

_Noreturn static void quit_refused(const session *s, long status, const char *reply)
{
    json_t *problem = json_loads(reply, 0, NULL);
    if (!*text_of(problem, "code"))
        quit(EXIT_UNREACHABLE, "%s answered with status %ld, and does not seem to be a keyframed",
             s->flags.url, status);
    if (s->flags.json)
        puts(reply);
    const char *pointer = text_of(problem, "pointer");
    quit(EXIT_REFUSED, "%s%s%s (%s%s%s)", s->doing ? s->doing : "", s->doing ? ": " : "",
         text_of(problem, "detail"), text_of(problem, "code"), *pointer ? " at " : "", pointer);
}

static void prepare(session *s, const char *method, const char *path, FILE *out)
{
    CURL *curl = s->curl;
    curl_easy_reset(curl);
    curl_easy_setopt(curl, CURLOPT_URL, kf_arena_format(s->arena, "%s%s", s->flags.url, path));
    curl_easy_setopt(curl, CURLOPT_PROTOCOLS_STR, "http,https");
    curl_easy_setopt(curl, CURLOPT_PATH_AS_IS, 1L);
    curl_easy_setopt(curl, CURLOPT_CUSTOMREQUEST, method);
    curl_easy_setopt(curl, CURLOPT_CONNECTTIMEOUT, (long)CONNECT_SECONDS);
    curl_easy_setopt(curl, CURLOPT_WRITEDATA, out);
    curl_easy_setopt(curl, CURLOPT_NOPROGRESS, 0L);
    curl_easy_setopt(curl, CURLOPT_XFERINFOFUNCTION, show_progress);
    curl_easy_setopt(curl, CURLOPT_XFERINFODATA, s);
    /* A lab's proxy cannot reach this machine's own daemon. */
    if (strstr(s->flags.url, "//127.0.0.1") || strstr(s->flags.url, "//localhost"))
        curl_easy_setopt(curl, CURLOPT_NOPROXY, "*");
}

const char *send_bytes(session *s, const char *method, const char *path, const char *body, size_t size)
{
    char *reply = NULL;
    size_t reply_size = 0;
    FILE *out = kf_allocated(open_memstream(&reply, &reply_size));
    prepare(s, method, path, out);
    if (body) {
        curl_easy_setopt(s->curl, CURLOPT_POSTFIELDSIZE_LARGE, (curl_off_t)size);
        curl_easy_setopt(s->curl, CURLOPT_POSTFIELDS, body);
    }
    CURLcode result = curl_easy_perform(s->curl);
    fclose(out);
    kf_arena_defer(s->arena, free, reply);
    if (s->has_shown_progress)
        fputs("\r\033[K", stderr);
    s->has_shown_progress = false;
    if (result != CURLE_OK)
        quit(EXIT_UNREACHABLE, "cannot reach %s: %s; start keyframed, or give its --url", s->flags.url,
             curl_easy_strerror(result));
    long status = 0;
    curl_easy_getinfo(s->curl, CURLINFO_RESPONSE_CODE, &status);
    if (status >= 300)
        quit_refused(s, status, reply);
    return reply;
}

json_t *send_json(session *s, const char *method, const char *path, json_t *body)
{
    const char *text = body ? kf_json_dump(s->arena, kf_json_owned_by(s->arena, body)) : NULL;
    json_t *reply = json_loads(send_bytes(s, method, path, text, text ? strlen(text) : 0), 0, NULL);
    if (!reply)
        quit(EXIT_UNREACHABLE, "%s did not answer in JSON, and does not seem to be a keyframed",
             s->flags.url);
    return kf_json_owned_by(s->arena, reply);
}

json_t *fetch_all(session *s, const char *path)
{
    json_t *items = kf_json_owned_by(s->arena, json_array());
    for (const char *after = "0"; *after;) {
        json_t *page =
            send_json(s, "GET", kf_arena_format(s->arena, "%s?after=%s", path, escape(s, after)), NULL);
        json_array_extend(items, json_object_get(page, "items"));
        after = text_of(page, "next");
    }
    return items;
}

const char *escape(const session *s, const char *text)
{
    return kf_arena_defer(s->arena, curl_free, kf_allocated(curl_easy_escape(s->curl, text, 0)));
}

const char *path_of(const session *s, const char *const *segments)
{
    const char *path = "/v1";
    for (; *segments; segments++) {
        if (!**segments)
            quit(EXIT_USAGE, "a name cannot be empty");
        path = kf_arena_format(s->arena, "%s/%s", path, escape(s, *segments));
    }
    return path;
}

json_t *json_argument(const session *s, const char *argument)
{
    kf_error error = {0};
    json_t *json = *argument == '@' ? read_json_file(s->arena, argument + 1, &error)
                                    : kf_json_parse(s->arena, argument, strlen(argument), &error);
    if (!json_is_object(json))
        quit(*argument == '@' ? EXIT_FILE : EXIT_USAGE, "%s",
             json ? "the JSON must be an object" : error.detail);
    return json_incref(json);
}
