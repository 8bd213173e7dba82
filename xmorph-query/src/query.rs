//! A parsed query.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use xmorph_core::shred::Lookup;
use xmorph_core::{Error, Result};

use crate::eval::Evaluator;
use crate::parsed::Parsed;
use crate::rules::Applied;
use crate::{Answer, History, Host, Rules};

/// A query that is ready to run, any number of times and on any thread. Make one with
/// [`str::parse`]. Cloning it is cheap.
#[derive(Clone)]
pub struct Query {
    pub(crate) parsed: Arc<Parsed>,
    pub(crate) rules: Option<Rules>,
}

impl FromStr for Query {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        Ok(Self { parsed: Parsed::new(text)?, rules: None })
    }
}

impl fmt::Debug for Query {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Query").field(&self.text()).finish()
    }
}

impl Query {
    pub(crate) fn text(&self) -> &str {
        &self.parsed.text
    }

    /// Applies IS-A rules to every document that the query reads.
    pub fn rules(self, rules: Rules) -> Self {
        Self { rules: Some(rules), ..self }
    }

    /// The rules that it applies.
    pub fn applied_rules(&self) -> Option<&Rules> {
        self.rules.as_ref()
    }

    /// The elements outside which it reads nothing, if it plainly picks them by a value.
    pub fn lookup(&self) -> Option<Lookup> {
        let module = self.parsed.module().ok()?;
        let is_alone = self.rules.is_none() && module.declared.is_empty();
        crate::lookup::find(&module.main.expr).filter(|_| is_alone)
    }

    // The history of the answer on the host's input, which must be an unchanged document with all its
    // time. It is `None` if that takes running the query at each change. For the facade alone.
    #[doc(hidden)]
    pub fn swept_history(&self, host: &dyn Host) -> Option<History> {
        let module = self.parsed.module().ok().filter(|_| self.rules.is_none())?;
        crate::sweep::history(&module, host, &Applied::new(None, false))
    }

    /// Evaluates the query on the host's documents. A host can be a view's node, or
    /// [`Variables`](crate::Variables).
    pub fn run(&self, host: &dyn Host) -> Result<Vec<Answer>> {
        let items = self.evaluate(host, |evaluator| evaluator.run())?;
        Ok(items.iter().cloned().map(Answer).collect())
    }

    /// The [text](Answer::text) of each item that [`run`](Self::run) gives, and a line break after it.
    /// It takes less time and memory, since the answer's new elements are written without being built.
    pub fn run_to_text(&self, host: &dyn Host) -> Result<String> {
        self.evaluate(host, |evaluator| evaluator.run_to_text())
    }

    fn evaluate<T>(&self, host: &dyn Host, run: fn(Evaluator<'_>) -> Result<T>) -> Result<T> {
        let module = self.parsed.module()?;
        let opens_files = ["doc", "virtualDoc"].iter().any(|name| self.text().contains(name))
            || module.externals().next().is_some();
        let rules = Applied::new(self.rules.clone(), opens_files);
        run(Evaluator::new(&module, host, &rules)).map_err(|error| {
            if error.marks().is_empty() { error } else { error.within(self.text()) }
        })
    }
}
