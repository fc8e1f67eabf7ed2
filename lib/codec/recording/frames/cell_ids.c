#include "codec/recording/frames/cell_ids.h"

#include "codec/json/field.h"

#define SEPARATORS ",;|[]'\""

static size_t separator_at(const char *text)
{
    return *text && strchr(SEPARATORS, *text) ? 1 : kf_space_at(text);
}

static size_t word_size(const char *text)
{
    size_t size = 0;
    while (text[size] && !separator_at(text + size))
        size++;
    return size;
}

/* Data frames write a column of whole numbers with gaps as 1.0. Returns the size of such a number's whole
 * part, or 0. */
static size_t whole_part_size(const char *cell)
{
    size_t size = strspn(cell, "0123456789");
    const char *mark = cell + size;
    bool has_zeros = (*mark == '.' || *mark == ',') && mark[1] && mark[1 + strspn(mark + 1, "0")] == '\0';
    return has_zeros ? size : 0;
}

const char *kf_ids_to_cell(kf_arena *arena, const json_t *ids)
{
    const char *cell = "";
    for (size_t i = 0; i < json_array_size(ids); i++) {
        const char *id = json_string_value(json_array_get(ids, i));
        if (id[word_size(id)] || whole_part_size(id))
            return kf_json_dump(arena, ids);
        cell = kf_arena_format(arena, "%s%s%s", cell, i ? " " : "", id);
    }
    return cell;
}

/* The size of the longest of the skill's ids that the text begins with, or 0. With that, "keep upright" may
 * be typed as it is. */
static size_t defined_id_size(const kf_constraints *constraints, const char *text)
{
    size_t longest = 0;
    for (int i = 0; constraints && i < constraints->list.count; i++) {
        const char *id = constraints->list.items[i].id;
        size_t size = strlen(id);
        if (size > longest && strncmp(text, id, size) == 0 && (!text[size] || separator_at(text + size)))
            longest = size;
    }
    return longest;
}

static bool is_defined(const kf_constraints *constraints, const char *text, size_t size)
{
    for (int i = 0; constraints && i < constraints->list.count; i++)
        if (strlen(constraints->list.items[i].id) == size &&
            strncmp(constraints->list.items[i].id, text, size) == 0)
            return true;
    return false;
}

/* Whether each word of these `size` bytes is an id of its own. An export writes "a b" for those two. */
static bool are_all_defined(const kf_constraints *constraints, const char *text, size_t size)
{
    for (const char *end = text + size; text < end;) {
        size_t word = word_size(text);
        if (word && !is_defined(constraints, text, word))
            return false;
        text += word + separator_at(text + word);
    }
    return true;
}

static bool read_words(const kf_frames *frames, char *text, kf_frame *frame)
{
    const kf_constraints *constraints = frames->options.constraints;
    while (*text && !frames->error->code) {
        size_t size = defined_id_size(constraints, text);
        if (are_all_defined(constraints, text, size))
            size = word_size(text);
        const char *closing = !size && (*text == '"' || *text == '\'') ? strchr(text + 1, *text) : NULL;
        if (closing)
            size = (size_t)(closing - ++text);
        char *after = text + size + separator_at(text + size);
        text[size] = '\0';
        if (size > 0)
            kf_frames_annotate(frames, frame, text);
        text = after;
    }
    return !frames->error->code;
}

/* Returns false if the cell is no JSON array of ids. */
static bool read_array(const kf_frames *frames, const char *cell, kf_frame *frame)
{
    kf_arena *arena = kf_arena_new();
    kf_error fault = {0};
    kf_field list =
        kf_root(kf_json_parse_within(arena, cell, strlen(cell), frames->options.limits, &fault), &fault);
    EACH_ITEM(id, &list)
        kf_read_id(id);
    EACH_ITEM(id, &list)
        kf_frames_annotate(frames, frame, kf_read_id(id));
    kf_arena_free(arena);
    return !fault.code;
}

bool kf_ids_from_cell(const kf_frames *frames, char *cell, kf_frame *frame)
{
    if (*cell == '[' && strchr(cell, '"') && read_array(frames, cell, frame))
        return !frames->error->code;
    if (whole_part_size(cell) && !is_defined(frames->options.constraints, cell, strlen(cell)))
        cell[whole_part_size(cell)] = '\0';
    return read_words(frames, cell, frame);
}
