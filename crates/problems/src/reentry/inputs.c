const double height = state[0] - 6.371e6, speed = state[1], path_angle = state[2];
const double range = (0.8983 * (3.14159265358979323846 / 180.0) - state[3]) * 6.371e6;
const double distance = sqrt(height * height + range * range + 100.0 * 100.0);
const double bearing_error = -(height * cos(path_angle) + range * sin(path_angle)) / distance;
const double time = (distance - 90.0) / speed;
const float inputs[] = {height, range, log(speed), path_angle, log(distance), bearing_error,
                        asinh(bearing_error * 1e4 / (distance + 500.0))};
