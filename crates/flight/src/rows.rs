//! What many states ask of one network, and its answers in the same order.

use costate_network::Evaluator;

#[derive(Default)]
pub(crate) struct Rows {
    inputs: Vec<f32>,
    outputs: Vec<f32>,
    count: usize,
    /// Of a row of inputs and of a row of outputs.
    widths: [usize; 2],
    taken: usize,
}

impl Rows {
    /// With room for this many rows of a usual width.
    pub fn with_capacity(rows: usize) -> Self {
        Self { inputs: Vec::with_capacity(16 * rows), ..Self::default() }
    }

    pub fn ask(&mut self, inputs: &[f32], learned: &[f32], outputs: usize) {
        self.inputs.extend_from_slice(inputs);
        self.inputs.extend_from_slice(learned);
        (self.count, self.widths) = (self.count + 1, [inputs.len() + learned.len(), outputs]);
    }

    /// A graph from elsewhere may take one row at a time. Then there is nothing to take.
    pub fn run(&mut self, network: &Evaluator) {
        self.outputs.resize(self.count * self.widths[1], 0.0);
        if network.evaluate_rows(self.count, &self.inputs, &mut self.outputs).is_err() {
            self.count = 0;
        }
    }

    /// The next outputs, if they are for these inputs. They are not where a scheme feeds one
    /// network with another's outputs.
    pub fn take(&mut self, inputs: &[f32]) -> Option<&[f32]> {
        let (row, [input_width, output_width]) = (self.taken, self.widths);
        self.taken += 1;
        (row < self.count && self.inputs[row * input_width..].starts_with(inputs))
            .then(|| &self.outputs[row * output_width..][..output_width])
    }
}
