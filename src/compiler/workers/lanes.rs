//! Many short pieces of work, two at a time.

use std::sync::mpsc::{Receiver, TryRecvError, channel};
use std::thread;
use std::time::{Duration, Instant};

use super::for_helper;
use crate::error::Result;
use crate::limits::Meter;

/// Starting or waking a thread for each piece would cost a tenth of the piece, so a lane stays awake for this long.
const VIGIL: Duration = Duration::from_millis(2);

/// Gives `lead` a function that does `work` on two lanes and returns them. The first idle thread takes the second lane
/// for as long as `lead` runs. Only the first lane reports progress and looks for an interrupt.
pub(crate) fn with_two_lanes<L: Send, T>(
    meter: &Meter,
    work: impl Fn(&mut L, &Meter) -> Result<()> + Sync,
    lead: impl FnOnce(&mut dyn FnMut([L; 2]) -> Result<[L; 2]>) -> T,
) -> T {
    let measured = |(mut lane, meter): (L, Meter)| {
        let before = meter.work();
        work(&mut lane, &meter).map(|()| (lane, meter.work() - before))
    };
    thread::scope(|scope| {
        let hire = |loan| {
            let ((to_helper, lanes), (to_lead, results)) = (channel(), channel());
            let helper = move || {
                let _ = std::iter::from_fn(|| awaited(&lanes)).try_for_each(|lane| to_lead.send(measured(lane)));
                drop(loan);
            };
            thread::Builder::new().spawn_scoped(scope, helper).ok().map(|_| (to_helper, results))
        };
        let mut helper = None;
        lead(&mut |[mut first, second]| {
            helper = helper.take().or_else(|| hire(meter.idle_threads.borrow()?));
            let second = (second, for_helper(meter));
            let (second, spent) = if let Some((to_helper, results)) = &helper {
                let _ = to_helper.send(second);
                work(&mut first, meter)?;
                awaited(results).expect("the helper did not panic")?
            } else {
                work(&mut first, meter).and_then(|()| measured(second))?
            };
            meter.charge(spent as usize).map(|()| [first, second])
        })
    })
}

/// `None` once the sender is gone.
fn awaited<M>(receiver: &Receiver<M>) -> Option<M> {
    let began = Instant::now();
    loop {
        match receiver.try_recv() {
            Err(TryRecvError::Empty) if began.elapsed() < VIGIL => thread::yield_now(),
            Err(TryRecvError::Empty) => return receiver.recv().ok(),
            message => return message.ok(),
        }
    }
}
