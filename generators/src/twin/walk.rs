//! Walks the elements of a twin. The same walk counts them first, and then writes them.

use xmorph_core::Result;

use super::model::{Item, Model, Run, Template};
use crate::Random;
use crate::random::mix;

/// An awkward twin repeats nothing more once it has this many elements.
const SMALL: u64 = 30;

/// How many times the repeated elements stand.
#[derive(Clone, Copy)]
pub(super) enum Extent {
    /// The outermost stand this many times as often as in the source.
    Scale(f64),
    /// Each stands one to four times.
    Few,
}

/// An element of the twin.
#[derive(Clone, Copy)]
pub(super) struct Visit<'a> {
    pub element: usize,
    pub template: &'a Template,
    /// A number that differs for each parent.
    pub parent: u64,
    pub depth: usize,
    pub is_last: bool,
    /// No ancestor has text, so a line break before it changes none.
    pub is_laid_out: bool,
}

pub(super) trait Visitor {
    fn open(&mut self, visit: &Visit<'_>);
    fn text(&mut self, slot: usize);
    fn close(&mut self, visit: &Visit<'_>) -> Result<()>;
}

struct Walk<'a, V> {
    model: &'a Model,
    visitor: &'a mut V,
    seed: u64,
    random: Random,
    /// For each type, how often each of its two lists of templates has been drawn from.
    draws: Vec<[u64; 2]>,
    /// For each type, whether a schema may well fix its number of children.
    is_rigid: Vec<bool>,
    elements: u64,
}

pub(super) fn walk(
    model: &Model,
    extent: Extent,
    seed: u64,
    visitor: &mut impl Visitor,
) -> Result<()> {
    let is_rigid = model.elements.iter().map(|element| {
        let mut all = element.templates.iter().flat_map(|templates| templates.items());
        let first = &element.templates[1].items()[0].content;
        element.templates.iter().map(|templates| templates.total()).sum::<u64>() > 2
            && first.iter().all(|run| run.length() <= 4)
            && all.all(|template| template.content == *first)
    });
    let (draws, random) = (vec![[0; 2]; model.elements.len()], Random::new(seed));
    let mut walk =
        Walk { model, visitor, seed, random, draws, is_rigid: is_rigid.collect(), elements: 0 };
    walk.element(0, (0, 0), (true, true), extent)
}

impl<V: Visitor> Walk<'_, V> {
    fn element(
        &mut self,
        element: usize,
        (parent, depth): (u64, usize),
        (is_last, is_laid_out): (bool, bool),
        extent: Extent,
    ) -> Result<()> {
        let ty = &self.model.elements[element];
        let list = usize::from(is_last || ty.templates[0].total() == 0);
        let salt = mix(self.seed.wrapping_add((2 * element + list) as u64));
        let template = ty.templates[list].dealt_item(self.draws[element][list], salt);
        self.draws[element][list] += 1;
        self.elements += 1;
        let visit = Visit { element, template, parent, depth, is_last, is_laid_out };
        self.visitor.open(&visit);
        let inside = ((self.elements, depth + 1), is_laid_out && !ty.has_text);
        let is_rigid = self.is_rigid[element];
        let mut content =
            || template.content.iter().try_for_each(|run| self.run(run, inside, is_rigid, extent));
        match depth % 16 {
            15 => stacker::maybe_grow(256 << 10, 8 << 20, content),
            _ => content(),
        }?;
        self.visitor.close(&visit)
    }

    fn run(
        &mut self,
        run: &Run,
        (place, is_laid_out): ((u64, usize), bool),
        is_rigid: bool,
        extent: Extent,
    ) -> Result<()> {
        let (length, inner) = match extent {
            _ if run.rounds.is_empty() || is_rigid => (run.length(), extent),
            Extent::Few if self.elements > SMALL => (1, extent),
            Extent::Few if place.1 == 1 => (self.random.between(2, 4), extent),
            Extent::Few => (self.random.between(1, 3), extent),
            Extent::Scale(scale) => {
                // What rounding leaves over is passed on, as when two sections hold all the records.
                let wanted = run.length() as f64 * scale;
                let length = wanted.round().max(1.0);
                (length as u64, Extent::Scale(wanted / length))
            }
        };
        let rounds =
            run.rounds.iter().flat_map(|round| std::iter::repeat_n(&round.1, round.0 as usize));
        let rounds = rounds.cycle().take((length - 1) as usize).map(|round| (round, false));
        for (items, is_last_round) in rounds.chain([(&run.last, true)]) {
            for (index, &item) in items.iter().enumerate() {
                let is_repeated = items.get(index + 1) == Some(&item);
                match item {
                    Item::Text(slot) => self.visitor.text(slot),
                    Item::Element(_) if is_repeated && matches!(extent, Extent::Few) => {}
                    Item::Element(child) => {
                        self.element(
                            child,
                            place,
                            (is_last_round && !is_repeated, is_laid_out),
                            inner,
                        )?;
                    }
                }
            }
        }
        Ok(())
    }
}
