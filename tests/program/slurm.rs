//! The batch script, run by bash with stand-ins for Slurm. `make test-slurm` uses the real one.

use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use crate::harness::{Folder, Ran, scattering};

const PLATE: &str = "shape = 'plate'\nsize = [0.5, 0.1]";
const BAND: &str = "--set=frequency=[1e8, 2e8, 3e8]";

/// Warns the batch script as Slurm would, and waits for the warning to be passed on.
const WARNED: &str = "trap 'stop=yes' USR1\nsleep 0.5\nkill -USR1 $PPID\n\
    until [[ $stop ]]; do sleep 0.05; done\nsleep 0.2\n";
const SAVES: &str = "mkdir -p job.h5.parts\nmktemp job.h5.parts/case-XXXXXX.piece\n";

fn folder_with(part: &str) -> Folder {
    let folder = Folder::new();
    std::fs::write(folder.path("job.toml"), scattering(part)).unwrap();
    folder
}

fn slurm(folder: &Folder, flags: &[&str]) -> Ran {
    folder.skinwave(0, &[&["slurm", "job.toml"], flags].concat())
}

fn script(folder: &Folder, flags: &[&str]) -> String {
    let ran = slurm(folder, flags);
    assert_eq!(ran.status, 0, "{}", ran.stderr);
    ran.stdout
}

fn directive<'a>(script: &'a str, name: &str) -> &'a str {
    let start = format!("#SBATCH --{name}=");
    script.lines().find_map(|line| line.strip_prefix(&start)).unwrap()
}

/// Runs a script as job 7 with `srun` doing this. Returns its status, and what `scontrol` was told.
fn submit(folder: &Folder, script: &str, srun: &str, variables: &[(&str, &str)]) -> (i32, String) {
    let stand_ins = tempfile::tempdir().unwrap();
    for (name, text) in [("srun", srun), ("scontrol", "echo -n \"$*\" >&3")] {
        let path = stand_ins.path().join(name);
        // Another thread's fork could hold a file open that this process wrote, and so keep it from running.
        let write =
            ["-c", "printf '#!/bin/bash\\n%s\\n' \"$1\" >\"$0\"", path.to_str().unwrap(), text];
        assert!(Command::new("bash").args(write).status().unwrap().success());
        std::fs::set_permissions(path, PermissionsExt::from_mode(0o755)).unwrap();
    }
    let output = Command::new("timeout")
        .args(["60", "bash", "-c", &format!("exec 3>&1 >&2\n{script}")])
        .current_dir(stand_ins.path())
        .envs(folder.environment.iter().copied())
        .env("PATH", format!("{}:{}", stand_ins.path().display(), std::env::var("PATH").unwrap()))
        .env("SLURM_JOB_ID", "7")
        .envs(variables.iter().copied())
        .output()
        .unwrap();
    (output.status.code().unwrap(), String::from_utf8(output.stdout).unwrap())
}

#[test]
fn flags_become_directives() {
    let flags = "--nodes=2 --array=3 --partition=short,long --account=em-7 --time=36:00:00 \
        --cores-per-node=40 --memory-per-node=190000";
    let flags: Vec<&str> = flags.split(' ').chain([BAND]).collect();
    let ran = slurm(&folder_with(PLATE), &flags);
    assert_eq!((ran.status, &*ran.stderr), (0, ""));
    for (name, value) in [
        ("nodes", "2"),
        ("array", "0-2"),
        ("partition", "short,long"),
        ("account", "em-7"),
        ("time", "1-12:00:00"),
        ("ntasks-per-node", "8"),
        ("cpus-per-task", "5"),
        ("signal", "B:USR1@300"),
    ] {
        assert_eq!(directive(&ran.stdout, name), value);
    }
    let memory: u64 = directive(&ran.stdout, "mem").trim_end_matches('M').parse().unwrap();
    assert!((1000..5000).contains(&memory), "{memory}");
    assert!(ran.stdout.contains("--shard=\"$SLURM_ARRAY_TASK_ID/3\""));
}

