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

/* Badoiu and Clarkson's method: ever smaller steps towards whatever is farthest. */
kf_ball kf_ball_around(const kf_ball *balls, int count)
{
    kf_ball best = {balls[0].centre, INFINITY}, ball = best;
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
