/* A function on joint space, linear on each simplex of a Coxeter triangulation of type A~n. Where it changes
 * sign is a triangulated surface, which is closed by construction.
 *
 * The triangulation is kept in Freudenthal and Kuhn's coordinates, in which it is cubes that are each cut
 * into n! simplices. So joint limits and whole turns lie on its planes, and halving every cube only refines
 * it. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "base/arena.h"

/* The surface has a dimension less than the robot has joints, and each one multiplies its cells. */
enum { KF_MAX_PROOF_JOINTS = 5, KF_MAX_CORNERS = 1 << KF_MAX_PROOF_JOINTS };

/* Which take about 200 MB. */
enum { KF_MAX_VERTICES = 1 << 22 };

typedef enum {
    KF_AXIS_LIMITED,  /* It ends at the joint's limits. */
    KF_AXIS_PERIODIC, /* It is one turn, and its last cell ends at its first vertex. */
    KF_AXIS_OPEN,     /* The joint goes on beyond it, so no vertex at its ends may be positive. */
} kf_axis_kind;

typedef struct {
    kf_axis_kind kind;
    double origin, length;
    int cells;
} kf_axis;

typedef struct {
    uint64_t key; /* Its coordinates as the digits of one number, with the first joint's the lowest. */
    int16_t value;
} kf_vertex;

/* A vertex that is not listed has the value -1. */
typedef struct {
    kf_arena *arena;
    int dof;
    kf_axis axes[KF_MAX_PROOF_JOINTS];
    KF_LIST(kf_vertex) vertices;
    int *slots; /* A hash table of one more than each vertex's index. */
    int slot_bits;
} kf_lattice;

/* The most cells along one axis, for which every key fits in 62 bits. */
int kf_lattice_most_cells(int dof);

/* One more than the last key. */
uint64_t kf_lattice_key_count(const kf_lattice *lattice);

/* Returns its index, or -1. */
int kf_lattice_find(const kf_lattice *lattice, uint64_t key);

/* Lists it with the value 0 unless it is listed, and returns its index. */
int kf_lattice_add(kf_lattice *lattice, uint64_t key);

/* Puts the vertices in the order of their keys. */
void kf_lattice_sort(kf_lattice *lattice);

void kf_lattice_coordinates(const kf_lattice *lattice, uint64_t key, int *coordinates);
void kf_lattice_position(const kf_lattice *lattice, uint64_t key, double *q);

/* The corners of the cube above a vertex (direction 1) or below it (-1): corner i is a step along each axis
 * whose bit i has. These are the vertex's neighbours. Corners beyond the lattice get KF_NO_KEY. */
void kf_lattice_corners(const kf_lattice *lattice, uint64_t key, int direction, uint64_t *keys);
#define KF_NO_KEY UINT64_MAX

/* The values at the corners of the cube above a vertex. Returns false if there is no such cube. */
bool kf_lattice_cube(const kf_lattice *lattice, uint64_t key, double *values);

/* The lowest corner of the cube that holds q, and how far through the cube q is along each axis. */
uint64_t kf_lattice_locate(const kf_lattice *lattice, const double *q, double *shares);

double kf_lattice_value(const kf_lattice *lattice, const double *q);
