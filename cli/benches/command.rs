//! The time of one command in process, for each shipped model on each engine.

use std::error::Error;
use std::hint::black_box;
use std::time::Instant;

use costate_network::{Engine, Runtime};
use costate_pipeline::{Library, Model};
use costate_store::Store;

const ROUNDS: usize = 41;

fn main() -> Result<(), Box<dyn Error>> {
    let library = Library::new(
        costate_problems::catalogue(),
        costate_models::FILES,
        Store::open("no-store")?,
    );
    let engines = [Engine::Native, Engine::Ort(Runtime::load(&Runtime::find_library())?)];
    println!("µs per command over one flight's states: median (quartiles) of {ROUNDS} rounds");
    for name in library.shipped_names() {
        for engine in &engines {
            let model = Model::load(library.bundle(name)?, &library.catalogue, engine)?;
            let states = model.mission().campaign(model.guidance())?.flight(0)?.states;
            let mut times_us = Vec::new();
            for _ in 0..ROUNDS {
                let began = Instant::now();
                for state in &states {
                    black_box(model.guidance().answer(black_box(state))?);
                }
                times_us.push(began.elapsed().as_secs_f64() * 1e6 / states.len() as f64);
            }
            times_us.sort_by(f64::total_cmp);
            let [low, median, high] = [1, 2, 3].map(|quarter| times_us[quarter * ROUNDS / 4]);
            println!("{name:24} {:8} {median:6.2} ({low:.2} to {high:.2})", engine.name());
        }
    }
    Ok(())
}
