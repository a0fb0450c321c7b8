//! Components that are equal but for the numbers of their variables. One of them is solved, and stands for all.

use hashbrown::HashMap;

use super::colours::{classes, refine};
use crate::compiler::diagram::{Diagram, Footprint};
use crate::compiler::engines::weighted_count::{Weight, WeightedCount};
use crate::compiler::preprocess::{Preprocessor, Source};
use crate::error::{Result, unless_out_of_memory, unless_spent};
use crate::formula::Formula;
use crate::formula::lists::{Leaders, Lists, claim};
use crate::hash::mix;
use crate::limits::Meter;
use crate::ops::import_renamed;
use crate::store::{Edge, Form, Store};
use crate::vtree::{Builder, Vtree, VtreeKind};

/// The rounds of colour refinement for matching components. Variables that are still alike go by their numbers.
const MATCHING_ROUNDS: usize = 48;
/// Once a piece has taken this work, the later ones are preprocessed, in case one has no model.
const QUICK_PIECE: u64 = 1_000_000;
/// Equal components are solved apart if together they have this many literals, and this part of all.
const COPIED_LITERALS: usize = 64;
const COPIED_PARTS: usize = 16;

/// A clean formula over the variables from 1 on, with what is wanted of them.
#[derive(Clone)]
pub(crate) struct Piece {
    pub formula: Formula,
    /// By variable.
    pub hidden: Vec<bool>,
    /// By literal, for a count.
    pub weights: Vec<f64>,
}

/// A piece, and the variables of all its copies, concatenated, each copy in the order of the piece's variables.
struct Family {
    piece: Piece,
    variables: Vec<u32>,
}

/// A formula as families over disjoint variables, the smaller pieces first. One of them has all that does not repeat.
pub(crate) struct Copies(Vec<Family>);

/// A formula with its components, each known by its lowest variable, the *leader*.
struct Components<'a> {
    clean: &'a Formula,
    hidden: &'a [bool],
    weights: &'a [f64],
    variables: Lists,
    constraints: Lists,
    /// By variable, its number in the piece that was last made of it.
    numbers: Vec<u32>,
    meter: &'a Meter,
}

impl Copies {
    /// `None` unless a fair part of a clean formula repeats. `weights` go by literal, and those past their end are 1.
    pub fn find(clean: &Formula, hidden: &[bool], weights: &[f64], meter: &Meter) -> Result<Option<Copies>> {
        let least = COPIED_LITERALS.max(clean.literal_count() / COPIED_PARTS);
        if clean.literal_count() < least || clean.gate_count() > 0 || clean.constraints().any(<[i32]>::is_empty) {
            return Ok(None);
        }
        let bound = clean.variable_count() as usize + 1;
        claim(52 * bound + 3 * clean.bytes(), meter)?;
        meter.charge(clean.constraint_count() / 4)?;
        let (mut leaders, mut sizes) = (Leaders::new(bound), vec![[0; 2]; bound]);
        clean.constraints().for_each(|literals| leaders.join_literals(literals.iter().copied()));
        let leaders: Vec<u32> = (0..bound).map(|variable| leaders.of(variable) as u32).collect();
        let leader_of = |constraint: &[i32]| leaders[constraint[0].unsigned_abs() as usize];
        leaders.iter().for_each(|&leader| sizes[leader as usize][0] += 1);
        clean.constraints().for_each(|constraint| sizes[leader_of(constraint) as usize][1] += constraint.len());
        let size = |leader: &u32| sizes[*leader as usize];
        let is_much = |same: &[u32]| same.len() > 1 && same.len() * size(&same[0])[1] >= least;
        let mut by_size: Vec<u32> = (1..bound as u32).filter(|leader| size(leader)[0] > 1).collect();
        by_size.sort_by_key(size);
        let alike: Vec<&[u32]> = by_size.chunk_by(|a, b| size(a) == size(b)).filter(|same| is_much(same)).collect();
        if alike.is_empty() {
            return Ok(None);
        }
        let variables = Lists::new(bound, leaders.iter().copied().zip(0..));
        let constraints = Lists::new(bound, clean.constraints().map(leader_of).zip(0..));
        let mut components =
            Components { clean, hidden, weights, variables, constraints, numbers: vec![0; bound], meter };
        let (mut families, mut is_copy) = (Vec::new(), vec![false; bound]);
        for same in alike {
            let mut groups = components.groups(same, false)?;
            if groups.len() > 1 {
                groups = components.groups(same, true)?;
            }
            for (members, variables) in groups.into_iter().filter(|(members, _)| is_much(members)) {
                members.iter().for_each(|&leader| is_copy[leader as usize] = true);
                families.push(components.family(members[0], variables)?);
            }
        }
        if families.is_empty() {
            return Ok(None);
        }
        let variables = Vec::from_iter((1..bound as u32).filter(|&v| !is_copy[leaders[v as usize] as usize]));
        let rest = (0..clean.constraint_count()).filter(|&index| !is_copy[leader_of(clean.constraint(index)) as usize]);
        if !variables.is_empty() {
            families.push(Family { piece: components.piece(&variables, rest)?, variables });
        }
        families.sort_by_key(|family| family.piece.formula.literal_count());
        Ok(Some(Copies(families)))
    }

