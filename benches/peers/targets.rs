//! The speed and memory that xmorph aims for. Each is an upper limit.

/// xmorph's wall time over the C++ program's.
pub const TIME_OVER_CPP: f64 = 0.6;

/// Saxon-HE takes at least twelve times as long on the company jobs.
pub const TIME_OVER_SAXON: f64 = 1.0 / 12.0;

/// The annotated file, over the same with its two attributes renamed to ordinary ones.
pub const ANNOTATED_OVER_RENAMED: f64 = 1.25;

/// Periods in child elements or from `next()`, over the same in pairs of attributes.
pub const FORM_OVER_PAIR: f64 = 1.5;

/// Saxon-HE takes at least ten times as long on a join by id, and on a head count over time.
pub const DATED_OVER_SAXON: f64 = 0.1;

/// Each of those two, over grouping the same file.
pub const DATED_OVER_GROUPING: f64 = 3.0;

/// CSV or JSON, over XML.
pub const FORM_OVER_XML: f64 = 1.5;

/// A job in the Python package, over the same in the command.
pub const PYTHON_OVER_COMMAND: f64 = 1.1;

/// lxml's `iterparse` takes at least five times as long to make an Arrow table.
pub const ARROW_OVER_LXML: f64 = 0.2;

/// Grouping in parts, over grouping in memory.
pub const LIMITED_OVER_FREE: f64 = 3.0;

/// The same for a guard that needs no buckets, and for a snapshot.
pub const LOCAL_OVER_FREE: f64 = 2.0;

/// The peak resident memory of a run in parts, over its limit.
pub const RESIDENT_OVER_LIMIT: f64 = 1.25;

/// Spark's own XML reader takes at least eight times as long to group a file.
pub const SPARK_OVER_READER: f64 = 0.125;

/// Exact probability, over minimum and maximum.
pub const EXACT_OVER_MINMAX: f64 = 3.0;

/// Grouping with `--provenance` or `--joint`, over grouping without.
pub const EXTRA_OVER_GROUPING: f64 = 3.0;

/// The versions of each record, which are over three times the input, over grouping the records.
pub const VERSIONS_OVER_GROUPING: f64 = 5.0;

/// `verify` with its usual sample, over the job that it checks.
pub const VERIFY_OVER_GROUPING: f64 = 30.0;

pub const SMALL_EXAMPLE_SECONDS: f64 = 0.010;

/// xmorph's peak resident memory over the size of the input.
pub const MEMORY_OVER_INPUT: f64 = 2.0;

/// Wall time on an input over wall time on one [`INPUT_GROWTH`] times smaller.
pub const TIME_GROWTH: f64 = 12.0;
pub const INPUT_GROWTH: u64 = 10;

/// A selective query through a guard that does not group, over `xmorph shape`.
pub const GUARDED_QUERY_OVER_SHAPE: f64 = 1.3;

/// A query through a guard that changes nothing, over the query alone.
pub const IDENTITY_GUARD_OVER_NONE: f64 = 1.2;

/// A query with rules that do not apply, over the query alone.
pub const IDLE_RULES_OVER_NONE: f64 = 1.2;

/// An equality join on an input over one on an input [`INPUT_GROWTH`] times smaller.
pub const JOIN_GROWTH: f64 = 15.0;

/// Saxon-HE takes at least six times as long on a query.
pub const QUERY_OVER_SAXON: f64 = 1.0 / 6.0;

/// A query's peak resident memory over the size of the input.
pub const QUERY_MEMORY_OVER_INPUT: f64 = 3.0;

/// `--sequenced`, over the same query without it.
pub const HISTORY_OVER_ANSWER: f64 = 5.0;

/// Our tag reader is worth its code only if it is 1.5 times as fast as the same checks on quick-xml.
pub const READER_OVER_QUICK_XML: f64 = 1.0 / 1.5;

/// The least rate at which a twin is written.
pub const TWIN_BYTES_PER_SECOND: f64 = 50e6;

pub fn verdict(ratio: f64, limit: f64) -> &'static str {
    if ratio <= limit { "met" } else { "missed" }
}
