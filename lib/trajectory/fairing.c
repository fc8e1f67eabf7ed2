/* Tremor is taken out by a few Gauss-Seidel sweeps on the bending energy of the polyline, which is the sum of
 * each corner's squared turn over its length. They flatten short waves quickly, and hardly shrink a long arc.
 */
#include "trajectory/fairing.h"

enum { SWEEPS = 16 };

/* A corner moves by at most these shares of its radius, which is about its deviation: to take out tremor, and
 * in all.
 */
static const double TREMOR_SHARE = 0.4, WIDENING_SHARE = 0.7;

/* A blend that cuts its corner by less than this share of the radius needs no widening. */
static const double HARMLESS_SHARE = 0.2;

/* A corner with a greater deviation has room enough, and widening it would only lengthen the path. */
static const double LARGEST_RADIUS = 0.006;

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

/* Sets `inwards` to the unit vector into the turn. */
static kf_faired_corner measure_corner(const kf_path *faired, const kf_path *path, int corner,
                                       double *inwards)
{
    int dof = path->dof;
    const double *at = kf_path_at(faired, corner), *own = kf_path_at(path, corner);
    double in = kf_path_edge_length(faired, corner - 1), out = kf_path_edge_length(faired, corner),
           squared = 0, shift = kf_joints_distance(dof, at, own);
    for (int j = 0; j < dof; j++) {
        inwards[j] = (at[j + dof] - at[j]) / out - (at[j] - at[j - dof]) / in;
        squared += inwards[j] * inwards[j];
    }
    kf_faired_corner measured = {.turn = kf_max(sqrt(squared), 1e-12)};
    for (int j = 0; j < dof; j++) {
        inwards[j] /= measured.turn;
        measured.inside += inwards[j] * (own[j] - at[j]);
    }
    measured.aside = sqrt(kf_max(shift * shift - measured.inside * measured.inside, 0));
    return measured;
}

kf_faired_corner kf_faired_corner_at(const kf_path *faired, const kf_path *path, int corner)
{
    double inwards[KF_MAX_JOINTS];
    return measure_corner(faired, path, corner, inwards);
}

static double shorter_edge(const kf_path *path, int corner)
{
    return kf_min(kf_path_edge_length(path, corner - 1), kf_path_edge_length(path, corner));
}

/* Moves q, a corner, outwards by about as much as a blend along half of the shorter edge would cut it. A
 * corner of short edges is cut so little that it stays, since moving it would bring the tremor back. */
static void widen(const fairing *f, int corner, double radius, double *q)
{
    double inwards[KF_MAX_JOINTS] = {0};
    kf_faired_corner own = measure_corner(&f->path, f->original, corner, inwards);
    double cut = own.turn * shorter_edge(&f->path, corner) / 8,
           farthest = kf_deepest_cut(own, WIDENING_SHARE * radius) - own.inside,
           outwards = kf_min(kf_min(cut, farthest) - own.inside, 2 * (cut - HARMLESS_SHARE * radius));
    for (int j = 0; j < f->path.dof && outwards > 0; j++)
        q[j] -= outwards * inwards[j];
}

kf_path kf_faired_path(kf_arena *arena, const kf_path *path, const double *deviations, const bool *may_move)
{
    fairing f = {path, kf_path_new(arena, path->dof), KF_NEW(arena, double, path->count)};
    kf_path_add_range(&f.path, path, 0, path->count);
    double *radii = KF_NEW(arena, double, path->count);
    for (int edge = 0; edge < path->count - 1; edge++)
        f.inverses[edge] = 1 / kf_path_edge_length(path, edge);
    /* Both edges move with a corner, so the deviations at their other ends hold too. */
    for (int point = 1; point < path->count - 1; point++)
        if (may_move[point])
            radii[point] = kf_min(kf_min(kf_min(deviations[point - 1], deviations[point + 1]),
                                         kf_min(deviations[point], LARGEST_RADIUS)),
                                  0.8 * shorter_edge(path, point));
    for (int sweep = 0; sweep < SWEEPS; sweep++)
        for (int point = 1; point < path->count - 1; point++)
            if (radii[point] > 0)
                relax(&f, point, TREMOR_SHARE * radii[point]);
    kf_path widened = kf_path_new(arena, path->dof);
    kf_path_add_range(&widened, &f.path, 0, path->count);
    for (int point = 1; point < path->count - 1; point++)
        if (radii[point] > 0)
            widen(&f, point, radii[point], kf_path_at(&widened, point));
    return widened;
}
