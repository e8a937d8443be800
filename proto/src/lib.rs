//! The types of `costate/v1/*.proto`, with protobuf's JSON mapping.
//!
//! Messages gain fields over time: build them with `..Default::default()`.

#[allow(clippy::all, reason = "generated")]
pub mod v1 {
    tonic::include_proto!("costate.v1");
    include!(concat!(env!("OUT_DIR"), "/costate.v1.serde.rs"));
}

/// The Open Inference Protocol.
#[allow(clippy::all, reason = "generated")]
pub mod inference {
    tonic::include_proto!("inference");
}

/// The schemas themselves, for gRPC reflection.
pub const DESCRIPTORS: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/descriptors.bin"));
