#include "plan/infeasible/triangulate.h"

enum { TASK_VERTICES = 256, LEAST_CELLS = 3, UNIT = 4096 };

/* The vertices from `first` on, which have no values yet. */
typedef struct {
    const kf_sdcl_manifold *manifold;
    const kf_roadmap *roadmap;
    kf_lattice *lattice;
    int first;
} front;

static void evaluate(void *context, int task, const kf_termination *termination)
{
    (void)termination;
    const front *f = context;
    int first = f->first + task * TASK_VERTICES,
        count = kf_min_int(TASK_VERTICES, f->lattice->vertices.count - first);
    kf_vertex *vertices = f->lattice->vertices.items + first;
    double q[TASK_VERTICES * KF_MAX_PROOF_JOINTS] = {0}, values[TASK_VERTICES];
    for (int i = 0; i < count; i++)
        kf_lattice_position(f->lattice, vertices[i].key, KF_ROW(q, i, f->lattice->dof));
    kf_sdcl_evaluate(f->manifold, f->roadmap, q, count, values, NULL);
    for (int i = 0; i < count; i++)
        vertices[i].value = (int16_t)kf_clamp(round(UNIT * values[i]), -INT16_MAX, INT16_MAX);
}

static void add_neighbours(kf_lattice *lattice, uint64_t key, int direction)
{
    uint64_t keys[KF_MAX_CORNERS];
    kf_lattice_corners(lattice, key, direction, keys);
    for (int i = 0; i < 1 << lattice->dof; i++)
        if (keys[i] != KF_NO_KEY)
            kf_lattice_add(lattice, keys[i]);
}

bool kf_triangulate(const kf_sdcl_manifold *manifold, const kf_roadmap *roadmap, const double *seed,
                    double spacing, kf_parallel_options parallel, kf_lattice *lattice)
{
    for (kf_axis *axis = lattice->axes; axis < lattice->axes + lattice->dof; axis++)
        axis->cells = kf_max_int(kf_piece_count(axis->length, spacing, kf_lattice_most_cells(lattice->dof)),
                                 LEAST_CELLS);
    double shares[KF_MAX_PROOF_JOINTS];
    add_neighbours(lattice, kf_lattice_locate(lattice, seed, shares), 1);
    for (front f = {manifold, roadmap, lattice, 0}; f.first < lattice->vertices.count;) {
        int end = lattice->vertices.count;
        if (!kf_run_tasks(parallel, (end - f.first + TASK_VERTICES - 1) / TASK_VERTICES, evaluate, &f))
            return false;
        for (; f.first < end; f.first++) {
            kf_vertex vertex = lattice->vertices.items[f.first];
            for (int direction = -1; vertex.value > 0 && direction <= 1; direction += 2)
                add_neighbours(lattice, vertex.key, direction);
            if (lattice->vertices.count > KF_MAX_VERTICES)
                return false;
        }
    }
    kf_lattice_sort(lattice);
    return true;
}
