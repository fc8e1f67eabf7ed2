#include "codec/mesh_file.h"

#include <assimp/cfileio.h>
#include <assimp/cimport.h>
#include <assimp/config.h>
#include <assimp/postprocess.h>
#include <assimp/scene.h>
#include <ctype.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "codec/base64.h"
#include "codec/text.h"

/* Assimp's C interface keeps its last error in a global. */
static pthread_mutex_t assimp_lock = PTHREAD_MUTEX_INITIALIZER;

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

/* Counts whole components. Letter case only breaks ties, since files from Windows often differ in it. */
static int shared_ending(const char *a, const char *b)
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
        int score = shared_ending(files->items[i].name, reference);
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

static FILE *stream_of(const struct aiFile *file)
{
    return (FILE *)(void *)file->UserData;
}

static size_t read_stream(struct aiFile *file, char *buffer, size_t size, size_t count)
{
    return fread(buffer, size, count, stream_of(file));
}

static size_t tell_stream(struct aiFile *file)
{
    return (size_t)ftell(stream_of(file));
}

static enum aiReturn seek_stream(struct aiFile *file, size_t offset, enum aiOrigin origin)
{
    int whence = origin == aiOrigin_SET ? SEEK_SET : origin == aiOrigin_CUR ? SEEK_CUR : SEEK_END;
    return fseek(stream_of(file), (long)offset, whence) == 0 ? aiReturn_SUCCESS : aiReturn_FAILURE;
}

static size_t measure_stream(struct aiFile *file)
{
    size_t at = tell_stream(file);
    seek_stream(file, 0, aiOrigin_END);
    size_t size = tell_stream(file);
    seek_stream(file, at, aiOrigin_SET);
    return size;
}

/* Serves the one file from memory. Materials and textures that it names do not exist. */
static struct aiFile *open_stream(struct aiFileIO *io, const char *name, const char *mode)
{
    (void)mode;
    const kf_mesh_file *file = (const kf_mesh_file *)(void *)io->UserData;
    if (strcmp(name, file->name) != 0)
        return NULL;
    struct aiFile *opened = kf_allocated(calloc(1, sizeof *opened));
    *opened = (struct aiFile){.ReadProc = read_stream,
                              .TellProc = tell_stream,
                              .FileSizeProc = measure_stream,
                              .SeekProc = seek_stream,
                              .UserData = kf_allocated(fmemopen((void *)file->bytes, file->size, "rb"))};
    return opened;
}

static void close_stream(struct aiFileIO *io, struct aiFile *file)
{
    (void)io;
    fclose(stream_of(file));
    free(file);
}

static const struct aiScene *import(const kf_mesh_file *file, const char *extension, unsigned steps,
                                    kf_error *error)
{
    char name[16];
    snprintf(name, sizeof name, "mesh.%s", extension);
    kf_mesh_file served = {name, file->bytes, file->size};
    struct aiFileIO io = {open_stream, close_stream, (char *)&served};
    struct aiPropertyStore *properties = aiCreatePropertyStore();
    /* As in ROS, a file's axes are the link's, whichever it calls up. */
    aiSetImportPropertyInteger(properties, AI_CONFIG_IMPORT_COLLADA_IGNORE_UP_DIRECTION, 1);
    aiSetImportPropertyInteger(properties, AI_CONFIG_IMPORT_NO_SKELETON_MESHES, 1);
    pthread_mutex_lock(&assimp_lock);
    const struct aiScene *scene = aiImportFileExWithProperties(name, steps, &io, properties);
    if (!scene)
        kf_error_set(error, "invalid_mesh", "the mesh '%s' cannot be read: %s", file->name,
                     aiGetErrorString());
    pthread_mutex_unlock(&assimp_lock);
    aiReleasePropertyStore(properties);
    return scene;
}

static void add_vertex(kf_arena *arena, kf_points *points, struct aiVector3D v, kf_vec3 scale)
{
    *KF_APPEND(arena, *points) = (kf_vec3){v.x * scale.x, v.y * scale.y, v.z * scale.z};
}

static kf_points gather(kf_arena *arena, const struct aiScene *scene, kf_vec3 scale, bool of_triangles)
{
    kf_points points = {0};
    for (unsigned m = 0; m < scene->mNumMeshes; m++) {
        const struct aiMesh *mesh = scene->mMeshes[m];
        for (unsigned i = 0; !of_triangles && i < mesh->mNumVertices; i++)
            add_vertex(arena, &points, mesh->mVertices[i], scale);
        for (unsigned f = 0; of_triangles && f < mesh->mNumFaces; f++)
            for (int i = 0; mesh->mFaces[f].mNumIndices == 3 && i < 3; i++)
                add_vertex(arena, &points, mesh->mVertices[mesh->mFaces[f].mIndices[i]], scale);
    }
    return points;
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

kf_points kf_mesh_file_points(kf_arena *arena, const kf_mesh_file *file, kf_vec3 scale, bool of_triangles,
                              kf_error *error)
{
    const char *dot = strrchr(file->name, '.');
    char extension[8] = "";
    for (int i = 0; dot && dot[i + 1] && i < KF_COUNT(extension) - 1; i++)
        extension[i] = (char)tolower((unsigned char)dot[i + 1]);
    if (!kf_is_among(extension, "stl obj dae ply") || file->size == 0) {
        kf_error_set(error, "invalid_mesh", "the mesh '%s' %s", file->name,
                     file->size ? "must be an .stl, .obj, .dae or .ply file" : "is empty");
        return (kf_points){0};
    }
    /* Assimp's steps refuse a cloud, which has no faces. PLY has no transforms for them to apply either. */
    unsigned steps =
        !of_triangles && strcmp(extension, "ply") == 0
            ? 0
            : aiProcess_ValidateDataStructure | aiProcess_Triangulate | aiProcess_PreTransformVertices;
    kf_mesh_file plain = without_mark(arena, *file);
    const struct aiScene *scene = import(&plain, extension, steps, error);
    kf_points points = scene ? gather(arena, scene, scale, of_triangles) : (kf_points){0};
    aiReleaseImport(scene);
    for (int i = 0; i < points.count; i++)
        points.count = kf_norm(points.items[i]) < KF_LARGEST_LENGTH ? points.count : 0;
    if (points.count == 0)
        kf_error_set(error, "invalid_mesh", "the mesh '%s' has no %s, or a corner that is not a finite point",
                     file->name, of_triangles ? "triangles" : "points");
    return points;
}

const kf_mesh *kf_mesh_file_read(kf_arena *arena, const kf_mesh_file *file, kf_vec3 scale, kf_error *error)
{
    kf_arena *scratch = kf_arena_new();
    kf_points corners = kf_mesh_file_points(scratch, file, scale, true, error);
    const kf_mesh *mesh =
        corners.count ? kf_mesh_build(arena, (const kf_triangle *)corners.items, corners.count / 3) : NULL;
    kf_arena_free(scratch);
    if (!mesh)
        kf_error_set(error, "invalid_mesh", "the mesh '%s' has no convex hull", file->name);
    return mesh;
}
