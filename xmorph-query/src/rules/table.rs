//! Remembers the answers to goals that may depend on themselves.

use std::cell::{Cell, RefCell};
use std::hash::Hash;

use foldhash::HashMap;
use xmorph_core::Result;

/// How often circular goals are solved again before they count as contradictory.
const MOST_PASSES: usize = 100;

/// A goal that is asked for again while it is being solved gets the answer found so far. The
/// outermost goal then solves every goal of that cycle again, until no answer changes.
pub(super) struct Table<G, A> {
    /// Each goal's answer. One that may still change has the number of the pass that last computed
    /// it.
    answers: RefCell<HashMap<G, (A, Option<usize>)>>,
    open: RefCell<Vec<G>>,
    provisional: RefCell<Vec<G>>,
    pass: Cell<usize>,
    has_used_provisional: Cell<bool>,
    has_changed: Cell<bool>,
}

impl<G: Clone + Eq + Hash, A: Clone + Default + PartialEq> Table<G, A> {
    pub fn new() -> Self {
        let (answers, open, provisional, pass, has_used_provisional, has_changed) =
            Default::default();
        Self { answers, open, provisional, pass, has_used_provisional, has_changed }
    }

    pub fn is_innermost(&self, goal: &G) -> bool {
        self.open.borrow().last() == Some(goal)
    }

    /// Whether all the answers that the innermost goal has used so far are final.
    pub fn is_certain(&self) -> bool {
        !self.has_used_provisional.get()
    }

    /// The answer, or the goals that never settle.
    pub fn solve(&self, goal: &G, compute: impl Fn() -> Result<A>) -> Result<Result<A, Vec<G>>> {
        if !self.open.borrow().is_empty() {
            return self.attempt(goal, &compute).map(Ok);
        }
        let mut involved = Vec::new();
        for _ in 0..MOST_PASSES {
            self.pass.set(self.pass.get() + 1);
            self.has_changed.set(false);
            let answer = self.attempt(goal, &compute);
            involved = self.provisional.take();
            let answer = answer?;
            if involved.is_empty() || !self.has_changed.get() {
                let mut answers = self.answers.borrow_mut();
                for goal in involved {
                    answers.entry(goal).and_modify(|entry| entry.1 = None);
                }
                return Ok(Ok(answer));
            }
        }
        Ok(Err(involved))
    }

    fn attempt(&self, goal: &G, compute: &impl Fn() -> Result<A>) -> Result<A> {
        let pass = Some(self.pass.get());
        let (before, tried) =
            self.answers.borrow().get(goal).cloned().unwrap_or((A::default(), Some(0)));
        if tried.is_none() || tried == pass {
            self.has_used_provisional.set(self.has_used_provisional.get() || tried.is_some());
            return Ok(before);
        }
        self.answers.borrow_mut().insert(goal.clone(), (before.clone(), pass));
        let outer = self.has_used_provisional.replace(false);
        self.open.borrow_mut().push(goal.clone());
        let answer = stacker::maybe_grow(256 << 10, 8 << 20, compute);
        self.open.borrow_mut().pop();
        let (answer, is_provisional) = (answer?, self.has_used_provisional.get());
        self.has_used_provisional.set(outer || is_provisional);
        if is_provisional {
            self.has_changed.set(self.has_changed.get() || answer != before);
            self.provisional.borrow_mut().push(goal.clone());
        }
        self.answers
            .borrow_mut()
            .insert(goal.clone(), (answer.clone(), pass.filter(|_| is_provisional)));
        Ok(answer)
    }
}
