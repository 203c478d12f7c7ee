//! Runs the contenders in turn, checks that they did the same work, and reports the results.

mod chart;
mod files;
mod frames;
mod loads;
mod process;
mod results;
mod targets;

use std::{fs, path::PathBuf, process::ExitCode};

use peers::{Result, worker};
use results::Results;

const CASES: [&str; 8] = ["cubes", "million", "meshes", "custom", "obj", "glb", "start", "render"];
const USAGE: &str = "usage: scripts/bench [--quick] [--only=CONTENDER,..] [CASE..]
cases: cubes million meshes custom obj glb start render (all by default)";

/// What to run. Paths are relative to the root of the repository.
pub struct Plan {
    cases: Vec<String>,
    /// Empty for all.
    contenders: Vec<String>,
    pub rounds: u32,
    /// For generated models, pictures and reports.
    pub folder: PathBuf,
}

impl Plan {
    fn from_arguments() -> Option<Self> {
        let folder = "target/bench".into();
        let mut plan = Self { cases: Vec::new(), contenders: Vec::new(), rounds: 9, folder };
        for argument in worker::arguments() {
            match argument.strip_prefix("--only=") {
                Some(names) => plan.contenders = names.split(',').map(String::from).collect(),
                None if argument == "--quick" => plan.rounds = 2,
                None if CASES.contains(&argument.as_str()) => plan.cases.push(argument),
                None => return None,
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
    fs::create_dir_all(&plan.folder)?;
    let mut results = Results::default();
    frames::run(plan, &mut results)?;
    loads::run(plan, &mut results)?;
    let report = format!("{}\n{}", targets::table(&results), results.table());
    println!("{report}");
    fs::write("target/bench.json", format!("{:#}\n", results.to_json()))?;
    fs::write(plan.folder.join("report.md"), report)?;
    fs::write(plan.folder.join("chart.svg"), chart::svg(&results))?;
    eprintln!("Wrote target/bench.json; the report, chart and pictures are in target/bench.");
    Ok(())
}

fn main() -> ExitCode {
    let Some(plan) = Plan::from_arguments() else {
        eprintln!("{USAGE}");
        return ExitCode::from(2);
    };
    if let Err(error) = run(&plan) {
        eprintln!("error: {error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}
