//! Writes the elements whose children come from several units.

use std::io;
use std::ops::Range;

use xmorph_meta::{Meta, Site};

use super::groups::LargeGroup;
use super::lots::{Lot, has_gaps};
use super::{END, Edge, Foreman, Kind, LAST, Level, Piece, Pieces, START, slot_key};
use crate::document::{Document, Flags, Standing};
use crate::plan::Plan;
use crate::render::content::Run;
use crate::render::layout::{Lines, Neighbour, Spacing};
use crate::render::own_text::{OwnText, around_roots};
use crate::render::writer::{Parent, StageAnnotations, Writer};
use crate::render::{Layout, Made, Member, Merged, Siblings, Variant, site, site_of, union};
use crate::support::ids::{ElementId, TargetId};
use crate::support::stack::deeper;

/// A writer that cuts what it writes into pieces.
struct Cutter<'a, 'o, 'f, 'g, M: Meta> {
    writer: Writer<'a, 'o, M>,
    foreman: &'f mut Foreman<'g, M>,
    pieces: Vec<Piece>,
    /// The key of what is being written.
    key: Vec<u8>,
    /// How many top elements this unit answers for.
    tops: u64,
    /// The latest parent whose children's standings were worked out, and those.
    standings: (ElementId, Vec<(ElementId, Standing)>),
}

/// What the XML is written for.
#[derive(Clone, Copy)]
pub(crate) enum Form<'w> {
    /// The user, in a wrapper if there is one.
    Final(Option<&'w str>, Layout),
    LaterStage,
}

