//! What each disturbance does to a flight, against closed forms, and what a stream makes of it.

use costate_flight::{Flight, Memory, Mode, Thrust, fly, fly_sensing};
use costate_optimal::Random;
use costate_pipeline::Mission;
use costate_vehicle::Moment;

use crate::support::{holding, library, shipped};

const GRAVITY: f64 = 1.6229;
const EXHAUST_SPEED: f64 = 311.0 * 9.81;

fn disturbed(model: &str, keys: &[&str]) -> Result<Mission, String> {
    let keys: Vec<_> = keys.iter().map(|key| format!("disturbances.{key}")).collect();
    shipped(model).mission().flown_with(&keys).map_err(|error| error.0)
}

/// From rest, high up. Returns what the pilot was told too.
fn held(model: &str, keys: &[&str], command: &[f64], index: u64) -> (Flight, Vec<Vec<f64>>) {
    let (mission, mut told) = (disturbed(model, keys).unwrap(), Vec::new());
    let mut start = vec![0.0; mission.single_start().len()];
    (start[1], *start.last_mut().unwrap()) = (1e5, 1e4);
    let mut pilot = |time, state: &[f64]| {
        told.push(state.to_vec());
        holding(command)(time, state)
    };
    let (errors, random) = (mission.disturbances().unwrap(), Random::new("test", 0, index));
    (fly(mission.plant(), &mut pilot, &start, &errors, random).unwrap(), told)
}

fn deviation(values: impl Iterator<Item = f64> + Clone) -> f64 {
    (values.clone().map(|it| it * it).sum::<f64>() / values.count() as f64).sqrt()
}

#[test]
fn the_thrust_of_any_vehicle_is_found_in_its_equations() {
    for (model, commands, vector, angles) in [
        ("lander-mass", &[0][..], 0, 1),
        ("wheel-lander-mass", &[0], 0, 0),
        ("rocket-mass", &[0], 0, 1),
        ("mars-descent", &[0, 1, 2], 3, 0),
        ("orbit-raising", &[0, 1, 2], 3, 0),
        ("e-sail", &[0], 0, 1),
        ("solar-sail", &[], 0, 1),
    ] {
        let thrust = Thrust::of(shipped(model).mission().plant());
        assert_eq!(
            (&thrust.commands[..], thrust.vector.len(), thrust.angles.len()),
            (commands, vector, angles),
            "{model}"
        );
    }
}

#[test]
fn the_engine_delivers_its_strength_outside_its_outage() {
    let keys = ["strength=5%", "outage.start=[1,2]", "outage.duration=[0.5s,3s]"];
    let (flight, _) = held("lander-mass", &keys, &[1.0, 0.0], 0);
    let [(_, strength), (_, start), (_, duration)] = flight.true_parameters[..] else { panic!() };
    assert!(strength != 1.0 && (0.95..1.05).contains(&strength) && (1.0..2.0).contains(&start));
    let (state, burnt) = (&flight.states[500], strength * 44e3 / EXHAUST_SPEED * (10.0 - duration));
    assert!((state[4] - (1e4 - burnt)).abs() < 1e-8, "{state:?}");
    assert!((state[3] - (EXHAUST_SPEED * (1e4 / state[4]).ln() - 10.0 * GRAVITY)).abs() < 1e-6);
    assert_eq!(flight.applied[(start / 0.02) as usize + 2].command[0], 0.0);
}

#[test]
fn thrust_is_turned_by_one_angle_however_it_is_steered() {
    for model in ["lander-mass", "wheel-lander-mass"] {
        let angle = |index| {
            let state = &held(model, &["pointing=2deg"], &[1.0, 0.0], index).0.states[500];
            let gained = [state[2], state[3] + 10.0 * GRAVITY];
            assert!(
                (gained[0].hypot(gained[1])
                    / (EXHAUST_SPEED * (1e4 / state[state.len() - 1]).ln())
                    - 1.0)
                    .abs()
                    < 1e-6
            );
            gained[0].atan2(gained[1]).to_degrees()
        };
        let angles: Vec<_> = (0..12).map(angle).collect();
        assert!(
            angles.iter().all(|it| it.abs() <= 2.0) && deviation(angles.iter().copied()) > 0.7,
            "{angles:?}"
        );
    }
    let mission = disturbed("mars-descent", &["pointing=2deg", "strength=0"]).unwrap();
    let (errors, random) = (mission.disturbances().unwrap(), Random::new("test", 0, 0));
    let flight = fly(
        mission.plant(),
        &mut holding(&[0.0, 0.0, 9e3]),
        &mission.single_start(),
        &errors,
        random,
    );
    let [x, y, z] = flight.unwrap().applied[3].command[..] else { panic!() };
    assert!(
        (x.hypot(y).hypot(z) - 9e3).abs() < 1e-8
            && (1e-3..2.0).contains(&x.hypot(y).atan2(z).to_degrees())
    );
}