#[test]
fn memory_sets_the_number_of_nodes() {
    let folder = folder_with("shape = 'sphere'\nradius = 4");
    let node = ["--cores-per-node=2", "--memory-per-node=300M"];
    let script = script(&folder, &node);
    let nodes: usize = directive(&script, "nodes").parse().unwrap();
    assert!((2..10).contains(&nodes), "{nodes}");
    assert_eq!(directive(&script, "mem"), "300M");
    let ran = slurm(&folder, &[node[0], node[1], &format!("--nodes={}", nodes - 1)]);
    assert_eq!((ran.status, &*ran.stdout), (2, ""));
    assert!(ran.stderr.contains(&format!(" {nodes} nodes of 2 CPUs")), "{}", ran.stderr);
}

#[test]
fn what_cannot_work_is_refused() {
    let folder = folder_with(PLATE);
    for (flag, words) in [
        ("--partition=a\n#SBATCH --exclusive", "#SBATCH line"),
        ("--account=a b", "#SBATCH line"),
        ("--account=", "#SBATCH line"),
        ("--output=a\nb.h5", "one line"),
        ("--time=soon", "H:M:S"),
        ("--memory-per-node=much", "250G"),
        ("--memory-per-node=20M", "cannot fit in memory"),
        ("--array=2", "has 1 in all"),
        ("--threads=1024", "cores of a node"),
        ("--set=part.0.shape=plat", "plate"),
    ] {
        let ran = slurm(&folder, &[flag]);
        assert_eq!((ran.status, &*ran.stdout), (2, ""), "{flag}");
        assert!(ran.stderr.contains(words), "{flag}: {}", ran.stderr);
    }
}

#[test]
fn awkward_names_reach_the_run_as_text() {
    let name = "-it's \"$(touch ran)\" `touch ran`; *\\ %j #é!";
    let (job, result) = (format!("{name}.toml"), format!("{name}.h5"));
    let folder = Folder::new();
    std::fs::write(folder.path(&job), scattering(PLATE)).unwrap();
    let flags = ["--set=part.0.name=$(touch ran) 'a'", &format!("--output={result}")];
    let ran = folder.skinwave(0, &["slurm", flags[0], flags[1], "--", &job]);
    assert_eq!(ran.status, 0, "{}", ran.stderr);
    assert_eq!(directive(&ran.stdout, "job-name"), "it_s____touch_ran____touch_ran_______j____");
    let srun = "while [[ $1 == --* ]]; do shift; done\nexec \"$@\"";
    assert_eq!(submit(&folder, &ran.stdout, srun, &[]), (0, String::new()));
    assert!(folder.path(&result).exists() && !folder.path("ran").exists());
}

#[test]
fn only_a_warned_run_that_saved_something_is_requeued() {
    let folder = folder_with(PLATE);
    let script = script(&folder, &[]);
    let outcome = |srun: &[&str], variables: &[(&str, &str)]| {
        submit(&folder, &script, &srun.concat(), variables)
    };
    let stopped = [SAVES, WARNED, "exit 1"];
    assert_eq!(outcome(&stopped, &[]), (1, "requeue 7".into()));
    let task = [("SLURM_ARRAY_JOB_ID", "7"), ("SLURM_ARRAY_TASK_ID", "2")];
    assert_eq!(outcome(&stopped, &task), (1, "requeue 7_2".into()));
    assert_eq!(outcome(&[WARNED, SAVES, "exit 1"], &[]), (1, "requeue 7".into()));

    assert_eq!(outcome(&stopped, &[("SLURM_RESTART_COUNT", "10")]), (1, String::new()));
    assert_eq!(outcome(&[WARNED, "exit 1"], &[]), (1, String::new()));
    assert_eq!(outcome(&[SAVES, "exit 1"], &[]), (1, String::new()));
    for status in [0, 2, 3] {
        let exit = format!("exit {status}");
        assert_eq!(outcome(&[SAVES, WARNED, &exit], &[]), (status, String::new()));
    }
}
