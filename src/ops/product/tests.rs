//! The planned product, forced on functions so small that Apply takes the plain one.

use super::meetings::Meetings;
use crate::error::Result;
use crate::limits::Meter;
use crate::store::{Builder, Edge, Form, Store};
use crate::vtree::{Vtree, VtreeKind};

const VARIABLES: i32 = 10;

fn stores() -> impl Iterator<Item = (Store, fastrand::Rng)> {
    (0..40).map(|seed| {
        let kinds = [VtreeKind::Balanced, VtreeKind::Left, VtreeKind::Vertical, VtreeKind::Random(seed)];
        let vtree = Vtree::new(VARIABLES as u32, kinds[seed as usize % kinds.len()]).unwrap();
        (Store::new(&vtree, Form::Trimmed, Meter::default()).unwrap(), fastrand::Rng::with_seed(seed))
    })
}

fn random_function(builder: &mut Builder, random: &mut fastrand::Rng, depth: u32) -> Result<Edge> {
    if depth == 0 {
        return Ok(builder.literal(random.i32(1..=VARIABLES)).negated_if(random.bool()));
    }
    let (a, b) = (random_function(builder, random, depth - 1)?, random_function(builder, random, depth - 1)?);
    if random.u8(..4) == 0 { builder.or(a, b) } else { Ok(builder.and(a, b)?.negated_if(depth > 2 && random.bool())) }
}

#[test]
fn functions_meet_if_their_conjunction_is_not_false() -> Result<()> {
    for (mut store, mut random) in stores() {
        let builder = &mut store.builder();
        let mut sides = [vec![Edge::TRUE], Vec::new()];
        for side in &mut sides {
            for _ in 0..random.usize(4..150) {
                let depth = random.u32(..5);
                side.extend(Some(random_function(builder, &mut random, depth)?).filter(|&edge| edge != Edge::FALSE));
            }
        }
        let top = builder.vtree.top;
        assert!(Meetings::find(builder.reader(), sides.clone(), top, 0)?.is_none());
        let meetings = Meetings::find(builder.reader(), sides.clone(), top, usize::MAX)?.unwrap();
        for (index, &row) in sides[0].iter().enumerate() {
            let met = (0..sides[1].len()).filter(|&column| builder.and(row, sides[1][column]).unwrap() != Edge::FALSE);
            assert!(meetings.of_row(index).eq(met));
        }
    }
    Ok(())
}

fn planned<const XOR: bool>(builder: &mut Builder, operands: [Edge; 2]) -> Result<Edge> {
    let top = builder.vtree.top;
    let sides = operands.map(|edge| {
        let start = builder.scratch.len();
        builder.expand(edge, builder.place(edge), top);
        start..builder.scratch.len()
    });
    let primes = sides.clone().map(|side| builder.scratch[side].iter().map(|element| element.prime).collect());
    let meetings = Meetings::find(builder.reader(), primes, builder.vtree[top].left, usize::MAX)?.unwrap();
    let ([rows, columns], end) = (sides, builder.scratch.len());
    builder.multiply_planned(crate::ops::apply::Pointwise::<XOR>, rows, columns, meetings)?;
    builder.reduce(top, end)
}

#[test]
fn the_planned_product_is_the_plain_one() -> Result<()> {
    for (mut store, mut random) in stores() {
        let builder = &mut store.builder();
        for _ in 0..30 {
            let (a, b) = (random_function(builder, &mut random, 5)?, random_function(builder, &mut random, 4)?);
            for (a, b) in [(a, b), (b, a), (builder.or(a, b)?, b)] {
                if !a.is_constant() && !b.is_constant() {
                    assert_eq!(planned::<false>(builder, [a, b])?, builder.and(a, b)?);
                    assert_eq!(planned::<true>(builder, [a, b])?, builder.xor(a, b)?);
                }
            }
        }
    }
    Ok(())
}
