//! ONNX to a network, for graphs of the form that [`super::write`] gives.

use prost::Message;

use super::OPERATORS;
use super::schema::{Graph, Model, Node};
use crate::activation::Activation;
use crate::error::NetworkError;
use crate::network::{Layer, Network, Scaling};

pub fn read(onnx: &[u8]) -> Result<Network, NetworkError> {
    let model = Model::decode(onnx)
        .map_err(|error| NetworkError::Malformed(format!("it is no ONNX file ({error})")))?;
    let graph = model.graph.ok_or_else(|| NetworkError::Malformed("it has no graph".to_owned()))?;
    let value = graph.input.first().map_or("", |input| &input.name);
    let mut chain = Chain { graph: &graph, nodes: &graph.node, value };

    let ([offset], [factor]) = (chain.take("Sub")?, chain.take("Mul")?);
    let input = Scaling { offset, factor };
    let mut layers = Vec::new();
    while chain.next_is("Gemm") {
        let [weights, biases] = chain.take("Gemm")?;
        let mut activation = Activation::Linear;
        if let Some(&(found, operator)) = OPERATORS.iter().find(|entry| chain.next_is(entry.1)) {
            chain.take::<0>(operator)?;
            activation = found;
        } else if chain.next_is("Clip") {
            if chain.take("Clip")? != [[-1.0], [1.0]] {
                return Err(NetworkError::Unsupported(
                    "it clips at other bounds than ±1".to_owned(),
                ));
            }
            activation = Activation::Bounded;
        }
        layers.push(Layer { weights, biases, activation });
    }
    let ([factor], [offset]) = (chain.take("Mul")?, chain.take("Add")?);
    if !chain.nodes.is_empty()
        || graph.output.first().is_none_or(|output| output.name != chain.value)
    {
        return Err(NetworkError::Unsupported("it goes on after the output scaling".to_owned()));
    }
    Network::new(input, layers, Scaling { offset, factor })
}

/// The nodes not yet read, and the value that the next one must take.
struct Chain<'a> {
    graph: &'a Graph,
    nodes: &'a [Node],
    value: &'a str,
}

impl Chain<'_> {
    fn next_is(&self, operator: &str) -> bool {
        self.nodes.first().is_some_and(|node| node.op_type == operator)
    }

    /// Reads a node of `operator` and returns its `K` constants.
    fn take<const K: usize>(&mut self, operator: &str) -> Result<[Vec<f32>; K], NetworkError> {
        let unsupported = || {
            let found = self.nodes.first().map_or("the end", |node| &node.op_type);
            NetworkError::Unsupported(format!("expected a plain {operator} node, found {found}"))
        };
        let (node, rest) = self.nodes.split_first().ok_or_else(unsupported)?;
        let ([taken, constants @ ..], [result]) = (&node.input[..], &node.output[..]) else {
            return Err(unsupported());
        };
        if node.op_type != operator || taken != self.value || !node.attribute.is_empty() {
            return Err(unsupported());
        }
        let constant = |name: &String| {
            let tensor = self.graph.initializer.iter().find(|tensor| tensor.name == *name)?;
            Some(tensor.float_data.clone()).filter(|values| !values.is_empty())
        };
        let constants: Option<Vec<_>> = constants.iter().map(constant).collect();
        let constants = constants.and_then(|all| all.try_into().ok()).ok_or_else(unsupported)?;
        (self.nodes, self.value) = (rest, result);
        Ok(constants)
    }
}
