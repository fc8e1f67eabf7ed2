/* kfctl topics and extract, which need no daemon. */
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "codec/recording/ros/bag_topics.h"
#include "commands.h"
#include "table.h"

static int count_arguments(char **arguments)
{
    int count = 0;
    while (arguments[count])
        count++;
    return count;
}

static _Noreturn void refuse_bag(char **arguments, const kf_error *error)
{
    if (strcmp(error->code, "unreadable_file") == 0 || arguments[1])
        quit(EXIT_FILE, "%s", error->detail);
    quit(strcmp(error->code, "invalid_value") == 0 ? EXIT_USAGE : EXIT_FILE, "%s: %s", arguments[0],
         error->detail);
}

static double duration_of(const kf_bag_summary *bag)
{
    return (double)(bag->end - bag->start) / 1e9;
}

/* Prints the warnings too. */
static json_t *describe_bag(const session *s, const kf_bag_summary *bag)
{
    json_t *topics = json_array(), *warnings = json_array();
    for (int i = 0; i < bag->topics.count; i++) {
        const kf_bag_topic *topic = bag->topics.items[i];
        json_array_append_new(
            topics,
            KF_OBJECT(KF_PAIR("name", topic->name), KF_PAIR("type", topic->type),
                      KF_PAIR("messages", json_integer(topic->message_count)),
                      KF_PAIR("extracted", json_boolean(kf_is_needed_topic(s->flags.topics, bag, topic)))));
    }
    for (int i = 0; i < bag->warnings.count; i++)
        json_array_append_new(warnings, json_string(bag->warnings.items[i]));
    json_t *description = KF_OBJECT(KF_PAIR("duration", duration_of(bag)), KF_PAIR("topics", topics),
                                    KF_PAIR("warnings", warnings));
    print_warnings(description);
    return kf_json_owned_by(s->arena, description);
}

int list_topics(session *s, char **arguments)
{
    kf_error error = {0};
    kf_bag_summary bag;
    if (!summarise_bag(s->arena, (const char *const *)arguments, count_arguments(arguments), &bag, &error))
        refuse_bag(arguments, &error);
    const json_t *description = describe_bag(s, &bag);
    if (!print_as_json(s, description))
        print_table(s->arena, json_object_get(description, "topics"), "name type messages extracted");
    report(s, "the bag lasts %.1f s", duration_of(&bag));
    return 0;
}

static double seconds_argument(const session *s, const char *name, const char *argument)
{
    return argument ? json_number_value(kf_json_owned_by(s->arena, number_argument(name, argument))) : NAN;
}

bag_selection selection_of_flags(const session *s)
{
    return (bag_selection){.topics = s->flags.topics,
                           .start = seconds_argument(s, "--start", s->flags.start),
                           .end = seconds_argument(s, "--end", s->flags.end)};
}

/* A recording cannot be made again, so only an earlier extract, or a file that is no bag, is overwritten. */
static void check_output(const session *s, const char *path)
{
    struct stat existing;
    if (!path)
        quit(EXIT_USAGE, "extract needs --output FILE, such as motion.mcap");
    if (stat(path, &existing) != 0)
        return;
    if (!S_ISREG(existing.st_mode))
        quit(EXIT_FILE, "%s is not a plain file", path);
    if (is_recorded_bag(s->arena, path))
        quit(EXIT_FILE, "%s is a bag or an archive, which would be overwritten; choose another name", path);
}

static void save_extract(const session *s, const kf_source *extract, const char *path)
{
    const char *part = kf_arena_format(s->arena, "%s.part-%d", path, (int)getpid());
    FILE *out = fopen(part, "wxe");
    if (!out)
        quit(EXIT_FILE, "cannot write %s: %m", path);
    unfinished_file = part;
    char block[64 << 10];
    kf_error error = {0};
    bool is_whole = true;
    for (int64_t offset = 0; is_whole && offset < extract->size; offset += (int64_t)sizeof block) {
        size_t size =
            extract->size - offset < (int64_t)sizeof block ? (size_t)(extract->size - offset) : sizeof block;
        is_whole = kf_source_read(extract, offset, block, size, &error) && fwrite(block, size, 1, out) == 1;
    }
    if (!is_whole || fclose(out) != 0 || rename(part, path) != 0)
        quit(EXIT_FILE, "cannot write %s: %m", path);
    unfinished_file = NULL;
}

static void check_named_topics(const session *s, const kf_bag_summary *bag, const char *path)
{
    kf_named_topic named;
    for (const char *list = s->flags.topics; kf_next_named_topic(&list, &named);) {
        const char *name = kf_arena_copy(s->arena, named.topic, (size_t)named.topic_size);
        bool is_found = false;
        for (int i = 0; i < bag->topics.count; i++)
            is_found |= strcmp(kf_without_slash(bag->topics.items[i]->name), name) == 0 &&
                        kf_is_wanted_topic(s->flags.topics, bag->topics.items[i]);
        if (!is_found)
            quit(EXIT_FILE, "%s has no topic /%s of a type that is read; `kfctl topics` lists what it has",
                 path, name);
    }
}

int extract_motion(session *s, char **arguments)
{
    const char *path = s->flags.output;
    check_output(s, path);
    bag_selection selection = selection_of_flags(s);
    bag_extract extract;
    kf_error error = {0};
    if (!extract_bag(s->arena, (const char *const *)arguments, count_arguments(arguments), &selection,
                     &extract, &error))
        refuse_bag(arguments, &error);
    json_t *description = describe_bag(s, &extract.bag);
    check_named_topics(s, &extract.bag, arguments[0]);
    if (extract.message_count == 0)
        quit(EXIT_FILE, "%s has no messages of joints, poses or a gripper; `kfctl topics` lists what it has",
             arguments[0]);
    save_extract(s, &extract.file, path);
    json_object_update_new(description,
                           KF_OBJECT(KF_PAIR("file", path), KF_PAIR("bytes", json_integer(extract.file.size)),
                                     KF_PAIR("messages", json_integer(extract.message_count))));
    print_as_json(s, description);
    report(s, "extracted %lld messages to %s, %.1f MB", (long long)extract.message_count, path,
           (double)extract.size / 1e6);
    return 0;
}
