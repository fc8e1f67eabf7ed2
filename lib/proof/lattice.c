#include "proof/lattice.h"

#include <stdlib.h>

#include "base/joints.h"

enum { FIRST_SLOT_BITS = 10, KEY_BITS = 62, MOST_AXIS_BITS = 20 };

static uint64_t vertex_count(const kf_axis *axis)
{
    return (uint64_t)axis->cells + (axis->kind != KF_AXIS_PERIODIC);
}

int kf_lattice_most_cells(int dof)
{
    return (1 << kf_min_int(KEY_BITS / dof, MOST_AXIS_BITS)) - 1;
}

uint64_t kf_lattice_key_count(const kf_lattice *lattice)
{
    uint64_t count = 1;
    for (int j = 0; j < lattice->dof; j++)
        count *= vertex_count(&lattice->axes[j]);
    return count;
}

/* The key's slot, or the empty one where it belongs. */
static int *slot_of(const kf_lattice *lattice, uint64_t key)
{
    uint64_t mask = ((uint64_t)1 << lattice->slot_bits) - 1;
    for (uint64_t at = key * 0x9e3779b97f4a7c15U >> (64 - lattice->slot_bits);; at = (at + 1) & mask)
        if (!lattice->slots[at] || lattice->vertices.items[lattice->slots[at] - 1].key == key)
            return &lattice->slots[at];
}

int kf_lattice_find(const kf_lattice *lattice, uint64_t key)
{
    return lattice->slots ? *slot_of(lattice, key) - 1 : -1;
}

static void fill_slots(kf_lattice *lattice)
{
    for (int i = 0; i < lattice->vertices.count; i++)
        *slot_of(lattice, lattice->vertices.items[i].key) = i + 1;
}

static int compare_keys(const void *first, const void *second)
{
    uint64_t a = ((const kf_vertex *)first)->key, b = ((const kf_vertex *)second)->key;
    return (a > b) - (a < b);
}

void kf_lattice_sort(kf_lattice *lattice)
{
    qsort(lattice->vertices.items, (size_t)lattice->vertices.count, sizeof(kf_vertex), compare_keys);
    memset(lattice->slots, 0, sizeof(int) << lattice->slot_bits);
    fill_slots(lattice);
}

int kf_lattice_add(kf_lattice *lattice, uint64_t key)
{
    if (!lattice->slots || lattice->vertices.count >= 1 << (lattice->slot_bits - 1)) {
        lattice->slot_bits = kf_max_int(lattice->slot_bits + 1, FIRST_SLOT_BITS);
        lattice->slots = KF_NEW(lattice->arena, int, (size_t)1 << lattice->slot_bits);
        fill_slots(lattice);
    }
    int *slot = slot_of(lattice, key);
    if (!*slot) {
        *KF_APPEND(lattice->arena, lattice->vertices) = (kf_vertex){key, 0};
        *slot = lattice->vertices.count;
    }
    return *slot - 1;
}

void kf_lattice_coordinates(const kf_lattice *lattice, uint64_t key, int *coordinates)
{
    for (int j = 0; j < lattice->dof; key /= vertex_count(&lattice->axes[j++]))
        coordinates[j] = (int)(key % vertex_count(&lattice->axes[j]));
}

void kf_lattice_position(const kf_lattice *lattice, uint64_t key, double *q)
{
    int coordinates[KF_MAX_PROOF_JOINTS];
    kf_lattice_coordinates(lattice, key, coordinates);
    for (int j = 0; j < lattice->dof; j++)
        q[j] = lattice->axes[j].origin + lattice->axes[j].length * coordinates[j] / lattice->axes[j].cells;
}

void kf_lattice_corners(const kf_lattice *lattice, uint64_t key, int direction, uint64_t *keys)
{
    int coordinates[KF_MAX_PROOF_JOINTS];
    kf_lattice_coordinates(lattice, key, coordinates);
    keys[0] = key;
    uint64_t stride = 1;
    for (int j = 0; j < lattice->dof; j++) {
        int count = (int)vertex_count(&lattice->axes[j]), next = coordinates[j] + direction;
        if (lattice->axes[j].kind == KF_AXIS_PERIODIC)
            next = (next + count) % count;
        for (int i = 0; i < 1 << j; i++)
            keys[i | 1 << j] = keys[i] == KF_NO_KEY || next < 0 || next == count
                                   ? KF_NO_KEY
                                   : keys[i] - stride * (uint64_t)coordinates[j] + stride * (uint64_t)next;
        stride *= (uint64_t)count;
    }
}

bool kf_lattice_cube(const kf_lattice *lattice, uint64_t key, double *values)
{
    uint64_t keys[KF_MAX_CORNERS] = {0};
    kf_lattice_corners(lattice, key, 1, keys);
    if (keys[(1 << lattice->dof) - 1] == KF_NO_KEY)
        return false;
    for (int i = 0; i < 1 << lattice->dof; i++) {
        int index = kf_lattice_find(lattice, keys[i]);
        values[i] = index < 0 ? -1 : lattice->vertices.items[index].value;
    }
    return true;
}

uint64_t kf_lattice_locate(const kf_lattice *lattice, const double *q, double *shares)
{
    uint64_t key = 0;
    for (int j = lattice->dof - 1; j >= 0; j--) {
        const kf_axis *axis = &lattice->axes[j];
        double along = axis->length > 0 ? (q[j] - axis->origin) / axis->length : 0;
        along = axis->cells * (axis->kind == KF_AXIS_PERIODIC ? along - floor(along) : kf_clamp(along, 0, 1));
        int cell = kf_min_int((int)along, axis->cells - 1);
        shares[j] = along - cell;
        key = key * vertex_count(axis) + (uint64_t)cell;
    }
    return key;
}

double kf_lattice_value(const kf_lattice *lattice, const double *q)
{
    double shares[KF_MAX_PROOF_JOINTS] = {0}, values[KF_MAX_CORNERS] = {0};
    kf_lattice_cube(lattice, kf_lattice_locate(lattice, q, shares), values);
    /* Its simplex goes from the lowest corner to the highest, along the axes by falling share. */
    double value = values[0];
    for (int corner = 0, steps = 0; steps < lattice->dof; steps++) {
        int next = 0;
        while (corner >> next & 1)
            next++;
        for (int j = next + 1; j < lattice->dof; j++)
            if (!(corner >> j & 1) && shares[j] > shares[next])
                next = j;
        value += shares[next] * (values[corner | 1 << next] - values[corner]);
        corner |= 1 << next;
    }
    return value;
}
