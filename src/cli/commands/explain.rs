//! `xmorph explain`

use crate::cli::args::{GuardArgs, InputArgs};
use crate::cli::destination::Destination;
use crate::cli::large::Opened;
use crate::cli::report;
use crate::cli::tree::{self, Row};
use crate::{
    AddedPairs, Explanation, InParts, LabelUse, Result, Risk, RiskKind, StageExplanation, Surprise,
    TargetSummary,
};

/// Show what a guard would do: labels, target shape, output size and risks
#[derive(clap::Args)]
#[command(after_help = "Example:\n  xmorph explain 'MORPH author [ title ]' library.xml")]
pub struct Args {
    #[command(flatten)]
    guard: GuardArgs,
    /// Give a query in the guard's place, and explain the guard that its paths ask for
    #[arg(long, conflicts_with = "signature", help_heading = "Guard")]
    infer_guard: bool,
    #[command(flatten)]
    destination: Destination,
    /// Write JSON
    #[arg(long)]
    json: bool,
    /// Load the data of a large store or input, for exact counts and examples
    #[arg(long, help_heading = "Input")]
    exact: bool,
    #[command(flatten)]
    input: InputArgs,
}

impl Args {
    pub fn run(&self) -> Result<()> {
        let given =
            (!self.infer_guard).then(|| self.guard.guard(&self.input.limits())).transpose()?;
        let opened = Opened::new(&self.input, &self.guard.files())?;
        let estimated = match given.as_ref().filter(|_| !self.exact) {
            Some(guard) => opened.estimate(guard)?,
            None => Err(opened.in_memory()),
        };
        let (explanation, is_estimate) = match estimated {
            Ok(estimate) => (estimate, true),
            Err(input) => {
                let guard = given.map_or_else(|| self.guard.inferred(&input), Ok)?;
                match if self.exact { None } else { input.estimate(&guard)? } {
                    Some(estimate) => (estimate, true),
                    None => (input.load()?.explain(&guard)?, false),
                }
            }
        };
        report::notes(is_estimate.then_some(
            "counts and sizes are estimates from the shape; --exact loads the data for exact counts and examples",
        ));
        if self.json {
            return self.destination.write_json(&explanation);
        }
        report::notes(&explanation.notes);
        let inferred =
            self.infer_guard.then(|| format!("Inferred guard: {}\n\n", explanation.guard));
        let text = inferred.unwrap_or_default() + &self::explanation(&explanation, is_estimate);
        self.destination.write_text(&text)
    }
}

/// Each stage, and the verdict.
pub fn explanation(explanation: &Explanation, is_estimate: bool) -> String {
    let has_surprises = explanation.stages.iter().any(|stage| !stage.surprises.is_empty());
    let verdict = match (explanation.is_accepted, has_surprises) {
        (true, false) => "Verdict: accepted\n",
        (true, true) => "Verdict: accepted, but it may not do what you mean\n",
        (false, _) => "Verdict: refused\n",
    };
    let stages: String = explanation.stages.iter().map(|one| stage(one, is_estimate)).collect();
    stages + &explanation.in_parts.as_ref().map(in_parts).unwrap_or_default() + verdict
}

fn in_parts(InParts { records, keyed, obstacle, .. }: &InParts) -> String {
    const SHOWN: usize = 4;
    let keyed: Vec<_> = keyed.iter().map(|item| format!("`{item}`")).collect();
    let how = match obstacle {
        Some(obstacle) => obstacle.clone(),
        None if keyed.is_empty() => "it runs part by part".to_owned(),
        None => format!("it runs in parts, and in buckets by the key of {}", keyed.join(" and ")),
    };
    let (shown, rest) = records.split_at(records.len().min(SHOWN));
    let rest = if rest.is_empty() { String::new() } else { format!(" and {} more", rest.len()) };
    format!("Beyond the memory limit\n  records: {}{rest}\n  {how}\n\n", shown.join(", "))
}

