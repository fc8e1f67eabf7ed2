/* Every facet lies in a cube whose corners differ in sign. Such a cube is proved blocked as a whole, or else
 * it is halved along every axis, and the same is asked of each part that the surface crosses. */
#include "proof/barrier.h"

#include "constraint/evaluate.h"

enum { TASK_VERTICES = 128, WAVE_TASKS = 64, TASK_GAPS = 2, WHOLE = -1 };

/* Halving stops when the surface in a cube has 2^MOST_PART_BITS parts, or after MOST_HALVINGS. */
enum { MOST_PART_BITS = 20, MOST_HALVINGS = 14 };

/* From this many halvings on, a box whose middle is valid is a gap. A larger box may just stick out of the
 * blocked region. */
enum { FINE_ENOUGH = 3 };

/* The start and the goal must be this far from the surface, in the lattice's values. */
static const double CLEARLY = 1e-3;

kf_lattice kf_lattice_for(kf_arena *arena, const kf_claim *claim)
{
    const kf_kinematics *kinematics = claim->set->kinematics;
    kf_lattice lattice = {.arena = arena, .dof = kinematics->dof};
    for (int j = 0; j < kinematics->dof; j++) {
        const kf_joint *joint = &kinematics->joints[j];
        bool is_periodic = joint->wraps && !kf_set_bounds_joint(claim->set, j);
        double a = claim->ends[0][j], b = claim->ends[1][j], turn = 2 * M_PI;
        lattice.axes[j] = is_periodic ? (kf_axis){KF_AXIS_PERIODIC, -M_PI, turn, 1}
                          : isinf(joint->lower)
                              ? (kf_axis){KF_AXIS_OPEN, kf_min(a, b) - 2 * turn, fabs(a - b) + 4 * turn, 1}
                              : (kf_axis){KF_AXIS_LIMITED, joint->lower, joint->upper - joint->lower, 1};
    }
    return lattice;
}

/* The part of the lattice in which the goal's whole turns count as different places. */
static void find_turning_box(const kf_claim *claim, double *middle, double *half)
{
    kf_lattice lattice = kf_lattice_for(NULL, claim);
    for (int j = 0; j < lattice.dof; j++) {
        const kf_axis *axis = &lattice.axes[j];
        middle[j] = axis->origin + axis->length / 2;
        half[j] =
            axis->kind == KF_AXIS_OPEN && claim->set->kinematics->joints[j].wraps ? axis->length / 2 : 0;
    }
}

kf_equivalents kf_goals_of(kf_arena *arena, const kf_claim *claim)
{
    double middle[KF_MAX_PROOF_JOINTS], half[KF_MAX_PROOF_JOINTS];
    find_turning_box(claim, middle, half);
    return kf_equivalents_of(arena, claim->set, claim->ends[1], middle, half);
}

static bool are_parted(const kf_lattice *lattice, const double *a, const double *b)
{
    double first = kf_lattice_value(lattice, a), second = kf_lattice_value(lattice, b);
    return kf_min(first, second) < -CLEARLY && kf_max(first, second) > CLEARLY;
}

/* Returns NULL if the start is on one side of the surface, and the goal at each of its turns on the other. */
static const char *flaw_at_ends(kf_arena *arena, const kf_claim *claim, const kf_lattice *lattice)
{
    if (!are_parted(lattice, claim->ends[0], claim->ends[1]))
        return "the surface does not part the start from the goal";
    kf_equivalents goals = kf_goals_of(arena, claim);
    bool parts_all = goals.is_complete;
    for (int i = 0; i < goals.count; i++)
        parts_all &= are_parted(lattice, claim->ends[0], KF_ROW(goals.rows, i, lattice->dof));
    /* All that lies beyond the lattice is on the negative side. */
    if (parts_all && kf_lattice_value(lattice, claim->ends[0]) < 0) {
        double middle[KF_MAX_PROOF_JOINTS], half[KF_MAX_PROOF_JOINTS];
        find_turning_box(claim, middle, half);
        parts_all = kf_has_no_equivalent_beyond(claim->set, claim->ends[1], middle, half);
    }
    return parts_all ? NULL
                     : "the surface does not part the start from the goal at each whole turn of its "
                       "continuous joints";
}

/* What one task finds. */
typedef struct {
    const kf_claim *claim;
    const kf_lattice *lattice;
    const kf_termination *termination;
    kf_witness witness;
    const char *flaw;
    long *obstacles, *links, limits[KF_MAX_PROOF_JOINTS]; /* How often each was needed. */
    kf_barrier totals;
    int gap_count;
    kf_gap gaps[TASK_GAPS];
} inspector;

typedef struct {
    int halvings;
    double middle[KF_MAX_PROOF_JOINTS], half[KF_MAX_PROOF_JOINTS];
    double values[KF_MAX_CORNERS];
} box;

/* A part's corners are the middles of the triangulation's edges, so their values are exact. */
static double value_at(const box *whole, int part, int corner)
{
    return part == WHOLE ? whole->values[corner]
                         : (whole->values[part & corner] + whole->values[part | corner]) / 2;
}