/// Writes one unit's share of the XML. `is_first` says whether that includes the top. Also returns
/// how many top elements it has, and how many copies were dropped.
pub(crate) fn write_pieces<M: Meta>(
    (document, plan): (&Document<M>, &Plan),
    form: Form<'_>,
    (foreman, is_first): (&mut Foreman<'_, M>, bool),
) -> io::Result<(Pieces, [u64; 2])> {
    // A buffer that grows gets fresh pages, and clearing those takes longer than filling them.
    let mut bytes = Vec::with_capacity(document.tree.text().len() * 5 / 4);
    let (writer, wrapper) = match form {
        Form::Final(wrapper, layout) => {
            (Writer::new(document, plan, layout, None, Some(&mut bytes)), wrapper)
        }
        Form::LaterStage => {
            (Writer::internal((document, plan), Some(StageAnnotations::Packed), &mut bytes), None)
        }
    };
    let (pieces, key, standings) = Default::default();
    let mut cutter = Cutter { writer, foreman, pieces, key, tops: 0, standings };
    cutter.top(wrapper, is_first)?;
    cutter.writer.out.flush()?;
    let (all, counts) = (cutter.pieces, [cutter.tops, cutter.writer.joiner.dropped]);
    Ok((Pieces { bytes, all }, counts))
}

impl<'a, M: Meta> Cutter<'a, '_, '_, '_, M> {
    fn level(&self, lines: &Lines<'_>) -> Level {
        Level {
            depth: lines.depth,
            spacing: lines.spacing,
            is_internal: self.writer.out.is_internal,
        }
    }

    fn position(&self) -> usize {
        self.writer.out.position() as usize
    }

    /// Makes a piece of what has been written since `start`.
    fn cut(&mut self, suffix: &[u8], kind: Kind, start: usize) {
        let key = [&self.key, suffix].concat().into();
        self.pieces.push(Piece { key, kind, range: start..self.position() });
    }

    fn add(&mut self, suffix: &[u8], kind: Kind, text: &str) {
        let start = self.position();
        self.writer.out.push(text);
        self.cut(suffix, kind, start);
    }

    /// Does `write` with more in the key.
    fn within<T>(&mut self, more: &[u8], write: impl FnOnce(&mut Self) -> T) -> T {
        let length = self.key.len();
        self.key.extend_from_slice(more);
        let outcome = write(self);
        self.key.truncate(length);
        outcome
    }

    fn top(&mut self, wrapper: Option<&str>, is_own: bool) -> io::Result<()> {
        let Writer { tree, plan, layout, .. } = self.writer;
        self.writer.fields.start_at_top();
        let (always, outer) = (M::always(), self.level(&Lines::default()));
        let mut this = Parent::outermost(&always, wrapper.is_some().into(), layout);
        let misc = if plan.keeps_prolog { around_roots(tree) } else { Vec::new() };
        for slot in 0..plan[TargetId::TOP].slots.len() {
            let own = (slot == 0).then(|| (OwnText::of_top(tree), &misc[..]));
            self.slot((&Merged::top().members, slot, is_own), own, &mut this)?;
        }
        if is_own {
            if let Some(name) = wrapper {
                self.add(&[START], Kind::Start(outer, Edge::PLACED), &format!("<{name}"));
            }
            let end = Kind::End([outer, self.level(&this.lines)], Edge::PLACED);
            self.add(&[END], end, wrapper.unwrap_or(""));
            if !outer.is_internal {
                self.add(&[LAST], Kind::Last, "");
            }
        }
        Ok(())
    }

    /// Writes this unit's nodes of one slot, and its gaps of the parent's text.
    fn slot(
        &mut self,
        (parents, slot, has_parent): (&[Member<M>], usize, bool),
        own: Option<(OwnText<'a>, &[Range<usize>])>,
        this: &mut Parent<'a, '_, M>,
    ) -> io::Result<()> {
        let (tree, mut siblings) = (self.writer.tree, Siblings::default());
        let lots = self.foreman.lots(
            &mut self.writer.joiner,
            (parents, slot, has_parent),
            &[&self.key[..], &slot_key(slot)].concat(),
            &mut siblings,
        );
        let has_gaps = has_gaps(tree, parents[0].node(), has_parent);
        let (own, mut gaps) =
            own.filter(|_| has_gaps).map_or((None, &[][..]), |(own, gaps)| (Some(own), gaps));
        let mut take_before = |index: Option<usize>| {
            let until = index.map_or(usize::MAX, |index| tree.start(siblings.position(index)));
            gaps.split_off(..gaps.partition_point(|gap| gap.end <= until)).unwrap_or_default()
        };
        self.within(&slot_key(slot), |cutter| {
            for lot in lots {
                cutter.gaps(own, take_before(Some(lot.nodes.start)), this)?;
                let gaps = take_before(Some(lot.nodes.end - 1));
                if lot.is_own && parents[0].target() == TargetId::TOP {
                    cutter.count_tops(lot.nodes.clone().map(|index| siblings.get(index)));
                }
                let members = siblings.get(lot.nodes.start);
                if cutter.foreman.duties[members[0].target()].is_shared || lot.group.is_some() {
                    cutter
                        .within(&lot.key, |cutter| deeper(|| cutter.node(members, &lot, this)))?;
                } else {
                    let run = Run { parents, siblings: &siblings, own, gaps };
                    cutter.whole_nodes(&run, (lot.nodes.clone(), &lot.key), this)?;
                }
            }
            cutter.gaps(own, take_before(None), this)
        })
    }

    /// Only as far as it decides whether there is a wrapper.
    fn count_tops<'m>(&mut self, nodes: impl Iterator<Item = &'m [Member<M>]>) {
        for members in nodes {
            if self.tops < 2 {
                let elements = self.writer.joiner.elements(members);
                self.tops +=
                    elements.iter().map(|one| self.writer.parts_at_top(one) as u64).sum::<u64>();
            }
        }
    }

    fn whole_nodes(
        &mut self,
        run: &Run<'a, '_, M>,
        (nodes, key): (Range<usize>, &[u8]),
        this: &mut Parent<'a, '_, M>,
    ) -> io::Result<()> {
        this.lines =
            Lines { starts_piece: true, ..Lines::new(this.lines.depth, this.lines.spacing) };
        let start = self.position();
        self.writer.siblings(run, nodes, this)?;
        if let Some(last) = this.lines.previous {
            let edges =
                [this.lines.first.unwrap_or(last), last].map(|side| self.edge(side, &this.lines));
            self.cut(key, Kind::Elements(self.level(&this.lines), edges), start);
        }
        // Comments wait only if the last nodes were written as no element at all.
        self.comments(key, &mut this.lines);
        Ok(())
    }

    fn gaps(
        &mut self,
        own: Option<OwnText<'a>>,
        gaps: &[Range<usize>],
        this: &Parent<'a, '_, M>,
    ) -> io::Result<()> {
        let Some(own) = own else { return Ok(()) };
        for gap in gaps {
            let key = self.writer.tree.position(gap.start).0.to_be_bytes();
            let (start, mut lines) =
                (self.position(), Lines::new(this.lines.depth, this.lines.spacing));
            own.write(gap.clone(), &mut self.writer.out, &mut lines)?;
            if self.position() > start {
                self.cut(&key, Kind::Text, start);
            }
            self.comments(&key, &mut lines);
        }
        Ok(())
    }

    fn comments(&mut self, key: &[u8], lines: &mut Lines<'_>) {
        for (comment, index) in lines.pending.drain(..).zip(0_u32..) {
            self.add(&[key, &index.to_be_bytes()].concat(), Kind::Comment, comment);
        }
    }

    /// Like `Writer::node`, for a shared one.
    fn node(
        &mut self,
        members: &[Member<M>],
        lot: &Lot,
        parent: &Parent<'a, '_, M>,
    ) -> io::Result<()> {
        if !self.writer.plan.has_variants(members) {
            return self.variant((members, None), lot, parent);
        }
        let mut variants = (0_u32..).zip(self.writer.joiner.variants(members));
        variants.try_for_each(|(index, Variant { members, made })| {
            self.within(&index.to_be_bytes(), |cutter| {
                cutter.variant((&members, Some(&made)), lot, parent)
            })
        })
    }

    fn variant(
        &mut self,
        (members, made): (&[Member<M>], Option<&Made>),
        lot: &Lot,
        parent: &Parent<'a, '_, M>,
    ) -> io::Result<()> {
        let Writer { document, plan, .. } = self.writer;
        let (value, site) = match self.large_group(lot) {
            Some(group) => {
                (group.value.clone(), site_of(document, &plan[members[0].target()], group.stated))
            }
            None => (union(members, &document.context).into_owned(), site(document, plan, members)),
        };
        let is_split = self.writer.kept.is_none();
        let parts =
            is_split.then(|| value.split(parent.value, site.0, &document.context)).flatten();
        let mut index = 0;
        let mut write = |members: &[Member<M>], part: &M| {
            // A chunk of a large group has no member in some of the parts.
            index += parts
                .iter()
                .flat_map(|all| &all[index..])
                .take_while(|one| !std::ptr::eq(*one, part))
                .count();
            let is_own =
                self.large_group(lot).map_or(lot.is_own, |group| group.begun.insert(index));
            self.within(&(index as u32).to_be_bytes(), |cutter| {
                cutter.element((members, made), (part, site), is_own, parent)
            })
        };
        match &parts {
            Some(parts) => document.each_part(plan, members, (&value, parts), &mut write),
            None => write(members, &value),
        }
    }

    fn large_group(&mut self, lot: &Lot) -> Option<&mut LargeGroup<M>> {
        self.foreman.groups.as_mut()?.all.get_mut(lot.group?)
    }

    fn element(
        &mut self,
        (members, made): (&[Member<M>], Option<&Made>),
        (value, site): (&M, (Site, u16)),
        is_own: bool,
        parent: &Parent<'a, '_, M>,
    ) -> io::Result<()> {
        let Writer { tree, plan, .. } = self.writer;
        let (first, outer, start) = (members[0].dln, self.level(&parent.lines), self.position());
        let edge = self.edge(Neighbour::of(tree, plan, first), &parent.lines);
        let (name, mut this, is_secret) =
            self.writer.start_tag((members, made), value, site, parent);
        if is_own {
            self.cut(&[START], Kind::Start(outer, edge), start);
        }
        let text = self.writer.text_of((members, made), is_secret, &mut this);
        for (index, slot) in plan[first.target].slots.iter().enumerate() {
            if !slot.has_text {
                self.slot((members, index, is_own), None, &mut this)?;
                continue;
            }
            let has_gaps = text.own.is_some();
            let gaps = has_gaps.then(|| self.writer.large_gaps.of(tree, first.node));
            text.enter(&mut this);
            let start = self.position();
            text.write_value(&mut self.writer.out)?;
            if is_own && self.position() > start {
                self.cut(&slot_key(index), Kind::Text, start);
            }
            self.slot((members, index, is_own), text.own.zip(gaps.as_deref()), &mut this)?;
            text.leave(self.writer.layout, &mut this);
        }
        if is_own {
            let start = self.position();
            name.write(&mut self.writer.out);
            self.cut(&[END], Kind::End([outer, self.level(&this.lines)], edge), start);
        }
        Ok(())
    }

    fn edge(&mut self, Neighbour { element, is_placed }: Neighbour, lines: &Lines<'_>) -> Edge {
        let matters = match lines.spacing {
            Spacing::None => false,
            _ if self.writer.out.is_internal => true,
            spacing => spacing == Spacing::Kept || (spacing == Spacing::Added && !is_placed),
        };
        Edge {
            is_placed,
            standing: element.filter(|_| matters).and_then(|node| self.standing(node)),
        }
    }

    fn standing(&mut self, node: ElementId) -> Option<Standing> {
        let (tree, (known, all)) = (self.writer.tree, &mut self.standings);
        let parent =
            Some(tree.parent(node)).filter(|&parent| tree.flags(parent).has(Flags::LAYOUT))?;
        tree.standing(node).or_else(|| {
            if std::mem::replace(known, parent) != parent {
                all.clear();
                tree.count_children(
                    parent,
                    |_| true,
                    |child, standing| all.push((child, standing)),
                );
            }
            all.binary_search_by_key(&node, |entry| entry.0).ok().map(|index| all[index].1)
        })
    }
}
