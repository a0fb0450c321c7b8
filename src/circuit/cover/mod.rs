//! t-wise sampling: a small set of models in which every feasible combination of t literals occurs.
//!
//! The network tells exactly which combinations are feasible, and lets a model be chosen literal by literal without
//! backtracking. Models are packed greedily with the combinations that are still uncovered, and then a local search
//! removes what models it can.

mod packer;
mod partial;
mod shrink;
mod suite;

use hashbrown::HashSet;

use self::packer::Packer;
use self::suite::{Holders, LOOKUPS_PER_UNIT, Suite};
use super::network::{Gate, Network};
use super::possible::{Possibilities, in_all_sets};
use super::signatures::signatures_in;
use crate::error::Result;
use crate::limits::{Meter, check_available};

/// The most literals of uncovered combinations that are held at once: all pairs over 2,000 variables.
const MOST_PENDING: usize = 1 << 24;
/// Under a memory limit, they take one of so many parts of it.
const PENDING_SHARE: usize = 8;
/// A model is packed for a sample of about so many literals of them. With more, any model covers plenty.
const MOST_WANTED: usize = 1 << 18;

/// 2i for the variable with the index i in a [`Scope`], and 2i + 1 for its negation. A list of combinations is their
/// literals one after another.
type Literal = u32;

/// The models, each as a value for every variable. They have only allowed input gates.
pub(crate) fn cover(
    network: &Network,
    allowed: &[bool],
    strength: usize,
    seed: u64,
    meter: &Meter,
) -> Result<Vec<Vec<bool>>> {
    check_available(8 * network.bytes() + 64 * network.inputs as usize)?;
    let mut possibilities = Possibilities::default();
    if possibilities.of_root(network, in_all_sets(allowed), meter)? == 0 {
        return Ok(Vec::new());
    }
    let scope = Scope::new(network, allowed, strength, &mut possibilities, meter)?;
    let mut packer = Packer::new(&scope, seed, meter)?;
    if scope.variables.is_empty() {
        return Ok(vec![packer.complete(&[], meter)?]);
    }
    let mut suite = greedy_suite(&scope, &mut packer, &mut possibilities, meter)?;
    shrink::shrink(&mut suite, &scope, &mut packer, meter)?;
    check_available(suite.models.len() * network.inputs as usize)?;
    suite.models.iter().map(|model| packer.complete(model, meter)).collect()
}

fn greedy_suite(scope: &Scope, packer: &mut Packer, possibilities: &mut Possibilities, meter: &Meter) -> Result<Suite> {
    let (strength, mut suite) = (scope.strength, Suite::new(scope.variables.len(), scope.strength));
    let most_pending = MOST_PENDING.min(meter.share_of_memory(PENDING_SHARE) / size_of::<Literal>()).max(1);
    let literals: Vec<Literal> = (0..2 * scope.variables.len() as Literal).collect();
    let mut prefixes = Subsets::new(&literals, strength - 1);
    let (mut pending, mut wanted, mut among) = (Vec::new(), Vec::new(), Vec::new());
    loop {
        while pending.len() < most_pending {
            let group: Vec<Vec<Literal>> = std::iter::from_fn(|| prefixes.next().map(Vec::from)).take(64).collect();
            if group.is_empty() {
                break;
            }
            let possible = scope.possible(group.iter().map(|prefix| prefix.iter().copied()), possibilities, meter)?;
            for (bit, prefix) in group.iter().enumerate() {
                meter.charge(1 + literals.len() / LOOKUPS_PER_UNIT)?;
                pending.try_reserve(strength * literals.len())?;
                suite.having(prefix.iter().copied(), &mut among);
                for &last in &literals[first_after(prefix)..] {
                    if possible[last as usize] >> bit & 1 == 1 && suite.holders(&among, last) == Holders::None {
                        pending.extend(prefix.iter().chain([&last]));
                    }
                }
            }
        }
        if pending.is_empty() {
            return Ok(suite);
        }
        let step = pending.len().div_ceil(MOST_WANTED);
        wanted.clear();
        for stretch in pending.chunks(step * strength) {
            wanted.extend(&stretch[packer.random.usize(..stretch.len() / strength) * strength..][..strength]);
        }
        let model = packer.pack(&[], &wanted, &[], meter)?;
        meter.charge(1 + pending.len() / (4 * LOOKUPS_PER_UNIT))?;
        drop_covered(&mut pending, &model, strength);
        suite.push(model, meter)?;
    }
}

