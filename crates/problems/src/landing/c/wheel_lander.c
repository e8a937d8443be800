const double acceleration = PARAMETER(thrust) / state[5], pitch = state[4];
const double turn_time = pitch / PARAMETER(max_pitch_rate);
const struct descent at = descent_of(state, acceleration, PARAMETER(gravity), 0.5 * turn_time, 0.1);
const double time = at.time, mending = time + 5.0 * 0.1;
const double jerk = acceleration * PARAMETER(max_pitch_rate);
const double speed = 4.0 * state[2] / (jerk * pow(mending, 2));
const double position = 12.0 * state[0] / (jerk * pow(mending, 3));
const float inputs[] = {log(time), time, at.x, at.z, at.vx, at.vz, acceleration, pitch,
                        turn_time / time, SQUASHED(speed), SQUASHED(position)};
