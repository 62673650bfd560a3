//! A run that a test watches and disturbs.

use std::io::{BufRead, BufReader};
use std::process::{Child, ChildStderr, Stdio};

use crate::harness::{Folder, Ran};

pub struct Background {
    child: Child,
    stderr: BufReader<ChildStderr>,
    heard: String,
}

impl Background {
    /// Runs the job that is in the folder.
    pub fn start(folder: &Folder, ranks: usize, settings: &[&str]) -> Self {
        let mut command = folder.run_command(ranks, settings);
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        Self { stderr: BufReader::new(child.stderr.take().unwrap()), child, heard: String::new() }
    }

    /// Waits for a line that ends so. False if the run ends first.
    pub fn hears(&mut self, ending: &str) -> bool {
        while self.stderr.read_line(&mut self.heard).unwrap() > 0 {
            if self.heard.trim_end().ends_with(ending) {
                return true;
            }
        }
        false
    }

    pub fn is_running(&mut self) -> bool {
        self.child.try_wait().unwrap().is_none()
    }

    /// Signals the last `count` ranks of this run.
    pub fn signal(&self, signal: i32, count: usize) {
        for &rank in ranks_under(self.child.id() as i32).iter().rev().take(count) {
            // SAFETY: kill takes no pointer.
            unsafe { libc::kill(rank, signal) };
        }
    }

    pub fn wait(mut self) -> Ran {
        while self.hears("") {}
        Ran { stderr: self.heard, ..self.child.wait_with_output().unwrap().into() }
    }
}

fn ranks_under(ancestor: i32) -> Vec<i32> {
    let mut ranks = Vec::new();
    for entry in std::fs::read_dir("/proc").unwrap().flatten() {
        // pid (name) state parent …
        let stat = std::fs::read_to_string(entry.path().join("stat")).unwrap_or_default();
        let Some((start, rest)) = stat.rsplit_once(") ") else { continue };
        if rest.split(' ').nth(1) == Some(&ancestor.to_string()) {
            let (pid, name) = start.split_once(" (").unwrap();
            let pid = pid.parse().unwrap();
            ranks.extend(if name == "skinwave" { vec![pid] } else { ranks_under(pid) });
        }
    }
    ranks
}
