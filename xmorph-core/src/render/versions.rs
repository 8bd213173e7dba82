//! Turns time into data: one `<version>` for each longest period in which a subtree is unchanged.

use std::io::{self, Write};

use xmorph_meta::{Instant, Period, Point, Snapshot, TimeContext};

use super::layout::{Lines, Neighbour};
use super::output::Output;
use super::pieces::{END, Edge, Kind, LAST, Level, Pieces, START, Shares};
use super::present::Present;
use super::writer::{Parent, Writer};
use super::{CompactDln, Layout, WriteOptions, child};
use crate::document::Document;
use crate::error::{Error, Result};
use crate::plan::Plan;
use crate::support::ids::{ElementId, TargetId};

impl<M: Snapshot> Document<M> {
    /// Writes the versions of each root. `plan` is the one that changes nothing.
    pub(crate) fn render_versions(
        &self,
        plan: &Plan,
        mut out: impl Write,
        options: &WriteOptions,
    ) -> Result<()> {
        let document = self.for_versions()?;
        let mut versions =
            Versions { document: &document, plan, options, out: Output::new(Some(&mut out)) };
        let written = versions.all(self.tree.children(ElementId::TOP));
        written.and_then(|()| out.flush()).map_err(Error::of_output)
    }

    /// One unit's share of the versions. Its roots are the top nodes of a guard, and each of the
    /// `shares` has a key and some of those. `is_first` says whether it answers for the top.
    pub(crate) fn versions_in_pieces(
        &self,
        (plan, options): (&Plan, &WriteOptions),
        (shares, is_first): (Shares, bool),
    ) -> Result<Pieces> {
        let (document, mut pieces) = (self.for_versions()?, Pieces::default());
        let (roots, wrapper) =
            (Vec::from_iter(self.tree.children(ElementId::TOP)), &options.wrapper);
        let lines = || Parent::outermost(&(), wrapper.is_some().into(), options.layout).lines;
        let level = Level { depth: lines().depth, spacing: lines().spacing, is_internal: false };
        for (key, share) in shares {
            let mut xml = Vec::new();
            let mut versions =
                Versions { document: &document, plan, options, out: Output::new(Some(&mut xml)) };
            let written = versions.of_roots(roots[share].iter().copied(), &mut lines());
            written.and_then(|()| versions.out.flush()).map_err(Error::of_output)?;
            if !xml.is_empty() {
                pieces.add(&key, Kind::Elements(level, [Edge::PLACED; 2]), &xml);
            }
        }
        if is_first {
            if let Some(name) = wrapper {
                pieces.add(&[START], Kind::Raw, format!("<{name}>").as_bytes());
            }
            pieces.add(
                &[END],
                Kind::End([level; 2], Edge::PLACED),
                wrapper.as_deref().unwrap_or("").as_bytes(),
            );
            pieces.add(&[LAST], Kind::Last, b"");
        }
        Ok(pieces)
    }

    /// The document that versions are written from, unless they would be too large.
    fn for_versions(&self) -> Result<Self> {
        self.check_output_size(
            self.tree.children(ElementId::TOP).map(|root| self.versions_size(root)).sum(),
            "give option `of` a smaller element",
        )?;
        // Each version is cut to its period, so time then equals the parent's and is not written.
        Ok(self.mapped(M::fields_at(&Point::AnyTime, &self.context), |value| Some(value.clone())))
    }

    fn periods(&self, id: ElementId) -> Vec<Period> {
        let time = self.holding(id).map(|value| value.valid_time(&self.context));
        time.map(|time| time.map_or(vec![Period::ALWAYS], Vec::from)).unwrap_or_default()
    }

    /// The instants at which anything in the subtree starts or ends, and the two ends of time.
    fn changes(&self, root: ElementId) -> Vec<Instant> {
        let differs = |&id: &ElementId| {
            id == root || self.annotations.get(id) != self.annotations.get(self.tree.parent(id))
        };
        let subtree = self.tree.subtree(root).map(ElementId).filter(differs);
        let times: Vec<_> = subtree
            .filter_map(|id| self.holding(id))
            .flat_map(|value| value.valid_periods(&self.context))
            .collect();
        [Period::changes(&times), vec![Instant::FOREVER]].concat()
    }

    fn versions_size(&self, root: ElementId) -> f64 {
        let (tree, changes) = (&self.tree, self.changes(root));
        let index = |instant| changes.partition_point(|&change| change < instant);
        let size = |id: ElementId| {
            let own = tree.span(id).len()
                - tree.children(id).map(|child| tree.span(child).len()).sum::<usize>()
                - tree.annotation_bytes(id);
            self.periods(id)
                .iter()
                .map(|period| (index(period.end()) - index(period.start())) as f64)
                .sum::<f64>()
                * own as f64
        };
        tree.subtree(root).map(ElementId).map(size).sum()
    }
}

