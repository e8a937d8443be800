//! Every stage in turn.

use costate_network::Engine;
use costate_proto::v1::DatasetManifest;

use crate::error::PipelineError;
use crate::generate::generate;
use crate::library::Library;
use crate::mission::Mission;
use crate::model::Model;
use crate::progress::Progress;
use crate::train::train;
use crate::verify::{Verification, verify};

#[non_exhaustive]
pub struct Built {
    pub dataset: DatasetManifest,
    pub verification: Verification,
    /// Where the published bundle is.
    pub location: String,
}

/// Generates, trains, verifies and publishes.
pub fn build(
    mission: &Mission,
    library: &Library,
    progress: &dyn Progress,
) -> Result<Built, PipelineError> {
    let dataset = generate(mission, &library.store, progress)?;
    let bundle = train(mission, &dataset, &library.store, progress)?;
    let model = Model::load(bundle, &library.catalogue, &Engine::Native)?;
    let verification = verify(&model, mission, progress)?;
    let location = library.store.publish(&verification.bundle)?;
    Ok(Built { dataset, verification, location })
}
