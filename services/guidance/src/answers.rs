//! What a model answers to each request, apart from any transport.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use costate_flight::{FlightError, Memory, Source};
use costate_optimal::{Effort, Sample};
use costate_pipeline::{Model, mode_of, optimal_samples};
use costate_proto::v1::{self, GetCommandRequest, GetCommandResponse, SolveRequest, SolveResponse};
use costate_vehicle::InputError;
use tonic::Status;

/// A parameter this close to the bundle's, relatively, is the same one typed with fewer digits.
const SAME_VALUE: f64 = 1e-6;

/// How long `refined` may shoot unless the request says, and whatever it says.
const DEFAULT_BUDGET: Duration = Duration::from_millis(100);
const MAX_BUDGET: Duration = Duration::from_secs(10);

/// What a request has besides its fields.
#[derive(Default)]
pub(crate) struct Call {
    /// When shooting must have ended for the answer to be in time.
    pub deadline: Option<Instant>,
    pub memory: Memory,
}

impl Call {
    fn deadline_for(&self, request: &GetCommandRequest) -> Result<Option<Instant>, Status> {
        let seconds = request.budget_seconds;
        let Some(budget) =
            Duration::try_from_secs_f64(seconds).ok().filter(|&budget| budget <= MAX_BUDGET)
        else {
            return Err(Status::invalid_argument(format!(
                "budget_seconds is {seconds:?}; it must be from 0 to {}",
                MAX_BUDGET.as_secs()
            )));
        };
        let own = (request.mode() == v1::Mode::Refined)
            .then(|| Instant::now() + if seconds == 0.0 { DEFAULT_BUDGET } else { budget });
        Ok(own.into_iter().chain(self.deadline).min())
    }
}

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
    call: &mut Call,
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
    let (mode, deadline) = (mode_of(request.mode()), call.deadline_for(request)?);
    let answer = model
        .guidance()
        .answer_in(mode, &request.state, &mut call.memory, deadline)
        .map_err(|error| match error {
            FlightError::Input(error) => invalid(error),
            other => Status::internal(other.to_string()),
        })?;
    let source = match answer.source {
        Source::Network => v1::Source::Network,
        Source::Refined => v1::Source::Refined,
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
    // Outside the envelope the networks may lead to an extremal that is not the optimum.
    let trusted = model.guidance().answer(&request.state).is_ok_and(|answer| answer.in_envelope);
    let warm = trusted.then(|| model.guidance().shoot(&request.state, None).ok()).flatten();
    let warm = warm.and_then(|rough| {
        let mut exact = plant.solver.shoot(&request.state, &rough.as_guess()).ok()?;
        exact.route = rough.route;
        Some(exact)
    });
    let solution = warm
        .map_or_else(|| plant.solver.solve(&request.state, Effort::Thorough), Ok)
        .map_err(unsolved)?;
    let point = |sample: Sample| v1::TrajectoryPoint {
        time: solution.time_of_flight - sample.time_to_go,
        state: sample.state,
        command: sample.control,
        costate: sample.costate,
    };
    Ok(SolveResponse {
        trajectory: optimal_samples(&*plant.solver, &solution)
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
