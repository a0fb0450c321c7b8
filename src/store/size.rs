//! The measure of a set of decision nodes.

/// The size of a set of decision nodes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Size {
    /// Elements summed over the nodes: what the literature calls the size.
    pub elements: usize,
    /// The number of nodes.
    pub nodes: usize,
}

impl Size {
    #[inline(always)]
    pub(crate) fn add(&mut self, elements: u32) {
        self.change(elements, 1);
    }

    /// Adds a node of so many elements `times` times, or takes it away.
    #[inline(always)]
    pub(crate) fn change(&mut self, elements: u32, times: isize) {
        self.elements = self.elements.wrapping_add_signed(elements as isize * times);
        self.nodes = self.nodes.wrapping_add_signed(times);
    }

    /// Without a part of it.
    pub(crate) fn less(self, part: Size) -> Size {
        Size { elements: self.elements - part.elements, nodes: self.nodes - part.nodes }
    }
}

impl std::ops::Add for Size {
    type Output = Size;

    fn add(self, other: Size) -> Size {
        Size { elements: self.elements + other.elements, nodes: self.nodes + other.nodes }
    }
}

impl std::iter::Sum for Size {
    fn sum<I: Iterator<Item = Size>>(sizes: I) -> Size {
        sizes.fold(Size::default(), std::ops::Add::add)
    }
}
