#include "world/ball.h"

#include "base/joints.h"

static const kf_ball *farthest_ball(const kf_ball *balls, int count, kf_vec3 from, double *reach)
{
    const kf_ball *farthest = balls;
    *reach = 0;
    for (const kf_ball *ball = balls; ball < balls + count; ball++) {
        double distance = kf_distance(ball->centre, from) + ball->radius;
        if (distance > *reach) {
            *reach = distance;
            farthest = ball;
        }
    }
    return farthest;
}

/* Whether the smallest ball round two that are far apart holds all the others too, as it does the corners of
 * a box or a prism. No smaller one can. */
static bool is_spanned_by_two(const kf_ball *balls, int count, kf_ball *spanned)
{
    double reach;
    const kf_ball *a = farthest_ball(balls, count, balls->centre, &reach),
                  *b = farthest_ball(balls, count, a->centre, &reach);
    double apart = kf_distance(a->centre, b->centre), radius = (a->radius + apart + b->radius) / 2;
    spanned->centre = kf_between(a->centre, b->centre, apart > 0 ? (radius - a->radius) / apart : 0);
    farthest_ball(balls, count, spanned->centre, &spanned->radius);
    return spanned->radius <= radius * (1 + 1e-6);
}

/* Badoiu and Clarkson's method: ever smaller steps towards whatever is farthest. */
kf_ball kf_ball_around(const kf_ball *balls, int count)
{
    kf_ball best = {balls[0].centre, INFINITY}, ball;
    if (is_spanned_by_two(balls, count, &ball))
        return ball;
    ball = best;
    for (int step = 0; step < 200; step++) {
        const kf_ball *farthest = farthest_ball(balls, count, ball.centre, &ball.radius);
        if (ball.radius < best.radius)
            best = ball;
        double apart = kf_distance(farthest->centre, ball.centre);
        if (apart == 0)
            break;
        ball.centre = kf_between(ball.centre, farthest->centre, kf_min(1, ball.radius / apart / (step + 2)));
    }
    return best;
}