#[test]
fn forces_accelerate_and_gusts_have_their_deviation_and_duration() {
    let (flight, _) = held("lander-mass", &["force.vx=5 cm/s2"], &[0.0, 0.0], 0);
    assert!(
        (flight.states[500][0] - 2.5).abs() < 1e-9 && (flight.states[500][2] - 0.5).abs() < 1e-9
    );

    let (flight, _) = held("lander-mass", &["gust.vx=0.3", "gust_time=100ms"], &[0.0, 0.0], 0);
    let gusts: Vec<_> = flight.states.windows(2).map(|it| (it[1][2] - it[0][2]) / 0.02).collect();
    let size = deviation(gusts.iter().copied());
    let kept =
        gusts.windows(6).map(|it| it[0] * it[5]).sum::<f64>() / gusts.len() as f64 / (size * size);
    assert!((size - 0.3).abs() < 0.03 && (kept - (-1.0_f64).exp()).abs() < 0.1, "{size}, {kept}");
}

#[test]
fn navigation_is_biased_drifts_and_is_lost() {
    let (flight, told) =
        held("lander-mass", &["navigation_bias.z=2", "navigation_drift.x=1 cm/s"], &[0.0, 0.0], 0);
    let off = |step: usize, i: usize| told[step][i] - flight.states[step][i];
    assert!((off(0, 1) - off(900, 1)).abs() < 1e-9 && (1e-3..2.0).contains(&off(0, 1).abs()));
    assert!(
        (off(1_000, 0) - 2.0 * off(500, 0)).abs() < 1e-12
            && (1e-4..0.1).contains(&off(500, 0).abs())
    );

    let (_, told) = held("lander-mass", &["lost=30%", "lost_for=0.1"], &[0.0, 0.0], 0);
    let is_lost: Vec<_> = told.windows(2).map(|it| it[0] == it[1]).collect();
    let (lost, spells) = (
        is_lost.iter().filter(|&&it| it).count(),
        is_lost.windows(2).filter(|it| it[1] && !it[0]).count(),
    );
    let (share, periods) = (lost as f64 / told.len() as f64, lost as f64 / spells as f64);
    assert!((share - 0.3).abs() < 0.05 && (4.5..7.0).contains(&periods), "{share}, {periods}");
}

#[test]
fn a_disturbance_that_cannot_be_is_refused_with_its_fix() {
    for (model, key, reason) in [
        ("solar-sail", "strength=3%", "disturb a parameter instead"),
        ("lander-mass", "force.vx=200 N", "a force as an acceleration"),
        ("lander-mass", "outage.start=3", "needs both start and duration"),
        ("lander-mass", "rate_limit.throttle=0", "must be above 0"),
        ("lander-mass", "rate_limit.throtle=1", "did you mean \"throttle\""),
        ("lander-mass", "lost=1", "not a share below 1"),
        ("lander-mass", "gust.vx=[1,2]", "give one size"),
        ("lander-mass", "lag=-1", "at least 0"),
    ] {
        let refusal = disturbed(model, &[key]).err().unwrap();
        assert!(refusal.contains(reason), "{key}: {refusal}");
    }
    let limited = disturbed(
        "lander-mass",
        &["rate_limit.throttle=50 %/s", "rate_limit.thrust_angle=90 deg/s"],
    );
    assert_eq!(
        limited.unwrap().disturbances().unwrap().rate_limits,
        [(0, 0.5), (1, std::f64::consts::FRAC_PI_2)]
    );
}

#[test]
fn a_stream_learns_the_engine_and_sees_through_noise_delay_and_losses() {
    let (model, mission) =
        (shipped("mars-descent"), disturbed("mars-descent", &["fixed.m=0", "lost=20%"]).unwrap());
    for index in 0..4 {
        let (mut memory, mut estimates) = (Memory::default(), Vec::new());
        let mut pilot = |now: &Moment| {
            let answer = model.guidance().answer_at(Mode::Filtered, now, &mut memory);
            estimates.push(memory.estimate().unwrap().clone());
            answer
        };
        let (errors, random) = (mission.disturbances().unwrap(), Random::new("test", 1, index));
        let flight =
            fly_sensing(mission.plant(), &mut pilot, &mission.single_start(), &errors, random)
                .unwrap();
        assert!(flight.succeeded(), "{:?}", flight.end);
        assert!((estimates[100].strength - flight.true_parameters[0].1).abs() < 1e-3);
        let steps = || 50..flight.answers.len() - 1;
        let now = deviation(steps().map(|k| estimates[k].state[2] - flight.states[k][2]));
        let ahead =
            deviation(steps().map(|k| estimates[k].predicted_state[2] - flight.states[k + 1][2]));
        assert!(now < 0.035 && ahead < 0.035, "{now} m and {ahead} m, of 0.1 m");
    }
    // Without a stream's memory, and in the mode `network`, there is no estimate.
    let (start, mut memory) = (mission.single_start(), Memory::default());
    let [first, plain] = [Mode::Filtered, Mode::Network]
        .map(|mode| model.guidance().answer_in(mode, &start, &mut memory, None).unwrap());
    assert!(first.time_to_go == plain.time_to_go && memory.estimate().is_none());
    assert!(
        !library()
            .load(library().bundle("lander-mass").unwrap())
            .unwrap()
            .guidance()
            .modes()
            .contains(&Mode::Filtered)
    );
}