    fn bytes(&self) -> usize {
        let of_piece = |piece: &Piece| piece.formula.bytes() + 32 * piece.hidden.len();
        self.0.iter().map(|family| of_piece(&family.piece) + 4 * family.variables.len()).sum()
    }

    /// The result for each family. Both `solve` and this return `None` if there is no model.
    fn solved<T: Footprint>(
        &self,
        solve: impl Fn(&Piece) -> Result<Option<T>>,
        meter: &Meter,
    ) -> Result<Option<Vec<T>>> {
        let (mut results, mut is_screened) = (Vec::<T>::new(), false);
        while let Some(family) = self.0.get(results.len()) {
            let held = self.bytes() + results.iter().map(T::bytes).sum::<usize>();
            let (solve, later) = (|| meter.reserving(held, || solve(&family.piece)), &self.0[results.len() + 1..]);
            let is_hurried = !is_screened && !later.is_empty();
            match if is_hurried { unless_spent(meter.within(meter.allow(QUICK_PIECE), solve))? } else { Some(solve()?) }
            {
                Some(Some(result)) => results.push(result),
                Some(None) => return Ok(None),
                None => {
                    for Family { piece, .. } in later {
                        let source = Source::new(&piece.formula, &piece.hidden, None);
                        if let Some(None) = unless_out_of_memory(Preprocessor::new(&source).advance(meter))? {
                            return Ok(None);
                        }
                    }
                    is_screened = true;
                }
            }
        }
        Ok(Some(results))
    }

    /// The count of the whole, from a way to count a piece.
    pub fn count<W: Weight>(
        &self,
        count: impl Fn(&Piece) -> Result<WeightedCount<W>>,
        meter: &Meter,
    ) -> Result<WeightedCount<W>> {
        let Some(counts) = self.solved(|piece| Ok(Some(count(piece)?).filter(|sum| !sum.is_zero())), meter)? else {
            return Ok(WeightedCount::ZERO);
        };
        let mut total = WeightedCount::one();
        let powers = self.0.iter().zip(counts).map(|(family, count)| count.power(family.copies().len() as u32));
        powers.for_each(|power| total.multiply(&power));
        Ok(total)
    }

    /// The diagram of the whole, from a way to compile a piece.
    pub fn compile(&self, compile: impl Fn(&Piece) -> Result<Diagram>, meter: &Meter) -> Result<Diagram> {
        let Some(diagrams) =
            self.solved(|piece| Ok(Some(compile(piece)?).filter(|diagram| diagram.root() != Edge::FALSE)), meter)?
        else {
            return Diagram::unsatisfiable(self.0.iter().map(|family| family.variables.len() as u32).sum(), meter);
        };
        let held = self.bytes() + diagrams.iter().map(Diagram::bytes).sum::<usize>();
        let mut parts: Vec<_> = self.0.iter().zip(diagrams).collect();
        // A prime is also needed negated, so the larger diagrams go to the right.
        parts.sort_by_key(|(_, diagram)| diagram.size());
        meter.reserving(held, || replicated(&parts, meter))
    }
}

impl Family {
    fn copies(&self) -> std::slice::Chunks<'_, u32> {
        self.variables.chunks(self.piece.formula.variable_count() as usize)
    }
}

fn replicated(parts: &[(&Family, Diagram)], meter: &Meter) -> Result<Diagram> {
    claim(2 * Vtree::bytes_for(parts.iter().map(|part| part.0.variables.len() as u32).sum()), meter)?;
    let (mut builder, mut trees) = (Builder::default(), Vec::new());
    for (family, diagram) in parts {
        let tree = &diagram.store.vtree;
        let copies = family.copies().map(|copy| builder.graft(tree, tree.top, |number| copy[number as usize - 1]));
        let copies: Vec<_> = copies.collect();
        trees.push(builder.combine(&copies, VtreeKind::Blocks));
    }
    let top = builder.combine(&trees, VtreeKind::Right);
    let mut store = Store::new(&builder.finish(top), Form::Trimmed, meter.clone())?;
    let root = store.on_behalf_of(meter, |store| {
        let (builder, mut placed) = (&mut store.builder(), Vec::new());
        for (family, diagram) in parts {
            let image = |number: u32| family.variables[number as usize - 1] as i32;
            let edge = import_renamed(builder, diagram.store.reader(), diagram.root(), image)?;
            let places: Vec<_> = family.copies().map(|copy| builder.vtree.around(copy[0], copy.len() as u32)).collect();
            placed.extend(places.iter().map(|&place| (place, edge.shifted(place.wrapping_sub(places[0])))));
        }
        builder.conjoin_apart(&placed)
    })?;
    Ok(Diagram::new(store, root))
}