fn drop_covered(combinations: &mut Vec<Literal>, model: &[Literal], strength: usize) {
    let mut kept = 0;
    for start in (0..combinations.len()).step_by(strength) {
        // Without a branch, which would go either way at random.
        let mut is_covered = true;
        for offset in 0..strength {
            let literal = combinations[start + offset];
            is_covered &= model[literal as usize / 2] == literal;
            combinations[kept + offset] = literal;
        }
        kept += if is_covered { 0 } else { strength };
    }
    combinations.truncate(kept);
}

/// The first literal of a variable after those of an ascending prefix.
fn first_after(prefix: &[Literal]) -> usize {
    prefix.last().map_or(0, |&last| (last as usize | 1) + 1)
}

/// The variables whose combinations have to be covered. Each of the others is forced, or equals one of their literals,
/// so its combinations are covered with theirs.
struct Scope<'a> {
    network: &'a Network,
    allowed: &'a [bool],
    /// The input gate of each one's positive literal.
    variables: Vec<Gate>,
    /// By variable of the network, its index here.
    indices: Vec<Option<u32>>,
    strength: usize,
}

impl<'a> Scope<'a> {
    fn new(
        network: &'a Network,
        allowed: &'a [bool],
        strength: usize,
        possibilities: &mut Possibilities,
        meter: &Meter,
    ) -> Result<Scope<'a>> {
        let (_, possible) = possibilities.of_inputs(network, in_all_sets(allowed), meter)?;
        let is_open = |&gate: &Gate| possible[gate as usize] & possible[gate as usize + 1] != 0;
        let (signatures, mut known) = (signatures_in(network, allowed, meter)?, HashSet::new());
        let is_original =
            |&gate: &Gate| known.insert(signatures[gate as usize]) && known.insert(signatures[gate as usize + 1]);
        let variables = (2..network.inputs).step_by(2).filter(is_open).filter(is_original).collect();
        let mut scope = Scope { network, allowed, variables, indices: vec![None; allowed.len() / 2], strength };
        (0..).zip(&scope.variables).for_each(|(index, &gate)| scope.indices[gate as usize / 2] = Some(index));
        Ok(Scope { strength: strength.min(scope.variables.len()), ..scope })
    }

    #[inline]
    fn gate(&self, literal: Literal) -> Gate {
        self.variables[literal as usize / 2] + literal % 2
    }

    #[inline]
    fn literal(&self, gate: Gate) -> Option<Literal> {
        self.indices[gate as usize / 2].map(|index| 2 * index + gate % 2)
    }

    /// By literal, a bit for each of up to 64 sets of literals: whether a model has the set and that literal.
    fn possible<S: IntoIterator<Item = Literal>>(
        &self,
        sets: impl Iterator<Item = S>,
        possibilities: &mut Possibilities,
        meter: &Meter,
    ) -> Result<Vec<u64>> {
        let mut allowed: Vec<u64> = in_all_sets(self.allowed).collect();
        for (bit, set) in sets.enumerate() {
            set.into_iter().for_each(|literal| allowed[self.gate(literal ^ 1) as usize] &= !(1 << bit));
        }
        let (_, possible) = possibilities.of_inputs(self.network, allowed.into_iter(), meter)?;
        Ok(self.variables.iter().flat_map(|&gate| [possible[gate as usize], possible[gate as usize + 1]]).collect())
    }
}

/// The subsets of one size, in lexicographic order. Each is lent in turn, so that none is allocated.
struct Subsets<'a> {
    items: &'a [Literal],
    positions: Vec<usize>,
    subset: Vec<Literal>,
    has_started: bool,
}

impl<'a> Subsets<'a> {
    fn new(items: &'a [Literal], size: usize) -> Subsets<'a> {
        Subsets { items, positions: (0..size).collect(), subset: Vec::new(), has_started: false }
    }

    fn next(&mut self) -> Option<&[Literal]> {
        self.next_with_rest().map(|(subset, _)| subset)
    }

    /// The next subset, and the items after its last.
    fn next_with_rest(&mut self) -> Option<(&[Literal], &'a [Literal])> {
        let (size, positions) = (self.positions.len(), &mut self.positions);
        let slack = self.items.len().checked_sub(size)?;
        if std::mem::replace(&mut self.has_started, true) {
            let moved = (0..size).rfind(|&index| positions[index] < index + slack)?;
            positions[moved] += 1;
            (moved + 1..size).for_each(|index| positions[index] = positions[index - 1] + 1);
        }
        self.subset.clear();
        self.subset.extend(positions.iter().map(|&position| self.items[position]));
        Some((&self.subset, &self.items[positions.last().map_or(0, |last| last + 1)..]))
    }
}
