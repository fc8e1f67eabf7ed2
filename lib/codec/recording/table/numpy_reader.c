/* The arrays of an .npz, or the fields of a structured array, stand side by side as one table. Its titles are
 * `name` and `name[3]`, so they are matched and mapped as those of CSV are. */
#include "codec/recording/table/numpy_reader.h"

#include "base/error.h"
#include "codec/recording/table/column_map.h"
#include "codec/recording/table/columns.h"
#include "codec/recording/table/npy.h"
#include "codec/recording/table/rows.h"

/* A wider array is an image or a scan. */
enum { WIDEST = 256, MOST_COLUMNS = 4096, MOST_ARRAYS = 1024, LONGEST_TEXT = 1 << 12 };

typedef struct {
    const kf_npy_field *field;
    int index;
    char *text; /* Room for a value that is text. */
} array_column;

typedef struct {
    kf_frames *frames;
    kf_npy_fields arrays; /* Those that could be columns. */
    char left_out[256];
    const char *pickled; /* The name of an array of objects, if there is one. */
    const kf_npy_field *joint_names;
    const char *unread_names; /* An array that gives the order of the joints, but cannot be used. */
    KF_LIST(array_column) columns;
    kf_texts titles, other_titles;
    int64_t rows, row;
} reader;

/* A zip's first entry has the length of its name at byte 26, and the name at byte 30. */
static bool is_npz(const char *bytes, size_t size)
{
    enum { NAME = 30 };
    if (size < NAME || memcmp(bytes, "PK\3\4", 4) != 0)
        return false;
    size_t length = (unsigned char)bytes[26] | (size_t)(unsigned char)bytes[27] << 8;
    return length >= 4 && NAME + length <= size && memcmp(bytes + NAME + length - 4, ".npy", 4) == 0;
}

bool kf_is_numpy_recording(kf_recording_file *file)
{
    return kf_is_npy(file->bytes, file->size) || is_npz(file->bytes, file->size);
}

/* np.array([q1, q2, ...]) and MATLAB's habits give a row for each joint. */
static void transpose_if_lying(const kf_frames *frames, kf_npy_field *field)
{
    const kf_kinematics *robot = frames->options.kinematics;
    int most_columns = kf_max_int(robot ? robot->dof : 0, KF_POSE_NUMBERS) + 2;
    if (field->rows < 2 || field->rows > most_columns || field->width <= 2 * (int64_t)most_columns)
        return;
    kf_frames_warn(frames, "%s%.100s%s has %lld rows of %lld values, so each row was taken as a column",
                   *field->name ? "'" : "the array", field->name, *field->name ? "'" : "",
                   (long long)field->rows, (long long)field->width);
    kf_npy_field lying = *field;
    field->rows = lying.width;
    field->width = lying.rows;
    field->row_stride = lying.column_stride;
    field->column_stride = lying.row_stride;
}

/* `name` is a JointState's word for them, but may also be what the demonstration is called. */
static bool lists_joints(const kf_frames *frames, const kf_npy_field *field, bool has_text)
{
    if (field->kind != 'O' && !(has_text && field->width <= WIDEST))
        return false;
    if (strcmp(field->name, "name") != 0)
        return kf_is_among(field->name, "joint_names joint_name joint_order names");
    char text[LONGEST_TEXT + 1];
    for (int64_t i = 0; has_text && i < field->rows * field->width && i < WIDEST; i++)
        if (kf_frames_joint(frames, kf_npy_text(field, i / field->width, i % field->width, text)) >= 0)
            return true;
    return field->kind == 'O';
}

/* They may be listed once, or in each row. Returns false if the rows differ. */
static bool take_joint_names(reader *r, kf_npy_field field)
{
    kf_arena *arena = r->frames->scratch;
    char *first = KF_NEW(arena, char, field.size + 1), *other = KF_NEW(arena, char, field.size + 1);
    if (field.width > 1) {
        for (int64_t row = 1; row < field.rows; row++)
            for (int i = 0; i < field.width; i++)
                if (strcmp(kf_npy_text(&field, 0, i, first), kf_npy_text(&field, row, i, other)) != 0)
                    return false;
        field.rows = field.rows > 0 ? field.width : 0;
        field.row_stride = field.column_stride;
        field.width = 1;
    }
    r->joint_names = KF_COPY(arena, &field, 1);
    return true;
}

