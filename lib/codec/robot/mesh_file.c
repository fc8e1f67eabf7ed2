#include "codec/robot/mesh_file.h"

#include <ctype.h>
#include <string.h>

#include "base/error.h"
#include "codec/text/base64.h"
#include "codec/text/text.h"

kf_mesh_file kf_read_mesh_file(kf_arena *arena, kf_field field)
{
    kf_read_object(field, "name base64");
    kf_mesh_file file = {.name = kf_read_text(kf_member(&field, "name"))};
    file.bytes = kf_base64_decode(arena, kf_read_text(kf_member(&field, "base64")), &file.size);
    if (!file.bytes)
        kf_expect(kf_member(&field, "base64"), "the file's content in base64");
    return file;
}

static bool is_separator(char c)
{
    return c == '/' || c == '\\';
}

int kf_shared_ending(const char *a, const char *b)
{
    int score = 0, same_case = 1;
    for (size_t i = strlen(a), k = strlen(b);; i--, k--) {
        bool a_breaks = i == 0 || is_separator(a[i - 1]), b_breaks = k == 0 || is_separator(b[k - 1]);
        if (a_breaks && b_breaks)
            score = (score / 2 + 1) * 2 + same_case;
        if (i == 0 || k == 0 ||
            (!(a_breaks && b_breaks) && tolower((unsigned char)a[i - 1]) != tolower((unsigned char)b[k - 1])))
            return score;
        same_case &= a_breaks || a[i - 1] == b[k - 1];
    }
}

const kf_mesh_file *kf_mesh_file_find(const kf_mesh_files *files, const char *reference, kf_error *error)
{
    const kf_mesh_file *best = NULL, *rival = NULL;
    int most = 0;
    for (int i = 0; i < files->count; i++) {
        int score = kf_shared_ending(files->items[i].name, reference);
        if (score > 0 && score >= most) {
            rival = score == most ? best : NULL;
            best = &files->items[i];
            most = score;
        }
    }
    if (!best)
        kf_error_set(error, "missing_mesh", "the collision mesh '%s' is missing; add it to 'meshes'",
                     reference);
    else if (rival)
        kf_error_set(error, "missing_mesh",
                     "'%s' and '%s' match the mesh '%s' equally; give more of their paths", rival->name,
                     best->name, reference);
    return rival ? NULL : best;
}

/* Assimp stumbles over a byte order mark, but for in XML. */
static kf_mesh_file without_mark(kf_arena *arena, kf_mesh_file file)
{
    const char *const MARKS[] = {"\xef\xbb\xbf", "\xff\xfe", "\xfe\xff"};
    for (int i = 0; i < KF_COUNT(MARKS); i++) {
        const char *text = strncmp(file.bytes, MARKS[i], strlen(MARKS[i])) == 0
                               ? kf_decode_text(arena, file.bytes, file.size, &(kf_error){0})
                               : NULL;
        if (text && *text && *text != '<')
            return (kf_mesh_file){file.name, text, strlen(text)};
    }
    return file;
}

kf_points kf_mesh_file_points(kf_arena *arena, const kf_mesh_file *file, bool of_triangles,
                              const kf_limits *limits, kf_error *error)
{
    kf_mesh_file plain = without_mark(arena, *file);
    int each = of_triangles ? 3 : 1;
    const char *elements = of_triangles ? "triangles" : "points", *dot = strrchr(file->name, '.');
    kf_mesh_order order = {
        .of_triangles = of_triangles, .most_points = each * (limits->triangles + 1), .size = plain.size};
    for (int i = 0; dot && dot[i + 1] && i < KF_COUNT(order.format) - 1; i++)
        order.format[i] = (char)tolower((unsigned char)dot[i + 1]);
    if (!kf_is_among(order.format, "stl obj dae ply") || file->size == 0) {
        kf_error_set(error, "invalid_mesh", "the mesh '%s' %s", file->name,
                     file->size ? "must be an .stl, .obj, .dae or .ply file" : "is empty");
        return (kf_points){0};
    }
    kf_error cause = {0};
    kf_points points = limits->import_mesh(arena, &order, plain.bytes, &cause);
    if (cause.code)
        kf_error_set(error, cause.code, "the mesh '%s' cannot be read: %s", file->name, cause.detail);
    if (!kf_check_limit(points.count / each, limits->triangles, "max-triangles", "a mesh", elements, error))
        points.count = 0;
    if (points.count == 0)
        kf_error_set(error, "invalid_mesh", "the mesh '%s' has no %s", file->name, elements);
    return points;
}

bool kf_scale_mesh_points(kf_points *points, kf_vec3 scale, const char *name, kf_error *error)
{
    for (int i = 0; i < points->count; i++) {
        kf_vec3 *v = &points->items[i];
        *v = (kf_vec3){v->x * scale.x, v->y * scale.y, v->z * scale.z};
        if (!(kf_norm(*v) < KF_LARGEST_LENGTH))
            return KF_FAIL(error, "invalid_mesh",
                           "the mesh '%s' has a corner that is not a finite point within %g m", name,
                           KF_LARGEST_LENGTH);
    }
    return true;
}
