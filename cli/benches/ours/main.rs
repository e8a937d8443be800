//! costate's side of `benches/peers.py`. The first argument names the work, standard input gives
//! its details as JSON, and the measurements come out as JSON. Everything runs on one thread but
//! training and the clients of a server.

mod in_process;
mod transport;

use costate_network::Engine;
use costate_pipeline::{Library, Model};
use costate_store::Store;
use serde_json::Value;

fn library(store: &str) -> Library {
    Library::new(costate_problems::catalogue(), costate_models::FILES, Store::open(store).unwrap())
}

fn shipped(name: &str, engine: &Engine) -> Model {
    let library = library("no-store");
    Model::load(library.bundle(name).unwrap(), &library.catalogue, engine).unwrap()
}

fn main() {
    let work = std::env::args().nth(1).unwrap_or_default();
    let measure: fn(&Value) -> Value = match work.as_str() {
        "echo" => return transport::echo(),
        "round-trip" => transport::round_trip,
        "throughput" => transport::throughput,
        "commands" => in_process::commands,
        "arcs" => in_process::arcs,
        "shooting" => in_process::shooting,
        "solve" => in_process::solve,
        "replans" => in_process::replans,
        "training" => in_process::training,
        "flights" => in_process::flights,
        _ => return eprintln!("benches/run drives this one"),
    };
    if work != "training" {
        rayon::ThreadPoolBuilder::new().num_threads(1).build_global().unwrap();
    }
    println!("{}", measure(&serde_json::from_reader(std::io::stdin()).unwrap()));
}
