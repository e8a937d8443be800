//! Evaluation of one input without allocation, on the widest vectors that the processor has.
//!
//! Our own, because a call into ONNX Runtime costs several times what these networks take to run.

use pulp::{Arch, Simd, WithSimd};

use crate::activation::Activation;
use crate::batch::{Batch, Packed};
use crate::network::{MAX_WIDTH, Network, Scaling};

/// Independent sums per output vector, to hide the latency of a multiply-add.
pub(crate) const CHAINS: usize = 4;
const CACHE_LINE: usize = 64;
const NARROW: usize = 64;

/// A set of vector instructions that this processor has.
#[derive(Clone, Copy, Debug)]
pub struct InstructionSet(Arch);

impl InstructionSet {
    pub fn best() -> Self {
        Self(Arch::new())
    }

    /// The portable fallback first, the best last.
    pub fn available() -> Vec<Self> {
        let mut sets = vec![Arch::Scalar];
        #[cfg(target_arch = "x86_64")]
        sets.extend(pulp::x86::V3::try_new().map(Arch::V3));
        sets.push(Arch::new());
        sets.dedup_by_key(|set| Self(*set).lanes());
        sets.into_iter().map(Self).collect()
    }

    /// How many `f32` a register holds.
    pub fn lanes(self) -> usize {
        struct Lanes;
        impl WithSimd for Lanes {
            type Output = usize;
            fn with_simd<S: Simd>(self, _: S) -> usize {
                size_of::<S::f32s>() / size_of::<f32>()
            }
        }
        self.0.dispatch(Lanes)
    }
}

struct PackedLayer {
    inputs: usize,
    output_vectors: usize,
    activation: Activation,
}

/// A network with its weights in the order that the instructions read them.
pub struct Kernel {
    instructions: InstructionSet,
    input: Scaling,
    output: Scaling,
    layers: Vec<PackedLayer>,
    /// From `first` on, for each vector of outputs: its biases, then its weights for each input.
    packed: Vec<f32>,
    first: usize,
    for_batches: Packed,
}

impl Kernel {
    pub fn new(network: &Network, instructions: InstructionSet) -> Self {
        let lanes = instructions.lanes();
        let (mut layers, mut numbers) = (Vec::new(), Vec::new());
        for layer in &network.layers {
            let (inputs, width) = (layer.inputs().next_multiple_of(CHAINS), layer.outputs());
            let output_vectors = width.next_multiple_of(CHAINS).div_ceil(lanes);
            for vector in 0..output_vectors {
                let rows =
                    layer.weights.chunks(width).chain(std::iter::repeat(&[][..])).take(inputs);
                for row in [&layer.biases[..]].into_iter().chain(rows) {
                    numbers.extend(
                        (0..lanes).map(|lane| row.get(vector * lanes + lane).unwrap_or(&0.0)),
                    );
                }
            }
            layers.push(PackedLayer { inputs, output_vectors, activation: layer.activation });
        }
        let mut packed = vec![0.0_f32; numbers.len() + CACHE_LINE];
        let first = packed.as_ptr().align_offset(CACHE_LINE).min(CACHE_LINE);
        packed[first..][..numbers.len()].copy_from_slice(&numbers);
        let (input, output) = (network.input.clone(), network.output.clone());
        Self {
            instructions,
            input,
            output,
            layers,
            packed,
            first,
            for_batches: Packed::new(network),
        }
    }

    pub fn evaluate(&self, inputs: &[f32], outputs: &mut [f32]) {
        // Clearing the room for the widest layer there can be would take as long as a small network.
        if self.for_batches.widest <= NARROW {
            self.instructions.0.dispatch(Evaluation::<NARROW> { kernel: self, inputs, outputs });
        } else {
            self.instructions.0.dispatch(Evaluation::<MAX_WIDTH> { kernel: self, inputs, outputs });
        }
    }

    /// The same for inputs and outputs that lie row after row.
    pub fn evaluate_rows(&self, inputs: &[f32], outputs: &mut [f32]) {
        self.instructions.0.dispatch(Batch {
            packed: &self.for_batches,
            scalings: [&self.input, &self.output],
            inputs,
            outputs,
        });
    }
}

struct Evaluation<'a, const WIDTH: usize> {
    kernel: &'a Kernel,
    inputs: &'a [f32],
    outputs: &'a mut [f32],
}

#[repr(align(64))]
struct Values<const WIDTH: usize>([f32; WIDTH]);

impl<const WIDTH: usize> WithSimd for Evaluation<'_, WIDTH> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { kernel, inputs, outputs } = self;
        let (mut current, mut next) = (&mut Values([0.0; WIDTH]), &mut Values([0.0; WIDTH]));
        for (i, input) in inputs.iter().enumerate() {
            current.0[i] = (input - kernel.input.offset[i]) * kernel.input.factor[i];
        }
        let (mut packed, _) = S::as_simd_f32s(&kernel.packed[kernel.first..]);
        for layer in &kernel.layers {
            let (values, _) = current.0[..layer.inputs].as_chunks::<CHAINS>();
            for result in &mut S::as_mut_simd_f32s(&mut next.0).0[..layer.output_vectors] {
                let zero = simd.splat_f32s(0.0);
                let mut sums = [packed[0], zero, zero, zero];
                let (weights, _) = packed[1..=layer.inputs].as_chunks::<CHAINS>();
                for (weights, values) in weights.iter().zip(values) {
                    for chain in 0..CHAINS {
                        let value = simd.splat_f32s(values[chain]);
                        sums[chain] = simd.mul_add_e_f32s(weights[chain], value, sums[chain]);
                    }
                }
                let sum =
                    simd.add_f32s(simd.add_f32s(sums[0], sums[1]), simd.add_f32s(sums[2], sums[3]));
                *result = layer.activation.of(simd, sum);
                packed = &packed[1 + layer.inputs..];
            }
            std::mem::swap(&mut current, &mut next);
        }
        for (i, output) in outputs.iter_mut().enumerate() {
            *output = current.0[i] * kernel.output.factor[i] + kernel.output.offset[i];
        }
    }
}
