//! The tonic shell.

use std::sync::Arc;

use costate_pipeline::Model;
use costate_proto::v1::guidance_server::{Guidance, GuidanceServer};
use costate_proto::v1::*;
use futures::StreamExt;
use futures::stream::BoxStream;
use tokio::sync::Semaphore;
use tonic::{Request, Response, Status, Streaming};

use crate::answers;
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

#[tonic::async_trait]
impl Guidance for GuidanceService {
    type StreamCommandsStream = BoxStream<'static, Result<GetCommandResponse, Status>>;

    async fn get_command(&self, request: Request<GetCommandRequest>) -> Reply<GetCommandResponse> {
        let request = request.get_ref();
        answers::command(&*self.registry.get(&request.model)?, request).map(Response::new)
    }

    async fn stream_commands(
        &self,
        requests: Request<Streaming<GetCommandRequest>>,
    ) -> Reply<Self::StreamCommandsStream> {
        let registry = self.registry.clone();
        let mut flown: Option<Arc<Model>> = None;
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
            answers::command(model, &request)
        });
        Ok(Response::new(responses.boxed()))
    }

    async fn batch_get_commands(
        &self,
        request: Request<BatchGetCommandsRequest>,
    ) -> Reply<BatchGetCommandsResponse> {
        let (registry, requests) = (self.registry.clone(), request.into_inner().requests);
        let answer = move |(index, request): (usize, GetCommandRequest)| {
            let response =
                registry.get(&request.model).and_then(|model| answers::command(&model, &request));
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
            answers::command(&*self.registry.get(&model)?, &request)?;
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
