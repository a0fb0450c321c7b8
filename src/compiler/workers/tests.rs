use std::ops::ControlFlow;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

use super::{Job, ahead, side_by_side, with_two_lanes};
use crate::error::{ErrorKind, Result};
use crate::idle_threads::IdleThreads;
use crate::limits::Meter;

/// The threads that are at work, and the most that have been.
#[derive(Default)]
struct Crowd([AtomicUsize; 2]);

impl Crowd {
    fn work(&self, meter: &Meter) -> Result<()> {
        self.0[1].fetch_max(self.0[0].fetch_add(1, SeqCst) + 1, SeqCst);
        std::thread::sleep(Duration::from_micros(300));
        self.0[0].fetch_sub(1, SeqCst);
        meter.charge(1)
    }
}

/// So many epochs on two lanes, after some short rounds of its own if they are over ten.
struct Epochs<'a>(u64, &'a Crowd);

impl Job for Epochs<'_> {
    type Output = ();
    type Label = ();

    fn run(&mut self, meter: &Meter) -> Result<Option<()>> {
        for _ in 10..self.0 {
            side_by_side(&mut [Epochs(1, self.1), Epochs(1, self.1)], meter)?;
        }
        let work = |(): &mut (), meter: &Meter| self.1.work(meter);
        with_two_lanes(meter, work, |both| (0..self.0).try_for_each(|_| both([(), ()]).map(drop))).map(Some)
    }

    fn label(&self) {}

    fn settles((): (), (): ()) -> bool {
        false
    }
}

fn meter(threads: usize) -> Meter {
    let mut meter = Meter::default();
    meter.idle_threads = IdleThreads::of(threads);
    meter
}

#[test]
fn all_ways_together_keep_to_the_threads_and_give_them_back() {
    for threads in 2..=4 {
        let (meter, crowd) = (meter(threads), Crowd::default());
        let stage = |meter: &Meter| (0..20).try_for_each(|_| crowd.work(meter));
        let mut jobs = [40, 20, 5, 5, 5].map(|epochs| Epochs(epochs, &crowd));
        let round = || side_by_side(&mut jobs, &meter).map(|_| ControlFlow::<()>::Continue(()));
        let outcome = ahead(meter.idle_threads.borrow().unwrap(), &meter, stage, round);
        assert!(matches!(outcome, Ok(ControlFlow::Continue(Ok(())))));
        assert_eq!(meter.work(), 20 + 2 * 75 + 4 * 40);
        assert!(crowd.0[1].load(SeqCst) <= threads);
        assert_eq!(Vec::from_iter(std::iter::from_fn(|| meter.idle_threads.borrow())).len(), threads - 1);
    }
}

#[test]
fn a_job_that_is_not_needed_is_stopped_and_not_charged() {
    let meter = meter(2);
    let endless = |meter: &Meter| {
        let error = std::iter::repeat_with(|| meter.charge(1)).find_map(Result::err).unwrap();
        assert_eq!(error.kind(), ErrorKind::Interrupted);
    };
    let outcome = ahead(meter.idle_threads.borrow().unwrap(), &meter, endless, || Ok(ControlFlow::Break(7)));
    assert_eq!((outcome.unwrap(), meter.work()), (ControlFlow::Break(7), 0));
}

/// Ends the round slowly, or runs out of its allowance at once.
struct Rival(bool);

impl Job for Rival {
    type Output = ();
    type Label = ();

    fn run(&mut self, meter: &Meter) -> Result<Option<()>> {
        std::thread::sleep(Duration::from_millis(if self.0 { 20 } else { 0 }));
        meter.charge(if self.0 { 1 } else { 100 }).map(Some)
    }

    fn label(&self) {}

    fn settles((): (), (): ()) -> bool {
        true
    }
}

#[test]
fn a_needless_job_does_not_spend_the_allowance() {
    for meter in [1, 2].map(meter) {
        let outputs = meter.within(meter.allow(10), || side_by_side(&mut [Rival(true), Rival(false)], &meter));
        assert_eq!((outputs.unwrap(), meter.work()), (vec![Some(()), None], 1));
    }
}
