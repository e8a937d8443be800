const double radius = PARAMETER(target_radius), speed = 1.0 / sqrt(radius);
const double r = state[0], vr = state[2], vt = state[3];
const double error_r = 0.5 * (r - radius) * speed / radius, error_vt = vt - speed;
const double size = sqrt(error_r * error_r + vr * vr + error_vt * error_vt + 3e-4 * 3e-4);
const float inputs[] = {log(r), vr, vt, error_r / size, vr / size, error_vt / size, log(size)};
float primer[2], plan[4];
network_0(inputs, primer);
network_1(inputs, plan);

const double by_vr = primer[0], by_vt = primer[1], length = hypot(by_vr, by_vt);
command[0] = 0.5 + (length - 3.0 * by_vr) / (0.1 * length);
command[1] = 0.5 * atan2(-by_vt, -by_vr);
return size * radius * 5.930082 / PARAMETER(characteristic_acceleration) * exp(plan[0]);