static bool is_crossed(int dof, const box *whole, int part)
{
    bool is_positive = value_at(whole, part, 0) > 0;
    for (int i = (1 << dof) - 1; i > 0; i--)
        if ((value_at(whole, part, i) > 0) != is_positive)
            return true;
    return false;
}

/* Halves the first so many axes, and keeps the upper half of each whose bit `sides` has. */
static void narrow(int dof, const box *whole, int axes, int sides, double *middle, double *half)
{
    for (int j = 0; j < dof; j++) {
        half[j] = whole->half[j] / (j < axes ? 2 : 1);
        middle[j] = whole->middle[j] + (sides >> j & 1 ? 1 : -1) * (whole->half[j] - half[j]);
    }
}

static box part_of(int dof, const box *whole, int part)
{
    box b = {.halvings = whole->halvings + 1};
    narrow(dof, whole, dof, part, b.middle, b.half);
    for (int i = 0; i < 1 << dof; i++)
        b.values[i] = value_at(whole, part, i);
    return b;
}

typedef enum { BLOCKED, BLOCKED_IN_THE_MIDDLE, NOT_BLOCKED } verdict;

static verdict judge(inspector *in, const double *middle, const double *half, bool may_search)
{
    kf_constraint_bits broken = kf_broken_throughout(in->claim->set, middle, half);
    in->totals.constraints |= broken;
    if (!broken) {
        const kf_witness *w = &in->witness;
        kf_overlap overlap = kf_prove_overlap(&in->claim->inscribed, middle, half, may_search, &in->witness);
        if (overlap != KF_OVERLAP_PROVED)
            return overlap == KF_OVERLAP_PARTIAL ? BLOCKED_IN_THE_MIDDLE : NOT_BLOCKED;
        in->links[w->link]++;
        ++*(w->obstacle >= 0 ? &in->obstacles[w->obstacle] : &in->links[w->other_link]);
    }
    in->totals.boxes++;
    return BLOCKED;
}

static bool prove(inspector *in, const box *b);

/* Proves the parts that are on the given sides of the axes before `axis`; bit i of `crossed` is for part i.
 * The first joints move the most, so that halving only those is often enough. */
static bool prove_parts(inspector *in, const box *whole, uint32_t crossed, int axis, int sides)
{
    int dof = in->lattice->dof, count = 0;
    for (int part = sides; part < 1 << dof; part += 1 << axis)
        count += (int)(crossed >> part & 1);
    if (count == 0)
        return true;
    if (axis == dof) {
        box part = part_of(dof, whole, sides);
        return prove(in, &part);
    }
    double middle[KF_MAX_PROOF_JOINTS], half[KF_MAX_PROOF_JOINTS];
    narrow(dof, whole, axis, sides, middle, half);
    return (axis > 0 && count > 1 && judge(in, middle, half, false) == BLOCKED) ||
           (prove_parts(in, whole, crossed, axis + 1, sides) &&
            prove_parts(in, whole, crossed, axis + 1, sides | 1 << axis));
}

static bool prove(inspector *in, const box *b)
{
    int dof = in->lattice->dof;
    verdict v = judge(in, b->middle, b->half, true);
    if (v == BLOCKED)
        return true;
    if (b->halvings >= MOST_HALVINGS || b->halvings * (dof - 1) >= MOST_PART_BITS ||
        (b->halvings >= FINE_ENOUGH && v == NOT_BLOCKED && kf_is_inside(in->claim->set, b->middle))) {
        kf_joints_copy(dof, b->middle, in->gaps[in->gap_count++].q);
        return false;
    }
    uint32_t crossed = 0;
    for (int i = 0; i < 1 << dof; i++)
        crossed |= (uint32_t)is_crossed(dof, b, i) << i;
    return !kf_should_terminate(in->termination) && prove_parts(in, b, crossed, 0, 0);
}

/* Cubes are found by their lowest corners, so those must be listed for every cube with a positive one. */
static void inspect_positive(inspector *in, uint64_t key)
{
    const kf_lattice *lattice = in->lattice;
    uint64_t below[KF_MAX_CORNERS];
    int coordinates[KF_MAX_PROOF_JOINTS];
    kf_lattice_corners(lattice, key, -1, below);
    for (int i = 1; i < 1 << lattice->dof; i++)
        if (below[i] != KF_NO_KEY && kf_lattice_find(lattice, below[i]) < 0)
            in->flaw = "a vertex next to a positive one is missing";
    kf_lattice_coordinates(lattice, key, coordinates);
    for (int j = 0; j < lattice->dof; j++) {
        const kf_axis *axis = &lattice->axes[j];
        if (axis->kind == KF_AXIS_PERIODIC || (coordinates[j] > 0 && coordinates[j] < axis->cells))
            continue;
        in->limits[j]++;
        if (axis->kind == KF_AXIS_OPEN)
            in->flaw = "the surface is open along a joint without limits";
    }
}

