//! How much each variable adds to the states of a separator.
//!
//! A width that counts variables says little where most of their assignments are ruled out, as among those of which
//! only one may be true. So some models are drawn, and a variable counts for as much as its value varies among them.

use crate::compiler::preprocess::Task;
use crate::error::{Result, unless_spent};
use crate::limits::Meter;
use crate::sat::Solver;

/// The weight of a variable that is worth a whole bit.
pub(super) const FULL_WEIGHT: u8 = 16;
const SAMPLES: usize = 64;
/// With fewer samples the estimates are too noisy to use.
const FEWEST_SAMPLES: usize = 12;

/// The part of a bit that even a variable that never varied is worth.
const LEAST: f64 = 0.1;

/// Each variable's weight, from 1 to [`FULL_WEIGHT`]. `None` if too few models are found within `work`.
pub(super) fn weights(task: &Task, work: u64, seed: u64, meter: &Meter) -> Result<Option<Vec<u8>>> {
    let (mut solver, mut random) = (Solver::new(&task.core, meter)?, fastrand::Rng::with_seed(seed));
    let (mut variables, mut trues, mut samples) = (Vec::from_iter(task.core_variables()), vec![0u8; task.bound()], 0);
    unless_spent(meter.within(meter.allow(work), || {
        while samples < SAMPLES {
            random.shuffle(&mut variables);
            variables.iter().for_each(|&variable| solver.prefer(2 * variable + random.u32(..2)));
            if !solver.is_satisfiable(&variables, meter)? {
                break;
            }
            variables.iter().for_each(|&v| trues[v as usize] += u8::from(solver.phase(v).is_multiple_of(2)));
            samples += 1;
            meter.charge(solver.take_work())?;
        }
        Ok(())
    }))?;
    let weight = |&trues: &u8| {
        let share = (f64::from(trues) + 0.5) / (samples as f64 + 1.0);
        // Close to the entropy, without a logarithm, which differs between platforms.
        let spread = 4.0 * share * (1.0 - share);
        (f64::from(FULL_WEIGHT) * (LEAST + (1.0 - LEAST) * (spread.sqrt() + spread) / 2.0)).round() as u8
    };
    Ok((samples >= FEWEST_SAMPLES).then(|| trues.iter().map(weight).collect()))
}
