//! The history of a query that treats each record on its own, and then at most groups and aggregates.
//!
//! Each record is evaluated once for each stretch of time in which it does not change, which gives
//! *pieces*. One sweep over their starts and ends keeps the aggregates and the results up. Whatever is
//! out of the ordinary, an error above all, gives `None`, and is left to running the query again.

/// The other comparisons of a type that is `Ord`.
macro_rules! ordered_by_cmp {
    ($type:ty) => {
        impl PartialOrd for $type {
            fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
                Some(self.cmp(other))
            }
        }

        impl PartialEq for $type {
            fn eq(&self, other: &Self) -> bool {
                self.cmp(other).is_eq()
            }
        }

        impl Eq for $type {}
    };
}

mod board;
mod form;
mod pieces;
mod totals;

use std::collections::BTreeMap;
use std::rc::Rc;

use foldhash::HashMap;
use xmorph_meta::{Instant, Period};

use self::board::{Board, Line};
pub(crate) use self::form::Stream;
use self::form::{Form, Total};
use self::totals::{Origin, Running, Share};
use crate::atom::Atom;
use crate::eval::Evaluator;
use crate::expr::Module;
use crate::node::Node;
use crate::rules::Applied;
use crate::{Binding, History, Host};

/// The number of a part of the query, and of one of its groups.
type GroupId = (usize, usize);
type Keys = Rc<[Option<Atom>]>;

/// What a record adds for some time.
enum Piece<'e> {
    Lines(Vec<Line<'e>>),
    /// Its shares of the aggregates from the `first` on, and its keys if it is a member of the group.
    Shares {
        group: GroupId,
        origin: Origin,
        keys: Option<Keys>,
        first: usize,
        shares: Vec<Share>,
    },
}

#[derive(Default)]
struct Group<'e> {
    members: BTreeMap<Origin, Keys>,
    totals: Vec<Running>,
    lines: Vec<Line<'e>>,
}

struct Sweep<'e> {
    evaluator: Evaluator<'e>,
    forms: &'e [Form<'e>],
    pieces: Vec<(Period, Piece<'e>)>,
    /// For each part and key of an `order by`, a value that all the others must be comparable with.
    first_keys: HashMap<(usize, usize), Atom>,
}

pub(crate) fn history(module: &Module, host: &dyn Host, rules: &Applied) -> Option<History> {
    let forms = form::forms(module).filter(|_| module.main.expr.uses.focus())?;
    let mut bound = module.externals().map(|(_, external)| host.variable(&external.name));
    bound.all(|value| !matches!(value, Err(_) | Ok(Some(Binding::Node(_))))).then_some(())?;
    let (mut evaluator, root) =
        (Evaluator::new(module, host, rules), Node::View(host.input().ok()?));
    evaluator.begin().ok()?;
    let mut sweep =
        Sweep { evaluator, forms: &forms, pieces: Vec::new(), first_keys: HashMap::default() };
    (0..forms.len()).try_for_each(|part| sweep.add_pieces(part, &root))?;
    sweep.run()
}

impl<'e> Form<'e> {
    fn totals(&self) -> Vec<Total<'e>> {
        match self {
            Self::Totals(_, totals) => totals.iter().map(|total| total.0).collect(),
            Self::Loop(form) => {
                form.grouping.iter().flat_map(|it| &it.totals).map(|it| it.0).collect()
            }
            Self::Each(_) => Vec::new(),
        }
    }
}

impl<'e> Sweep<'e> {
    fn run(mut self) -> Option<History> {
        let pieces = std::mem::take(&mut self.pieces);
        let bounds = |(index, (period, _)): (usize, &(Period, _))| {
            [(period.start(), true, index), (period.end(), false, index)]
        };
        let mut events: Vec<_> = pieces.iter().enumerate().flat_map(bounds).collect();
        // What ends goes first, since a record's next piece takes its place.
        events.sort_unstable_by_key(|event| (event.0, event.1));
        let totals: Vec<_> = self.forms.iter().map(Form::totals).collect();
        let (mut board, mut groups) = (Board::default(), HashMap::<GroupId, Group>::default());
        let always_there =
            (0..self.forms.len()).filter(|&part| matches!(self.forms[part], Form::Totals(..)));
        let (mut changed, mut now): (Vec<_>, _) =
            (always_there.map(|part| (part, 0)).collect(), Instant::BEGINNING);
        let mut events = events.into_iter().peekable();
        while now < Instant::FOREVER {
            while let Some((_, is_start, index)) = events.next_if(|event| event.0 == now) {
                match &pieces[index].1 {
                    Piece::Lines(lines) => board.change(lines, is_start),
                    Piece::Shares { group: id, origin, keys, first, shares } => {
                        let (group, totals) = (groups.entry(*id).or_default(), &totals[id.0]);
                        group.totals.resize_with(totals.len(), Running::default);
                        for (index, share) in (*first..).zip(shares) {
                            group.totals[index].change(
                                totals[index].aggregate,
                                (origin.0, share),
                                is_start,
                            )?;
                        }
                        _ = match keys.clone().filter(|_| is_start) {
                            Some(keys) => group.members.insert(*origin, keys),
                            None => group.members.remove(origin),
                        };
                        changed.push(*id);
                    }
                }
            }
            changed.sort_unstable();
            changed.dedup();
            for id in changed.drain(..) {
                let group = groups.entry(id).or_default();
                group.totals.resize_with(totals[id.0].len(), Running::default);
                board.change(&group.lines, false);
                group.lines = self.lines_of(id.0, group, &totals[id.0])?;
                board.change(&group.lines, true);
            }
            board.settle(now);
            now = events.peek().map_or(Instant::FOREVER, |event| event.0);
        }
        Some(board.history)
    }

    /// The results of a group as it is now.
    fn lines_of(
        &mut self,
        part: usize,
        group: &Group<'e>,
        totals: &[Total<'e>],
    ) -> Option<Vec<Line<'e>>> {
        let value = |(total, running): (&Total<'e>, &Running)| {
            Some((total.expr, running.value(total.aggregate)?))
        };
        self.evaluator.forget();
        self.evaluator.given =
            totals.iter().zip(&group.totals).map(value).collect::<Option<_>>()?;
        match (&self.forms[part], group.members.first_key_value()) {
            (Form::Totals(result, _), _) => self.lines((part, (0, 0)), &[], &[], result),
            (Form::Loop(form), Some((&origin, keys))) => {
                let grouping = form.grouping.as_ref()?;
                for (&slot, key) in grouping.keys.iter().zip(&**keys) {
                    self.evaluator.bind(slot, key.clone().map(Atom::typed).into_iter().collect());
                }
                self.lines((part, origin), grouping.later_clauses, form.order, form.result)
            }
            _ => Some(Vec::new()),
        }
    }
}
