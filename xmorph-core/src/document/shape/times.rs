//! Judges each place that could hold a time by its values, for each name of an element.

use std::collections::{BTreeMap, BTreeSet};

use super::flags::{Finding, Settings};
use super::handovers::rows_hand_over;
use super::names::{EVENTS, MOMENTS, OTHER_NUMBERS, STARTS, STATES, TIMES};
use super::places::{Index, Places, Row};
use super::proposals::{Form, Proposal, proposals};
use super::readings::{Scale, Trial};
use super::series::Series;
use crate::support::ids::TypeId;

/// One way to hold a time, as the elements of one name have it.
struct Case<'a, 't> {
    form: Form,
    paths: &'a [String],
    owner: &'t str,
    /// Each type that holds the values, with their types.
    holders: BTreeMap<TypeId, [Option<TypeId>; 2]>,
    /// How far the owner is above those.
    lift: u32,
    rows: Vec<Row<'t>>,
    trial: Trial,
}

struct Judge<'t> {
    places: Places<'t>,
    index: Index<'t>,
}

pub(super) fn findings(places: Places<'_>) -> Vec<Finding> {
    let (types, proposals) = (&places.0.types, proposals(places));
    let judge =
        Judge { places, index: places.index(proposals.iter().flat_map(|one| one.values.clone())) };
    let mut ways = BTreeMap::<(Form, Vec<String>), Vec<&Proposal>>::new();
    let (mut wrappers, mut ends) = (BTreeSet::new(), BTreeMap::<_, BTreeSet<_>>::new());
    for one in &proposals {
        let paths: Vec<_> = one.values.iter().map(|&value| places.path(one.owner, value)).collect();
        if one.form <= Form::LoosePair {
            wrappers.extend(types.below(one.owner, one.holder).map(|id| types.local(id)));
            let key = (types.local(one.owner), paths[0].clone());
            ends.entry(key).or_default().insert(paths[1].clone());
        }
        ways.entry((one.form, paths)).or_default().push(one);
    }
    let (mut found, mut timed) = (Vec::new(), BTreeMap::<&str, u64>::new());
    let mut taken = BTreeSet::new();
    for ((form, paths), proposed) in &ways {
        let mut owners: BTreeSet<_> = proposed.iter().map(|one| types.local(one.owner)).collect();
        if *form <= Form::LoosePair {
            // A period may lack one of its bounds on all the elements of some name.
            let has_other_end = |owner: &str| ends.contains_key(&(owner, paths[0].clone()));
            let others = paths.iter().flat_map(|path| judge.owners(path));
            // On a single part of a timed record, though, a lone bound is some other date.
            let is_part = |owner: &str| {
                let ids = paths.iter().filter_map(|path| judge.index.get(path)?.get(owner));
                ids.flatten()
                    .map(|&id| &types[types[id].parent])
                    .all(|part| part.most == 1 && owners.contains(types.local(part.parent)))
            };
            let is_timed = |&o: &&str| !wrappers.contains(o) && !has_other_end(o) && !is_part(o);
            owners.extend(Vec::from_iter(others.filter(is_timed)));
        } else {
            owners.retain(|&owner| !taken.contains(&(owner, &paths[0])));
        }
        let case = |owner| judge.case(*form, paths, owner, proposed[0]);
        let mut cases: Vec<_> = owners.into_iter().filter_map(case).collect();
        cases.retain(|case| judge.is_plausible(case));
        // Beside dates, a small number would be read as a year.
        let best = cases.iter().map(|case| case.trial.scale).max();
        cases.retain(|case| best.is_some_and(|best| best.goes_with(case.trial.scale)));
        let has = |at: usize| cases.iter().any(|c| c.holders.values().any(|own| own[at].is_some()));
        if !(0..paths.len()).all(has) {
            continue;
        }
        let shared_key = cases
            .iter()
            .filter(|case| case.form == Form::Lone)
            .find_map(|case| judge.series(case).and_then(|series| series.key().map(str::to_owned)));
        for case in &cases {
            let names = match form {
                Form::Lone => judge.lone(case, timed.get(case.owner), shared_key.as_deref()),
                Form::Length => Some(format!("{},+{}", paths[0], paths[1])),
                Form::Interval => Some(paths[0].clone()),
                _ => Some(paths.join(",") + &judge.implied_end(case).unwrap_or_default()),
            };
            let Some(names) = names else { continue };
            let finding = judge.finding(case, names);
            if *form != Form::Lone {
                *timed.entry(case.owner).or_default() += finding.covered;
                taken.extend(paths.iter().map(|path| (case.owner, path)));
            }
            found.push(finding);
        }
    }
    found
}

