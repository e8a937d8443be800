const double radius = PARAMETER(target_radius), speed = 1.0 / sqrt(radius);
const double r = state[0], u = state[1], v = state[2];
const double error_r = 0.5 * (r - radius) * speed / radius, error_v = v - speed;
const double size_squared = error_r * error_r + u * u + error_v * error_v + 1e-4 * 1e-4;
const double size = sqrt(size_squared), acceleration = PARAMETER(beta) / (radius * radius);
const double braking = acceleration * (r - radius) / (size_squared + 5e-3 * 5e-3);
const float inputs[] = {log(r), u, v, error_r / size, u / size, error_v / size, log(size),
                        braking / sqrt(1.0 + braking * braking)};
float primer[2], log_time;
network_0(inputs, primer);
network_1(inputs, &log_time);

/* The cone angle that minimises the Hamiltonian. The caller enforces its limit. */
const double lambda_u = primer[0], pull = fabs(primer[1]), limit = PARAMETER(max_cone_angle);
const double root = sqrt(9.0 * lambda_u * lambda_u + 8.0 * pull * pull);
double angle = lambda_u > 0.0 ? atan2(root + 3.0 * lambda_u, 4.0 * pull)
                              : atan2(2.0 * pull, root - 3.0 * lambda_u);
if (PARAMETER(smoothing) > 0.0)
    angle = 0.5 * (sqrt((angle + limit) * (angle + limit) + PARAMETER(smoothing))
                   - sqrt((angle - limit) * (angle - limit) + PARAMETER(smoothing)));
command[0] = primer[1] < 0.0f ? angle : -angle;
return size / acceleration * exp(log_time);
