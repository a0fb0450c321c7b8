//! The owned diagram, and the functions that are made from it.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::Context;
use crate::error::Result;
use crate::manager::{Manager, Node, NodeKind, signed};
use crate::ops::Operator;
use crate::vtree::VtreeId;

/// A Boolean function that keeps itself and its [`Context`] alive.
///
/// Cloning, dropping, comparing and hashing take constant time, and never wait for a call in another thread. In the
/// canonical forms, equal functions of one context are equal diagrams; [`is_equivalent`](Self::is_equivalent) serves
/// every form.
///
/// The operators `&`, `|`, `^` and `!` panic where [`and`](Self::and), [`or`](Self::or), [`xor`](Self::xor) and
/// [`negate`](Self::negate) return an error: at a limit, and on diagrams of two contexts.
#[derive(Clone)]
pub struct Diagram(Arc<Reference>);

struct Reference {
    node: Node,
    context: Context,
}

impl Drop for Reference {
    fn drop(&mut self) {
        if self.node.kind() == NodeKind::Decision {
            self.context.note_drop(self.node);
        }
    }
}

impl Diagram {
    pub(super) fn holding(node: Node, context: &Context, manager: &mut Manager) -> Result<Diagram> {
        Ok(Diagram(Arc::new(Reference { node: manager.reference(node)?, context: context.clone() })))
    }

    pub(super) fn terminal(node: Node, context: &Context) -> Diagram {
        Diagram(Arc::new(Reference { node, context: context.clone() }))
    }

    pub(super) fn ask<T>(&self, question: impl FnOnce(&mut Manager, Node) -> Result<T>) -> Result<T> {
        self.context().try_with_manager(|manager| question(manager, self.node()))
    }

    fn derive(&self, make: impl FnOnce(&mut Manager, Node) -> Result<Node>) -> Result<Diagram> {
        self.context().adopt(|manager| make(manager, self.node()))
    }

    /// The context that it belongs to.
    pub fn context(&self) -> &Context {
        &self.0.context
    }

    /// Its node, for [`Context::try_with_manager`]. The node is valid while the diagram lives.
    pub fn node(&self) -> Node {
        self.0.node
    }

    /// What its root is.
    pub fn kind(&self) -> NodeKind {
        self.node().kind()
    }

    /// Whether every assignment is a model.
    pub fn is_true(&self) -> bool {
        self.kind() == NodeKind::Constant(true)
    }

    /// Whether there is no model.
    pub fn is_false(&self) -> bool {
        self.kind() == NodeKind::Constant(false)
    }

    /// A decision's primes and subs. A terminal has none.
    pub fn elements(&self) -> Result<impl ExactSizeIterator<Item = (Diagram, Diagram)> + Send + Sync + use<>> {
        let pairs = self.ask(|manager, node| {
            let elements = manager.elements(node)?;
            let mut hold = |node| Diagram::holding(node, self.context(), manager);
            elements.into_iter().map(|(prime, sub)| Ok((hold(prime)?, hold(sub)?))).collect::<Result<Vec<_>>>()
        });
        Ok(pairs?.into_iter())
    }

    /// The vtree node where a literal or a decision sits.
    pub fn vtree_node(&self) -> Result<Option<VtreeId>> {
        self.ask(|manager, node| manager.vtree_of(node))
    }

    /// Any binary operator.
    pub fn apply(&self, other: &Diagram, operator: Operator) -> Result<Diagram> {
        self.derive(|manager, node| manager.apply(node, other.node(), operator))
    }

    /// The conjunction.
    pub fn and(&self, other: &Diagram) -> Result<Diagram> {
        self.apply(other, Operator::AND)
    }

    /// The disjunction.
    pub fn or(&self, other: &Diagram) -> Result<Diagram> {
        self.apply(other, Operator::OR)
    }

    /// The exclusive or.
    pub fn xor(&self, other: &Diagram) -> Result<Diagram> {
        self.apply(other, Operator::XOR)
    }

