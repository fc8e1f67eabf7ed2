#include "codec/common/mesh_import.h"

#include <assimp/cfileio.h>
#include <assimp/cimport.h>
#include <assimp/config.h>
#include <assimp/postprocess.h>
#include <assimp/scene.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "codec/common/obj_text.h"

typedef struct {
    char name[16];
    const char *bytes;
    size_t size;
} served_file;

/* Assimp's C interface keeps its last error in a global. */
static pthread_mutex_t assimp_lock = PTHREAD_MUTEX_INITIALIZER;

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
    const served_file *file = (const served_file *)(void *)io->UserData;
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

static const struct aiScene *import(const kf_mesh_order *order, const char *bytes, kf_error *error)
{
    /* Assimp's steps refuse a cloud, which has no faces. PLY has no transforms for them to apply either. */
    unsigned steps =
        !order->of_triangles && strcmp(order->format, "ply") == 0
            ? 0
            : aiProcess_ValidateDataStructure | aiProcess_Triangulate | aiProcess_PreTransformVertices;
    served_file served = {.bytes = bytes, .size = order->size};
    snprintf(served.name, sizeof served.name, "mesh.%s", order->format);
    struct aiFileIO io = {open_stream, close_stream, (char *)&served};
    struct aiPropertyStore *properties = aiCreatePropertyStore();
    /* As in ROS, a file's axes are the link's, whichever it calls up. */
    aiSetImportPropertyInteger(properties, AI_CONFIG_IMPORT_COLLADA_IGNORE_UP_DIRECTION, 1);
    aiSetImportPropertyInteger(properties, AI_CONFIG_IMPORT_NO_SKELETON_MESHES, 1);
    pthread_mutex_lock(&assimp_lock);
    const struct aiScene *scene = aiImportFileExWithProperties(served.name, steps, &io, properties);
    if (!scene)
        kf_error_set(error, "invalid_mesh", "%s", aiGetErrorString());
    pthread_mutex_unlock(&assimp_lock);
    aiReleasePropertyStore(properties);
    return scene;
}

static void add_vertex(kf_arena *arena, const kf_mesh_order *order, kf_points *points, struct aiVector3D v)
{
    if (points->count < order->most_points)
        *KF_APPEND(arena, *points) = (kf_vec3){v.x, v.y, v.z};
}

kf_points kf_mesh_import(kf_arena *arena, const kf_mesh_order *order, const char *bytes, kf_error *error)
{
    kf_arena *scratch = kf_arena_new();
    kf_mesh_order normalized = *order;
    if (strcmp(order->format, "obj") == 0)
        bytes = kf_normalize_obj(scratch, bytes, &normalized.size, error);
    const struct aiScene *scene = bytes ? import(&normalized, bytes, error) : NULL;
    kf_arena_free(scratch);
    kf_points points = {0};
    for (unsigned m = 0; scene && m < scene->mNumMeshes; m++) {
        const struct aiMesh *mesh = scene->mMeshes[m];
        for (unsigned i = 0; !order->of_triangles && mesh->mVertices && i < mesh->mNumVertices; i++)
            add_vertex(arena, order, &points, mesh->mVertices[i]);
        for (unsigned f = 0; order->of_triangles && f < mesh->mNumFaces; f++)
            for (int i = 0; mesh->mFaces[f].mNumIndices == 3 && i < 3; i++)
                add_vertex(arena, order, &points, mesh->mVertices[mesh->mFaces[f].mIndices[i]]);
    }
    aiReleaseImport(scene);
    return points;
}
