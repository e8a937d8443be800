//! How often, and how fast, shooting converges from each shipped model's costates.

use std::error::Error;
use std::time::Instant;

use costate_flight::Mode;
use costate_network::Engine;
use costate_pipeline::{Library, Model};
use costate_store::Store;

const STARTS: u64 = 1_000;
const SEED: u64 = 7;

fn main() -> Result<(), Box<dyn Error>> {
    let library = Library::new(
        costate_problems::catalogue(),
        costate_models::FILES,
        Store::open("no-store")?,
    );
    println!("converged of {STARTS} starts; median and 99th percentile in ms, failures included");
    for name in library.shipped_names() {
        let model = Model::load(library.bundle(name)?, &library.catalogue, &Engine::Native)?;
        if !model.guidance().modes().contains(&Mode::Refined) {
            continue;
        }
        let mission = model.mission().flown_with(&[format!("verification.seed={SEED}")])?;
        let campaign = mission.campaign(model.guidance())?;
        let (mut converged, mut times_ms) = (0, Vec::new());
        for index in 0..STARTS {
            let (start, began) = (campaign.start(index), Instant::now());
            converged += usize::from(model.guidance().shoot(&start, None).is_ok());
            times_ms.push(began.elapsed().as_secs_f64() * 1e3);
        }
        times_ms.sort_by(f64::total_cmp);
        let [median, slow] = [50, 99].map(|percent| times_ms[times_ms.len() * percent / 100]);
        println!("{name:24} {converged:5} {median:7.2} {slow:7.2}");
    }
    Ok(())
}