static void add_array(reader *r, kf_npy_field field, const char *stem)
{
    kf_arena *arena = r->frames->scratch;
    bool is_padding = field.kind == 'V' && !*field.name;
    field.name = kf_arena_format(arena, "%.200s%s%s", stem, *stem && *field.name ? "." : "", field.name);
    bool has_text = kf_npy_has_text(&field) && field.size <= LONGEST_TEXT,
         is_readable = field.is_matrix && (has_text || kf_npy_has_numbers(&field));
    if (field.kind == 'O')
        r->pickled = field.name;
    if (is_readable && !has_text)
        transpose_if_lying(r->frames, &field);
    if (lists_joints(r->frames, &field, is_readable && has_text)) {
        if (field.kind != 'O' && take_joint_names(r, field))
            return;
        r->unread_names = field.name;
    }
    if (is_readable && field.width <= WIDEST && field.rows > 1 && r->arrays.count < MOST_ARRAYS)
        *KF_APPEND(arena, r->arrays) = field;
    else if (!is_padding)
        kf_list_name(r->left_out, sizeof r->left_out, field.name);
}

static bool collect_arrays(reader *r, kf_recording_file *file)
{
    kf_frames *frames = r->frames;
    kf_source whole = kf_memory_source(NULL, file->bytes, file->size);
    if (file->members.count == 0 && kf_is_npy(file->bytes, file->size))
        *KF_APPEND(file->arena, file->members) = whole;
    if (file->members.count == 0 &&
        !kf_archive_unpack(file->arena, &whole, frames->options.limits, &file->members, frames->error))
        return false;
    if (file->members.count > MOST_ARRAYS)
        return KF_FAIL(frames->error, "limit_exceeded", "an .npz may have at most %d arrays", MOST_ARRAYS);
    for (const kf_source *member = file->members.items;
         member && member < file->members.items + file->members.count; member++) {
        char *stem = kf_arena_text(frames->scratch, member->name ? member->name : ""),
             *dot = strrchr(stem, '.');
        if (member->name && (!dot || strcmp(dot, ".npy") != 0)) {
            kf_list_name(r->left_out, sizeof r->left_out, stem);
            continue;
        }
        kf_npy_fields fields;
        if (!kf_npy_read(frames->scratch, member, frames->options.limits, &fields, frames->error))
            return false;
        if (dot)
            *dot = '\0';
        for (int i = 0; i < fields.count; i++)
            add_array(r, fields.items[i], stem);
    }
    return true;
}

static bool is_mapped(const json_t *map, const kf_npy_field *array)
{
    const char *key = NULL;
    json_t *value = NULL;
    size_t size = strlen(array->name);
    json_object_foreach((json_t *)map, key, value) {
        const char *title = json_string_value(value);
        if (title && strncmp(title, array->name, size) == 0 && (!title[size] || title[size] == '['))
            return true;
    }
    return false;
}

/* Arrays of another length are not of the same frames. The length is that of the arrays which the map names,
 * or else of one that is as wide as the robot, or else that of the most columns. */
static bool choose_rows(reader *r)
{
    const kf_kinematics *robot = r->frames->options.kinematics;
    const json_t *map = kf_read_column_map(r->frames);
    const kf_npy_field *mapped = NULL, *end = r->arrays.items + r->arrays.count;
    int64_t best = 0;
    for (const kf_npy_field *array = r->arrays.items; array < end; array++) {
        int64_t score = robot && array->width == robot->dof ? MOST_COLUMNS : 0;
        for (const kf_npy_field *other = r->arrays.items; other < end; other++)
            score += other->rows == array->rows ? other->width : 0;
        if (score > best || (score == best && array->rows > r->rows)) {
            best = score;
            r->rows = array->rows;
        }
        if (!is_mapped(map, array))
            continue;
        if (mapped && mapped->rows != array->rows)
            return KF_FAIL(r->frames->error, "invalid_recording",
                           "'%.100s' has %lld rows and '%.100s' has %lld, so they are not of the same frames",
                           mapped->name, (long long)mapped->rows, array->name, (long long)array->rows);
        mapped = array;
    }
    if (mapped)
        r->rows = mapped->rows;
    return !r->frames->error->code;
}

static void add_columns(reader *r, const kf_npy_field *array)
{
    kf_arena *arena = r->frames->scratch;
    bool is_named = r->joint_names && r->joint_names->rows == array->width && array->width > 1;
    for (int i = 0; i < array->width; i++) {
        const char *numbered = kf_arena_format(arena, "%s[%d]", array->name, i),
                   *title = array->width == 1 ? array->name : numbered;
        if (is_named)
            title = kf_arena_format(
                arena, "%s[%s]", array->name,
                kf_npy_text(r->joint_names, i, 0, KF_NEW(arena, char, r->joint_names->size + 1)));
        *KF_APPEND(arena, r->titles) = *array->name ? title : "";
        *KF_APPEND(arena, r->other_titles) = numbered;
        *KF_APPEND(arena, r->columns) =
            (array_column){array, i, kf_npy_has_text(array) ? KF_NEW(arena, char, array->size + 1) : NULL};
    }
}

