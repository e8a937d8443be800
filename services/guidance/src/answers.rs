//! What a model answers to each request, apart from any transport.

use std::collections::BTreeMap;

use costate_flight::{FlightError, Source};
use costate_optimal::{Effort, Sample};
use costate_pipeline::{Model, optimal_samples};
use costate_proto::v1::{self, GetCommandRequest, GetCommandResponse, SolveRequest, SolveResponse};
use costate_vehicle::InputError;
use tonic::Status;

/// A parameter this close to the bundle's, relatively, is the same one typed with fewer digits.
const SAME_VALUE: f64 = 1e-6;

fn invalid(error: InputError) -> Status {
    Status::invalid_argument(error.0)
}

fn check_parameters(model: &Model, given: &BTreeMap<String, f64>) -> Result<(), InputError> {
    let plant = model.mission().plant();
    for (name, &value) in given {
        let fixed = plant.parameters[plant.definition().parameter_index(name)?];
        if value.is_nan() || (value - fixed).abs() > SAME_VALUE * fixed.abs() {
            return Err(InputError(format!(
                "parameter {name} is {value:?}, but {} cannot vary it from {fixed}; \
                 leave it out, or build a model for that value",
                model.bundle().name()
            )));
        }
    }
    Ok(())
}

pub(crate) fn command(
    model: &Model,
    request: &GetCommandRequest,
) -> Result<GetCommandResponse, Status> {
    check_parameters(model, &request.parameters).map_err(invalid)?;
    if v1::Mode::try_from(request.mode).is_err() {
        return Err(Status::invalid_argument(format!(
            "mode {} is unknown; GetModel lists the modes",
            request.mode
        )));
    }
    if !request.time.is_finite() {
        return Err(Status::invalid_argument(format!(
            "time is {}; it must be a finite number",
            request.time
        )));
    }
    let answer = model.guidance().answer(&request.state).map_err(|error| match error {
        FlightError::Input(error) => invalid(error),
        other => Status::internal(other.to_string()),
    })?;
    let source = match answer.source {
        Source::Network => v1::Source::Network,
        _ => v1::Source::Fallback,
    };
    Ok(GetCommandResponse {
        command: answer.command,
        time_to_go: answer.time_to_go,
        arrived: answer.arrived,
        in_envelope: answer.in_envelope,
        source: source.into(),
        model_version: model.bundle().version().to_owned(),
    })
}

pub(crate) fn solve(model: &Model, request: &SolveRequest) -> Result<SolveResponse, Status> {
    let plant = model.mission().plant();
    check_parameters(model, &request.parameters).map_err(invalid)?;
    plant.definition().check_state(&request.state).map_err(invalid)?;
    let unsolved =
        |error| Status::failed_precondition(format!("from {:?}, {error}", request.state));
    let solution = plant.solver.solve(&request.state, Effort::Thorough).map_err(unsolved)?;
    let point = |sample: Sample| v1::TrajectoryPoint {
        time: solution.time_of_flight - sample.time_to_go,
        state: sample.state,
        command: sample.control,
        costate: sample.costate,
    };
    Ok(SolveResponse {
        trajectory: optimal_samples(plant, &solution)
            .map_err(unsolved)?
            .into_iter()
            .map(point)
            .collect(),
        time_of_flight: solution.time_of_flight,
        cost: solution.cost,
        costate: solution.costate,
        residual: solution.residual,
        route: solution.route.to_owned(),
    })
}
