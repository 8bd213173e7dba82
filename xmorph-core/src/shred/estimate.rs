//! Explains a guard from the shape alone.

use xmorph_meta::Meta;

use crate::document::Document;
use crate::error::Result;
use crate::explain::Explanation;
use crate::guard::Guard;
use crate::loss::RiskKind;
use crate::plan::{self, Join, Role};
use crate::support::ids::{Table, TargetId};

impl<M: Meta> Document<M> {
    /// Like [`explain`](Self::explain), on a document that has a shape and no nodes. The verdict is
    /// exact; counts are averages that ignore WHERE and grouping, and risks have no evidence.
    ///
    /// It is `None` for a guard whose verdict depends on the nodes, such as one of several stages.
    pub fn estimate(&self, guard: &Guard) -> Result<Option<Explanation>> {
        let (types, fitted) = (&self.tree.types, guard.fitted_to(&self.tree.types)?);
        let ([stage], false) = (&fitted.stages[..], M::can_hide(&self.context)) else {
            return Ok(None);
        };
        let mut explanation = self.explain(guard)?;
        let plan = plan::build(&self.tree, &fitted, stage)?;
        let Some(stage) = explanation.stages.first_mut().filter(|_| !plan.depends_on_nodes())
        else {
            return Ok(None);
        };
        let count = |ty| f64::from(types[ty].count.max(1));
        let mut copies: Table<TargetId, f64> = vec![1.0; plan.targets.len()].into();
        let mut bytes = 0.0;
        for (id, summary) in plan.subtree(TargetId::TOP).skip(1).zip(&mut stage.target) {
            let target = &plan[id];
            let each = match target.join {
                Join::Closest => count(target.source) / count(target.meet),
                _ => 1.0,
            };
            copies[id] = copies[target.parent] * each;
            summary.predicted_count = copies[id].round() as u64;
            if matches!(target.role, Role::Element | Role::Attribute) {
                bytes += copies[id] * types.own_bytes(target.source) as f64 / count(target.source);
            }
        }
        stage.predicted_bytes = bytes as u64;
        for risk in &mut stage.risks {
            if risk.kind == RiskKind::Loses && risk.nodes_lost.take_if(|lost| *lost == 0).is_some()
            {
                risk.reason.truncate(risk.reason.rfind("; ").unwrap_or(risk.reason.len()));
            }
            // The pairs in a specimen say nothing of those in the whole.
            risk.pairs = None;
        }
        Ok(Some(explanation))
    }
}
