//! A bundle made ready to guide.

use costate_flight::Guidance;
use costate_network::Engine;
use costate_proto::v1;
use costate_store::Bundle;
use costate_vehicle::Catalogue;

use crate::error::PipelineError;
use crate::messages;
use crate::mission::Mission;

pub struct Model {
    bundle: Bundle,
    mission: Mission,
    guidance: Guidance,
    engine: &'static str,
}

impl Model {
    /// Loads the networks and asks them for one command, so that a model that loads also answers.
    pub fn load(
        bundle: Bundle,
        catalogue: &Catalogue,
        engine: &Engine,
    ) -> Result<Self, PipelineError> {
        let refuse = |reason: &dyn std::fmt::Display| {
            PipelineError::Failed(format!(
                "bundle {} cannot be loaded: {reason}",
                bundle.reference()
            ))
        };
        let manifest = bundle.manifest();
        let mission = Mission::new(manifest.mission.clone().unwrap_or_default(), catalogue)
            .map_err(|error| refuse(&error))?;
        let plant = mission.plant().clone();
        let scheme = plant.scheme(&mission.training().scheme)?;
        let roles = scheme.networks();
        if roles.len() != bundle.networks().len() {
            return Err(refuse(&format!("its scheme needs {} networks", roles.len())));
        }
        let networks = roles.iter().zip(bundle.networks()).map(|(role, onnx)| {
            let loaded = engine.load(onnx, role.inputs.len(), role.outputs.len());
            loaded.map_err(|error| refuse(&format!("{}.onnx: {error}", role.name)))
        });
        let networks = networks.collect::<Result<_, _>>()?;
        let dimensions = plant.definition().states.len();
        let envelope = manifest
            .envelope
            .as_ref()
            .and_then(|envelope| messages::envelope(envelope, dimensions));
        let guidance = Guidance::new(
            plant,
            scheme,
            networks,
            envelope.ok_or_else(|| refuse(&"its envelope is malformed"))?,
        );
        guidance.answer(&mission.spec().start).map_err(|error| refuse(&error))?;
        Ok(Self { bundle, mission, guidance, engine: engine.name() })
    }

    pub fn bundle(&self) -> &Bundle {
        &self.bundle
    }

    pub fn mission(&self) -> &Mission {
        &self.mission
    }

    pub fn guidance(&self) -> &Guidance {
        &self.guidance
    }

    /// What a client needs to know to use this model.
    pub fn describe(&self) -> v1::Model {
        let (manifest, spec, plant) =
            (self.bundle.manifest(), self.mission.spec(), self.mission.plant());
        let targets = plant.definition().states.iter().zip(plant.solver.target());
        v1::Model {
            name: spec.name.clone(),
            version: manifest.version.clone(),
            problem: spec.problem.clone(),
            parameters: spec.parameters.clone(),
            states: manifest.states.clone(),
            commands: manifest.commands.clone(),
            time_unit: manifest.time_unit.clone(),
            control_period: spec.control_period,
            starts: spec.starts.clone(),
            default_start: spec.start.clone(),
            target: targets
                .filter_map(|(state, &target)| Some((state.name.to_owned(), target?)))
                .collect(),
            modes: messages::mode_messages(self.guidance.modes()),
            engine: self.engine.to_owned(),
            monte_carlo: manifest.monte_carlo.clone(),
            envelope: manifest.envelope.clone(),
        }
    }
}
