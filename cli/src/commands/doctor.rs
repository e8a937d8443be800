//! `costate doctor`.

use std::time::Duration;

use serde_json::json;

use crate::context::{Context, async_runtime};
use crate::engine;
use crate::failure::Failure;
use crate::output::Output;
use crate::settings::EngineChoice;

const QUEUE_PATIENCE: Duration = Duration::from_secs(3);

#[derive(clap::Args)]
pub struct Doctor {
    /// Also try this queue [default: that of the settings, if any]
    #[arg(long, value_name = "nats://HOST:PORT")]
    queue: Option<String>,
}

impl Doctor {
    pub fn run(self, context: &Context) -> Result<Output, Failure> {
        let checks = [
            ("runtime", runtime(context)),
            ("store", store(context)),
            ("models", models(context)),
            ("queue", self.queue(context)),
            ("access", access(context)),
        ];
        Ok(checks.into_iter().fold(Output::new(json!({})), |output, (name, outcome)| {
            let (ok, text) =
                outcome.map_or_else(|failure| (false, failure.message), |text| (true, text));
            let line = format!("{}: {text}", if ok { "ok" } else { "FAULT" });
            output.and(
                Output::new(json!({ name: { "ok": ok, "detail": text } }))
                    .line(name, line)
                    .succeeded(ok),
            )
        }))
    }

    fn queue(&self, context: &Context) -> Result<String, Failure> {
        async_runtime()?.block_on(async {
            let Some(queue) = context.queue(self.queue.as_ref()).await? else {
                return Ok("none is set, so a server runs its jobs itself".to_owned());
            };
            let _ = tokio::time::timeout(QUEUE_PATIENCE, async {
                while !queue.is_connected() {
                    tokio::time::sleep(QUEUE_PATIENCE / 100).await;
                }
            })
            .await;
            queue
                .check()
                .await
                .map(|()| "NATS answers, with JetStream".to_owned())
                .map_err(Failure::other)
        })
    }
}

fn runtime(context: &Context) -> Result<String, Failure> {
    match engine::runtime(&context.settings) {
        Ok(_) => Ok(format!(
            "ONNX Runtime loads from {}",
            engine::runtime_library(&context.settings).display()
        )),
        Err(failure)
            if context.settings.engine == EngineChoice::Ort
                || context.settings.ort_library.is_some() =>
        {
            Err(failure)
        }
        Err(failure) => {
            Ok(format!("the native engine serves all but imported networks. {}", failure.message))
        }
    }
}

fn store(context: &Context) -> Result<String, Failure> {
    context.library.store.check_writable()?;
    Ok(format!("{} can be written and read", context.library.store.locate("")))
}

fn models(context: &Context) -> Result<String, Failure> {
    let versions = context.library.versions("")?;
    let names = context.library.store.model_names()?;
    for name in names.iter().filter(|name| context.library.store.current_version(name) != Ok(None))
    {
        context.library.load(context.library.bundle(name)?)?;
    }
    Ok(format!(
        "{} in service, and each loads",
        versions.iter().filter(|version| version.in_service).count()
    ))
}

fn access(context: &Context) -> Result<String, Failure> {
    let (tls, open) =
        (context.settings.server_tls()?.is_some(), context.settings.access()?.is_open());
    Ok(if tls && !open {
        "TLS and credentials are set, so a server may listen anywhere"
    } else {
        "without both TLS and credentials, a server listens on loopback alone"
    }
    .to_owned())
}
