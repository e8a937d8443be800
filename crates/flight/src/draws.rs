//! The name of one flight's random draws.

use std::fmt;
use std::str::FromStr;

use costate_optimal::Random;
use costate_vehicle::InputError;

/// Nudges take these sizes in turn. Large ones explore, and small ones are seldom refused.
const NUDGE_SIZES: [f64; 3] = [0.25, 0.45, 0.7];

/// A flight of a Monte Carlo, and the nudges that a hunt gave it. It is written as `12+5021+7712`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Draws {
    pub index: u64,
    nudges: Vec<u64>,
}

impl Draws {
    pub fn plain(index: u64) -> Self {
        Self { index, nudges: Vec::new() }
    }

    #[must_use]
    pub fn nudged(&self, nudge: u64) -> Self {
        Self { index: self.index, nudges: [&self.nudges[..], &[nudge]].concat() }
    }

    pub fn random(&self, seed: u64) -> Random {
        self.nudges.iter().fold(Random::new("flight", seed, self.index), |random, &nudge| {
            let size = NUDGE_SIZES[nudge as usize % NUDGE_SIZES.len()];
            random.nudged(size, Random::new("nudge", seed, nudge))
        })
    }
}

impl fmt::Display for Draws {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}", self.index)?;
        self.nudges.iter().try_for_each(|nudge| write!(out, "+{nudge}"))
    }
}

impl FromStr for Draws {
    type Err = InputError;

    fn from_str(text: &str) -> Result<Self, InputError> {
        let numbers = text.trim_start_matches('+').split('+').map(|part| part.trim().parse());
        match numbers.collect::<Result<Vec<u64>, _>>().as_deref() {
            Ok([index, nudges @ ..]) => Ok(Self { index: *index, nudges: nudges.to_vec() }),
            _ => Err(InputError(format!(
                "{text:?} names no flight; give its number, or what a hunt printed, such as 12+5021"
            ))),
        }
    }
}