/// `next()` with a key, which has the spelling of a path.
fn next(key: Option<&str>) -> String {
    let mark = if key.is_some_and(|key| !key.contains('/')) { "@" } else { "" };
    format!("next({mark}{})", key.unwrap_or(""))
}

impl<'t> Judge<'t> {
    fn owners(&self, path: &str) -> impl Iterator<Item = &'t str> {
        self.index.get(path).into_iter().flat_map(|owners| owners.keys().copied())
    }

    fn case<'a>(
        &self,
        form: Form,
        paths: &'a [String],
        owner: &'t str,
        like: &Proposal,
    ) -> Option<Case<'a, 't>> {
        let (places, mut holders) = (self.places, BTreeMap::<_, [_; 2]>::new());
        let depth = |id: TypeId| places.0.types[id].depth;
        for (at, path) in paths.iter().enumerate() {
            for &id in self.index.get(path)?.get(owner).into_iter().flatten() {
                let holder = places.above(id, depth(like.values[at]) - depth(like.holder));
                holders.entry(holder).or_default()[at] = Some(id);
            }
        }
        let rows: Vec<_> = holders.iter().flat_map(|(&id, own)| places.rows(id, own)).collect();
        let spec = match form {
            Form::Length => "a,+b",
            Form::Interval | Form::Lone => "a",
            _ => "a,b",
        };
        let (trial, lift) = (Trial::of(spec, &rows)?, depth(like.holder) - depth(like.owner));
        Some(Case { form, paths, owner, holders, lift, rows, trial })
    }

    fn is_plausible(&self, case: &Case<'_, 't>) -> bool {
        let (types, scale, start) = (&self.places.0.types, case.trial.scale, &case.paths[0]);
        let is_number = matches!(scale, Scale::Numbers | Scale::Years);
        let is_other_unit = |holder: &TypeId| {
            let mut units = types[*holder].attributes.iter().copied();
            units.any(|id| match types.local(id) {
                "unit" => self.places.samples(id).any(|unit| OTHER_NUMBERS.has(&unit)),
                name => name == "currency",
            })
        };
        let are_other_numbers = || {
            OTHER_NUMBERS.has(case.owner)
                || OTHER_NUMBERS.is_in(start)
                || start.to_lowercase().contains("low")
                || case.holders.keys().any(is_other_unit)
        };
        let is_bare = |row: &Row<'_>| row.values[1].trim().parse::<f64>().is_ok();
        let is_in_text = start.contains('/') && !start.contains('@');
        match case.form {
            Form::Interval => !EVENTS.has(case.owner) && !EVENTS.is_in(start),
            Form::Lone => scale == Scale::Dates || (scale == Scale::Years && !are_other_numbers()),
            // Beside a date, a bare length could be in any unit.
            Form::Length if case.rows.iter().any(is_bare) => is_number && !are_other_numbers(),
            Form::Length => true,
            Form::Unnamed => self.is_period(case),
            _ if !is_number => true,
            _ if are_other_numbers() => false,
            Form::Pair if !is_in_text || TIMES.is_in(start) => true,
            _ => scale == Scale::Years,
        }
    }

    /// Whether two dates behave like a period: the first is never the later, and they hand over, or
    /// do so often enough and under no names of events.
    fn is_period(&self, case: &Case<'_, 't>) -> bool {
        let bounds = |row: &Row<'_>| [0, 1].map(|at| case.trial.instant(&row.values[at]));
        let closed =
            case.rows.iter().map(bounds).filter(|[start, end]| start.is_some() && start < end);
        let has_starts = case.rows.iter().map(bounds).all(|[a, b]| a.is_some() || b.is_none());
        let is_event = EVENTS.has(case.owner) || case.paths.iter().any(|path| EVENTS.is_in(path));
        let has_open = case.rows.iter().map(bounds).any(|[a, b]| a.is_some() && b.is_none());
        let enough = if case.lift > 0 { 1 } else { 3 - usize::from(has_open) };
        let is_regular = has_starts && !is_event && case.rows.len() > 1 && closed.count() >= enough;
        !case.trial.has_invalid && (is_regular || self.hands_over(case))
    }

    fn hands_over(&self, case: &Case<'_, 't>) -> bool {
        match (case.paths, self.places.0.source.whole()) {
            _ if case.form == Form::Length => false,
            ([start, end], Some(whole)) => whole.hands_over([start, end]),
            ([_, _], None) => rows_hand_over(&case.rows, &case.trial.context),
            _ => false,
        }
    }

    /// The owners as a series, by their most numerous type.
    fn series(&self, case: &Case<'_, 't>) -> Option<Series<'t>> {
        let types = &self.places.0.types;
        let records = case.holders.iter().filter_map(|(&holder, &bounds)| {
            let record = self.places.above(holder, case.lift);
            let is_single = types.below(record, holder).all(|step| types[step].most == 1);
            is_single.then_some((record, bounds))
        });
        let (record, bounds) =
            records.max_by_key(|found| (types[found.0].most > 1, types[found.0].count))?;
        Some(Series::of(self.places, record, bounds, &case.trial))
    }

    fn has_clock(case: &Case<'_, 't>) -> bool {
        let starts = case.rows.iter().take(50).map(|row| row.values[0].trim());
        let mut starts = starts.filter(|start| start.contains(':') || start.len() > 11);
        case.trial.scale == Scale::Dates && starts.any(|start| !start.contains(", "))
    }

    /// The alternative for an end that is left out in a schedule, as against one that is open.
    fn implied_end(&self, case: &Case<'_, 't>) -> Option<String> {
        let lacks_end = case.rows.iter().any(|row| row.values[1].is_empty());
        let series = (lacks_end && Self::has_clock(case)).then(|| self.series(case))??;
        let key = series.key();
        series.steps(key).imply_ends(key.is_some()).then(|| format!("|{}", next(key)))
    }

    /// One date is a point where its owner otherwise has a period, and a start in a series.
    /// `timed` counts the owners with a period, and `shared_key` is what others of the form have.
    fn lone(
        &self,
        case: &Case<'_, 't>,
        timed: Option<&u64>,
        shared_key: Option<&str>,
    ) -> Option<String> {
        let (path, owner) = (&case.paths[0], case.owner);
        let is_state = STATES.has(owner);
        if EVENTS.is_in(path) && !is_state {
            return None;
        }
        if let Some(timed) = timed {
            let (covered, all) = self.coverage(case);
            return (MOMENTS.is_in(path) && timed + covered <= all).then(|| path.clone());
        }
        let (has_clock, is_start) = (Self::has_clock(case), STARTS.is_in(path));
        let is_dated = case.trial.scale == Scale::Dates;
        let is_likely = has_clock || is_start || (is_dated && is_state);
        let series =
            (is_likely && (is_state || !EVENTS.has(owner))).then(|| self.series(case))??;
        let key = shared_key.filter(|key| series.has(key)).or(series.key());
        let steps = series.steps(key);
        let is_series = match key {
            Some(_) => steps.total == 0 || steps.are_ordered(),
            None => {
                let least = if is_start || is_state || TIMES.is_in(path) { 1 } else { 2 };
                let is_one_thing = is_state
                    || (has_clock && series.is_track())
                    || !series.are_distinct(!has_clock);
                steps.are_ordered() && steps.total >= least && is_one_thing
            }
        };
        is_series.then(|| format!("{path},{}", next(key)))
    }

    /// About how many of the owners have the time, and how many there are of their types.
    fn coverage(&self, case: &Case<'_, 't>) -> (u64, u64) {
        let types = &self.places.0.types;
        case.holders.iter().fold((0, 0), |(covered, all), (&holder, own)| {
            let owner = self.places.above(holder, case.lift);
            let having = |&id: &TypeId| types.below(owner, id).map(|s| types[s].parents).min();
            let having = own.iter().flatten().filter_map(having).max().unwrap_or(0);
            (covered + u64::from(having), all + u64::from(types[owner].count))
        })
    }

    fn finding(&self, case: &Case<'_, 't>, names: String) -> Finding {
        let ((covered, total), trial) = (self.coverage(case), &case.trial);
        let owners = case.paths.iter().filter_map(|path| self.index.get(path));
        Finding {
            kind: "time",
            paths: case.paths.to_vec(),
            owner: case.owner.to_owned(),
            rank: 2 * case.form as u8 + u8::from(!names.to_lowercase().contains("valid")),
            names,
            covered,
            total,
            reach: owners.map(BTreeMap::len).collect(),
            has: (0..2).map(|at| case.holders.values().any(|own| own[at].is_some())).collect(),
            above: BTreeSet::new(),
            settings: Settings {
                scale: Some(trial.scale),
                pattern: trial.pattern,
                open: trial.open.clone(),
                hands_over: self.hands_over(case),
                has_invalid: trial.has_invalid,
                ..Settings::default()
            },
        }
    }
}
