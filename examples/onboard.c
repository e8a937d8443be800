/* Flies the sail to Mars on the exported law alone.
 *
 *   costate export solar-sail --c
 *   cc -std=c99 -I solar-sail-c examples/onboard.c solar-sail-c/solar_sail.c -lm && ./a.out
 */
#include <math.h>
#include <stdio.h>

#include "solar_sail.h"

static const double beta = 0.16892, mars = 1.524, period = SOLAR_SAIL_CONTROL_PERIOD;

/* Writes where `from` gets to in `time` at the rates of `at`. */
static void advance(const double *from, const double *at, double cone, double time, double *to) {
    const double r = at[0], u = at[1], v = at[2], thrust = beta * pow(cos(cone) / r, 2);
    to[0] = from[0] + time * u;
    to[1] = from[1] + time * (thrust * cos(cone) + v * v / r - 1.0 / (r * r));
    to[2] = from[2] + time * (thrust * sin(cone) - u * v / r);
}

int main(void) {
    double state[SOLAR_SAIL_STATES] = {1.0, 0.0, 1.0}, middle[SOLAR_SAIL_STATES], cone;
    double time = 0.0, miss = HUGE_VAL;
    for (; time < 20.0; time += period) {
        solar_sail_command(state, NULL, &cone);
        advance(state, state, cone, 0.5 * period, middle);
        advance(state, middle, cone, period, state);
        const double next = fmax(fabs(state[0] - mars), hypot(state[1], state[2] - 1.0 / sqrt(mars)));
        if (miss < 1e-3 && next > miss) break;
        miss = next;
    }
    printf("after %.3f TU the error is %.1e\n", time, miss);
    return miss > 1e-3;
}
