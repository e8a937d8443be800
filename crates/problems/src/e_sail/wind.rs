//! The solar wind: the paper's gamma model, or a measured series.

use std::sync::Arc;

use costate_optimal::toolkit::{fill, hold};
use costate_optimal::{Interval, Random, SolveError};
use costate_vehicle::units::SECONDS_PER_TU;
use costate_vehicle::{Effect, Environment, Figures, Parameters, Quantity, Recording, Weather};

use super::physics::ESail;

/// The gamma distribution of the pressure at 1 AU (Eq. 5), whose mean is 2 nPa.
const SHAPE: f64 = 1.6437;
const SCALE_NPA: f64 = 1.2168;
const MEAN_PRESSURE_NPA: f64 = 2.0;
pub(super) const DAY: f64 = 86_400.0 / SECONDS_PER_TU;

pub(super) fn effects() -> Vec<Effect> {
    let holding = Quantity::new("wind_holds", "TU", "how long each draw of the gamma model lasts");
    vec![
        Effect::switch("wind", "the gamma model of the solar wind's pressure"),
        Effect::new(holding.within(Interval::new(1e-4, 1e3))).usually(Interval::new(DAY, DAY)),
    ]
}

/// The acceleration at 1 AU and full throttle, in mm/s²: by Eq. 18 if the pressure is measured,
/// and else what the problem plans with.
#[derive(Clone, Copy)]
pub(super) struct Strength {
    pub planned: f64,
    pub in_mean_wind: f64,
}

impl Strength {
    pub fn new(parameters: &Parameters) -> Self {
        Self {
            planned: parameters["characteristic_acceleration"],
            in_mean_wind: parameters["nominal_acceleration"],
        }
    }

    pub fn available(self, measurements: &[f64]) -> f64 {
        measurements.first().map_or(self.planned, |pressure| {
            self.in_mean_wind * (pressure / MEAN_PRESSURE_NPA).sqrt()
        })
    }

    /// The throttle that comes nearest to an acceleration.
    pub fn throttle(self, wanted: f64, measurements: &[f64]) -> f64 {
        if wanted > 0.0 { (wanted / self.available(measurements)).min(1.0) } else { 0.0 }
    }
}

pub(super) struct Wind {
    recording: Option<Arc<Recording>>,
    /// How long a pressure lasts, if there is any wind.
    step: Option<f64>,
    random: Random,
    /// The latest step and its pressure.
    latest: Option<(usize, f64)>,
}

impl Wind {
    pub fn new(Weather { effects, recording, random, .. }: Weather) -> Self {
        let drawn = (effects["wind"] > 0.0).then(|| effects["wind_holds"]);
        Self {
            step: recording.as_ref().map(|recording| recording.step).or(drawn),
            recording,
            random,
            latest: None,
        }
    }

    /// By the method of Marsaglia and Tsang.
    fn draw_pressure(&mut self) -> f64 {
        let centre = SHAPE - 1.0 / 3.0;
        loop {
            let normal = self.random.normal();
            let cube = (1.0 + normal / (9.0 * centre).sqrt()).powi(3);
            if cube > 0.0
                && self.random.fraction().ln()
                    < 0.5 * normal * normal + centre * (1.0 - cube + cube.ln())
            {
                return SCALE_NPA * centre * cube;
            }
        }
    }

    fn has_run_out(&self) -> bool {
        self.recording
            .as_ref()
            .zip(self.latest)
            .is_some_and(|(recording, (index, _))| index >= recording.values.len())
    }
}

impl Environment for Wind {
    fn sense(&mut self, time: f64) -> Vec<f64> {
        let Some(step) = self.step else { return Vec::new() };
        // A period that begins with a step must not fall into the one before by rounding.
        let index = (time / step + 1e-6) as usize;
        let pressure = match (&self.recording, self.latest) {
            (Some(recording), _) => recording.values.get(index).copied().unwrap_or_default(),
            (None, Some((latest, pressure))) if latest == index => pressure,
            (None, _) => self.draw_pressure(),
        };
        self.latest = Some((index, pressure));
        vec![pressure]
    }

    fn hold(
        &mut self,
        parameters: &Parameters,
        time: f64,
        state: &mut [f64],
        command: &[f64],
        duration: f64,
    ) -> Result<f64, SolveError> {
        let sail = ESail::new(
            Strength::new(parameters).available(&self.sense(time)),
            parameters["target_radius"],
        );
        if self.has_run_out() {
            return Err(SolveError::LeftDomain);
        }
        let (end, cost) = hold(&sail, fill(|i| state[i]), fill(|j| command[j]), duration)?;
        state.copy_from_slice(&end);
        Ok(cost)
    }

    fn figures(&self) -> Figures {
        let (Some(recording), Some((latest, _))) = (&self.recording, self.latest) else {
            return Figures::new();
        };
        let flown = (latest + 1).min(recording.values.len());
        let bridged = &recording.bridged[..flown];
        let gaps: Vec<_> = bridged
            .split(|bridged| !bridged)
            .map(<[bool]>::len)
            .filter(|&steps| steps > 0)
            .collect();
        let days = |steps: usize| steps as f64 * recording.step / DAY;
        vec![
            ("mean_pressure", recording.values[..flown].iter().sum::<f64>() / flown as f64),
            ("wind_gaps", gaps.len() as f64),
            ("wind_bridged", days(gaps.iter().sum())),
            ("longest_wind_gap", days(gaps.iter().copied().max().unwrap_or(0))),
            ("outlasted_the_series", f64::from(self.has_run_out())),
        ]
    }
}

#[cfg(test)]
#[test]
fn the_gamma_model_has_the_papers_mean_and_deviation() {
    let effects = Parameters::listing(vec![("wind", 1.0), ("wind_holds", DAY)]);
    let mut wind = Wind::new(Weather::new(effects, None, Random::new("test", 0, 0)));
    let days: Vec<_> = (0..50_000).map(|day| wind.sense(f64::from(day) * DAY)[0]).collect();
    let mean = days.iter().sum::<f64>() / 5e4;
    let deviation = (days.iter().map(|day| (day - mean).powi(2)).sum::<f64>() / 5e4).sqrt();
    assert!((mean - 2.0).abs() < 0.02 && (deviation - 1.56).abs() < 0.03, "{mean} ± {deviation}");
    assert_eq!(wind.sense(49_999.7 * DAY)[0], days[49_999]);
}
