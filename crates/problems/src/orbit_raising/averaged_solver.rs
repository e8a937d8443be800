//! The averaged transfer as the smoother problem that datasets are made of.

use std::f64::consts::TAU;

use costate_optimal::toolkit::fill;
use costate_optimal::{
    Effort, Interval, Method, Methods, Node, Random, Replay, Sample, Solution, SolveError, Spread,
    Surveying,
};

use super::averaged::Geodesic;
use super::gauss::{Gauss, TARGET, length, scaled};
use super::physics::Transfer;

/// A neighbour starts with about this share of its anchor's Δv to go.
const NEIGHBOUR_LENGTH: Interval = Interval::new(0.01, 1.0);
/// How far it is from the anchor, in units of that Δv. Flights come in from every side.
const NEIGHBOUR_OFFSET: Interval = Interval::new(0.1, 1.5);
/// The change in each slow element that takes one unit of Δv near the target.
const REACH: [f64; 5] = [2.0, 1.0, 1.0, 0.2, 0.2];

pub(super) struct Averaged(pub Transfer);

impl Averaged {
    /// The point of a solution at `share` of its Δv. Its longitude is a mere example.
    fn sample_at(
        &self,
        start: &[f64],
        delta_v: f64,
        share: f64,
        (slow, gradient): ([f64; 5], [f64; 5]),
    ) -> Sample {
        let transfer = &self.0;
        let mass =
            start[6] - transfer.mass_flow_kg_s() * transfer.burn_time_s(share * delta_v, start[6]);
        let time_to_go = transfer.burn_time_s((1.0 - share) * delta_v, mass);
        let final_mass = mass - transfer.mass_flow_kg_s() * time_to_go;
        let seconds_per_delta_v = transfer.speed_unit_m_s() * final_mass / transfer.thrust_n;
        let mut costate: Vec<_> =
            gradient.iter().map(|slope| slope * seconds_per_delta_v).collect();
        costate[0] /= transfer.target_radius_km;
        costate.extend([0.0, time_to_go / mass]);
        let primer = Gauss::new(slow, costate_optimal::Real::sin_cos(start[5]))
            .primer(fill(|i| *gradient.get(i).unwrap_or(&0.0)));
        Sample {
            time_to_go,
            cost_to_go: time_to_go,
            state: transfer.state(slow, start[5], mass),
            costate,
            control: scaled(primer, -length(primer).recip()).to_vec(),
            jumps_to_go: 0,
        }
    }

    fn geodesic_of(&self, solution: &Solution) -> Geodesic {
        let transfer = &self.0;
        let per_second = transfer.thrust_n / (transfer.speed_unit_m_s() * solution.final_state[6]);
        let mut gradient: [f64; 5] = fill(|i| solution.costate[i] * per_second);
        gradient[0] *= transfer.target_radius_km;
        Geodesic {
            start: transfer.slow(&solution.start),
            gradient,
            delta_v: transfer.delta_v(solution.time_of_flight, solution.start[6]),
            residual: solution.residual,
            iterations: solution.iterations,
        }
    }
}

impl Methods for Averaged {
    fn solve(
        &self,
        start: &[f64],
        _method: Method,
        _effort: Effort,
    ) -> Result<Solution, SolveError> {
        let geodesic = Geodesic::from(self.0.slow(start))?;
        let points = geodesic.points([0.0, 1.0].into_iter());
        let [first, last] =
            [0, 1].map(|end| self.sample_at(start, geodesic.delta_v, end as f64, points[end]));
        let time = first.time_to_go;
        let [first, last] = [first, last].map(|at| Node { state: at.state, costate: at.costate });
        let mut solution =
            Solution::between(first, last, time, time, "shooting on the averaged problem");
        (solution.residual, solution.iterations) = (geodesic.residual, geodesic.iterations);
        solution.figures.push(("averaged_delta_v_m_s", geodesic.delta_v * self.0.speed_unit_m_s()));
        Ok(solution)
    }

    fn sample(&self, solution: &Solution, fractions: &[f64]) -> Result<Vec<Sample>, SolveError> {
        let (geodesic, start) = (self.geodesic_of(solution), &solution.start);
        let share = |fraction: &f64| {
            self.0.delta_v((1.0 - fraction) * solution.time_of_flight, start[6]) / geodesic.delta_v
        };
        let mut shares: Vec<_> = fractions.iter().map(share).enumerate().collect();
        shares.sort_by(|a, b| a.1.total_cmp(&b.1));
        let mut samples = vec![Sample::default(); shares.len()];
        for (&(index, share), point) in
            shares.iter().zip(geodesic.points(shares.iter().map(|at| at.1)))
        {
            samples[index] = self.sample_at(start, geodesic.delta_v, share, point);
        }
        Ok(samples)
    }

    fn replay(&self, _solution: &Solution) -> Result<Replay, SolveError> {
        Err(SolveError::Unsupported("an averaged transfer has no controls to replay"))
    }

    fn surveying(&self) -> Surveying {
        Surveying::WarmWithin(0.0)
    }

    fn neighbour(
        &self,
        anchor: &Solution,
        spread: Spread,
        random: &mut Random,
    ) -> Result<Solution, SolveError> {
        let (geodesic, to_go) = (self.geodesic_of(anchor), random.log_uniform(NEIGHBOUR_LENGTH));
        let (on_anchor, _) = geodesic.points([1.0 - to_go].into_iter())[0];
        let offset = (to_go * geodesic.delta_v * random.log_uniform(NEIGHBOUR_OFFSET))
            .min(0.3 * spread.tube_radius);
        // A low orbit must not be pushed through the centre.
        let reach = offset * (on_anchor[0] / TARGET[0]).min(1.0).sqrt();
        let slow = fill(|i| on_anchor[i] + reach * REACH[i] * random.normal());
        self.solve(
            &self.0.state(slow, TAU * random.fraction(), anchor.start[6]),
            Method::Auto,
            Effort::Quick,
        )
    }
}
