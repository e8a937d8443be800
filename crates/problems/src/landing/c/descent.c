/* Linear near zero and within 1 either way. */
#define SQUASHED(value) ((value) / sqrt(1.0 + (value) * (value)))

/* The motion in units of a time that follows from it. */
struct descent {
    double time, x, z, vx, vz;
};

static struct descent descent_of(const double *state, double acceleration, double gravity,
                                 double turn_time, double shortest) {
    const double braking = fmax(acceleration - gravity, 0.05 * acceleration);
    const double x = 2.0 * state[0] / braking, z = 2.0 * state[1] / braking;
    const double vx = state[2] / braking, vz = state[3] / braking;
    const double time = sqrt(sqrt(x * x + z * z + pow(vx * vx + vz * vz, 2) + pow(turn_time, 4)
                                  + pow(shortest, 4)));
    return (struct descent){time, x / (time * time), z / (time * time), vx / time, vz / time};
}
