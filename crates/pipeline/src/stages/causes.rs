//! What makes flights fail: which disturbances, and which starts and draws.

use costate_flight::{Campaign, Draws, Flight, Plant};
use rayon::prelude::*;

use crate::error::PipelineError;

/// Failures are said to lie at one end of a range if this share of them is in its third.
const CLUSTERED: f64 = 0.7;
const FEWEST_TO_PLACE: usize = 5;

/// A disturbance, and the share of the failures that succeed without it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Driver {
    /// Its key within `[disturbances]`.
    pub key: String,
    pub cured: f64,
}

/// Flies each failure again without each disturbance in turn. The strongest driver comes first.
pub(super) fn drivers(
    campaign: &Campaign,
    failures: &[Draws],
) -> Result<Vec<Driver>, PipelineError> {
    let mut drivers = Vec::new();
    for (key, disturbances) in campaign.disturbances.each_left_out(campaign.guidance().plant()) {
        let mut without = campaign.clone();
        without.disturbances = disturbances;
        let severities =
            failures.par_iter().map(|it| without.severity(it)).collect::<Result<Vec<_>, _>>()?;
        let cured = severities.iter().filter(|&&it| it <= 1.0).count();
        drivers.extend(
            (cured > 0).then(|| Driver { key, cured: cured as f64 / failures.len() as f64 }),
        );
    }
    drivers.sort_by(|a, b| b.cured.total_cmp(&a.cured));
    Ok(drivers)
}

/// A quantity that is drawn for each flight, with its unit and value.
pub(super) type Drawn = Vec<(String, &'static str, f64)>;

pub(super) fn start_of(plant: &Plant, start: &[f64]) -> Drawn {
    let states = plant.definition().states.iter().zip(start);
    states.map(|(of, &value)| (of.name.to_owned(), of.unit, value)).collect()
}

/// The start, and what guidance was misinformed of.
pub(super) fn drawn_for(plant: &Plant, flight: &Flight) -> Drawn {
    let definition = plant.definition();
    let unit = |name: &str| match definition.parameter_index(name) {
        Ok(index) => definition.parameters[index].quantity.unit,
        Err(_) if name.starts_with("outage") => definition.time_unit,
        Err(_) => "",
    };
    let truths = flight
        .true_parameters
        .iter()
        .map(|&(name, value)| (format!("a true {name}"), unit(name), value));
    start_of(plant, &flight.states[0]).into_iter().chain(truths).collect()
}

/// In words, each quantity that the failures have at one end of the range of all flights.
pub(super) fn places(all: &[Drawn], failures: &[Drawn]) -> Vec<String> {
    let place = |(k, (name, unit, _)): (usize, &(String, &str, f64))| {
        let values = || all.iter().map(|drawn| drawn[k].2);
        let (least, most) = (values().reduce(f64::min)?, values().reduce(f64::max)?);
        let third = (most - least) / 3.0;
        [("below", least + third, -1.0), ("above", most - third, 1.0)].into_iter().find_map(
            |(side, edge, sign)| {
                let count = failures.iter().filter(|it| sign * (it[k].2 - edge) > 0.0).count();
                (count >= FEWEST_TO_PLACE && count as f64 >= CLUSTERED * failures.len() as f64)
                    .then(|| {
                        let text = format!(
                            "{count} of the {} failures start with {name} {side} {edge:.3e} {unit}",
                            failures.len()
                        );
                        text.trim_end().to_owned()
                    })
            },
        )
    };
    all.first().into_iter().flatten().enumerate().filter_map(place).collect()
}
