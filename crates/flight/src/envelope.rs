//! The region that the training trajectories fill.
//!
//! It is a thin curved tube, which one box would overstate many times. So the points are split
//! along their principal axes into a binary tree, and each leaf gets a box tilted to fit it.

use costate_vehicle::units::significant;
use nalgebra::{DMatrix, DVector};

use crate::vectors::dot;

/// A leaf is split only if both halves keep this many points for each dimension.
const MIN_POINTS_PER_DIMENSION: usize = 12;
/// Boxes grow by this share of their edges, to take in points that the sample happened to lack.
const MARGIN: f64 = 0.15;
/// And by this much in units of the state scales, so that none is flat.
const MIN_MARGIN: f64 = 2e-3;
/// Numbers are rounded to this many digits to keep manifests small.
const DIGITS: usize = 9;

/// See `EnvelopeNode` in `bundle.proto`, which this mirrors.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct EnvelopeNode {
    pub directions: Vec<f64>,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub first_child: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Envelope {
    nodes: Vec<EnvelopeNode>,
    /// For each node side by side, since a search reads nothing else: the direction and the place
    /// of its cut.
    cuts: Vec<f64>,
    first_children: Vec<usize>,
}

impl Envelope {
    fn new(nodes: Vec<EnvelopeNode>, dimensions: usize) -> Self {
        let cuts = nodes
            .iter()
            .flat_map(|node| node.directions[..dimensions].iter().chain(&node.upper[..1]));
        let first_children = nodes.iter().map(|node| node.first_child).collect();
        Self { cuts: cuts.copied().collect(), first_children, nodes }
    }

    /// `None` unless the nodes form a tree over states of length `dimensions`.
    pub fn from_nodes(nodes: Vec<EnvelopeNode>, dimensions: usize) -> Option<Self> {
        let sound = |(index, node): (usize, &EnvelopeNode)| {
            let rows = node.upper.len();
            let children = (index + 1..nodes.len() - 1).contains(&node.first_child);
            rows > 0
                && node.lower.len() == rows
                && node.directions.len() == rows * dimensions
                && (node.first_child == 0 || children)
        };
        (!nodes.is_empty() && nodes.iter().enumerate().all(sound))
            .then(|| Self::new(nodes, dimensions))
    }

    pub fn nodes(&self) -> &[EnvelopeNode] {
        &self.nodes
    }

    pub fn contains(&self, state: &[f64]) -> bool {
        let mut node = 0;
        while self.first_children[node] != 0 {
            let cut = &self.cuts[node * (state.len() + 1)..][..=state.len()];
            node = self.first_children[node];
            if dot(cut, state) > cut[state.len()] {
                // Keeps this a branch, which states along a flight take as the last one did.
                std::hint::cold_path();
                node += 1;
            }
        }
        let node = &self.nodes[node];
        let products = node.directions.chunks_exact(state.len()).map(|row| dot(row, state));
        products
            .zip(node.lower.iter().zip(&node.upper))
            .all(|(at, (&lower, &upper))| lower <= at && at <= upper)
    }

    /// At most `max_leaves` boxes around `states`, which lie one after another and are not none.
    pub fn fit(states: &[f64], scales: &[f64], max_leaves: usize) -> Self {
        let mut nodes = vec![EnvelopeNode::default()];
        let mut leaves = vec![Leaf::around(states.chunks(scales.len()).collect(), scales, 0)];
        while leaves.len() < max_leaves {
            let open = (0..leaves.len()).filter(|&index| leaves[index].cut.is_some());
            let Some(worst) =
                open.max_by(|&a, &b| leaves[a].coarseness.total_cmp(&leaves[b].coarseness))
            else {
                break;
            };
            let Leaf { points, node, place, cut, .. } = leaves.swap_remove(worst);
            let (directions, cut) =
                (node.directions[..scales.len()].to_vec(), cut.unwrap_or_default());
            let (below, above) = points.iter().partition(|point| dot(&directions, point) <= cut);
            let first_child = nodes.len();
            nodes[place] =
                EnvelopeNode { directions, lower: vec![cut], upper: vec![cut], first_child };
            nodes.resize(first_child + 2, EnvelopeNode::default());
            leaves.push(Leaf::around(below, scales, first_child));
            leaves.push(Leaf::around(above, scales, first_child + 1));
        }
        for leaf in leaves {
            nodes[leaf.place] = leaf.node;
        }
        Self::new(nodes, scales.len())
    }
}

