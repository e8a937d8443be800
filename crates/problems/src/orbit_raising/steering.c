const double radius = PARAMETER(target_radius), speed_unit = 1e3 * sqrt(PARAMETER(mu) / radius);
const double time_unit = 1e3 * radius / speed_unit, exhaust_speed = 9.80665 * PARAMETER(isp);
const double acceleration = PARAMETER(thrust) / state[6] * time_unit / speed_unit;
const double slow[5] = {state[0] / radius, state[1], state[2], state[3], state[4]};

/* The node on the x axis, and the perigee folded to within 90 degrees of it. */
const double tilt = sqrt(slow[3] * slow[3] + slow[4] * slow[4]);
const double node_x = tilt > 0.0 ? slow[3] / tilt : 1.0, node_y = tilt > 0.0 ? slow[4] / tilt : 0.0;
const double turned[2] = {slow[1] * node_x + slow[2] * node_y, slow[2] * node_x - slow[1] * node_y};
const double along = fabs(turned[0]), across = fabs(turned[1]);
const double speed = sqrt((1.0 - slow[1] * slow[1] - slow[2] * slow[2]) / slow[0]);
const double errors[4] = {speed - 1.0, weights[1] * along, weights[1] * across, PI * tilt};
const double size = sqrt(dot(errors, errors, 4) + 1e-24);
const float inputs[] = {errors[0] / size, errors[1] / size, errors[2] / size, errors[3] / size,
                        sqrt(size), log(speed), along, across, tilt};

double costate[5], time_to_go = -1.0;
if (size < fmin(FINAL_REVOLUTIONS * 2.0 * PI * acceleration, FINAL_DELTA_V))
    time_to_go = time_unit * approach(slow, state[5], acceleration, costate);
if (time_to_go < 0.0) {
    float by[5], log_ratio;
    network_0(inputs, by);
    network_1(inputs, &log_ratio);
    const double signs[2] = {copysign(1.0, turned[0]), copysign(1.0, turned[1])};
    const double by_p = -0.5 * by[0] * speed / slow[0], through_p = -2.0 * by_p / (speed * speed);
    const double by_along = signs[0] * (by[1] * weights[1] - through_p * along);
    const double by_across = signs[1] * (by[2] * weights[1] - through_p * across);
    const double by_tilt = PI * by[3], by_node = PI * signs[0] * signs[1] * by[4];
    costate[0] = by_p;
    costate[1] = by_along * node_x - by_across * node_y;
    costate[2] = by_along * node_y + by_across * node_x;
    costate[3] = by_tilt * node_x - by_node * node_y;
    costate[4] = by_tilt * node_y + by_node * node_x;
    const double burnt = 1.0 - exp(-size * exp(log_ratio) * speed_unit / exhaust_speed);
    time_to_go = state[6] * burnt * exhaust_speed / PARAMETER(thrust) - 0.18 * time_unit;
}

/* The direction is held, so it is the one for the middle of the period. */
double effect[3][5], primer[3];
const double lead = 0.5 * CONTROL_PERIOD / time_unit * gauss(slow, state[5], effect);
gauss(slow, state[5] + lead, effect);
for (int j = 0; j < 3; j++) primer[j] = dot(effect[j], costate, 5);
for (int j = 0; j < 3; j++) command[j] = -primer[j] / sqrt(dot(primer, primer, 3));
return time_to_go;
