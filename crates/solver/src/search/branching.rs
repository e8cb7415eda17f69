//! Branch and bound, and its use for sizes that come in whole units.

use crate::plant::{PerSize, Size, SizeLimits, Sizes};
use crate::{Failure, Optimum};

/// The least and the most of each size.
pub type Region = PerSize<[f64; 2]>;

pub const EVERYWHERE: Region = PerSize([[0.0, f64::INFINITY]; Size::COUNT]);

/// A count within this share of a whole one is whole.
const ROUNDING: f64 = 1e-13;

/// What a branch turns out to hold. The number beside each is a value that nothing in it is below.
pub enum Node<B, T> {
    Closed(f64),
    Leaf(f64, T),
    /// The last is the most promising.
    Split(Vec<(f64, B)>),
}

/// Follows the most promising branch to its end, and then the one with the lowest bound.
///
/// `explore` is given a branch, its bound, and the `cutoff` of the best leaf, which no branch that is worth a look
/// reaches. Between two dives, `is_enough` may settle for that leaf.
pub fn branch_and_bound<B, T>(
    root: B,
    mut best: Option<T>,
    cutoff: impl Fn(&T) -> f64,
    is_enough: impl Fn() -> bool,
    mut explore: impl FnMut(B, f64, f64) -> Result<Node<B, T>, Failure>,
) -> Result<Optimum<T>, Failure> {
    let (mut open, mut next, mut closed) = (Vec::<(f64, B)>::new(), Some((f64::NEG_INFINITY, root)), f64::INFINITY);
    while let Some((bound, branch)) = next.take().or_else(|| open.pop_if(|_| best.is_none() || !is_enough())) {
        let limit = best.as_ref().map_or(f64::INFINITY, &cutoff);
        match if bound < limit { explore(branch, bound, limit)? } else { Node::Closed(bound) } {
            Node::Closed(bound) => closed = closed.min(bound),
            Node::Leaf(bound, leaf) => {
                closed = closed.min(bound);
                best = best.filter(|_| limit <= cutoff(&leaf)).or(Some(leaf));
            }
            Node::Split(mut parts) => {
                next = parts.pop();
                for part in parts {
                    open.insert(open.partition_point(|other| other.0 >= part.0), part);
                }
            }
        }
    }
    let bound = open.last().map_or(closed, |(bound, _)| bound.min(closed));
    best.map(|best| Optimum { best, bound }).ok_or(Failure::Infeasible(None))
}

/// The optimum within a region, with no regard to whole units.
#[derive(Debug, Clone, Copy)]
pub struct Relaxed<T> {
    pub sizes: Sizes,
    pub value: f64,
    pub bound: f64,
    pub found: T,
}

/// The best sizes in whole units, to within `slack(value)`. Beside each size's unit is what one unit costs.
pub fn in_whole_units<T>(
    region: Region,
    units: &[(Size, f64, f64)],
    most_programs: usize,
    slack: impl Fn(f64) -> f64,
    mut relax: impl FnMut(&Region) -> Result<Relaxed<T>, Failure>,
) -> Result<Optimum<Relaxed<T>>, Failure> {
    let (mut root, mut programs, mut proof) = (region, 0, None);
    for &(size, unit, _) in units {
        let [low, high] = region[size].map(|limit| limit / unit);
        root[size] = [(low * (1.0 - ROUNDING)).ceil() * unit, (high * (1.0 + ROUNDING)).floor() * unit];
    }
    let explore = |region: Region, _, cutoff: f64| {
        programs += 1;
        if programs > most_programs {
            return Err(Failure::Unsolved("the search for whole units did not end; use larger units".into()));
        }
        let is_empty = units.iter().any(|&(size, ..)| region[size][0] > region[size][1]);
        let mut relaxed = match if is_empty { Err(Failure::Infeasible(None)) } else { relax(&region) } {
            Err(Failure::Infeasible(cut)) => {
                proof = cut;
                return Ok(Node::Closed(f64::INFINITY));
            }
            other => other?,
        };
        let Some(&(size, unit, _)) = costliest_fraction(units, relaxed.sizes, ROUNDING) else {
            units.iter().for_each(|&(size, unit, _)| relaxed.sizes[size] = (relaxed.sizes[size] / unit).round() * unit);
            return Ok(Node::Leaf(relaxed.bound, relaxed));
        };
        let [low, high] = region[size];
        let [fewer, more, next] = [0.0, 1.0, 2.0].map(|extra| ((relaxed.sizes[size] / unit).floor() + extra) * unit);
        let mut parts = vec![[low, fewer], [more, high]];
        // Rounding up leads straight to a first plant, even along a size that costs nothing.
        if cutoff == f64::INFINITY && next < high {
            parts.splice(1.., [[next, high], [more, more]]);
        }
        Ok(Node::Split(parts.into_iter().map(|part| (relaxed.bound, region.with(size, part))).collect()))
    };
    let found = branch_and_bound(root, None, |best: &Relaxed<T>| best.value - slack(best.value), || false, explore);
    found.map_err(|failure| if failure == Failure::Infeasible(None) { Failure::Infeasible(proof) } else { failure })
}

/// Each of `sizes` that comes in whole units, with its unit and what that costs.
pub fn units_of(sizes: impl Iterator<Item = Size>, part: impl Fn(Size) -> (SizeLimits, f64)) -> Vec<(Size, f64, f64)> {
    sizes.filter_map(|size| part(size).0.unit.map(|unit| (size, unit, unit * part(size).1))).collect()
}

/// Of the sizes that lie between two whole counts by more than the share `rounding`, that with the most expensive unit.
pub fn costliest_fraction(units: &[(Size, f64, f64)], sizes: Sizes, rounding: f64) -> Option<&(Size, f64, f64)> {
    let is_between = |&&(size, unit, _): &&(Size, f64, f64)| {
        let count = sizes[size] / unit;
        (count - count.round()).abs() > rounding * count.max(1.0)
    };
    units.iter().filter(is_between).max_by(|one, other| one.2.total_cmp(&other.2))
}
