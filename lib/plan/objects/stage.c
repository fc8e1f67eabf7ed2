#include "plan/objects/stage.h"

/* A move that has not been found in this many iterations may need its grasp changed on the way: while no
 * grasp serves both its ends, and after one does. */
enum { UNMATCHED_ITERATIONS = 256, MATCHED_ITERATIONS = 2048 };

enum { MOST_SPOTS = 96, TRIES_AT_A_PROPOSAL = 4, TRIES_FOR_AN_APPROACH = 128 };
static const double FIRST_APPROACH = 0.5, FAVOUR = 2.5, ITERATIONS_TO_DOUBT = 128;

/* The deviations that the thesis found best, m and rad. The first is the most here. */
static const double SHOWN_SHIFT = 0.2, SHOWN_TURN = M_PI / 180;

static const double WIDEST_PROPOSAL = 0.3; /* m */
static const double SAME_GRASP = 0.2;      /* Nearer transitions add nothing, as a joint distance. */

static kf_random *random_of(const kf_move_stage *s)
{
    return &s->forest->planner->random;
}

static bool by_chance(const kf_move_stage *s, double chance)
{
    return kf_random_between(random_of(s), 0, 1) < chance;
}

static kf_spot spot_at(const kf_move_stage *s, const kf_hold *rest)
{
    kf_planner *planner = s->forest->planner;
    return (kf_spot){rest ? kf_site_new(planner, s->agenda, s->before->holds, s->move->object, *rest) : NULL,
                     .by_grasp = KF_NEW(planner->arena, kf_tally, s->object->grasps.count)};
}

kf_move_stage kf_stage_open(kf_forest *forest, const kf_agenda *agenda, int index, kf_mode *before)
{
    kf_arena *arena = forest->planner->arena;
    const kf_move *move = &agenda->moves.items[index];
    kf_move_stage s = {forest, agenda, index, move, &agenda->objects.items[move->object], .before = before};
    s.in_hand = kf_arena_alloc(arena, (size_t)s.object->grasps.count, sizeof(void *));
    *KF_APPEND(arena, s.spots) = spot_at(&s, &before->holds[move->object]);
    *KF_APPEND(arena, s.spots) = spot_at(&s, move->destination == KF_TO_GOAL ? &move->to : NULL);
    s.spots.items[KF_PICK].site->mode = before;
    return s;
}

kf_mode *kf_stage_after(const kf_move_stage *stage)
{
    const kf_site *site = stage->spots.items[KF_PLACE].site;
    return site ? site->mode : NULL;
}

/* The root of one of the mode's trees that has another port, and best of one that the start has reached. */
static const double *root_in(const kf_move_stage *s, const kf_mode *mode, int but_port)
{
    const double *root = NULL;
    for (int tries = 0; mode && tries < 2 * mode->trees.count; tries++) {
        int tree = mode->trees.items[kf_random_index(random_of(s), mode->trees.count)];
        if (s->forest->trees.items[tree].port == but_port)
            continue;
        root = s->forest->trees.items[tree].tree.nodes.points;
        if (kf_component_of(s->forest, tree) == KF_START_TREE)
            break;
    }
    return root;
}

/* First from where the robot is, which keeps its posture and its way short; then from ever farther off. */
static void draw_seed(const kf_move_stage *s, const kf_spot *spot, int port, int grasp, double *q)
{
    const kf_kinematics *kinematics = s->forest->planner->kinematics;
    const double *near = root_in(s, s->in_hand[grasp], port);
    near = near ? near : root_in(s, s->before, KF_DEPARTING);
    near = near ? near : s->forest->trees.items[s->before->trees.items[0]].tree.nodes.points;
    double share = spot->by_grasp[grasp].tried == 0 ? 0 : kf_min(kf_random_between(random_of(s), 0, 1.5), 1);
    kf_sample_uniform(kinematics, random_of(s), near, q);
    kf_joints_between(kinematics->dof, near, q, share, q);
    /* Driving about does not bring a tray any nearer to the hand. */
    for (int body = kinematics->links[spot->site->rest.link].body; body > 0 && by_chance(s, 0.9);
         body = kinematics->bodies[body].parent)
        q[kinematics->bodies[body].joint] = near[kinematics->bodies[body].joint];
}

static bool is_known(const kf_move_stage *s, const kf_mode *in_hand, const kf_site *site, const double *q)
{
    for (int i = 0; i < in_hand->trees.count; i++) {
        const kf_transition *t = s->forest->trees.items[in_hand->trees.items[i]].transition;
        if (t->site == site && kf_joints_distance(t->ways->dof, t->ways->points, q) < SAME_GRASP)
            return true;
    }
    return false;
}

/* A share of the full one. It dwindles to nothing where no grasp is found otherwise. */
static double least_approach_at(const kf_spot *spot, int grasp)
{
    return kf_max(FIRST_APPROACH * (1 - (double)spot->by_grasp[grasp].tried / TRIES_FOR_AN_APPROACH), 0);
}

