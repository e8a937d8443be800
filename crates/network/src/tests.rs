use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};

use crate::training::{Examples, Loss, Optimizer, Settings, Training};
use crate::*;

fn draws(seed: u64) -> impl FnMut() -> f32 {
    let mut generator = ChaCha8Rng::seed_from_u64(seed);
    move || generator.next_u32() as i32 as f32 / i32::MAX as f32
}

const ACTIVATIONS: &[Activation] = &[
    Activation::Tanh,
    Activation::Sigmoid,
    Activation::Linear,
    Activation::Relu,
    Activation::Bounded,
];

fn random_network(widths: &[usize], activation: Activation) -> Network {
    let mut draw = draws(1);
    let mut vector =
        |length: usize, size: f32| (0..length).map(|_| size * draw()).collect::<Vec<_>>();
    let layers = widths.windows(2).map(|pair| Layer {
        weights: vector(pair[0] * pair[1], 2.0 / (pair[0] as f32).sqrt()),
        biases: vector(pair[1], 1.0),
        activation,
    });
    let layers = layers.collect();
    let [input, output] = [widths[0], widths[widths.len() - 1]]
        .map(|width| Scaling { offset: vector(width, 1.0), factor: vector(width, 2.0) });
    Network::new(input, layers, output).unwrap()
}

/// The network as its definition reads, in double precision.
fn plainly(network: &Network, inputs: &[f32]) -> Vec<f64> {
    let (input, output) = (&network.input, &network.output);
    let mut values: Vec<f64> = (0..inputs.len())
        .map(|i| ((inputs[i] - input.offset[i]) * input.factor[i]).into())
        .collect();
    for layer in &network.layers {
        let unit = |j: usize| {
            let terms = values
                .iter()
                .enumerate()
                .map(|(i, x)| x * f64::from(layer.weights[i * layer.outputs() + j]));
            let sum = terms.sum::<f64>() + f64::from(layer.biases[j]);
            match layer.activation {
                Activation::Linear => sum,
                Activation::Relu => sum.max(0.0),
                Activation::Bounded => sum.clamp(-1.0, 1.0),
                Activation::Tanh => sum.tanh(),
                Activation::Sigmoid => 1.0 / (1.0 + (-sum).exp()),
            }
        };
        values = (0..layer.outputs()).map(unit).collect();
    }
    (0..values.len())
        .map(|i| values[i] * f64::from(output.factor[i]) + f64::from(output.offset[i]))
        .collect()
}

#[test]
fn every_instruction_set_matches_the_plain_evaluation() {
    let mut draw = draws(2);
    for widths in [&[3, 20, 20, 1][..], &[8, 32, 33, 7, 2], &[1, MAX_WIDTH, 17]] {
        for &activation in ACTIVATIONS {
            let network = random_network(widths, activation);
            for instructions in InstructionSet::available() {
                let inputs: Vec<_> = (0..widths[0]).map(|_| 3.0 * draw()).collect();
                let mut outputs = vec![0.0; network.outputs()];
                Kernel::new(&network, instructions).evaluate(&inputs, &mut outputs);
                for (fast, plain) in outputs.iter().zip(plainly(&network, &inputs)) {
                    let error = (f64::from(*fast) - plain).abs() / (1.0 + plain.abs());
                    assert!(
                        error < 1e-5,
                        "{instructions:?} {activation:?}: {fast} against {plain}"
                    );
                }
            }
        }
    }
}

#[test]
fn tanh_is_exact_to_float_precision() {
    let arguments: Vec<_> = (-2000..=2000).map(|k| k as f32 * 0.006).collect();
    let mut values = arguments.clone();
    Activation::Tanh.apply(&mut values);
    assert!(arguments.iter().zip(values).all(|(x, value)| (x.tanh() - value).abs() < 5e-7));
}

#[test]
fn onnx_round_trips_and_damage_is_refused() {
    for &activation in ACTIVATIONS {
        let network = random_network(&[2, 5, 1], activation);
        let file = onnx::write(&network, "test", &["a", "b"], &["c"]);
        assert_eq!(onnx::read(&file).unwrap(), network);
        assert!(onnx::read(&file[..file.len() / 2]).is_err());
        assert!(Engine::Native.load(&file, 3, 1).is_err());
        for place in 0..file.len() {
            let mut damaged = file.clone();
            damaged[place] ^= 0x15;
            if let Ok(loaded) = Engine::Native.load(&damaged, 2, 1) {
                loaded.evaluate(&[0.0; 2], &mut [0.0]).unwrap();
            }
        }
    }
}

fn wave(count: usize, seed: u64, noise: f32) -> Examples {
    let (mut examples, mut draw) = (Examples::new(2, 2), draws(seed));
    for _ in 0..count {
        let (x, y) = (draw(), draw());
        examples.push(
            &[100.0 + 10.0 * x, y],
            &[(2.0 * x).sin() * y + noise * draw(), 50.0 + x * y],
            1.0,
        );
    }
    examples
}

fn training(optimizer: Optimizer, loss: Loss) -> Training {
    let settings = Settings {
        hidden: vec![10, 10],
        optimizer,
        loss,
        epochs: 120,
        warmup_epochs: 10,
        batch_size: 32,
        ..Settings::default()
    };
    Training::new(settings, wave(2000, 3, 0.0), wave(300, 4, 0.0)).unwrap()
}

