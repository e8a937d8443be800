//! `costate health`.

use serde_json::json;
use tonic_health::pb::HealthCheckRequest;
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::health_client::HealthClient;

use crate::connection::connect;
use crate::context::{Context, async_runtime};
use crate::failure::Failure;
use crate::output::Output;

#[derive(clap::Args)]
pub struct Health {
    /// A server or a worker [default: 127.0.0.1:50051]
    #[arg(long, value_name = "HOST:PORT")]
    server: Option<String>,
    /// A service's full name, or `queue` for the connection to NATS [default: the process]
    #[arg(long, value_name = "NAME")]
    service: Option<String>,
}

impl Health {
    pub fn run(self, context: &Context) -> Result<Output, Failure> {
        let status = async_runtime()?.block_on(async {
            let mut client = HealthClient::new(
                connect(
                    &context.settings,
                    self.server.as_ref().unwrap_or(&context.settings.server),
                )
                .await?,
            );
            let response = client
                .check(HealthCheckRequest { service: self.service.unwrap_or_default() })
                .await?;
            Ok::<_, Failure>(response.get_ref().status())
        })?;
        let name = status.as_str_name().to_lowercase();
        Ok(Output::new(json!({ "status": name }))
            .line("status", name)
            .succeeded(status == ServingStatus::Serving))
    }
}