/* The spot has this index in the stage, or will have if this succeeds. */
static bool try_grasp(kf_move_stage *s, kf_spot *spot, int index, int grasp)
{
    kf_planner *planner = s->forest->planner;
    const kf_hold *hold = &s->object->grasps.items[grasp];
    double q[KF_MAX_JOINTS];
    draw_seed(s, spot, index, grasp, q);
    planner->iterations++;
    s->iterations++;
    spot->all.tried++;
    spot->by_grasp[grasp].tried++;
    if (!kf_reach_handle(s->agenda, spot->site, hold, q))
        return false;
    if (!s->in_hand[grasp])
        s->in_hand[grasp] = kf_mode_new(planner, s->agenda, s->before->holds, s->move->object, hold);
    if (!s->in_hand[grasp] || is_known(s, s->in_hand[grasp], spot->site, q))
        return false;
    const kf_transition *found = kf_transition_at(planner, s->agenda, spot->site, s->in_hand[grasp], q,
                                                  least_approach_at(spot, grasp));
    if (!found) {
        spot->missed_in = s->in_hand[grasp];
        kf_joints_copy(planner->dof, q, spot->miss);
        return false;
    }
    int port = index == KF_PICK ? KF_DEPARTING : index == KF_PLACE ? KF_ARRIVING : spot->all.found;
    kf_forest_plant_both(s->forest, found, (int[]){port, index},
                         (int[]){s->index + (index == KF_PLACE), s->index});
    spot->all.found++;
    spot->by_grasp[grasp].found++;
    return true;
}

/* At first, most for a handle from the side that the demonstrator's hand seems to have been on. */
static double favour_of(const kf_move_stage *s, const kf_spot *spot, int grasp)
{
    const kf_spot *ends = s->spots.items;
    kf_vec3 pointing = s->object->grasps.items[grasp].handle->pose.x;
    double likeness = kf_max(spot == &ends[KF_PLACE] ? -INFINITY : kf_dot(pointing, s->move->facings[0]),
                             spot == &ends[KF_PICK] ? -INFINITY : kf_dot(pointing, s->move->facings[1]));
    return exp(FAVOUR * s->forest->planner->options.bias * likeness /
               (1 + s->iterations / ITERATIONS_TO_DOUBT));
}

/* A grasp is wanted where it has not been found, and most if it has been at an end of the move. */
static double want_of(const kf_move_stage *s, const kf_spot *spot, int grasp)
{
    const kf_spot *ends = s->spots.items;
    kf_tally own = spot->by_grasp[grasp];
    bool leads_on = (spot != &ends[KF_PICK] && ends[KF_PICK].by_grasp[grasp].found) ||
                    (spot != &ends[KF_PLACE] && ends[KF_PLACE].by_grasp[grasp].found);
    return (leads_on ? 8 : 1) * favour_of(s, spot, grasp) /
           ((1. + own.found) * (1. + own.found) * (1 + own.tried / 4.));
}

/* Draws one of the spots and a grasp, by how much they are wanted. */
static kf_index_pair draw_wanted(const kf_move_stage *s, const kf_spot *spots, int count)
{
    int grasps = s->object->grasps.count, cell = 0;
    double total = 0;
    for (int i = 0; i < count * grasps; i++)
        total += want_of(s, &spots[i / grasps], i % grasps);
    double left = kf_random_between(random_of(s), 0, total);
    while (cell < count * grasps - 1 && (left -= want_of(s, &spots[cell / grasps], cell % grasps)) > 0)
        cell++;
    return (kf_index_pair){cell / grasps, cell % grasps};
}

static kf_transform pose_of(const kf_move_stage *s, const kf_hold *rest)
{
    return kf_held_pose(s->forest->planner->kinematics, rest, root_in(s, s->before, -1));
}

static kf_vec3 draw_noise(const kf_move_stage *s, double deviation)
{
    kf_vec3 noise = {0};
    noise.x = kf_random_normal(random_of(s));
    noise.y = kf_random_normal(random_of(s));
    noise.z = kf_random_normal(random_of(s));
    return kf_scale(noise, deviation);
}

/* `spread` is from 0 to 1. */
static bool draw_near(const kf_move_stage *s, const kf_hold *centre, double spread, kf_hold *rest)
{
    kf_vec3 shift = draw_noise(s, spread * WIDEST_PROPOSAL);
    kf_transform pose = kf_displace(pose_of(s, centre), (kf_vec3){shift.x, shift.y, 0},
                                    (kf_vec3){0, 0, shift.z * M_PI / WIDEST_PROPOSAL});
    return kf_find_rest(s->forest->planner->kinematics, &s->agenda->supports, NULL, s->object->obstacle, pose,
                        KF_SHOWN_LEEWAY, rest);
}

