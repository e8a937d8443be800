const double acceleration = PARAMETER(thrust) / state[4];
const struct descent at = descent_of(state, acceleration, PARAMETER(gravity), 0.0, 0.1);
const double time = at.time;
const float inputs[] = {log(time), time, at.x, at.z, at.vx, at.vz, acceleration};
