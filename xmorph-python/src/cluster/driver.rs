//! Goes through the passes, and has a Python object run their steps.

use std::sync::Arc;

use pyo3::call::PyCallArgs;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use serde::Serialize;
use serde::de::DeserializeOwned;
use xmorph::parts::{
    Assumed, Job, Report, Rounds, Run, Scan, ScanOrder, Sifted, Sizes, SlotSizes, Storage, Survey,
    Surveyor, Told, Workers, cut, from_bytes, prepare, to_bytes,
};
use xmorph::{Error, ErrorKind, Result};

use super::{Buckets, Ingredients, lanes};
use crate::work::{Caller, Outcome};

struct Cluster<'c> {
    object: Arc<Py<PyAny>>,
    caller: &'c Caller,
    ingredients: &'c Ingredients,
    /// What the object raised.
    failure: Option<PyErr>,
}

impl Cluster<'_> {
    fn call<T: for<'py> FromPyObjectOwned<'py> + Send + 'static>(
        &mut self,
        method: &'static str,
        arguments: impl for<'py> PyCallArgs<'py> + Send + 'static,
    ) -> Result<T> {
        let object = Arc::clone(&self.object);
        let answer = self.caller.call(move |py| {
            object.bind(py).call_method1(method, arguments)?.extract().map_err(Into::into)
        });
        answer.map_err(|failure| {
            self.failure = Some(failure);
            Error::new(ErrorKind::Io, "the cluster failed", "")
        })
    }

    /// Runs so many steps, and hands their answers to `take` for as long as it returns true.
    fn pass<T: DeserializeOwned>(
        &mut self,
        (step, order, count): (&'static str, &impl Serialize, usize),
        take: &mut dyn FnMut(T) -> bool,
    ) -> Result<()> {
        let batches: usize = self.call("start", (step, to_bytes(order), count))?;
        for batch in 0..batches {
            for answer in self.call::<Vec<PyBackedBytes>>("answers", (batch,))? {
                if !take(from_bytes(&answer)?) {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    fn render(
        &mut self,
        step: &'static str,
        order: (&dyn Job, &Assumed, Buckets),
        report: &mut Report,
    ) -> Result<()> {
        let cuts = &order.0.input().cuts;
        let order = (cuts, order.0.whole(), order.1, order.2);
        self.pass((step, &order, cuts.count()), &mut |later| report.add(later))
    }
}

impl Workers for Cluster<'_> {
    fn scan(&mut self, _: &dyn Storage, orders: &[ScanOrder]) -> Result<Vec<Scan>> {
        let scans: Vec<PyBackedBytes> =
            self.call("scan", (Vec::from_iter(orders.iter().map(to_bytes)),))?;
        scans.iter().map(|scan| from_bytes(scan)).collect()
    }

    fn survey(
        &mut self,
        surveyor: &dyn Surveyor,
        rounds: &Rounds,
        take: &mut (dyn FnMut(Survey) -> bool + Send),
    ) -> Result<()> {
        let cuts = &surveyor.input().cuts;
        self.pass(("survey", &(cuts, rounds), cuts.count()), take)
    }

    fn parts(&mut self, job: &dyn Job, assumed: &Assumed, report: &mut Report) -> Result<()> {
        self.render("part", (job, assumed, Buckets::new()), report)
    }

    fn buckets(
        &mut self,
        job: &dyn Job,
        assumed: &Assumed,
        sizes: &SlotSizes,
        report: &mut Report,
    ) -> Result<()> {
        let cuts = &job.input().cuts;
        let buckets = lanes(cuts).map(|slots| sizes.buckets(slots, cuts.sizes().part)).collect();
        self.render("buckets", (job, assumed, buckets), report)
    }

    fn keep(&mut self, pieces: Run) -> Result<()> {
        self.call::<Py<PyAny>>("keep", (pieces.0,)).map(drop)
    }

    fn sift(&mut self, _: Sizes) -> Result<Sifted> {
        let mut all = Sifted::default();
        for some in self.call::<Vec<PyBackedBytes>>("sift", ())? {
            all.add(from_bytes(&some)?);
        }
        Ok(all)
    }

    /// The object reads that file from now on, in place of the user's.
    fn spool(&mut self, told: &Told) -> Result<(Arc<dyn Storage>, u64)> {
        let length = self.call("spool", (told.partitions.clone(),))?;
        Ok((Arc::clone(&self.ingredients.storage) as _, length))
    }
}

pub(super) fn run(
    ingredients: &Ingredients,
    caller: &Caller,
    object: Py<PyAny>,
) -> Outcome<(Vec<Vec<u8>>, bool)> {
    let mut cluster = Cluster { object: Arc::new(object), caller, ingredients, failure: None };
    let outcome = passes(&mut cluster);
    cluster.failure.map_or_else(|| Ok(outcome?), |failure| Err(failure.into()))
}

fn passes(cluster: &mut Cluster<'_>) -> Result<(Vec<Vec<u8>>, bool)> {
    let Cluster { ingredients, caller, .. } = *cluster;
    let Ingredients { files, storage, options, request, sizes } = ingredients;
    let refuse = |obstacle| ingredients.refusal(&obstacle);
    request.obstacle(options).map(refuse).map_or(Ok(()), Err)?;
    let files = (Arc::clone(storage) as _, files.clone());
    let input = cut(files, (&options.read_options(), *sizes), cluster)?;
    let show = &mut |notes: &[_]| caller.note(notes);
    let prepared = prepare((&input, options), request, cluster, show)?.map_err(refuse)?;
    caller.note(prepared.notes);
    Ok((prepared.partitions, prepared.has_dates))
}
