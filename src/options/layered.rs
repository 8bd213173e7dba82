//! One set of options on top of another, as flags are on top of a profile.

use super::{Options, is_default};

impl Options {
    /// Marks each place with `?`, so that an input gets a note only if it uses none of them.
    pub(crate) fn with_optional_places(mut self) -> Self {
        let places = self.time.iter_mut().chain(&mut self.transaction_time).chain(&mut self.prob);
        places.filter(|place| !place.ends_with('?')).for_each(|place| place.push('?'));
        self
    }
}

/// Lists the options once for all that treats them alike. The compiler checks that none is missing.
macro_rules! layered {
    (lists: $($list:ident $list_name:literal)*; values: $($value:ident $value_name:literal)*;) => {
        impl Options {
            /// These options on top of others, such as a [`Profile`](crate::Profile)'s. An option
            /// that can repeat adds to those below, and any other replaces its own unless it is at
            /// its default.
            ///
            /// ```
            /// use xmorph::Options;
            ///
            /// let below = Options::default().time("from,to").zone("+01:00");
            /// let all = Options::default().time("when").zone("+02:00").over(&below);
            /// assert_eq!(all, Options::default().time("from,to").time("when").zone("+02:00"));
            /// ```
            pub fn over(self, below: &Self) -> Self {
                let below = below.clone();
                Self {
                    $($list: [below.$list, self.$list].concat(),)*
                    $($value: if is_default(&self.$value) { below.$value } else { self.$value },)*
                }
            }

            /// The name of every option, as it is serialised.
            pub(crate) fn names() -> &'static [&'static str] {
                &[$($list_name,)* $($value_name,)*]
            }

            pub(crate) fn can_repeat(name: &str) -> bool {
                [$($list_name),*].contains(&name)
            }
        }
    };
}

layered! {
    lists:
        time "time"
        open "open"
        prob "prob"
        prob_exclusive "prob-exclusive"
        transaction_time "transaction-time";
    values:
        ends "ends"
        time_format "time-format"
        zone "zone"
        write_time "write-time"
        prob_scale "prob-scale"
        prob_words "prob-words"
        prob_model "prob-model"
        prob_given_parent "prob-given-parent"
        prob_budget "prob-budget"
        joint "joint"
        access "access"
        provenance "provenance"
        on_invalid "on-invalid"
        keep_blanks "keep-blanks"
        fragments "fragments"
        encoding "encoding"
        dtd "dtd"
        threads "threads"
        max_depth "max-depth"
        max_types "max-types"
        max_entity_growth "max-entity-growth"
        max_guard_nesting "max-guard-nesting"
        max_output "max-output";
}
