//! Goes through the passes, and has a Python object run their steps.

use std::ops::Range;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use serde::Serialize;
use serde::de::DeserializeOwned;
use xmorph::parts::{
    AnyReader, AnyReading, Assumed, Cuts, Job, Report, Rounds, ScanOrder, Survey, Surveyor, Whole,
    Workers, first_key, from_bytes, prepare, survey, to_bytes,
};
use xmorph::{Error, ErrorKind, Result};

use super::Ingredients;
use crate::work::{Caller, Outcome};

struct Cluster<'c> {
    object: Arc<Py<PyAny>>,
    caller: &'c Caller,
    whole: Arc<Whole>,
    /// What the object raised.
    failure: Option<PyErr>,
}

impl Cluster<'_> {
    /// Calls a method that runs so many steps, and hands their answers to `take` for as long as it
    /// returns true. The buckets also get the first key of each.
    fn call<T: DeserializeOwned>(
        &mut self,
        (method, order): (&'static str, &impl Serialize),
        (count, firsts): (usize, Vec<Vec<u8>>),
        take: &mut dyn FnMut(T) -> bool,
    ) -> Result<()> {
        let (object, order) = (Arc::clone(&self.object), to_bytes(order));
        let answers = self.caller.call(move |py| {
            object
                .call_method1(py, "run", (method, order, count, firsts))?
                .extract::<Vec<PyBackedBytes>>(py)
        });
        let answers = answers.map_err(|failure| {
            self.failure = Some(failure);
            Error::new(ErrorKind::Io, "the cluster failed", "")
        })?;
        for answer in answers {
            if !take(from_bytes(&answer)?) {
                break;
            }
        }
        Ok(())
    }
}

impl Workers for Cluster<'_> {
    fn survey(
        &mut self,
        surveyor: &dyn Surveyor,
        rounds: &Rounds,
        take: &mut (dyn FnMut(Survey) -> bool + Send),
    ) -> Result<()> {
        let cuts = &surveyor.input().cuts;
        self.call(("survey", &(cuts, rounds)), (cuts.count(), Vec::new()), take)
    }

    fn parts(&mut self, job: &dyn Job, assumed: &Assumed, report: &mut Report) -> Result<()> {
        let (cuts, whole) = (&job.input().cuts, Arc::clone(&self.whole));
        let order = (cuts, &*whole, assumed, Vec::<Range<u32>>::new());
        self.call(("part", &order), (cuts.count(), Vec::new()), &mut |later| report.add(later))
    }

    fn buckets(
        &mut self,
        job: &dyn Job,
        assumed: &Assumed,
        buckets: &[Range<u32>],
        report: &mut Report,
    ) -> Result<()> {
        let (whole, firsts) = (Arc::clone(&self.whole), buckets.iter().map(first_key).collect());
        let order = (&job.input().cuts, &*whole, assumed, buckets);
        self.call(("bucket", &order), (buckets.len(), firsts), &mut |later| report.add(later))
    }
}

pub(super) fn run(
    ingredients: &Ingredients,
    caller: &Caller,
    object: Py<PyAny>,
) -> Outcome<(Vec<Vec<u8>>, bool)> {
    let mut cluster =
        Cluster { object: Arc::new(object), caller, whole: Arc::default(), failure: None };
    let outcome = passes(ingredients, &mut cluster);
    cluster.failure.map_or_else(|| Ok(outcome?), |failure| Err(failure.into()))
}

fn passes(ingredients: &Ingredients, cluster: &mut Cluster<'_>) -> Result<(Vec<Vec<u8>>, bool)> {
    let (Ingredients { files, storage, options, request, sizes }, caller) =
        (ingredients, cluster.caller);
    let refuse = |obstacle| ingredients.refusal(&obstacle);
    request.obstacle(options).map(refuse).map_or(Ok(()), Err)?;
    let scan_all = &mut |orders: &[ScanOrder]| {
        let mut scans = Vec::new();
        let take = &mut |scan| {
            scans.push(scan);
            true
        };
        cluster.call(("scan", &orders), (orders.len(), Vec::new()), take).map(|()| scans)
    };
    let input = ingredients.input(Cuts::of(
        files.clone(),
        (&**storage, &options.read_options()),
        *sizes,
        scan_all,
    )?);
    cluster.whole =
        survey(AnyReader::new(&input, options)?.surveyor(), cluster)?.map_err(refuse)?.into();
    let reading = AnyReading::new(&input, options, Arc::clone(&cluster.whole))?;
    let has_dates = reading.has_dates();
    let told =
        prepare(reading, request, cluster, &mut |notes| caller.note(notes))?.map_err(refuse)?;
    caller.note(told.on_output);
    Ok((told.partitions, has_dates))
}
