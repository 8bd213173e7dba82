//! The history of any query, by running it again at each change.

use std::time::{Duration, Instant as Clock};

use xmorph_core::{Error, ErrorKind, Result};
use xmorph_meta::{Instant, Period};
use xmorph_query::History;

use super::documents::Documents;

/// After so long it is known how long each run takes.
const ESTIMATED_AFTER: Duration = Duration::from_secs(1);
const WORTH_A_NOTE: Duration = Duration::from_secs(10);

pub(super) fn history(documents: &mut Documents<'_>) -> Result<History> {
    let (mut history, mut next) = (History::default(), Some(Instant::BEGINNING));
    let (started, mut runs, mut is_told) = (Clock::now(), 0, false);
    while let Some(instant) = next {
        documents.go_to(instant);
        let answer = documents.query.run(documents);
        next = documents.change_after(instant);
        let period = Period::new(instant, next.unwrap_or(Instant::FOREVER));
        history.record(instant, &answer.map_err(|error| during(error, &period, documents))?)?;
        runs += 1;
        if started.elapsed() > ESTIMATED_AFTER {
            let all = runs + documents.changes_after(instant);
            let expected = started.elapsed().mul_f64(all as f64 / runs as f64);
            if expected > WORTH_A_NOTE && !std::mem::replace(&mut is_told, true) {
                documents.note(estimate(all, expected));
            }
            documents.input.report_reruns(runs as u64, all as u64);
        }
    }
    Ok(history)
}

fn estimate(runs: usize, expected: Duration) -> String {
    let (count, unit) = match expected.as_secs() {
        seconds @ ..120 => (seconds, "seconds"),
        seconds @ ..7200 => (seconds / 60, "minutes"),
        seconds => (seconds / 3600, "hours"),
    };
    format!(
        "this query runs again for each of {runs} changes, which takes {count} {unit} or more; \
         docs/queries.md says which queries need only one pass"
    )
}

/// Says when an error arose.
fn during(error: Error, period: &Period, documents: &Documents<'_>) -> Error {
    match documents.with_time(|time| time.bounds(period)) {
        _ if !matches!(error.kind(), ErrorKind::Usage | ErrorKind::Limit) => error,
        Ok([Some(start), _]) => error.prefixed(&format!("at time {start}: ")),
        Ok([None, Some(end)]) => error.prefixed(&format!("up to time {end}: ")),
        _ => error,
    }
}
