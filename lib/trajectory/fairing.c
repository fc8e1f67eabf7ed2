/* A few Gauss-Seidel sweeps on the bending energy of the polyline, which is the sum of each corner's squared
 * turn over its length. They flatten short waves quickly, and hardly shrink a long arc. */
#include "trajectory/fairing.h"

enum { SWEEPS = 16 };

typedef struct {
    const kf_path *original;
    kf_path path;
    double *inverses; /* By edge: one over its original length. */
} fairing;

/* Where a point would give the least energy, as an offset from its original place. */
static void best_offset(const fairing *f, int point, double *offset)
{
    int dof = f->path.dof;
    double gradient[KF_MAX_JOINTS], stiffness = 0;
    memset(gradient, 0, (size_t)dof * sizeof *gradient);
    for (int corner = kf_max_int(point - 1, 1); corner <= kf_min_int(point + 1, f->path.count - 2);
         corner++) {
        const double *at = kf_path_at(&f->path, corner);
        double in = f->inverses[corner - 1], out = f->inverses[corner], weight = in * out / (in + out),
               slope = corner == point  ? -(in + out)
                       : corner < point ? out
                                        : in;
        for (int j = 0; j < dof; j++)
            gradient[j] += weight * slope * (out * (at[j + dof] - at[j]) - in * (at[j] - at[j - dof]));
        stiffness += weight * slope * slope;
    }
    for (int j = 0; j < dof; j++)
        offset[j] =
            kf_path_at(&f->path, point)[j] - kf_path_at(f->original, point)[j] - gradient[j] / stiffness;
}

/* A point that would go far beyond its radius is a true corner. Moving it would not make it much blunter, so
 * it moves the less the farther it would go. */
static void relax(const fairing *f, int point, double radius)
{
    double offset[KF_MAX_JOINTS], squared = 0;
    best_offset(f, point, offset);
    for (int j = 0; j < f->path.dof; j++)
        squared += offset[j] * offset[j];
    double share = squared > radius * radius ? radius * radius / squared : 1;
    for (int j = 0; j < f->path.dof; j++)
        kf_path_at(&f->path, point)[j] = kf_path_at(f->original, point)[j] + share * offset[j];
}

kf_path kf_faired_path(kf_arena *arena, const kf_path *path, const double *radii)
{
    fairing f = {path, kf_path_new(arena, path->dof), KF_NEW(arena, double, path->count)};
    kf_path_add_range(&f.path, path, 0, path->count);
    for (int edge = 0; edge < path->count - 1; edge++)
        f.inverses[edge] = 1 / kf_path_edge_length(path, edge);
    for (int sweep = 0; sweep < SWEEPS; sweep++)
        for (int point = 1; point < path->count - 1; point++)
            if (radii[point] > 0)
                relax(&f, point, radii[point]);
    return f.path;
}
