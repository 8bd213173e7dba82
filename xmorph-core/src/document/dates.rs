//! Whether the values of a type are dates, which decides how a test reads a bare number among them.

use xmorph_meta::DateSurvey;

use super::unit::Question;
use super::{Node, Tree};
use crate::document::shape::sample_values;
use crate::support::ids::TypeId;

impl Tree {
    /// Whether a type's values are dates. In a part of a document, the samples of the whole are
    /// looked at first, since they stand for the values that were left out.
    fn survey(&self, ty: TypeId) -> DateSurvey {
        let all = self.list(ty).iter().map(|&id| self.node(id, ty).text());
        let kept = self.source.whole().into_iter().flat_map(|_| sample_values(self, ty));
        let here: DateSurvey = kept.chain(all).collect();
        DateSurvey::from_bits(self.for_whole(Question::Dates(ty.0), here.to_bits()))
    }

    /// What all the values of a type are, taken together.
    pub fn dates(&self, ty: TypeId) -> DateSurvey {
        *self.columns.lists.dates[ty].get_or_init(|| self.survey(ty))
    }
}

impl Node<'_> {
    /// What all the values of this node's type are, taken together.
    pub(crate) fn peers(self) -> DateSurvey {
        self.tree.dates(self.ty)
    }
}
