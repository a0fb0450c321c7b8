//! The VSIDS order of decisions: a heap of variables by their part in recent conflicts (Moskewicz et al., 2001).

/// Each conflict counts this much more than the one before it.
const GROWTH: f32 = 1.04;
const LARGEST_ACTIVITY: f32 = 1e30;
/// Positions of variables that are not in the heap.
const OUT_OF_SCOPE: u32 = u32::MAX;
const TAKEN: u32 = u32::MAX - 1;

pub(super) struct Vsids {
    activities: Vec<f32>,
    increment: f32,
    heap: Vec<u32>,
    positions: Vec<u32>,
}

impl Vsids {
    /// Only variables in its *scope* can be in the heap, and the scope starts empty.
    pub fn new(bound: usize) -> Vsids {
        Vsids { activities: vec![0.0; bound], increment: 1.0, heap: Vec::new(), positions: vec![OUT_OF_SCOPE; bound] }
    }

    /// The latest conflict counts as 1.
    #[inline]
    pub fn activity(&self, variable: u32) -> f32 {
        self.activities[variable as usize] / self.increment
    }

    pub fn bump(&mut self, variables: &[u32]) {
        for &variable in variables {
            self.activities[variable as usize] += self.increment;
            if self.positions[variable as usize] < TAKEN {
                self.raise(variable, self.positions[variable as usize] as usize);
            }
        }
        self.increment *= GROWTH;
        if self.increment > LARGEST_ACTIVITY {
            self.activities.iter_mut().chain([&mut self.increment]).for_each(|score| *score /= LARGEST_ACTIVITY);
        }
    }

    /// Puts variables into an empty scope, and the unassigned ones into the heap. `values` is indexed by literal.
    pub fn enter(&mut self, variables: &[u32], values: &[i8]) {
        for &variable in variables {
            self.positions[variable as usize] = TAKEN;
            if values[2 * variable as usize] == 0 {
                self.release(variable);
            }
        }
    }

    /// Undoes `enter`.
    pub fn leave(&mut self, variables: &[u32]) {
        self.heap.clear();
        variables.iter().for_each(|&variable| self.positions[variable as usize] = OUT_OF_SCOPE);
    }

    #[inline]
    pub fn is_in_scope(&self, variable: u32) -> bool {
        self.positions[variable as usize] != OUT_OF_SCOPE
    }

    /// Notes that a variable has lost its value.
    #[inline]
    pub fn release(&mut self, variable: u32) {
        if self.positions[variable as usize] == TAKEN {
            self.heap.push(variable);
            self.raise(variable, self.heap.len() - 1);
        }
    }

    fn raise(&mut self, variable: u32, mut at: usize) {
        let activity = self.activities[variable as usize];
        while at > 0 && self.activities[self.heap[(at - 1) / 2] as usize] < activity {
            self.place(self.heap[(at - 1) / 2], at);
            at = (at - 1) / 2;
        }
        self.place(variable, at);
    }

    #[inline]
    fn place(&mut self, variable: u32, at: usize) {
        (self.heap[at], self.positions[variable as usize]) = (variable, at as u32);
    }

    pub fn take_most_active(&mut self) -> Option<u32> {
        let (top, last) = (*self.heap.first()?, self.heap.pop()?);
        self.positions[top as usize] = TAKEN;
        if top != last {
            let mut at = 0;
            while 2 * at + 1 < self.heap.len() {
                let activity = |at: usize| self.activities[self.heap[at] as usize];
                let left = 2 * at + 1;
                let child = left + usize::from(left + 1 < self.heap.len() && activity(left + 1) > activity(left));
                if activity(child) <= self.activities[last as usize] {
                    break;
                }
                self.place(self.heap[child], at);
                at = child;
            }
            self.place(last, at);
        }
        Some(top)
    }
}
