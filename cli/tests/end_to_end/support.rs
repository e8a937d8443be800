use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use costate_flight::{Answer, FlightError, Source};
use costate_network::Engine;
use costate_pipeline::{Library, Model};
use costate_proto::v1::guidance_client::GuidanceClient;
use costate_store::{Bundle, Store};
use serde_json::Value;
use tonic::transport::Channel;

/// The program in an empty folder of its own.
pub struct Sandbox(tempfile::TempDir);

pub struct Ran {
    pub code: i32,
    pub json: Value,
    pub log: String,
}

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, file: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(file)
    }

    pub fn write(&self, file: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(file), content).unwrap();
    }

    /// With the [`unhardened`] bundle in the folder `optimal`.
    pub fn with_unhardened() -> Self {
        let sandbox = Self::new();
        unhardened().write_folder(sandbox.path("optimal").to_str().unwrap()).unwrap();
        sandbox
    }

    pub fn read(&self, file: &str) -> String {
        std::fs::read_to_string(self.path(file)).unwrap()
    }

    /// `line` is split at spaces.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_costate"));
        command.current_dir(self.0.path()).args(line.split(' ')).arg("--json");
        // At the usual niceness, a server's batch work would starve on a busy machine.
        command.env("COSTATE_BATCH_NICENESS", "0");
        command
    }

    pub fn try_run(&self, line: &str) -> Ran {
        finished(&mut self.command(line))
    }

    pub fn run(&self, line: &str) -> Value {
        let ran = self.try_run(line);
        assert_eq!(ran.code, 0, "{line}: {} {}", ran.json, ran.log);
        ran.json
    }

    pub fn serve(&self) -> Server {
        Server::start(&mut self.command("serve --listen 127.0.0.1:0"))
    }
}

pub fn finished(command: &mut Command) -> Ran {
    let output = command.output().unwrap();
    let log = String::from_utf8_lossy(&output.stderr).into_owned();
    assert!(!log.contains("panicked"), "{log}");
    Ran {
        code: output.status.code().unwrap(),
        json: serde_json::from_slice(&output.stdout).unwrap_or_default(),
        log,
    }
}

pub struct Server {
    process: Child,
    pub address: String,
    /// What it logged before it was ready.
    pub log: Vec<String>,
}

impl Server {
    pub fn start(command: &mut Command) -> Self {
        let process = command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
        let mut server = Self { process, address: String::new(), log: Vec::new() };
        let mut lines = BufReader::new(server.process.stderr.take().unwrap()).lines();
        while server.address.is_empty() {
            let line =
                lines.next().unwrap_or_else(|| panic!("it ended: {:?}", server.log)).unwrap();
            server.address =
                line.split_once("listening on ").map_or("", |parts| parts.1).to_owned();
            server.log.push(line);
        }
        std::thread::spawn(|| lines.count());
        server
    }

    pub async fn client(&self) -> GuidanceClient<Channel> {
        GuidanceClient::connect(format!("http://{}", self.address)).await.unwrap()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

pub fn library() -> Library {
    Library::new(
        costate_problems::catalogue(),
        costate_models::FILES,
        Store::open("no-store").unwrap(),
    )
}

pub fn shipped(name: &str) -> Model {
    let library = library();
    Model::load(library.bundle(name).unwrap(), &library.catalogue, &Engine::Native).unwrap()
}

/// The folder of a moon lander that flies its optimum, with no reserve.
const UNHARDENED: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/released/format-1");

/// Those that no optimal lander survives.
pub const ERRORS: &str =
    "--bias thrust=3% --noise x=0.1 --noise z=0.1 --noise vx=0.02 --noise vz=0.02 --delay 40ms";

pub fn unhardened() -> Bundle {
    let file =
        |name: &str| Ok(std::fs::read(Path::new(UNHARDENED).join(name)).ok().map(Into::into));
    Bundle::read("moon-landing", file).unwrap().unwrap()
}

/// A pilot that never changes its command.
pub fn holding(command: &[f64]) -> impl FnMut(f64, &[f64]) -> Result<Answer, FlightError> {
    |_, _| {
        let (command, source) = (command.to_vec(), Source::Network);
        Ok(Answer { command, time_to_go: 30.0, arrived: false, in_envelope: true, source })
    }
}

/// A file of the public data beside the repository, if that is there.
pub fn public_data(file: &str) -> Option<String> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/data").join(file);
    if !path.exists() {
        eprintln!("skipped: there is no {}", path.display());
    }
    path.exists().then(|| path.display().to_string())
}

pub fn real(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}
