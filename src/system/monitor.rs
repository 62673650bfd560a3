//! Tells the user which stage a run is in, and times the stages.

use std::cell::RefCell;
use std::time::Instant;

/// Where progress and warnings go.
pub trait Reporter {
    fn stage(&self, name: &str);
    fn advance(&self, fraction: f64, detail: &str);
    fn note(&self, text: &str);
    fn warn(&self, text: &str);
}

pub struct Monitor<'a> {
    pub reporter: &'a dyn Reporter,
    started: RefCell<Instant>,
    seconds: RefCell<Vec<(String, f64)>>,
    warnings: RefCell<Vec<String>>,
}

impl<'a> Monitor<'a> {
    pub fn new(reporter: &'a dyn Reporter) -> Self {
        let started = RefCell::new(Instant::now());
        Self { reporter, started, seconds: RefCell::default(), warnings: RefCell::default() }
    }

    /// Gives a warning that is about the answer, and keeps it to be saved with that.
    pub fn warn(&self, text: &str) {
        self.reporter.warn(text);
        self.warnings.borrow_mut().push(text.into());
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
        let start = Instant::now();
        let outcome = work();
        let mut seconds = self.seconds.borrow_mut();
        match seconds.iter_mut().find(|(stage, _)| *stage == name) {
            Some((_, sum)) => *sum += start.elapsed().as_secs_f64(),
            None => seconds.push((name.into(), start.elapsed().as_secs_f64())),
        }
        outcome
    }

    /// The stages and the `total` since the last call.
    pub fn take_seconds(&self) -> Vec<(String, f64)> {
        let mut seconds = self.seconds.take();
        seconds
            .push(("total".into(), self.started.replace(Instant::now()).elapsed().as_secs_f64()));
        seconds
    }
}