fn finish(mut training: Training) -> Training {
    while training.step().unwrap().is_some() {}
    training
}

#[test]
fn each_optimizer_fits_a_smooth_function() {
    let cases = [
        (Optimizer::LevenbergMarquardt, Loss::MeanSquared, 5e-4),
        (Optimizer::LevenbergMarquardt, Loss::MeanAbsolute, 5e-4),
        (Optimizer::Adam, Loss::MeanSquared, 1e-2),
        (Optimizer::Adam, Loss::MeanAbsolute, 1e-2),
        (Optimizer::Sgd, Loss::MeanAbsolute, 3e-2),
    ];
    for (optimizer, loss, limit) in cases {
        let trained = finish(training(optimizer, loss));
        let [_, _, test] = trained.final_errors(wave(300, 5, 0.0));
        assert!(test.mean_absolute < limit, "{optimizer:?} {loss:?}: {test:?}");
        let outputs = plainly(&trained.network().unwrap(), &[105.0, 0.5]);
        assert!((outputs[1] - 50.25).abs() < 5.0 * limit, "the scaling is part of the network");
    }
}

#[test]
fn a_resumed_training_on_other_threads_ends_in_the_same_network() {
    let whole = finish(training(Optimizer::LevenbergMarquardt, Loss::MeanAbsolute));
    for stop in [5, 20] {
        let mut first = training(Optimizer::LevenbergMarquardt, Loss::MeanAbsolute);
        (0..stop).for_each(|_| _ = first.step().unwrap());
        let mut second = training(Optimizer::LevenbergMarquardt, Loss::MeanAbsolute);
        second.resume(&first.checkpoint()).unwrap();
        let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
        assert_eq!(pool.install(|| finish(second)).network(), whole.network());
    }
}

#[test]
fn overfitting_stops_the_training_early() {
    let settings = Settings {
        hidden: vec![20],
        epochs: 500,
        warmup_epochs: 0,
        patience: 5,
        ..Settings::default()
    };
    let trained = finish(Training::new(settings, wave(40, 3, 0.5), wave(300, 4, 0.0)).unwrap());
    assert!(trained.epochs_done() < 100);
}

#[test]
fn a_bounded_output_fits_a_saturated_ramp_better_than_the_others() {
    let ramp = |seed| {
        let (mut examples, mut draw) = (Examples::new(1, 1), draws(seed));
        (0..500)
            .map(|_| draw())
            .for_each(|x| examples.push(&[x], &[(5.0 * x).clamp(0.0, 1.0)], 1.0));
        examples
    };
    let error = |activation, output| {
        let settings =
            Settings { hidden: vec![3], activation, output, batch_size: 32, ..Settings::default() };
        finish(Training::new(settings, ramp(1), ramp(2)).unwrap()).final_errors(ramp(3))[2]
            .mean_absolute
    };
    let bounded = error(Activation::Tanh, Activation::Bounded);
    assert!(bounded < 1e-4, "{bounded}");
    assert!(bounded < error(Activation::Tanh, Activation::Linear));
    assert!(error(Activation::Relu, Activation::Tanh) < 2e-2);
}

#[test]
fn rows_at_once_have_the_bits_of_one_at_a_time_on_every_instruction_set() {
    let numbers = |count: usize| {
        (0..count).map(|k| (1.7 * k as f32 + count as f32).sin()).collect::<Vec<_>>()
    };
    let scaling = |width| crate::Scaling { offset: numbers(width), factor: vec![0.7; width] };
    let shapes = [
        (7, 21, Activation::Tanh),
        (21, 70, Activation::Sigmoid),
        (70, 5, Activation::Relu),
        (5, 3, Activation::Linear),
    ];
    let layers = shapes.map(|(inputs, outputs, activation)| crate::Layer {
        weights: numbers(inputs * outputs),
        biases: numbers(outputs),
        activation,
    });
    let (network, mut inputs) =
        (crate::Network::new(scaling(7), layers.into(), scaling(3)).unwrap(), numbers(7 * 37));
    inputs[0] = f32::NAN;
    for instructions in crate::InstructionSet::available() {
        let (kernel, mut together, mut alone) =
            (crate::Kernel::new(&network, instructions), [0.0; 3 * 37], [0.0; 3 * 37]);
        kernel.evaluate_rows(&inputs, &mut together);
        inputs
            .chunks(7)
            .zip(alone.chunks_mut(3))
            .for_each(|(inputs, outputs)| kernel.evaluate(inputs, outputs));
        assert_eq!(together[3..], alone[3..], "{instructions:?}");

        // The sixteen lanes of AVX-512, for processors that lack it.
        let (packed, scalings) =
            (&crate::batch::Packed::new(&network), [&network.input, &network.output]);
        let batch =
            crate::batch::Batch { packed, scalings, inputs: &inputs, outputs: &mut together };
        pulp::WithSimd::with_simd(batch, pulp::Scalar512b);
        assert!(
            (3..together.len())
                .all(|i| (together[i] - alone[i]).abs() < 1e-4 * (1.0 + alone[i].abs()))
        );
    }
}
