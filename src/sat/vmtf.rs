//! The VMTF order of decisions: variables move to the front when they take part in a conflict (Ryan, 2004).

/// A doubly linked ring through variable 0. Stamps rise towards the front.
pub(super) struct Vmtf {
    links: Vec<Link>,
    /// All variables in front of this one are assigned.
    cursor: u32,
    clock: u64,
}

#[derive(Clone, Copy)]
struct Link {
    ahead: u32,
    behind: u32,
    /// 0 for a variable that is not in the queue.
    stamp: u64,
}

impl Vmtf {
    /// The last of `members` is at the front.
    pub fn new(bound: usize, members: impl Iterator<Item = usize>) -> Vmtf {
        let mut queue = Vmtf { links: vec![Link { ahead: 0, behind: 0, stamp: 0 }; bound], cursor: 0, clock: 0 };
        members.for_each(|variable| queue.bump(variable));
        queue.rewind();
        queue
    }

    /// Moves the cursor to the front, which is needed if calls of `release` were skipped.
    pub fn rewind(&mut self) {
        self.cursor = self.links[0].behind;
    }

    pub fn stamp(&self, variable: usize) -> u64 {
        self.links[variable].stamp
    }

    /// Moves a variable to the front. If it is unassigned, `release` must follow.
    pub fn bump(&mut self, variable: usize) {
        let Link { ahead, behind, stamp } = self.links[variable];
        if stamp != 0 {
            (self.links[ahead as usize].behind, self.links[behind as usize].ahead) = (behind, ahead);
            if self.cursor as usize == variable {
                self.cursor = behind;
            }
        }
        let front = std::mem::replace(&mut self.links[0].behind, variable as u32);
        self.links[front as usize].ahead = variable as u32;
        self.clock += 1;
        self.links[variable] = Link { ahead: 0, behind: front, stamp: self.clock };
    }

    /// Notes that a variable has lost its value.
    #[inline]
    pub fn release(&mut self, variable: usize) {
        if self.links[variable].stamp > self.links[self.cursor as usize].stamp {
            self.cursor = variable as u32;
        }
    }

    /// The foremost variable without a value.
    pub fn next(&mut self, mut is_assigned: impl FnMut(usize) -> bool) -> Option<usize> {
        while self.cursor != 0 && is_assigned(self.cursor as usize) {
            self.cursor = self.links[self.cursor as usize].behind;
        }
        (self.cursor != 0).then_some(self.cursor as usize)
    }
}