    /// The negation, in constant time.
    pub fn negate(&self) -> Result<Diagram> {
        self.derive(Manager::negate)
    }

    /// `then` where this function holds, and `otherwise` elsewhere.
    pub fn if_then_else(&self, then: &Diagram, otherwise: &Diagram) -> Result<Diagram> {
        self.derive(|manager, node| manager.if_then_else(node, then.node(), otherwise.node()))
    }

    /// The function with all these literals set true. They must not contradict each other.
    pub fn condition(&self, literals: &[i32]) -> Result<Diagram> {
        self.derive(|manager, node| manager.condition(node, literals))
    }

    /// Quantifies these variables existentially.
    pub fn exists(&self, variables: &[u32]) -> Result<Diagram> {
        self.derive(|manager, node| manager.exists(node, &signed(variables)?))
    }

    /// Quantifies these variables universally.
    pub fn forall(&self, variables: &[u32]) -> Result<Diagram> {
        self.derive(|manager, node| manager.forall(node, &signed(variables)?))
    }

    /// Quantifies existentially every variable but these.
    pub fn project(&self, kept: &[u32]) -> Result<Diagram> {
        self.derive(|manager, node| manager.project(node, &signed(kept)?))
    }

    /// Puts the second literal of each pair in the place of the first, all at once. The other variables stay.
    pub fn rename(&self, images: &[(i32, i32)]) -> Result<Diagram> {
        self.derive(|manager, node| manager.rename(node, images))
    }

    /// The same with any functions in the place of the literals.
    pub fn compose(&self, images: &[(i32, &Diagram)]) -> Result<Diagram> {
        let images = Vec::from_iter(images.iter().map(|&(literal, image)| (literal, image.node())));
        self.derive(|manager, node| manager.compose(node, &images))
    }

    /// The relational product: the conjunction, with these variables quantified existentially on the way.
    pub fn and_exists(&self, other: &Diagram, variables: &[u32]) -> Result<Diagram> {
        self.derive(|manager, node| manager.and_exists(node, other.node(), &signed(variables)?))
    }

    /// A function that agrees with this one wherever `care` holds, and is no larger.
    pub fn restrict(&self, care: &Diagram) -> Result<Diagram> {
        self.derive(|manager, node| manager.restrict(node, care.node()))
    }

    /// The conjunction of the [variables](Self::variables) that occur in the diagram.
    pub fn support(&self) -> Result<Diagram> {
        self.derive(Manager::support)
    }

    /// A term that implies the function; false for false.
    pub fn pick_cube(&self) -> Result<Diagram> {
        self.derive(Manager::pick_cube)
    }

    /// A function of the variables below `from`, moved to the matching variables below the isomorphic `to`.
    ///
    /// ```
    /// let context = vssdd::Context::balanced(4)?;
    /// let vtree = context.vtree();
    /// let (left, right) = vtree.children(vtree.root()).unwrap();
    /// assert_eq!(context.clause(&[1, -2])?.shift(left, right)?, context.clause(&[3, -4])?);
    /// # Ok::<(), vssdd::Error>(())
    /// ```
    pub fn shift(&self, from: VtreeId, to: VtreeId) -> Result<Diagram> {
        self.derive(|manager, node| manager.shift(node, from, to))
    }

    /// Keeps the models with the fewest true variables, of all the context's.
    pub fn minimize_cardinality(&self) -> Result<Diagram> {
        self.derive(Manager::minimize_cardinality_globally)
    }
}

impl PartialEq for Diagram {
    fn eq(&self, other: &Diagram) -> bool {
        self.node() == other.node() && self.context() == other.context()
    }
}

impl Eq for Diagram {}

impl Hash for Diagram {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.node().id().hash(state);
    }
}

impl fmt::Debug for Diagram {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.kind() {
            NodeKind::Constant(value) => write!(f, "Diagram({value})"),
            NodeKind::Literal(literal) => write!(f, "Diagram(literal {literal})"),
            NodeKind::Decision => write!(f, "Diagram(decision {})", self.node().id()),
        }
    }
}
