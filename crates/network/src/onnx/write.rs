//! A network to ONNX.

use prost::Message;

use super::OPERATORS;
use super::schema::*;
use crate::activation::Activation;
use crate::network::Network;

/// Old enough for every runtime in use.
const IR_VERSION: i64 = 7;
const OPSET: i64 = 13;

/// The ONNX file of `network`. The names of its inputs and outputs go into the metadata.
pub fn write(network: &Network, name: &str, inputs: &[&str], outputs: &[&str]) -> Vec<u8> {
    let mut graph = Graph {
        name: name.to_owned(),
        input: vec![batch_of("inputs", network.inputs())],
        output: vec![batch_of("outputs", network.outputs())],
        ..Graph::default()
    };
    append(&mut graph, "Sub", &[(&network.input.offset, &[network.inputs()])]);
    append(&mut graph, "Mul", &[(&network.input.factor, &[network.inputs()])]);
    for layer in &network.layers {
        let (inputs, outputs) = (layer.inputs(), layer.outputs());
        append(
            &mut graph,
            "Gemm",
            &[(&layer.weights, &[inputs, outputs]), (&layer.biases, &[outputs])],
        );
        if let Some((_, operator)) = OPERATORS.iter().find(|entry| entry.0 == layer.activation) {
            append(&mut graph, operator, &[]);
        } else if layer.activation == Activation::Bounded {
            append(&mut graph, "Clip", &[(&[-1.0], &[]), (&[1.0], &[])]);
        }
    }
    append(&mut graph, "Mul", &[(&network.output.factor, &[network.outputs()])]);
    append(&mut graph, "Add", &[(&network.output.offset, &[network.outputs()])]);
    if let Some(last) = graph.node.last_mut() {
        last.output = vec!["outputs".to_owned()];
    }

    let property =
        |key: &str, names: &[&str]| Property { key: key.to_owned(), value: names.join(",") };
    let model = Model {
        ir_version: IR_VERSION,
        producer_name: "costate".to_owned(),
        graph: Some(graph),
        opset_import: vec![OperatorSet { version: OPSET }],
        metadata_props: vec![property("inputs", inputs), property("outputs", outputs)],
    };
    model.encode_to_vec()
}

/// Adds a node that takes the last one's result and some constants, given with their shapes.
fn append(graph: &mut Graph, operator: &str, constants: &[(&[f32], &[usize])]) {
    let result = format!("{}_{}", operator.to_lowercase(), graph.node.len());
    let mut input = graph.node.last().map_or(vec!["inputs".to_owned()], |last| last.output.clone());
    for (values, shape) in constants {
        let name = format!("{result}_constant_{}", input.len());
        let dims = shape.iter().map(|&size| size as i64).collect();
        input.push(name.clone());
        graph.initializer.push(Tensor {
            dims,
            data_type: FLOAT,
            float_data: values.to_vec(),
            name,
        });
    }
    graph.node.push(Node {
        input,
        output: vec![result],
        op_type: operator.to_owned(),
        attribute: vec![],
    });
}

fn batch_of(name: &str, width: usize) -> ValueInfo {
    let dim = vec![
        Dimension { dim_value: None, dim_param: Some("batch".to_owned()) },
        Dimension { dim_value: Some(width as i64), dim_param: None },
    ];
    let tensor_type = Some(TensorType { elem_type: FLOAT, shape: Some(Shape { dim }) });
    ValueInfo { name: name.to_owned(), r#type: Some(Type { tensor_type }) }
}