fn stage(stage: &StageExplanation, is_estimate: bool) -> String {
    let labels: String = stage.labels.iter().map(label).collect();
    let rows = stage.target.iter().map(target).collect();
    let shape = tree::draw(&["type", "count", "per parent", "from", ""], rows, "  ");
    let risks = (1..).zip(&stage.risks).map(|(number, found)| risk(number, found, is_estimate));
    let surprises = (1 + stage.risks.len()..).zip(&stage.surprises).map(surprise);
    let risks: String = risks.chain(surprises).collect();
    let risks = if risks.is_empty() {
        "  none: it loses no data and adds no relationships\n"
    } else {
        &risks
    };
    let (guard, size) = (&stage.guard, size(stage.predicted_bytes));
    format!(
        "{guard}\n\nLabels\n{labels}\nTarget shape\n{shape}\nPredicted output: about {size}\n\nRisks\n{risks}\n"
    )
}

fn size(bytes: u64) -> String {
    let units = [("TB", 1e12), ("GB", 1e9), ("MB", 1e6), ("kB", 1e3)];
    let unit = units.into_iter().find(|unit| bytes as f64 >= unit.1);
    unit.map_or(format!("{bytes} bytes"), |(name, size)| {
        format!("{:.1} {name}", bytes as f64 / size)
    })
}

fn label(label: &LabelUse) -> String {
    let taken = label.types.iter().map(|path| format!("    takes {path}\n"));
    let left_out = label.left_out.iter().map(|path| format!("    leaves out {path}\n"));
    format!("  {}\n{}", label.label, taken.chain(left_out).collect::<String>())
}

fn target(target: &TargetSummary) -> Row {
    let grouping = target.grouping.map(|how| {
        if how == "paired" { "paired off".to_owned() } else { format!("grouped by {how}") }
    });
    let remarks: Vec<_> = grouping
        .into_iter()
        .chain(target.keywords.iter().map(|&keyword| keyword.to_owned()))
        .chain(target.risks.iter().map(|index| format!("risk {}", index + 1)))
        .collect();
    let cells = vec![
        target.predicted_count.to_string(),
        tree::cardinality(target.least, target.most),
        target.source.clone().or(target.made_by.clone()).unwrap_or_else(|| "NEW".to_owned()),
        remarks.join(", "),
    ];
    let name = if target.is_hidden { format!("HIDE {}", target.name) } else { target.name.clone() };
    Row { depth: target.depth, name, cells }
}

fn risk(number: usize, risk: &Risk, is_estimate: bool) -> String {
    let (harm, cast) = match risk.kind {
        RiskKind::Loses => ("may lose data", "CAST-NARROWING"),
        RiskKind::Adds => ("may add relationships", "CAST-WIDENING"),
        _ => return format!("  {number}. no cast allows this\n     {}\n", risk.reason),
    };
    let evidence = match (risk.nodes_lost, &risk.example) {
        (Some(count), _) => format!("nodes lost: {count} of {}", risk.types.concat()),
        (None, Some(example)) => format!("for example: {example}"),
        (None, None) if is_estimate => "the data was not read".to_owned(),
        (None, None) => "no example was found in this input".to_owned(),
    };
    let standing = if risk.is_allowed { "allowed by" } else { "needs" };
    let remedy = risk.remedy.as_ref().map(|remedy| format!("     {remedy}\n")).unwrap_or_default();
    let share = risk.pairs.map(share).unwrap_or_default();
    format!(
        "  {number}. {harm} ({standing} {cast})\n     {}\n     {evidence}\n{share}{remedy}",
        risk.reason
    )
}

fn share(AddedPairs { related, added, is_sample, .. }: AddedPairs) -> String {
    let percent = 100.0 * added as f64 / related as f64;
    // Rounding must not make "some" look like "none" or "all".
    let percent = if (1..related).contains(&added) { percent.clamp(0.1, 99.9) } else { percent };
    let which = if is_sample { "the first " } else { "the " };
    format!("     pairs added: {added} of {which}{related} that it relates ({percent:.1}%)\n")
}

fn surprise((number, Surprise { reason, remedy, .. }): (usize, &Surprise)) -> String {
    format!("  {number}. may surprise (needs no cast)\n     {reason}\n     {remedy}\n")
}