impl Components<'_> {
    /// Some constraints, with these variables numbered from 1.
    fn piece(&mut self, variables: &[u32], constraints: impl Iterator<Item = usize>) -> Result<Piece> {
        variables.iter().zip(1..).for_each(|(&variable, number)| self.numbers[variable as usize] = number);
        let mut formula = Formula::new(Default::default(), variables.len() as u32)?;
        formula.append_renamed(self.clean, constraints, |variable| self.numbers[variable as usize])?;
        self.meter.charge(formula.constraint_count())?;
        let originals = || [0].iter().chain(variables).map(|&variable| variable as usize);
        let weight = |literal: usize| self.weights.get(literal).copied().unwrap_or(1.0);
        let weights = originals().flat_map(|variable| [weight(2 * variable), weight(2 * variable + 1)]).collect();
        Ok(Piece { formula, hidden: originals().map(|variable| self.hidden[variable]).collect(), weights })
    }

    fn component(&mut self, leader: u32, variables: &[u32]) -> Result<Piece> {
        let constraints = self.constraints.of(leader).to_vec();
        self.piece(variables, constraints.into_iter().map(|index| index as usize))
    }

    /// The components that are equal, each group with its variables in corresponding order. They are matched in the
    /// order of their numbers, or of their colours.
    fn groups(&mut self, leaders: &[u32], by_colour: bool) -> Result<Vec<(Vec<u32>, Vec<u32>)>> {
        let (mut groups, mut known) = (Vec::<(Vec<u32>, Vec<u32>)>::new(), HashMap::new());
        for &leader in leaders {
            let mut variables = self.variables.of(leader).to_vec();
            if by_colour {
                let order = self.component(leader, &variables)?.canonical_order(self.meter)?;
                variables = order.iter().map(|&number| variables[number as usize - 1]).collect();
            }
            let group = *known.entry(self.component(leader, &variables)?.key()).or_insert(groups.len());
            groups.resize_with(groups.len().max(group + 1), Default::default);
            groups[group].0.push(leader);
            groups[group].1.extend(variables);
        }
        Ok(groups)
    }

    /// Numbers the piece's variables in the order of the first copy's, which keeps its clauses sorted.
    fn family(&mut self, first: u32, matched: Vec<u32>) -> Result<Family> {
        let mut order = Vec::from_iter(0..self.variables.of(first).len());
        order.sort_by_key(|&at| matched[at]);
        let variables: Vec<u32> =
            matched.chunks(order.len()).flat_map(|copy| order.iter().map(|&at| copy[at])).collect();
        Ok(Family { piece: self.component(first, &variables[..order.len()])?, variables })
    }
}

impl Piece {
    /// Equal only for pieces that are the same but for the order of their constraints and literals.
    fn key(&self) -> ([Vec<Vec<i32>>; 2], Vec<bool>, Vec<u64>) {
        let sorted = |rows: &mut dyn Iterator<Item = &[i32]>| {
            let mut rows: Vec<Vec<i32>> = rows.map(<[i32]>::to_vec).collect();
            rows.iter_mut().for_each(|row| row.sort_unstable());
            rows.sort_unstable();
            rows
        };
        let constraints = [sorted(&mut self.formula.clauses()), sorted(&mut self.formula.parities())];
        (constraints, self.hidden.clone(), self.weights.iter().map(|weight| weight.to_bits()).collect())
    }

    /// An order of the variables that mostly does not depend on their numbers. Where colours no longer split, one of
    /// the variables that are alike is singled out.
    fn canonical_order(&self, meter: &Meter) -> Result<Vec<u32>> {
        let colour = |(pair, &hidden): (&[f64], &bool)| mix(mix(pair[0].to_bits(), pair[1].to_bits()), hidden.into());
        let mut colours: Vec<u64> = self.weights.chunks(2).zip(&self.hidden).map(colour).collect();
        let (mut order, mut class_count) = (Vec::from_iter(1..=self.formula.variable_count()), 0);
        for _ in 0..MATCHING_ROUNDS {
            refine(&self.formula, &mut colours, &[], meter)?;
            let classes = classes(&mut order, &colours);
            let Some(alike) = classes.iter().find(|class| class.len() > 1) else { break };
            if std::mem::replace(&mut class_count, classes.len()) == classes.len() {
                colours[alike[0] as usize] = mix(colours[alike[0] as usize], 1);
            }
        }
        Ok(order)
    }
}
