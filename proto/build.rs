//! Compiles the schemas with `protox`, so that building needs no `protoc`.

use std::error::Error;
use std::path::PathBuf;

use prost::Message;

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo:rerun-if-changed=costate");
    println!("cargo:rerun-if-changed=inference");
    let mut files = vec![PathBuf::from("inference/inference.proto")];
    for entry in std::fs::read_dir("costate/v1")? {
        files.push(entry?.path());
    }
    files.sort();
    let descriptors = protox::compile(files, ["."])?;
    let encoded = descriptors.encode_to_vec();
    std::fs::write(PathBuf::from(std::env::var("OUT_DIR")?).join("descriptors.bin"), &encoded)?;

    // Sorted maps encode the same every time, which hashes of messages rely on.
    tonic_prost_build::configure().btree_map(".").compile_fds(descriptors)?;
    pbjson_build::Builder::new()
        .register_descriptors(&encoded)?
        .btree_map(["."])
        .preserve_proto_field_names()
        .emit_fields()
        .build(&[".costate"])?;
    Ok(())
}