/* Returns whether no array has a name that tells what it is. */
static bool lay_out_columns(reader *r)
{
    bool is_bare = !r->joint_names;
    for (const kf_npy_field *array = r->arrays.items; array < r->arrays.items + r->arrays.count; array++) {
        if (array->rows != r->rows || r->columns.count + array->width > MOST_COLUMNS) {
            kf_list_name(r->left_out, sizeof r->left_out, array->name);
            continue;
        }
        add_columns(r, array);
        is_bare &= !*array->name || strncmp(array->name, "arr_", strlen("arr_")) == 0 ||
                   kf_is_among(array->name, "data demo traj trajectory");
    }
    return is_bare;
}

static kf_cell cell_of(void *source, int column)
{
    const reader *r = source;
    if (column < 0 || column >= r->columns.count)
        return (kf_cell){.number = NAN};
    const array_column *c = &r->columns.items[column];
    if (c->text)
        return (kf_cell){.text = kf_npy_text(c->field, r->row, c->index, c->text)};
    return (kf_cell){.number = kf_npy_number(c->field, r->row, c->index)};
}

static int sample_column(void *source, int column, double *values, int most)
{
    const reader *r = source;
    const array_column *c = &r->columns.items[column];
    int count = r->rows < most ? (int)r->rows : most;
    for (int i = 0; i < count; i++)
        values[i] = c->text ? NAN : kf_npy_number(c->field, i, c->index);
    return count;
}

static bool refuse_contents(const reader *r)
{
    if (r->pickled)
        return KF_FAIL(
            r->frames->error, "invalid_recording",
            "the file has pickled Python objects, which are never read, since they can run code; save "
            "arrays of numbers, as with np.savez(file, time=t, positions=q)");
    return KF_FAIL(
        r->frames->error, "invalid_recording",
        "the file has no array of integers or of floats of up to 64 bits, with one or two axes and a row "
        "for each of at least two frames; save each demonstration as such an array, in a file of its own");
}

/* Libraries disagree on where w goes, and either order is a sound rotation, so only the sender can say. */
static void suggest_pose_map(const reader *r)
{
    const kf_npy_field *position = NULL, *orientation = NULL;
    for (const kf_npy_field *array = r->arrays.items; array < r->arrays.items + r->arrays.count; array++) {
        if (!position && array->rows == r->rows && array->width == 3)
            position = array;
        if (!orientation && array->rows == r->rows && array->width == 4)
            orientation = array;
    }
    if (!position || !orientation || !r->frames->has_no_joint || r->frames->options.columns)
        return;
    const char *p = kf_arena_format(r->frames->scratch, "%.24s", position->name),
               *q = kf_arena_format(r->frames->scratch, "%.24s", orientation->name);
    *r->frames->error = (kf_error){0};
    kf_error_set(
        r->frames->error, "missing_joint",
        "no array has the joints, and the file does not say whether a quaternion has w first or last; for "
        "a pose with w first, give ?columns={\"x\":\"%s[0]\",\"y\":\"%s[1]\",\"z\":\"%s[2]\","
        "\"qw\":\"%s[0]\",\"qx\":\"%s[1]\",\"qy\":\"%s[2]\",\"qz\":\"%s[3]\"}",
        p, p, p, q, q, q, q);
}

bool kf_frames_from_numpy(kf_frames *frames, kf_recording_file *file)
{
    reader r = {.frames = frames};
    frames->noun = "row";
    if (!collect_arrays(&r, file))
        return false;
    if (r.arrays.count == 0)
        return refuse_contents(&r);
    if (r.unread_names && !r.joint_names && !frames->options.columns)
        return KF_FAIL(frames->error, "invalid_recording",
                       "'%.100s' gives the order of the joints, but is pickled or differs between rows; save "
                       "it as one list of strings, as with np.array(names, dtype=str), or say which column "
                       "is which with ?columns=",
                       r.unread_names);
    if (!choose_rows(&r) || !kf_check_limit(r.rows, frames->options.limits->frames, "max-frames",
                                            "a recording", "frames", frames->error))
        return false;
    bool is_bare = lay_out_columns(&r);
    kf_table table = {.column_count = r.columns.count,
                      .titles = r.titles.items,
                      .other_titles = r.other_titles.items,
                      .is_bare = is_bare,
                      .header_place = KF_NO_PLACE,
                      .source = &r,
                      .cell = cell_of,
                      .sample = sample_column};
    kf_table_reader rows = {.frames = frames, .table = &table};
    if (!kf_assign_columns(frames, &table, &rows.columns)) {
        suggest_pose_map(&r);
        return false;
    }
    /* Frames are reserved as they are added, but a row that is left out may still have the gripper. */
    if (!kf_check_memory(2 * r.rows * rows.columns.gripper_count * (int64_t)sizeof(kf_gripper_sample),
                         frames->error))
        return false;
    if (*r.left_out)
        kf_frames_warn(frames,
                       "these arrays were left out, since they do not have a row for each frame%s: %s",
                       r.pickled ? ", or are pickled" : "", r.left_out);
    for (r.row = 0; r.row < r.rows; r.row++)
        if (!kf_read_table_row(&rows, (int)r.row))
            return false;
    return true;
}
