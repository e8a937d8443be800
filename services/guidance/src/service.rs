//! The tonic shell.

use std::sync::Arc;
use std::time::{Duration, Instant};

use costate_pipeline::Model;
use costate_proto::v1::guidance_server::{Guidance, GuidanceServer};
use costate_proto::v1::*;
use futures::StreamExt;
use futures::stream::BoxStream;
use tokio::sync::Semaphore;
use tonic::{Request, Response, Status, Streaming};

use crate::answers::{self, Call};
use crate::registry::Registry;

/// Solves beyond this many wait their turn.
const CONCURRENT_SOLVES: usize = 4;

type Reply<T> = Result<Response<T>, Status>;

pub struct GuidanceService {
    registry: Arc<Registry>,
    solves: Arc<Semaphore>,
}

impl GuidanceService {
    pub fn server(registry: Arc<Registry>) -> GuidanceServer<Self> {
        GuidanceServer::new(Self { registry, solves: Arc::new(Semaphore::new(CONCURRENT_SOLVES)) })
    }
}

/// Keeps long work off the threads that answer commands.
async fn off_thread<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, Status> + Send + 'static,
) -> Reply<T> {
    let done = tokio::task::spawn_blocking(work).await;
    done.map_err(|error| Status::internal(error.to_string()))?.map(Response::new)
}

/// Half of the time that gRPC's timeout header leaves, so that the fallback still arrives.
fn deadline_of<T>(request: &Request<T>) -> Option<Instant> {
    let header = request.metadata().get("grpc-timeout")?.to_str().ok()?;
    let (count, unit) = header.split_at_checked(header.len().checked_sub(1)?)?;
    let units = [("H", 3_600.0), ("M", 60.0), ("S", 1.0), ("m", 1e-3), ("u", 1e-6), ("n", 1e-9)];
    let seconds =
        f64::from(count.parse::<u32>().ok()?) * units.iter().find(|known| known.0 == unit)?.1;
    Instant::now().checked_add(Duration::from_secs_f64(0.5 * seconds))
}

/// Shooting takes long enough that other requests must not wait behind it.
fn command(
    model: &Model,
    request: &GetCommandRequest,
    call: &mut Call,
) -> Result<GetCommandResponse, Status> {
    let mut answer = || answers::command(model, request, call);
    if request.mode() == Mode::Refined { tokio::task::block_in_place(answer) } else { answer() }
}

#[tonic::async_trait]
impl Guidance for GuidanceService {
    type StreamCommandsStream = BoxStream<'static, Result<GetCommandResponse, Status>>;

    async fn get_command(&self, request: Request<GetCommandRequest>) -> Reply<GetCommandResponse> {
        let (mut call, request) =
            (Call { deadline: deadline_of(&request), ..Call::default() }, request.get_ref());
        command(&*self.registry.get(&request.model)?, request, &mut call).map(Response::new)
    }

    async fn stream_commands(
        &self,
        requests: Request<Streaming<GetCommandRequest>>,
    ) -> Reply<Self::StreamCommandsStream> {
        let registry = self.registry.clone();
        let (mut flown, mut call) = (None::<Arc<Model>>, Call::default());
        let responses = requests.into_inner().map(move |request| {
            let request = request?;
            let model = match &flown {
                Some(model) => model,
                None => flown.insert(registry.get(&request.model)?),
            };
            let name = model.bundle().name();
            if !request.model.is_empty() && request.model != name {
                return Err(Status::invalid_argument(format!(
                    "this stream flies {name}; open another for another model"
                )));
            }
            command(model, &request, &mut call)
        });
        Ok(Response::new(responses.boxed()))
    }

    async fn batch_get_commands(
        &self,
        request: Request<BatchGetCommandsRequest>,
    ) -> Reply<BatchGetCommandsResponse> {
        let deadline = deadline_of(&request);
        let (registry, requests) = (self.registry.clone(), request.into_inner().requests);
        let answer = move |(index, request): (usize, GetCommandRequest)| {
            let response = registry.get(&request.model).and_then(|model| {
                answers::command(&model, &request, &mut Call { deadline, ..Call::default() })
            });
            response.map_err(|status| {
                Status::new(status.code(), format!("requests[{index}]: {}", status.message()))
            })
        };
        off_thread(|| {
            let responses =
                requests.into_iter().enumerate().map(answer).collect::<Result<_, _>>()?;
            Ok(BatchGetCommandsResponse { responses })
        })
        .await
    }

    async fn get_time_of_flight(
        &self,
        request: Request<GetTimeOfFlightRequest>,
    ) -> Reply<GetTimeOfFlightResponse> {
        let GetTimeOfFlightRequest { model, state, parameters } = request.into_inner();
        let request = GetCommandRequest { state, parameters, ..Default::default() };
        let GetCommandResponse { time_to_go, in_envelope, model_version, .. } =
            command(&*self.registry.get(&model)?, &request, &mut Call::default())?;
        Ok(Response::new(GetTimeOfFlightResponse {
            time_of_flight: time_to_go,
            in_envelope,
            model_version,
        }))
    }

    async fn solve(&self, request: Request<SolveRequest>) -> Reply<SolveResponse> {
        let request = request.into_inner();
        let model = self.registry.get(&request.model)?;
        let turn = self.solves.clone().acquire_owned().await;
        off_thread(move || {
            let _turn = turn;
            answers::solve(&model, &request)
        })
        .await
    }

    async fn list_models(&self, _: Request<ListModelsRequest>) -> Reply<ListModelsResponse> {
        let brief =
            |model: Arc<Model>| costate_proto::v1::Model { envelope: None, ..model.describe() };
        Ok(Response::new(ListModelsResponse {
            models: self.registry.all().into_iter().map(brief).collect(),
        }))
    }

    async fn get_model(&self, request: Request<GetModelRequest>) -> Reply<GetModelResponse> {
        let model = self.registry.get(&request.get_ref().model)?;
        Ok(Response::new(GetModelResponse { model: Some(model.describe()) }))
    }
}
