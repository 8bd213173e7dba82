//! The text of a query, which threads share, and its tree, which each thread has to itself.
//!
//! A tree's node tests remember what they have learnt about the views that they have seen, and its
//! strings are counted without atomic operations. Sharing it would put a lock on every step. So a
//! thread parses a query when it first needs it, and keeps the tree for later runs.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;
use std::sync::{Arc, Weak};

use xmorph_core::Result;

use crate::expr::Module;
use crate::parse;

/// Trees by the address of their query. The weak reference keeps another query from getting that
/// address, and shows when another thread has dropped the query.
type Trees = HashMap<*const Parsed, (Weak<Parsed>, Rc<Module>)>;

thread_local! {
    static TREES: RefCell<Trees> = RefCell::default();
}

/// The text of a query that is known to parse.
pub(crate) struct Parsed {
    pub text: String,
}

impl Parsed {
    pub fn new(text: String) -> Result<Arc<Self>> {
        let parsed = Arc::new(Self { text });
        parsed.module().map(|_| parsed)
    }

    /// This thread's tree of the query. `TREES` is gone while a thread ends, and nothing is kept then.
    pub fn module(self: &Arc<Self>) -> Result<Rc<Module>> {
        let address = Arc::as_ptr(self);
        let kept = TREES.try_with(|trees| Some(Rc::clone(&trees.borrow().get(&address)?.1)));
        if let Ok(Some(module)) = kept {
            return Ok(module);
        }
        let module = Rc::new(parse::module(&self.text).map_err(|error| error.within(&self.text))?);
        let _ = TREES.try_with(|trees| {
            let mut trees = trees.borrow_mut();
            // Sweeping only a full table, and then making room for as many again, keeps this linear.
            if trees.len() == trees.capacity() {
                trees.retain(|_, (query, _)| query.strong_count() > 0);
                let live = trees.len();
                trees.reserve(live);
            }
            trees.insert(address, (Arc::downgrade(self), Rc::clone(&module)));
        });
        Ok(module)
    }
}

impl Drop for Parsed {
    fn drop(&mut self) {
        let _ = TREES.try_with(|trees| trees.borrow_mut().remove(&std::ptr::from_ref(self)));
    }
}

#[cfg(test)]
mod tests {
    use super::{Parsed, Rc, TREES};

    #[test]
    fn a_tree_is_made_once_and_does_not_outlive_its_query_for_long() {
        let query = Parsed::new("1".to_owned()).unwrap();
        assert!(Rc::ptr_eq(&query.module().unwrap(), &query.module().unwrap()));
        drop(query);
        assert_eq!(TREES.with_borrow(|trees| trees.len()), 0);

        for number in 0..100 {
            let query = Parsed::new(number.to_string()).unwrap();
            std::thread::spawn(|| drop(query)).join().unwrap();
        }
        assert!(TREES.with_borrow(|trees| trees.len()) < 10);
    }
}
