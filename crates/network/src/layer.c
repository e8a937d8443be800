/* Without a fused multiply-add in hardware, define this as ((a) * (b) + (c)) for speed. */
#ifndef MULTIPLY_ADD
#define MULTIPLY_ADD(a, b, c) fmaf(a, b, c)
#endif

enum activation { LINEAR, TANH, SIGMOID, RELU, BOUNDED };

static float polynomial(const float *coefficients, int count, float x) {
    float sum = coefficients[0];
    for (int k = 1; k < count; k++) sum = MULTIPLY_ADD(sum, x, coefficients[k]);
    return sum;
}

static float rational_tanh(float x) {
    x = fminf(fmaxf(x, -tanh_saturates), tanh_saturates);
    return x * polynomial(tanh_numerator, 7, x * x) / polynomial(tanh_denominator, 4, x * x);
}

static float activate(enum activation activation, float x) {
    switch (activation) {
    case TANH: return rational_tanh(x);
    case SIGMOID: return MULTIPLY_ADD(0.5f, rational_tanh(0.5f * x), 0.5f);
    case RELU: return fmaxf(x, 0.0f);
    case BOUNDED: return fminf(fmaxf(x, -1.0f), 1.0f);
    default: return x;
    }
}

static void layer(const float *inputs, int input_count, const float *weights, const float *biases,
                  enum activation activation, float *outputs, int output_count) {
    for (int j = 0; j < output_count; j++) {
        float sums[4] = {biases[j], 0.0f, 0.0f, 0.0f};
        for (int i = 0; i < input_count; i++)
            sums[i % 4] = MULTIPLY_ADD(weights[i * output_count + j], inputs[i], sums[i % 4]);
        outputs[j] = activate(activation, (sums[0] + sums[1]) + (sums[2] + sums[3]));
    }
}
