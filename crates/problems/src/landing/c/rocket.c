const double x = state[0], vx = state[2], pitch = state[4], pitch_rate = state[5];
const double acceleration = PARAMETER(thrust) / state[6], length = PARAMETER(inertia_length);
const struct descent at = descent_of(state, acceleration, PARAMETER(gravity), 0.0, 0.1);
const double time = at.time;
double chain[4] = {pitch_rate, pitch, (vx + length * pitch_rate) / acceleration,
                   (x + length * pitch) / acceleration};
double reach = acceleration * PARAMETER(max_gimbal_angle) / length;
for (int order = 1; order <= 4; order++) {
    reach *= (time + 0.25 * order * order) / order;
    chain[order - 1] = SQUASHED(order * chain[order - 1] / reach);
}
const float inputs[] = {log(time), time, at.z, at.vz, acceleration, x, vx, pitch, pitch_rate,
                        chain[0], chain[1], chain[2], chain[3]};
