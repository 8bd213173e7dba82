//! TEXT, `text()` and `name()`: one text for each combination of the nodes that it is made from.

use std::borrow::Cow;

use xmorph_meta::Meta;

use super::{CompactDln, Joiner, Member, Siblings, overlap};
use crate::guard::ast::Piece;
use crate::guard::comparison::collapse;
use crate::plan::{Role, SlotId};
use crate::support::interner::Interner;

/// A node of each operand, and how far they hold together.
type Combination<M> = (Vec<CompactDln>, M);

impl<'a, M: Meta> Joiner<'a, M> {
    pub(super) fn template(
        &mut self,
        members: &[Member<M>],
        pieces: &'a [Piece],
    ) -> Vec<(Vec<Member<M>>, String)> {
        let (plan, target) = (self.plan, &self.plan[members[0].target()]);
        if target.is_constant() {
            return vec![(members.to_vec(), self.spell(pieces, members[0].dln, &[]))];
        }
        let (mut keys, mut texts) = (Interner::default(), Vec::<(Vec<_>, _)>::new());
        for own in members.chunk_by(|_, next| plan[next.target()].role == Role::Key) {
            for (nodes, meta) in self.combinations(own) {
                // Two combinations are one if their nodes would merge.
                let text = self.spell(pieces, own[0].dln, &nodes);
                let mut key = text.clone().into_bytes();
                for &node in &nodes {
                    self.keys.start((self.tree, plan), node);
                    key.push(0);
                    key.extend(&self.keys.key);
                }
                let number = keys.intern(&key) as usize;
                texts.extend((number == texts.len()).then(|| (Vec::new(), text)));
                let cut = own.iter().map(|member| Member { dln: member.dln, meta: meta.clone() });
                texts[number].0.extend(cut);
            }
        }
        texts
    }

    /// `own` is one member with its keys.
    fn combinations(&mut self, own: &[Member<M>]) -> Vec<Combination<M>> {
        let (context, mut nodes) = (&*self.document.context, Siblings::default());
        let mut combinations = vec![(Vec::new(), own[0].meta.clone())];
        for operand in 0..self.plan[own[0].target()].operands.len() {
            self.fill_slot(own, SlotId::Operand(operand), &mut nodes);
            let longer = combinations.iter().flat_map(|(earlier, meta): &Combination<M>| {
                nodes.iter().flatten().filter_map(move |next| {
                    Some((
                        [&earlier[..], &[next.dln]].concat(),
                        overlap(meta, &next.meta, context)?,
                    ))
                })
            });
            combinations = longer.collect();
        }
        combinations
    }

    fn spell(&self, pieces: &'a [Piece], parent: CompactDln, operands: &[CompactDln]) -> String {
        let text = |piece: &'a Piece| match piece {
            Piece::Literal(text) => Cow::Borrowed(text.as_str()),
            &Piece::Operand(index) => self.common_text(operands[index]),
            Piece::ParentText => self.common_text(parent),
            Piece::ParentName => self.tree.types.local(self.plan[parent.target].source).into(),
        };
        pieces.iter().map(text).collect()
    }

    /// A node's own text, as all the nodes that it may merge with have it.
    fn common_text(&self, CompactDln { target, node }: CompactDln) -> Cow<'a, str> {
        let text = self.tree.node(node, self.plan[target].source).text();
        if self.plan[target].is_grouped() { collapse(text) } else { text }
    }
}
