//! Rare failures and their rate, by subset simulation (Au and Beck, 2001).
//!
//! Each level keeps the flights that came nearest to failing, and makes new ones from them by nudging
//! every draw, the noise too. The rate is the product of the shares that were kept.

use std::collections::BTreeMap;

use costate_optimal::Interval;
use rayon::prelude::*;

use crate::draws::Draws;
use crate::statistics::{Z_95, wilson_interval};

/// The share of a level's flights that the next is made from.
const KEPT: f64 = 0.125;
/// The flights are shared among this many levels, which reach down to a rate of about 1e-5.
const LEVELS: u64 = 4;

/// How near a flight came to failing: above one it has.
pub type Severity<'a, E> = dyn Fn(&Draws) -> Result<f64, E> + Sync + 'a;

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Hunt {
    pub flights: u64,
    /// The share of all flights that fail, and its 95 % interval.
    pub rate: f64,
    pub interval: Interval,
    /// For each level after the first, the severity that its flights exceed.
    pub thresholds: Vec<f64>,
    /// The different failures of the last level. Those of different families come first, and among
    /// these the worst.
    pub failures: Vec<(Draws, f64)>,
    /// How many of the first level's flights they descend from.
    pub families: usize,
}

type Level = Vec<(Draws, f64)>;

/// Flies about `budget` flights, or fewer where failures are common.
pub fn hunt<E: Send>(budget: u64, severity: &Severity<E>) -> Result<Hunt, E> {
    let size = (budget as f64 / (1.0 + (LEVELS - 1) as f64 * (1.0 - KEPT))).max(1.0) as u64;
    let plain = |index| severity(&Draws::plain(index)).map(|it| (Draws::plain(index), it));
    let mut level = (0..size).into_par_iter().map(plain).collect::<Result<Level, E>>()?;
    let (mut flights, mut share, mut thresholds) = (size, 1.0, Vec::new());
    loop {
        level.sort_by(|a, b| b.1.total_cmp(&a.1));
        let threshold = level[(KEPT * size as f64) as usize].1;
        let seeds = &level[..level.partition_point(|it| it.1 > threshold)];
        // A short level, because of ties, would make long chains that explore nothing.
        let is_stuck = (seeds.len() as f64) < 0.1 * KEPT * size as f64;
        if threshold > 1.0 || is_stuck || thresholds.len() as u64 + 1 == LEVELS {
            return Ok(summed_up(level, share, flights, thresholds));
        }
        share *= seeds.len() as f64 / size as f64;
        flights += size - seeds.len() as u64;
        thresholds.push(threshold);
        let chain = |(k, seed): (usize, &(Draws, f64))| {
            let (mut chain, first) = (vec![seed.clone()], thresholds.len() as u64 * size);
            for place in (k as u64..size).step_by(seeds.len()).skip(1) {
                let last = &chain[chain.len() - 1];
                let nudged = last.0.nudged(first + place);
                let found = severity(&nudged)?;
                chain.push(if found > threshold { (nudged, found) } else { last.clone() });
            }
            Ok(chain)
        };
        level = seeds.par_iter().enumerate().map(chain).collect::<Result<Vec<_>, E>>()?.concat();
    }
}

/// `level` is sorted, the worst first, and stands for this `share` of all flights.
fn summed_up(level: Level, share: f64, flights: u64, thresholds: Vec<f64>) -> Hunt {
    let (size, failed) = (level.len(), level.partition_point(|it| it.1 > 1.0));
    let rate = share * failed as f64 / size as f64;
    let sizes_of_families = |among: &[(Draws, f64)]| {
        let mut sizes = BTreeMap::new();
        among.iter().for_each(|it| *sizes.entry(it.0.index).or_insert(0.0) += 1.0);
        Vec::from_iter(sizes.into_values())
    };
    // Families are independent, and their members are not (Chan and Lai, 2013).
    let concentration = |among: &[(Draws, f64)]| {
        sizes_of_families(among)
            .iter()
            .map(|it: &f64| (it / among.len() as f64).powi(2))
            .sum::<f64>()
    };
    let interval = if thresholds.is_empty() {
        wilson_interval(failed, size)
    } else if failed == 0 {
        Interval::new(0.0, share * wilson_interval(0, concentration(&level).recip() as usize).upper)
    } else {
        let factor = (Z_95 * concentration(&level[..failed]).sqrt()).exp();
        Interval::new(rate / factor, (rate * factor).min(1.0))
    };
    let (mut seen, mut failures) = (BTreeMap::new(), level[..failed].to_vec());
    failures.dedup();
    let mut rank_in_family =
        |it: &(Draws, f64)| *seen.entry(it.0.index).and_modify(|n| *n += 1).or_insert(0);
    let mut ranked: Vec<_> = failures.into_iter().map(|it| (rank_in_family(&it), it)).collect();
    ranked.sort_by_key(|it| it.0);
    let failures = ranked.into_iter().map(|it| it.1).collect();
    Hunt { flights, rate, interval, thresholds, failures, families: seen.len() }
}

#[cfg(test)]
#[test]
fn a_known_rate_is_within_the_interval_though_many_draws_share_in_it() {
    // A sum of 30 normal draws passes 3.09 deviations in one flight of 1,000.
    let (mut within, mut mean) = (0, 0.0);
    for seed in 0..20 {
        let severity = |draws: &Draws| {
            let mut random = draws.random(seed);
            Ok::<_, ()>((0..30).map(|_| random.normal()).sum::<f64>() / 30_f64.sqrt() / 3.090_232)
        };
        let found = hunt(10_000, &severity).unwrap();
        assert!(
            found.flights.abs_diff(10_000) < 100
                && found.interval.upper < 4.0 * found.interval.lower
        );
        assert_eq!(
            severity(&found.failures[0].0.to_string().parse().unwrap()),
            Ok(found.failures[0].1)
        );
        within += u32::from(found.interval.contains(1e-3));
        mean += found.rate / 20.0;
    }
    assert!(within >= 17 && (mean / 1e-3 - 1.0).abs() < 0.15, "{within}, {mean}");
    let never = hunt(400, &|_| Ok::<_, ()>(0.5)).unwrap();
    assert!(never.rate == 0.0 && never.interval.upper > 0.02 && never.failures.is_empty());
}
