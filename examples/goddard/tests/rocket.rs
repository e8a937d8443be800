//! The example's program, as its user runs it.

use std::process::Command;

fn figure(arguments: &str, key: &str) -> f64 {
    let folder = env!("CARGO_TARGET_TMPDIR");
    let mut program = Command::new(env!("CARGO_BIN_EXE_goddard"));
    let output =
        program.current_dir(folder).args(arguments.split(' ')).arg("--json").output().unwrap();
    let printed = String::from_utf8(output.stdout).unwrap();
    let rest = printed.rsplit(&format!("\"{key}\":")).next().unwrap();
    rest.split([',', '}']).next().unwrap().parse().unwrap_or_else(|_| panic!("{printed}"))
}

#[test]
fn it_climbs_to_the_published_height() {
    assert!((1.0 - figure("solve goddard --state=1,0,1", "cost") - 1.012_84).abs() < 1e-5);
}

#[test]
fn a_small_build_flies() {
    let small =
        "--set dataset.trajectories=120 --set training.epochs=10 --set training.hidden=[12,12]";
    assert!(
        figure(&format!("build goddard {small} --set verification.runs=10"), "successes") >= 8.0
    );
}
