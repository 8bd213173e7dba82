//! The probabilities of one slot.

use serde::{Deserialize, Serialize};

use super::spread::{Quantiles, Weighted};
use crate::Random;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Chances {
    /// The source's own spellings in rising order, each after its number. A word has none.
    pub values: Weighted<(Option<f64>, String)>,
    /// If no value was above its nearest ancestor's, its ratios to that. Otherwise none.
    pub ratios: Quantiles,
}

/// The number in a probability, on whatever scale.
pub(super) fn number_in(text: &str) -> Option<f64> {
    text.trim().trim_end_matches('%').parse().ok().filter(|number: &f64| number.is_finite())
}

impl Chances {
    pub fn draw(&self, ancestor: Option<f64>, random: &mut Random) -> &(Option<f64>, String) {
        let Some((ancestor, ratio)) = ancestor.and_then(|a| Some((a, self.ratios.draw(random)?)))
        else {
            return self.values.any(random);
        };
        let (values, goal) = (self.values.items(), Some(ancestor * ratio));
        let above = values.partition_point(|value| value.0 < goal).min(values.len() - 1);
        let distance = |index: usize| (values[index].0.unwrap_or(0.0) - ancestor * ratio).abs();
        let below = above.saturating_sub(1);
        let is_above_fit = values[above].0 <= Some(ancestor) && distance(above) < distance(below);
        &values[if is_above_fit { above } else { below }]
    }
}
