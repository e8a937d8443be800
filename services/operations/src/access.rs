//! The two rights: to ask for commands, and to operate.

use subtle::ConstantTimeEq;
use tonic::Status;

/// Probes carry no credentials, and learn nothing but whether the server is up.
const OPEN: [&str; 3] = [
    "/grpc.health.v1.Health/",
    "/inference.GRPCInferenceService/ServerLive",
    "/inference.GRPCInferenceService/ServerReady",
];
/// Whatever is not listed needs the operator's right, so that a new method starts out closed.
const FOR_COMMANDS: [&str; 5] = [
    "/costate.v1.Guidance/",
    "/inference.GRPCInferenceService/",
    "/costate.v1.Models/ListVersions",
    "/grpc.reflection.",
    "/metrics",
];

/// Text that no log shows.
#[derive(Clone)]
pub struct Secret(String);

impl Secret {
    pub fn new(text: &str) -> Self {
        Self(text.trim().to_owned())
    }

    pub fn reveal(&self) -> &str {
        &self.0
    }

    fn matches(&self, offered: &[u8]) -> bool {
        self.0.as_bytes().ct_eq(offered).into()
    }
}

impl std::fmt::Debug for Secret {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("(secret)")
    }
}

/// With nothing set, everyone has both rights.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Access {
    pub token: Option<Secret>,
    /// Gives both rights.
    pub operator_token: Option<Secret>,
    /// Whether a client certificate that TLS has accepted gives the right to commands.
    pub certificates: bool,
}

impl Access {
    pub fn is_open(&self) -> bool {
        self.token.is_none() && self.operator_token.is_none() && !self.certificates
    }

    /// For a call of `path` with an `authorization` header and perhaps a certificate.
    pub(crate) fn check(
        &self,
        path: &str,
        header: Option<&[u8]>,
        certified: bool,
    ) -> Result<(), Status> {
        let among = |prefixes: &[&str]| prefixes.iter().any(|prefix| path.starts_with(prefix));
        if self.is_open() || among(&OPEN) {
            return Ok(());
        }
        let offered = header
            .and_then(|header| header.split_at_checked(7))
            .filter(|(scheme, _)| scheme.eq_ignore_ascii_case(b"bearer "));
        let holds = |token: &Option<Secret>| {
            token.as_ref().zip(offered).is_some_and(|(token, (_, offered))| token.matches(offered))
        };
        let may_command = holds(&self.token) || (self.certificates && certified);
        match () {
            () if holds(&self.operator_token) || (may_command && among(&FOR_COMMANDS)) => Ok(()),
            () if may_command => Err(Status::permission_denied(
                "this needs the operator's token, which the server takes from COSTATE_OPERATOR_TOKEN",
            )),
            () if header.is_some() => Err(Status::unauthenticated(
                "the token is not one of this server's; send it as `authorization: Bearer TOKEN`",
            )),
            () => Err(Status::unauthenticated(
                "this server needs credentials; set COSTATE_TOKEN, or send `authorization: Bearer TOKEN`",
            )),
        }
    }
}