static void inspect(inspector *in, kf_vertex vertex)
{
    const kf_lattice *lattice = in->lattice;
    box cube = {0};
    if (vertex.value > 0)
        inspect_positive(in, vertex.key);
    if (!kf_lattice_cube(lattice, vertex.key, cube.values) || !is_crossed(lattice->dof, &cube, WHOLE))
        return;
    kf_lattice_position(lattice, vertex.key, cube.middle);
    for (int j = 0; j < lattice->dof; j++) {
        cube.half[j] = lattice->axes[j].length / lattice->axes[j].cells / 2;
        cube.middle[j] += cube.half[j];
    }
    in->totals.cells++;
    if (!prove(in, &cube))
        in->flaw = "a part of the surface could not be shown to collide or to break a constraint";
}

/* One parallel round of tasks. They are spread over the whole surface, so that the first gaps to be found
 * are too. */
typedef struct {
    int number, count;
    inspector inspectors[WAVE_TASKS];
} wave;

static void run_task(void *context, int index, const kf_termination *termination)
{
    wave *w = context;
    inspector *in = &w->inspectors[index];
    int first = (index * w->count + w->number) * TASK_VERTICES,
        end = kf_min_int(first + TASK_VERTICES, in->lattice->vertices.count);
    in->termination = termination;
    for (int i = first; i < end && in->gap_count < TASK_GAPS; i++)
        inspect(in, in->lattice->vertices.items[i]);
}

/* Returns the index with the most uses, and forgets them; or -1 when none is left. */
static int take_most_used(long *uses, int count)
{
    int most = -1;
    for (int i = 0; i < count; i++)
        if (uses[i] > (most < 0 ? 0 : uses[most]))
            most = i;
    if (most >= 0)
        uses[most] = 0;
    return most;
}

static kf_barrier sum_up(kf_arena *arena, wave *w)
{
    inspector *all = w->inspectors;
    const kf_world *world = &all->claim->inscribed.world;
    const kf_kinematics *kinematics = &world->robot->kinematics;
    for (const inspector *in = all + 1; in < all + WAVE_TASKS; in++) {
        all->totals.constraints |= in->totals.constraints;
        all->totals.cells += in->totals.cells;
        all->totals.boxes += in->totals.boxes;
        for (int i = 0; i < world->scene->obstacles.count; i++)
            all->obstacles[i] += in->obstacles[i];
        for (int i = 0; i < kinematics->link_count; i++)
            all->links[i] += in->links[i];
        for (int j = 0; j < kinematics->dof; j++)
            all->limits[j] += in->limits[j];
    }
    kf_barrier barrier = all->totals;
    for (int i; (i = take_most_used(all->obstacles, world->scene->obstacles.count)) >= 0;)
        *KF_APPEND(arena, barrier.obstacles) = kf_arena_text(arena, world->scene->obstacles.items[i].name);
    for (int i; (i = take_most_used(all->links, kinematics->link_count)) >= 0;)
        *KF_APPEND(arena, barrier.links) = kf_arena_text(arena, kinematics->links[i].name);
    for (int j; (j = take_most_used(all->limits, kinematics->dof)) >= 0;)
        *KF_APPEND(arena, barrier.limits) = kf_arena_text(arena, kinematics->joints[j].name);
    return barrier;
}

static wave *first_wave(kf_arena *arena, const kf_claim *claim, const kf_lattice *lattice)
{
    const kf_world *world = &claim->inscribed.world;
    wave *w = KF_NEW(arena, wave, 1);
    w->count = lattice->vertices.count / (TASK_VERTICES * WAVE_TASKS) + 1;
    for (int i = 0; i < WAVE_TASKS; i++)
        w->inspectors[i] = (inspector){.claim = claim,
                                       .lattice = lattice,
                                       .obstacles = KF_NEW(arena, long, world->scene->obstacles.count),
                                       .links = KF_NEW(arena, long, world->robot->kinematics.link_count)};
    return w;
}

kf_finding kf_check_barrier(kf_arena *arena, const kf_claim *claim, const kf_lattice *lattice,
                            kf_parallel_options parallel, int most_gaps)
{
    kf_finding finding = {.flaw = flaw_at_ends(arena, claim, lattice)};
    if (finding.flaw)
        return finding;
    wave *w = first_wave(arena, claim, lattice);
    for (; w->number < w->count && (!finding.flaw || finding.gaps.count < most_gaps); w->number++) {
        if (!kf_run_tasks(parallel, WAVE_TASKS, run_task, w))
            return (kf_finding){.flaw = "the check was cut off"};
        for (inspector *in = w->inspectors; in < w->inspectors + WAVE_TASKS; in++) {
            finding.flaw = finding.flaw ? finding.flaw : in->flaw;
            while (in->gap_count > 0)
                *KF_APPEND(arena, finding.gaps) = in->gaps[--in->gap_count];
        }
    }
    finding.barrier = sum_up(arena, w);
    finding.barrier.encloses_goal = kf_lattice_value(lattice, claim->ends[1]) > 0;
    return finding;
}
