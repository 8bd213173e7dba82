//! Turns time into data: one `<version>` for each longest period in which a subtree is unchanged.

use std::io::{self, Write};

use xmorph_meta::{Instant, Period, Point, Snapshot};

use super::layout::{Lines, Neighbour};
use super::output::Output;
use super::pieces::{END, Edge, Kind, LAST, Level, Pieces, START, Shares};
use super::present::Present;
use super::writer::{Parent, Writer};
use super::{CompactDln, Layout, WriteOptions, child};
use crate::document::Document;
use crate::error::{Error, Result};
use crate::plan::Plan;
use crate::support::ids::{ElementId, TargetId, TypeId};
use crate::support::parallel;

/// The versions of a root can have the square of its size. Up to this one they may wait in a buffer.
const SMALL_ROOT: usize = 4 << 10;

fn top_lines(options: &WriteOptions) -> Lines<'static> {
    Parent::outermost(&(), options.wrapper.is_some().into(), options.layout).lines
}

impl<M: Snapshot> Document<M> {
    /// Writes the versions of each root. `plan` is the one that changes nothing.
    pub(crate) fn render_versions(
        &self,
        plan: &Plan,
        mut out: impl Write,
        options: &WriteOptions,
    ) -> Result<()> {
        let document = self.for_versions()?;
        let written = document.write_versions_to((plan, options), &mut Output::new(Some(&mut out)));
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
        let Lines { depth, spacing, .. } = top_lines(options);
        let level = Level { depth, spacing, is_internal: false };
        let (mut versions, mut xml) = (Versions::new(&document, plan, options), Vec::new());
        for (key, share) in shares {
            versions.buffered(&roots[share], &mut xml).map_err(Error::of_output)?;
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
        let (shares, mut size) = (self.shares_of_roots(), 0.0);
        let measure = |job: usize, size: &mut f64| {
            *size = shares[job].iter().map(|&root| self.versions_size(root)).sum();
        };
        let threads = self.tree.source.options.thread_count();
        parallel::in_order(
            (shares.len(), threads),
            || measure,
            |_, part| {
                size += *part;
                Ok::<_, Error>(())
            },
        )?;
        self.check_output_size(size, "give option `of` a smaller element")?;
        Ok(self.stating_no_time())
    }

    fn is_small(&self, root: ElementId) -> bool {
        self.tree.span(root).len() <= SMALL_ROOT
    }

    /// The roots, as runs of small ones and single large ones.
    fn shares_of_roots(&self) -> Vec<Vec<ElementId>> {
        let (mut shares, mut room) = (Vec::<Vec<_>>::new(), 0);
        for root in self.tree.children(ElementId::TOP) {
            let bytes = self.tree.span(root).len();
            match shares.last_mut().filter(|_| self.is_small(root) && bytes <= room) {
                Some(share) => share.push(root),
                None => {
                    shares.push(vec![root]);
                    let share_bytes = self.tree.source.options.stretch_bytes();
                    room = if self.is_small(root) { share_bytes } else { 0 };
                }
            }
            room = room.saturating_sub(bytes);
        }
        shares
    }

    fn write_versions_to(
        &self,
        (plan, options): (&Plan, &WriteOptions),
        out: &mut Output<'_>,
    ) -> io::Result<()> {
        let (shares, mut lines) = (&self.shares_of_roots(), top_lines(options));
        let new_worker = || {
            let mut versions = Versions::new(self, plan, options);
            move |job: usize, (xml, is_written): &mut (Vec<u8>, bool)| {
                let roots = &shares[job];
                *is_written = self.is_small(roots[0]) && versions.buffered(roots, xml).is_ok();
            }
        };
        let (wrapper, mut versions) =
            (options.wrapper.as_deref(), Versions::new(self, plan, options));
        out.push(&wrapper.map(|name| format!("<{name}>")).unwrap_or_default());
        let threads = self.tree.source.options.thread_count();
        parallel::in_order((shares.len(), threads), new_worker, |job, (xml, is_written)| {
            if !*is_written {
                return versions.of_roots(&shares[job], &mut lines, out);
            }
            if !xml.is_empty() {
                out.before_child(&self.tree, Neighbour::MADE, &mut lines);
            }
            out.pass_on(xml)
        })?;
        out.after_children(&self.tree, &mut lines);
        out.push(&wrapper.map(|name| format!("</{name}>")).unwrap_or_default());
        out.finish()
    }

    /// Once an element is cut to a stretch in which nothing changes, its time equals its parent's. In
    /// this document it is then not written.
    pub(crate) fn stating_no_time(&self) -> Self {
        self.mapped(M::fields_at(&Point::AnyTime, &self.context), |value| Some(value.clone()))
    }

    /// The annotation that cuts another to a period.
    pub(crate) fn window(&self, period: Period) -> M {
        M::always().at(&Point::During(period), &self.context).unwrap_or_else(M::always)
    }

    fn periods(&self, id: ElementId) -> Vec<Period> {
        let time = self.holding(id).map(|value| value.valid_time(&self.context));
        time.map(|time| time.map_or(vec![Period::ALWAYS], Vec::from)).unwrap_or_default()
    }

    /// The instants at which anything in the subtree starts or ends, and the two ends of time.
    pub(crate) fn changes_in(&self, root: ElementId) -> Vec<Instant> {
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
        let (tree, changes) = (&self.tree, self.changes_in(root));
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

struct Versions<'a, M: Snapshot> {
    document: &'a Document<M>,
    plan: &'a Plan,
    options: &'a WriteOptions,
    targets: foldhash::HashMap<TypeId, TargetId>,
    /// For small roots, which take less time to write than a writer takes to set up.
    writer: Writer<'a, 'a, M>,
    bounds: [String; 2],
}

impl<'a, M: Snapshot> Versions<'a, M> {
    fn new(document: &'a Document<M>, plan: &'a Plan, options: &'a WriteOptions) -> Self {
        let targets = plan[TargetId::TOP].elements().map(|id| (plan[id].source, id)).collect();
        let writer = Writer::new(document, plan, options.layout, None, None);
        Self { document, plan, options, targets, writer, bounds: Default::default() }
    }

    /// Replaces `xml` with the versions of some roots, without a line break before the first.
    fn buffered(&mut self, roots: &[ElementId], xml: &mut Vec<u8>) -> io::Result<()> {
        xml.clear();
        let mut out = Output::new(Some(xml));
        self.of_roots(roots, &mut top_lines(self.options), &mut out)?;
        out.flush()
    }

    fn of_roots(
        &mut self,
        roots: &[ElementId],
        lines: &mut Lines<'_>,
        out: &mut Output<'_>,
    ) -> io::Result<()> {
        let (document, tree) = (self.document, &*self.document.tree);
        let (mut xml, mut earlier) = (Vec::new(), Vec::new());
        for &node in roots {
            let root = CompactDln { target: self.targets[&tree.type_of(node)], node };
            let mut present = (!document.is_small(node))
                .then(|| Present::new(tree, node, |id| document.periods(id)));
            // The start of the version in `earlier`, and its latest stretch without a change.
            let mut current: Option<(Instant, Period)> = None;
            for bounds in document.changes_in(node).windows(2) {
                let (mut start, stretch) = (bounds[0], Period::new(bounds[0], bounds[1]));
                if let Some(present) = &mut present {
                    present.advance(tree, start);
                    xml = self.render(root, stretch, Some(present), self.options.layout)?;
                } else {
                    self.writer.out.buffer.clear();
                    write_content(&mut self.writer, root, stretch, self.options)?;
                    std::mem::swap(&mut self.writer.out.buffer, &mut xml);
                }
                if let Some((since, latest)) = current {
                    match self.is_same(root, [(latest, &earlier), (stretch, &xml)])? {
                        true => start = since,
                        false => self.version((since, latest), &earlier, lines, out)?,
                    }
                }
                current = Some((start, stretch));
                std::mem::swap(&mut earlier, &mut xml);
            }
            if let Some(last) = current {
                self.version(last, &earlier, lines, out)?;
            }
        }
        Ok(())
    }

    /// Whether two versions differ in layout at most.
    fn is_same(
        &self,
        root: CompactDln,
        [(earlier, one), (later, other)]: [(Period, &[u8]); 2],
    ) -> io::Result<bool> {
        let is_not_blank = |byte: &&u8| !byte.is_ascii_whitespace();
        let shared = std::iter::zip(one.chunks_exact(8), other.chunks_exact(8));
        let shared = 8 * shared.take_while(|(one, other)| one == other).count();
        let [rest, others] = [one, other].map(|xml| xml[shared..].iter().filter(is_not_blank));
        if one == other || rest.ne(others) {
            return Ok(one == other);
        }
        let [earlier, later] =
            [earlier, later].map(|period| self.render(root, period, None, Layout::Compact));
        Ok(earlier? == later?)
    }

    fn render(
        &self,
        root: CompactDln,
        period: Period,
        present: Option<&Present>,
        layout: Layout,
    ) -> io::Result<Vec<u8>> {
        let mut xml = Vec::new();
        let mut writer = Writer::new(self.document, self.plan, layout, None, Some(&mut xml));
        writer.present = present;
        writer.out.continue_line();
        write_content(&mut writer, root, period, self.options)?;
        writer.out.flush()?;
        Ok(xml)
    }

    fn version(
        &mut self,
        (start, latest): (Instant, Period),
        xml: &[u8],
        lines: &mut Lines<'_>,
        out: &mut Output<'_>,
    ) -> io::Result<()> {
        if xml.is_empty() {
            return Ok(());
        }
        out.before_child(&self.document.tree, Neighbour::MADE, lines);
        out.push("<version");
        if let Some(context) = M::time_context(&self.document.context) {
            context.write_bounds(&Period::new(start, latest.end()), &mut self.bounds);
            let bounds = ["from", "to"].into_iter().zip(&self.bounds);
            bounds.filter(|it| !it.1.is_empty()).for_each(|(name, text)| out.attribute(name, text));
        }
        out.push(">");
        out.pass_on(xml)?;
        out.push("</version>");
        Ok(())
    }
}

/// Writes the content of a `<version>`. It is empty if the root does not hold in the period.
fn write_content<M: Snapshot>(
    writer: &mut Writer<'_, '_, M>,
    root: CompactDln,
    period: Period,
    options: &WriteOptions,
) -> io::Result<()> {
    let document = writer.document;
    let window = document.window(period);
    let Some(root) = child(document, root, &window) else { return Ok(()) };
    let depth = 1 + usize::from(options.wrapper.is_some());
    let mut parent = Parent::outermost(&window, depth, writer.layout);
    writer.node(&[root], &mut parent)?;
    writer.out.after_children(&document.tree, &mut parent.lines);
    Ok(())
}