/* On one of the first `count` supports, of which the trays come first. */
static bool draw_anywhere(const kf_move_stage *s, int count, bool may_tip, kf_hold *rest)
{
    kf_transform like = may_tip ? kf_rotation(kf_random_direction(random_of(s)), M_PI * 2 / 3)
                                : pose_of(s, &s->before->holds[s->move->object]);
    return kf_draw_rest(&s->agenda->supports.items[kf_random_index(random_of(s), count)], s->object->obstacle,
                        &like, random_of(s), rest);
}

/* Nothing at first, and then of every size. */
static double draw_spread(kf_move_stage *s, int exact_proposals)
{
    return s->proposals++ < exact_proposals ? 0 : pow(0.01, kf_random_between(random_of(s), 0, 1));
}

/* Returns whether a grasp was found there. */
static bool try_proposal(kf_move_stage *s, kf_spot *spot, int index)
{
    for (int tries = 0; tries < TRIES_AT_A_PROPOSAL; tries++)
        if (try_grasp(s, spot, index, draw_wanted(s, spot, 1).second))
            return true;
    return false;
}

static void propose_place(kf_move_stage *s)
{
    kf_hold rest;
    if (!(s->move->destination == KF_TO_TRAY
              ? draw_anywhere(s, s->agenda->bare.robot->trays.count, false, &rest)
              : draw_near(s, &s->move->to, draw_spread(s, 2), &rest)))
        return;
    kf_spot spot = spot_at(s, &rest);
    if (try_proposal(s, &spot, KF_PLACE))
        s->spots.items[KF_PLACE] = spot;
}

static void propose_regrasp(kf_move_stage *s)
{
    const kf_holds *stops = &s->move->stops;
    bool is_shown = s->proposals < stops->count || (stops->count > 0 && by_chance(s, 0.75));
    const kf_hold *centre = is_shown ? &stops->items[s->proposals % stops->count]
                                     : &s->spots.items[kf_random_index(random_of(s), 2)].site->rest;
    double spread = draw_spread(s, stops->count);
    kf_hold rest;
    if (!(is_shown || by_chance(s, 0.6)
              ? draw_near(s, centre, is_shown ? spread : sqrt(spread), &rest)
              : draw_anywhere(s, s->agenda->supports.count, by_chance(s, 0.5), &rest)))
        return;
    kf_spot spot = spot_at(s, &rest);
    if (try_proposal(s, &spot, s->spots.count) || spread == 0)
        *KF_APPEND(s->forest->planner->arena, s->spots) = spot;
}

static bool may_regrasp(const kf_move_stage *s)
{
    const kf_spot *ends = s->spots.items;
    bool is_matched = false;
    for (int grasp = 0; grasp < s->object->grasps.count; grasp++)
        is_matched |= ends[KF_PICK].by_grasp[grasp].found && ends[KF_PLACE].by_grasp[grasp].found;
    return s->move->stops.count > 0 ||
           s->iterations > (is_matched ? MATCHED_ITERATIONS : UNMATCHED_ITERATIONS);
}

void kf_stage_sample_transition(kf_move_stage *stage)
{
    kf_spot *spots = stage->spots.items;
    int first = KF_PICK, count = 2, regrasps = stage->spots.count - KF_FIRST_REGRASP;
    if (spots[KF_PICK].all.found > 0 && !spots[KF_PLACE].site) {
        propose_place(stage);
        return;
    }
    if (spots[KF_PICK].all.found == 0 || spots[KF_PLACE].all.found == 0) {
        first = spots[KF_PICK].all.found == 0 ? KF_PICK : KF_PLACE;
        count = 1;
    } else if (may_regrasp(stage) && by_chance(stage, 0.6)) {
        if (regrasps == 0 || (stage->spots.count < MOST_SPOTS && by_chance(stage, 0.04))) {
            propose_regrasp(stage);
            return;
        }
        first = KF_FIRST_REGRASP;
        count = regrasps;
    }
    kf_index_pair wanted = draw_wanted(stage, spots + first, count);
    try_grasp(stage, &spots[first + wanted.first], first + wanted.first, wanted.second);
}

void kf_stage_sample_shown(const kf_move_stage *stage, const kf_mode *in_hand, double *q)
{
    const kf_poses *trail = &stage->move->trail;
    kf_transform pose = trail->items[kf_random_index(random_of(stage), trail->count)];
    kf_vec3 shift = draw_noise(stage, kf_random_between(random_of(stage), 0, SHOWN_SHIFT));
    pose = kf_displace(pose, shift, draw_noise(stage, SHOWN_TURN));
    const kf_hold *grasp = &in_hand->holds[stage->move->object];
    kf_reacher reacher = stage->spots.items[KF_PICK]
                             .site->reachers[grasp->gripper - stage->agenda->bare.robot->grippers.items];
    kf_reach(&reacher, kf_compose(kf_inverse(reacher.base.pose), kf_compose(pose, grasp->handle->pose)), q);
}