struct Versions<'a, 'o, M: Snapshot> {
    document: &'a Document<M>,
    plan: &'a Plan,
    options: &'a WriteOptions,
    out: Output<'o>,
}

impl<M: Snapshot> Versions<'_, '_, M> {
    fn all(&mut self, roots: impl Iterator<Item = ElementId>) -> io::Result<()> {
        let wrapper = self.options.wrapper.as_deref();
        let (depth, layout) = (usize::from(wrapper.is_some()), self.options.layout);
        let mut lines = Parent::outermost(&(), depth, layout).lines;
        self.out.push(&wrapper.map(|name| format!("<{name}>")).unwrap_or_default());
        self.of_roots(roots, &mut lines)?;
        self.out.after_children(&self.document.tree, &mut lines);
        self.out.push(&wrapper.map(|name| format!("</{name}>")).unwrap_or_default());
        self.out.finish()
    }

    fn of_roots(
        &mut self,
        roots: impl Iterator<Item = ElementId>,
        lines: &mut Lines<'_>,
    ) -> io::Result<()> {
        let layout = self.options.layout;
        let targets: foldhash::HashMap<_, _> =
            self.plan[TargetId::TOP].elements().map(|id| (self.plan[id].source, id)).collect();
        for root in roots {
            let target = targets[&self.document.tree.type_of(root)];
            let tree = &self.document.tree;
            let mut present = Present::new(tree, root, |id| self.document.periods(id));
            // A version's start, its latest stretch without a change, and its content.
            let mut current: Option<(Instant, Period, Vec<u8>)> = None;
            for bounds in self.document.changes(root).windows(2) {
                let (mut start, stretch) = (bounds[0], Period::new(bounds[0], bounds[1]));
                present.advance(tree, start);
                let xml = self.render((root, target), stretch, Some(&present), layout)?;
                if let Some((since, latest, earlier)) = current.take() {
                    match self.is_same((root, target), [(latest, &earlier), (stretch, &xml)])? {
                        true => start = since,
                        false => self.version((since, latest), &earlier, lines)?,
                    }
                }
                current = Some((start, stretch, xml));
            }
            if let Some((since, latest, xml)) = current {
                self.version((since, latest), &xml, lines)?;
            }
        }
        Ok(())
    }

    /// Whether two versions differ in layout at most.
    fn is_same(
        &self,
        root: (ElementId, TargetId),
        [(earlier, one), (later, other)]: [(Period, &[u8]); 2],
    ) -> io::Result<bool> {
        let is_not_blank = |byte: &&u8| !byte.is_ascii_whitespace();
        if one == other || one.iter().filter(is_not_blank).ne(other.iter().filter(is_not_blank)) {
            return Ok(one == other);
        }
        let [earlier, later] =
            [earlier, later].map(|period| self.render(root, period, None, Layout::Compact));
        Ok(earlier? == later?)
    }

    /// The content of a `<version>`. It is empty if the root does not hold in the period.
    fn render(
        &self,
        (node, target): (ElementId, TargetId),
        period: Period,
        present: Option<&Present>,
        layout: Layout,
    ) -> io::Result<Vec<u8>> {
        let (document, mut xml) = (self.document, Vec::new());
        let window =
            M::always().at(&Point::During(period), &document.context).unwrap_or_else(M::always);
        let Some(root) = child(document, CompactDln { target, node }, &window) else {
            return Ok(xml);
        };
        let mut writer = Writer::new(document, self.plan, layout, None, Some(&mut xml));
        writer.present = present;
        writer.out.continue_line();
        let mut parent =
            Parent::outermost(&window, 1 + usize::from(self.options.wrapper.is_some()), layout);
        writer.node(&[root], &mut parent)?;
        writer.out.after_children(&document.tree, &mut parent.lines);
        writer.out.flush()?;
        Ok(xml)
    }

    fn version(
        &mut self,
        (start, latest): (Instant, Period),
        xml: &[u8],
        lines: &mut Lines<'_>,
    ) -> io::Result<()> {
        if xml.is_empty() {
            return Ok(());
        }
        self.out.before_child(&self.document.tree, Neighbour::MADE, lines);
        self.out.push("<version");
        let bounds = M::time_context(&self.document.context)
            .map(|context: &TimeContext| context.bounds(&Period::new(start, latest.end())));
        for (name, bound) in ["from", "to"].into_iter().zip(bounds.unwrap_or_default()) {
            bound.inspect(|text| self.out.attribute(name, text));
        }
        self.out.push(">");
        self.out.pass_on(xml)?;
        self.out.push("</version>");
        Ok(())
    }
}