struct Leaf<'a> {
    points: Vec<&'a [f64]>,
    node: EnvelopeNode,
    place: usize,
    /// Where to split along the first direction, if there are points enough.
    cut: Option<f64>,
    /// Long, well-filled leaves are split first.
    coarseness: f64,
}

impl<'a> Leaf<'a> {
    fn around(points: Vec<&'a [f64]>, scales: &[f64], place: usize) -> Self {
        let mut node = EnvelopeNode::default();
        let (mut cut, mut coarseness) = (None, 0.0);
        for (rank, direction) in principal_axes(&points, scales).into_iter().enumerate() {
            let mut along: Vec<_> = points.iter().map(|point| dot(&direction, point)).collect();
            along.sort_by(f64::total_cmp);
            let (lowest, highest) = (along[0], along[along.len() - 1]);
            let fewest = MIN_POINTS_PER_DIMENSION * scales.len();
            if rank == 0 && along.len() > 2 * fewest {
                let middle =
                    (0.5 * (lowest + highest)).clamp(along[fewest], along[along.len() - fewest]);
                cut =
                    Some(significant(middle, DIGITS)).filter(|&cut| lowest <= cut && cut < highest);
                coarseness = (highest - lowest) * (along.len() as f64).powf(0.25);
            }
            let margin = MARGIN * (highest - lowest) + MIN_MARGIN;
            node.directions.extend(direction);
            node.lower.push(significant(lowest - margin, DIGITS));
            node.upper.push(significant(highest + margin, DIGITS));
        }
        Self { points, node, place, cut, coarseness }
    }
}

/// The axes of the scaled points, longest first, as directions that apply to unscaled ones.
fn principal_axes(points: &[&[f64]], scales: &[f64]) -> Vec<Vec<f64>> {
    let size = scales.len();
    let scaled = |point: &&[f64]| DVector::from_fn(size, |i, _| point[i] / scales[i]);
    let mean = points.iter().map(scaled).sum::<DVector<f64>>() / points.len() as f64;
    let mut covariance = DMatrix::zeros(size, size);
    for offset in points.iter().map(|point| scaled(point) - &mean) {
        covariance.ger(1.0, &offset, &offset, 1.0);
    }
    let eigen = covariance.symmetric_eigen();
    let mut order: Vec<_> = (0..size).collect();
    order.sort_by(|&a, &b| eigen.eigenvalues[b].total_cmp(&eigen.eigenvalues[a]));
    let axis = |column| {
        (0..size).map(|i| significant(eigen.eigenvectors[(i, column)] / scales[i], 4)).collect()
    };
    order.into_iter().map(axis).collect()
}

#[cfg(test)]
mod tests {
    use costate_optimal::Random;

    use super::*;

    #[test]
    fn a_ring_is_not_taken_for_its_disc() {
        let mut random = Random::new("test", 0, 0);
        let mut on_ring = || {
            let (angle, radius) = (6.3 * random.fraction(), 1.0 + 0.05 * random.fraction());
            [radius * angle.cos(), 1e3 * radius * angle.sin()]
        };
        let states: Vec<_> = (0..5000).flat_map(|_| on_ring()).collect();
        let envelope = Envelope::fit(&states, &[1.0, 1e3], 40);
        assert!(states.chunks(2).all(|state| envelope.contains(state)));
        assert!((0..1000).filter(|_| envelope.contains(&on_ring())).count() >= 995);
        for outside in [[0.0, 0.0], [0.6, 600.0], [0.85, 850.0], [f64::MAX, f64::MIN]] {
            assert!(!envelope.contains(&outside), "{outside:?}");
        }
        assert_eq!(Envelope::from_nodes(envelope.nodes().to_vec(), 2), Some(envelope));
    }

    #[test]
    fn a_tree_with_a_loop_is_refused() {
        let node = EnvelopeNode {
            directions: vec![1.0],
            lower: vec![0.0],
            upper: vec![0.0],
            first_child: 1,
        };
        assert_eq!(Envelope::from_nodes(vec![node; 3], 1), None);
    }
}
