#define PI 3.14159265358979323846
#define FINAL_REVOLUTIONS 3.5
#define FINAL_DELTA_V 0.15
#define NODES 40
#define BALL 0.006
#define MAX_HORIZON (12.0 * PI)

/* What makes each error of the slow elements a delta-v. */
static const double weights[5] = {0.5, 0.649, 0.649, PI, PI};

static double dot(const double *a, const double *b, int count) {
    double sum = 0.0;
    for (int i = 0; i < count; i++) sum += a[i] * b[i];
    return sum;
}

/* Writes what each direction of thrust does to the slow elements. Returns the longitude's rate. */
static double gauss(const double *slow, double longitude, double effect[3][5]) {
    const double p = slow[0], ex = slow[1], ey = slow[2], s = sin(longitude), c = cos(longitude);
    const double w = 1.0 + ex * c + ey * s, root = sqrt(p), arm = root / w;
    const double tilt = 0.5 * (1.0 + slow[3] * slow[3] + slow[4] * slow[4]);
    const double height = slow[3] * s - slow[4] * c;
    const double rows[3][5] = {
        {0.0, root * s, -root * c, 0.0, 0.0},
        {2.0 * p * arm, ((w + 1.0) * c + ex) * arm, ((w + 1.0) * s + ey) * arm, 0.0, 0.0},
        {0.0, -ey * height * arm, ex * height * arm, tilt * c * arm, tilt * s * arm},
    };
    for (int k = 0; k < 15; k++) effect[k / 5][k % 5] = rows[k / 5][k % 5];
    return w * w / (root * p);
}

/* The length of the primer at each node of a horizon is sqrt(costate' square costate). */
struct reach {
    double squares[NODES][5][5], time;
};

static void lay_out(struct reach *reach, const double *slow, double longitude, double horizon) {
    const double step = horizon / NODES;
    reach->time = 0.0;
    for (int node = 0; node < NODES; node++) {
        double on_path[5], effect[3][5];
        for (int i = 0; i < 5; i++)
            on_path[i] = (i == 0) + (1.0 - (node + 0.5) / NODES) * (slow[i] - (i == 0));
        const double dwell = step / gauss(on_path, longitude + (node + 0.5) * step, effect);
        reach->time += dwell;
        for (int i = 0; i < 5; i++)
            for (int k = 0; k < 5; k++) {
                double sum = 0.0;
                for (int j = 0; j < 3; j++) sum += effect[j][i] * effect[j][k];
                reach->squares[node][i][k] = sum * dwell * dwell * weights[i] * weights[k];
            }
    }
    const double rounding = 0.01 * reach->time / NODES;
    for (int node = 0; node < NODES; node++)
        for (int i = 0; i < 5; i++) reach->squares[node][i][i] += rounding * rounding;
}

/* Writes square costate, and returns the primer's length. The node after the last is the ball. */
static double primer_size(const struct reach *reach, int node, const double *costate, double *pull) {
    for (int i = 0; i < 5; i++)
        pull[i] = node < NODES ? dot(reach->squares[node][i], costate, 5) : BALL * BALL * costate[i];
    return sqrt(dot(pull, costate, 5));
}

static double support(const struct reach *reach, const double *costate) {
    double sum = 0.0, pull[5];
    for (int node = 0; node <= NODES; node++) sum += primer_size(reach, node, costate, pull);
    return sum;
}

/* Solves in place by elimination. Returns 0 unless the matrix is positive definite. */
static int eliminate(double matrix[5][5], double *right) {
    for (int k = 0; k < 5; k++) {
        if (!(matrix[k][k] > 0.0)) return 0;
        for (int i = 0; i < 5; i++) {
            const double factor = i == k ? 0.0 : matrix[i][k] / matrix[k][k];
            for (int j = 0; j < 5; j++) matrix[i][j] -= factor * matrix[k][j];
            right[i] -= factor * right[k];
        }
    }
    for (int k = 0; k < 5; k++) right[k] /= matrix[k][k];
    return 1;
}

/* The share of the thrust that the error needs. The costate becomes its hardest direction. */
static double need_of(const struct reach *reach, const double *error, double *costate) {
    static const double lengths[5] = {1.0, 0.4, 0.15, 0.05, 0.01};
    double need = dot(costate, error, 5) / support(reach, costate);
    for (int iteration = 0; iteration < 10; iteration++) {
        double gradient[5] = {0.0}, matrix[5][5] = {{0.0}}, residual[5], step[5], trial[5];
        const double scale = need * need / dot(costate, error, 5);
        for (int i = 0; i < 5; i++) costate[i] *= scale;
        for (int node = 0; node <= NODES; node++) {
            double pull[5];
            const double size = primer_size(reach, node, costate, pull);
            for (int i = 0; i < 5; i++) {
                gradient[i] += pull[i] / size;
                for (int k = 0; k < 5; k++) {
                    const double square = node < NODES ? reach->squares[node][i][k] : BALL * BALL * (i == k);
                    matrix[i][k] += need * (square - pull[i] * pull[k] / (size * size)) / size;
                }
            }
        }
        for (int i = 0; i < 5; i++) {
            step[i] = residual[i] = error[i] - need * gradient[i];
            for (int k = 0; k < 5; k++) matrix[i][k] += gradient[i] * gradient[k];
        }
        if (!eliminate(matrix, step)) break;
        double better = need;
        for (int k = 0; k < 5 && !(better > need); k++) {
            for (int i = 0; i < 5; i++) trial[i] = costate[i] + lengths[k] * step[i];
            better = dot(trial, error, 5) / support(reach, trial);
        }
        if (!(better > need)) break;
        need = better;
        for (int i = 0; i < 5; i++) costate[i] = trial[i];
        if (dot(step, residual, 5) < 1e-7 * need * need) break;
    }
    return need;
}

/* The time of the quickest way in, or -1 if that takes more than a few revolutions. */
static double approach(const double *slow, double longitude, double acceleration, double *costate) {
    struct reach reach;
    double error[5], pull[5], too_short = 0.0, long_enough = MAX_HORIZON;
    for (int i = 0; i < 5; i++) costate[i] = error[i] = weights[i] * (slow[i] - (i == 0)) / acceleration;
    const double size = sqrt(dot(error, error, 5));
    double horizon = fmax(size, BALL);
    for (int iteration = 0; iteration < 14; iteration++) {
        lay_out(&reach, slow, longitude, horizon);
        const double need = size > BALL ? need_of(&reach, error, costate) : 1.0;
        if (fabs(need - 1.0) < 1e-4) break;
        *(need > 1.0 ? &too_short : &long_enough) = horizon;
        const double growth = NODES * primer_size(&reach, NODES - 1, costate, pull) / support(&reach, costate);
        const double newton = horizon * pow(need, 1.0 / growth);
        const int inside = too_short < newton && newton < long_enough;
        horizon = fmin(inside ? newton : 0.5 * (too_short + long_enough), 3.0 * horizon);
    }
    for (int i = 0; i < 5; i++) costate[i] *= weights[i];
    const int sound = isfinite(reach.time) && horizon < 0.99 * MAX_HORIZON && size > 0.0;
    return sound ? reach.time : -1.0;
}
