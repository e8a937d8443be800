//! Reaching a server, with TLS and a token where the settings give them.

use std::error::Error;
use std::net::IpAddr;
use std::time::Duration;

use tonic::metadata::AsciiMetadataValue;
use tonic::service::Interceptor;
use tonic::service::interceptor::InterceptedService;
use tonic::transport::{Certificate, Channel, ClientTlsConfig, Endpoint};
use tonic::{Request, Status};

use crate::credentials::{identity, pem};
use crate::failure::Failure;
use crate::settings::Settings;

const PATIENCE: Duration = Duration::from_secs(10);

pub type Connection = InterceptedService<Channel, Bearer>;

#[derive(Clone)]
pub struct Bearer(Option<AsciiMetadataValue>);

impl Interceptor for Bearer {
    fn call(&mut self, mut request: Request<()>) -> Result<Request<()>, Status> {
        if let Some(value) = &self.0 {
            request.metadata_mut().insert("authorization", value.clone());
        }
        Ok(request)
    }
}

/// `address` is `HOST:PORT`, or `https://HOST:PORT` for TLS with the system's authorities.
pub async fn connect(settings: &Settings, address: &str) -> Result<Connection, Failure> {
    let scheme = if settings.tls_ca.is_some() { "https" } else { "http" };
    let uri =
        if address.contains("://") { address.to_owned() } else { format!("{scheme}://{address}") };
    let mut endpoint = Endpoint::from_shared(uri)
        .map_err(|_| Failure::input(format!("{address:?} is no address; give HOST:PORT")))?;
    let (host, secure) =
        (endpoint.uri().host().unwrap_or_default(), endpoint.uri().scheme_str() == Some("https"));
    let local = host == "localhost"
        || host.trim_matches(['[', ']']).parse().is_ok_and(|host: IpAddr| host.is_loopback());
    let access = settings.access()?;
    let token = access.operator_token.or(access.token);
    if token.is_some() && !(secure || local || settings.insecure) {
        return Err(Failure::input(format!(
            "the token would travel to {address} in the clear; give --tls-ca or https://, or --insecure"
        )));
    }
    if secure {
        let tls = match &settings.tls_ca {
            Some(authority) => {
                ClientTlsConfig::new().ca_certificate(Certificate::from_pem(pem(authority)?))
            }
            None => ClientTlsConfig::new().with_native_roots(),
        };
        let tls = identity("client", &settings.client_cert, &settings.client_key)?
            .into_iter()
            .fold(tls, ClientTlsConfig::identity);
        endpoint = endpoint.tls_config(tls).map_err(|error| {
            Failure::input(format!("TLS cannot be set up: {}", root_cause(&error)))
        })?;
    }
    let endpoint = endpoint
        .connect_timeout(PATIENCE)
        .http2_keep_alive_interval(PATIENCE)
        .keep_alive_timeout(PATIENCE);
    let channel = endpoint.connect().await.map_err(|error| {
        Failure::other(format!(
            "cannot reach {address}: {}; is `costate serve` running there?",
            root_cause(&error)
        ))
    })?;
    let mut header = token
        .and_then(|token| AsciiMetadataValue::try_from(format!("Bearer {}", token.reveal())).ok());
    header.iter_mut().for_each(|header| header.set_sensitive(true));
    Ok(InterceptedService::new(channel, Bearer(header)))
}

pub fn root_cause<'a>(error: &'a (dyn Error + 'static)) -> &'a dyn Error {
    std::iter::successors(Some(error), |&error| error.source()).last().unwrap_or(error)
}
