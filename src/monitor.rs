//! Tells the user which stage a run is in, and times the stages.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::time::Instant;

use crate::parallel::effort;
use crate::parallel::resources::{peak_memory, resident_memory};

/// Where progress and warnings go.
pub trait Reporter {
    fn stage(&self, name: &str);
    fn advance(&self, fraction: f64, detail: &str);
    fn note(&self, text: &str);
    fn warn(&self, text: &str);
}

/// Shows nothing.
pub struct Silent;

impl Reporter for Silent {
    fn stage(&self, _: &str) {}
    fn advance(&self, _: f64, _: &str) {}
    fn note(&self, _: &str) {}
    fn warn(&self, _: &str) {}
}

pub struct Monitor<'a> {
    pub reporter: &'a dyn Reporter,
    started: RefCell<Instant>,
    seconds: RefCell<Vec<(String, f64)>>,
    /// For each stage: the most bytes seen resident, and its [`effort`].
    usage: RefCell<HashMap<&'static str, (u64, [f64; 3])>>,
    warnings: RefCell<Vec<String>>,
    is_holding: Cell<bool>,
}

impl<'a> Monitor<'a> {
    pub fn new(reporter: &'a dyn Reporter) -> Self {
        let started = RefCell::new(Instant::now());
        let (seconds, usage, warnings, is_holding) = Default::default();
        Self { reporter, started, seconds, usage, warnings, is_holding }
    }

    /// Gives a warning that is about the answer, and keeps it to be saved with that.
    pub fn warn(&self, text: &str) {
        if !self.is_holding.get() {
            self.reporter.warn(text);
        }
        self.warnings.borrow_mut().push(text.into());
    }

    /// Returns the warnings of some work whose answer may be discarded, and does not give them.
    pub fn holding_warnings<T>(&self, work: impl FnOnce() -> T) -> (T, Vec<String>) {
        let (earlier, was_holding) = (self.warnings.take(), self.is_holding.replace(true));
        let outcome = work();
        self.is_holding.set(was_holding);
        (outcome, self.warnings.replace(earlier))
    }

    pub fn take_warnings(&self) -> Vec<String> {
        self.warnings.take()
    }

    /// Announces a stage and times it.
    pub fn stage<T>(&self, name: &'static str, work: impl FnOnce() -> T) -> T {
        self.reporter.stage(&name.replace('_', " "));
        self.time(name, work)
    }

    /// Adds the time of `work` to a stage.
    pub fn time<T>(&self, name: &'static str, work: impl FnOnce() -> T) -> T {
        let (start, old_peak, before) = (Instant::now(), peak_memory(), effort());
        let outcome = work();
        // The system keeps one peak for the whole process, which tells of a stage only if it rose.
        let bytes = Some(peak_memory()).filter(|&peak| peak > old_peak);
        let mut usage = self.usage.borrow_mut();
        let ((most, efforts), after) = (usage.entry(name).or_default(), effort());
        (0..3).for_each(|kind| efforts[kind] += after[kind] - before[kind]);
        *most = bytes.unwrap_or_else(resident_memory).max(*most);
        let mut seconds = self.seconds.borrow_mut();
        match seconds.iter_mut().find(|(stage, _)| *stage == name) {
            Some((_, sum)) => *sum += start.elapsed().as_secs_f64(),
            None => seconds.push((name.into(), start.elapsed().as_secs_f64())),
        }
        outcome
    }

    /// The bytes and the effort of each stage since the last call.
    pub fn take_usage(&self) -> HashMap<&'static str, (u64, [f64; 3])> {
        self.usage.take()
    }

    /// The stages and the `total` since the last call.
    pub fn take_seconds(&self) -> Vec<(String, f64)> {
        let mut seconds = self.seconds.take();
        seconds
            .push(("total".into(), self.started.replace(Instant::now()).elapsed().as_secs_f64()));
        seconds
    }
}
