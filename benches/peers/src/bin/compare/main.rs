//! Runs the contenders in turn, checks that they did the same work, and reports the results.

mod chart;
mod files;
mod frames;
mod loads;
mod pictures;
mod process;
mod report;
mod results;
mod targets;

use std::{fs, path::PathBuf, process::ExitCode};

use harness::{Result, worker};
use results::Results;

const USAGE: &str =
    "usage: scripts/bench [--quick | --rounds=N] [--keep] [--only=CONTENDER,..] [CASE..]
       scripts/bench --docs";

fn all_cases() -> Vec<&'static str> {
    frames::CASES.iter().map(|(case, _)| *case).chain(["obj", "glb", "start", "render"]).collect()
}

/// What to run. Paths are relative to the root of the repository.
#[derive(Default)]
pub struct Plan {
    cases: Vec<String>,
    /// Empty for all.
    contenders: Vec<String>,
    pub rounds: u32,
    /// Whether the last results stay, for the cases that are not run.
    keeps: bool,
    /// Whether to run nothing, and put the last results in the manual.
    publishes: bool,
    /// For generated models, pictures and reports.
    pub folder: PathBuf,
}

impl Plan {
    fn from_arguments() -> Option<Self> {
        let mut plan = Self { rounds: 9, folder: "target/bench".into(), ..Self::default() };
        for argument in worker::arguments() {
            match argument.split_once('=').unwrap_or((&argument, "")) {
                ("--only", names) => plan.contenders = names.split(',').map(String::from).collect(),
                ("--rounds", count) => plan.rounds = count.parse().ok().filter(|&it| it > 0)?,
                ("--quick", "") => plan.rounds = 2,
                ("--keep", "") => plan.keeps = true,
                ("--docs", "") => plan.publishes = true,
                (case, "") if all_cases().contains(&case) => plan.cases.push(case.into()),
                _ => return None,
            }
        }
        Some(plan)
    }

    pub fn includes(&self, case: &str, contender: &str) -> bool {
        let allows = |names: &[String], name| names.is_empty() || names.iter().any(|n| n == name);
        allows(&self.cases, case) && allows(&self.contenders, contender)
    }
}

fn run(plan: &Plan) -> Result {
    if plan.publishes {
        return report::publish(&report::read(plan).ok_or("there are no results yet")?);
    }
    fs::create_dir_all(&plan.folder)?;
    let mut results = Results::default();
    let reply = process::Worker::start(process::sibling("with-vulkano")?.arg("driver"))?.reply()?;
    results.driver = reply.as_str().ok_or("the driver has no name")?.into();
    eprintln!("Driver: {}", results.driver);
    let faults = frames::run(plan, &mut results)?;
    loads::run(plan, &mut results)?;
    if let Some(earlier) = report::read(plan).filter(|_| plan.keeps) {
        results.fill_from(earlier)?;
    }
    results.series.sort_by_key(|series| all_cases().iter().position(|&case| case == series.case));
    report::write(plan, &results)?;
    if faults.is_empty() { Ok(()) } else { Err(faults.join("\n").into()) }
}

fn main() -> ExitCode {
    let Some(plan) = Plan::from_arguments() else {
        eprintln!("{USAGE}\ncases: {} (all by default)", all_cases().join(" "));
        return ExitCode::from(2);
    };
    if let Err(error) = run(&plan) {
        eprintln!("error: {error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}
