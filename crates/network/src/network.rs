//! A dense feed-forward network with its scaling.

use crate::activation::Activation;
use crate::error::NetworkError;

/// The widest layer; the kernel keeps a layer's values on the stack.
pub const MAX_WIDTH: usize = 512;

/// The affine map between a network's own numbers and physical ones.
#[derive(Clone, Debug, PartialEq)]
pub struct Scaling {
    pub offset: Vec<f32>,
    pub factor: Vec<f32>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Layer {
    /// For each input in turn, its weight on each output.
    pub weights: Vec<f32>,
    pub biases: Vec<f32>,
    pub activation: Activation,
}

impl Layer {
    pub fn inputs(&self) -> usize {
        self.weights.len() / self.biases.len()
    }

    pub fn outputs(&self) -> usize {
        self.biases.len()
    }
}

/// output = layers((input − offset) · factor) · factor + offset, with one scaling at each end.
#[derive(Clone, Debug, PartialEq)]
pub struct Network {
    pub(crate) input: Scaling,
    pub(crate) layers: Vec<Layer>,
    pub(crate) output: Scaling,
}

impl Network {
    pub fn new(input: Scaling, layers: Vec<Layer>, output: Scaling) -> Result<Self, NetworkError> {
        let malformed = |reason: String| Err(NetworkError::Malformed(reason));
        let mut width = input.offset.len();
        for (index, layer) in layers.iter().enumerate() {
            if ![width, layer.outputs()].iter().all(|width| (1..=MAX_WIDTH).contains(width)) {
                return malformed(format!("layer {index} must be 1 to {MAX_WIDTH} units wide"));
            }
            if layer.weights.len() != width * layer.outputs() {
                return malformed(format!("layer {index} does not take {width} inputs"));
            }
            width = layer.outputs();
        }
        let scalings_fit = input.factor.len() == input.offset.len()
            && [output.offset.len(), output.factor.len()] == [width; 2];
        if layers.is_empty() || !scalings_fit {
            return malformed("its scaling does not fit its layers".to_owned());
        }
        let tensors = layers.iter().flat_map(|layer| [&layer.weights, &layer.biases]);
        let scalings = [&input.offset, &input.factor, &output.offset, &output.factor];
        if !tensors.chain(scalings).flatten().all(|value| value.is_finite()) {
            return malformed("a weight is not finite".to_owned());
        }
        Ok(Self { input, layers, output })
    }

    pub fn inputs(&self) -> usize {
        self.input.offset.len()
    }

    pub fn outputs(&self) -> usize {
        self.output.offset.len()
    }

    pub fn layers(&self) -> &[Layer] {
        &self.layers
    }
}
