//! What the commands of a study share: their flags, their dry run, and how they and `reduce` end.

use std::path::PathBuf;

use serde_json::json;

use super::flags::{JobArgs, Threads};
use super::output::{self, Output};
use super::progress::duration_text;
use super::{DONE, SOME_NOT_OPTIMAL};
use crate::cluster::Cluster;
use crate::error::Result;
use crate::library::refresh_report;
use crate::report::{fixed, lifetime, numbers, results, terminal};
use crate::study::estimate::Estimate;
use crate::study::evaluate::Given;
use crate::study::{self, Ended, Finished, Found, Of, Request, Slice, quoted};

const MOST_SCENARIOS_LISTED: usize = 40;

#[derive(clap::Args)]
#[command(next_help_heading = None)]
pub struct StudyArgs {
    #[command(flatten)]
    job: JobArgs,
    /// The result folder [default: results/<study.name>]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Replace the study in the folder, removing only h2plan's own files; its history/ stays
    #[arg(long)]
    overwrite: bool,
    /// Do only the I-th of N equal parts, counting from 0, and leave the merging to `reduce`
    #[arg(long, value_name = "I/N")]
    shard: Option<Slice>,
    /// Show the resolved job, the engine and the time and disk that it will take; write nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    threads: Threads,
    #[command(flatten)]
    output: Output,
}

impl StudyArgs {
    pub fn run(self, of: Of, given: Given) -> Result<u8> {
        let request = || {
            let request = Request::new(of, self.job.read(of)?, self.job.words(), self.out)?;
            Ok(Request { overwrite: self.overwrite, slice: self.shard, given, ..request })
        };
        self.threads.on_cluster(self.output, |cluster, output| match self.dry_run {
            true => cluster.on_root(|| dry_run(cluster, request()?, output)).map(|_| DONE),
            false => present(cluster, study::drive(cluster, request)?, output),
        })
    }
}

/// Only the root has anything to present.
pub fn present(cluster: &Cluster, ended: Option<Ended>, output: Output) -> Result<u8> {
    let Some(Ended { folder, finished, .. }) = &ended else { return Ok(DONE) };
    let has_failures = match finished {
        Finished::Run(run) => {
            refresh_report(cluster, folder);
            output.result(&run.1, || results::of_run(folder, &run.0.job, &run.1))?;
            run.1.realizations.has_failures()
        }
        Finished::Answer(answer) => {
            let (manifest, found, saved) = &**answer;
            output.warnings(found.failure().filter(|_| output.json).into_iter().chain(found.warnings()));
            let text = || match found {
                Found::Design(design) => fixed::design(&manifest.job, design),
                Found::Evaluation(evaluation) => fixed::evaluation(&manifest.job, evaluation),
                Found::Lifetime(found) => lifetime::text(&manifest.job, found),
            };
            // An answer that could not be saved is printed before the error.
            if let Err(error) = saved {
                return output.result(found, text).and(Err(error.clone()));
            }
            refresh_report(cluster, folder);
            output.result(found, || format!("{}\nreport.html and the results are in {folder}.", text()))?;
            found.has_failures()
        }
        Finished::Sweeps(sweeps) => {
            refresh_report(cluster, folder);
            let text = if output.json {
                // One object: that of the last command, in a folder that has several.
                folder.read_text(sweeps[sweeps.len() - 1].0.of.names().sweep_summary)?.unwrap_or_default()
            } else {
                sweeps
                    .iter()
                    .map(|(sweep, totals)| results::of_sweep(sweep, totals))
                    .collect::<Result<Vec<_>>>()?
                    .join("\n")
            };
            output::print(text.as_bytes())?;
            sweeps.iter().any(|(_, totals)| totals.failed > 0 || totals.has_failed_years)
        }
        Finished::Slice(Slice { task, tasks }, years, failed) => {
            let counts = years.map(|(counts, _)| counts).unwrap_or_default();
            output.result(
                &json!({ "shard": task, "shards": tasks, "realizations": counts, "failed": failed }),
                || {
                    let years = years.map(|(counts, period)| format!(", {}", results::counts(counts, period)));
                    let failed =
                        (*failed > 0).then(|| format!("; {} scenarios failed", numbers::count(*failed as u64)));
                    let (told, folder) =
                        (String::from_iter(years.into_iter().chain(failed)), quoted(&folder.to_string()));
                    format!("Shard {task}/{tasks}{told}\nOnce all {tasks} are done, run `h2plan reduce {folder}`.")
                },
            )?;
            counts.has_failures() || *failed > 0
        }
    };
    Ok(if has_failures { SOME_NOT_OPTIMAL } else { DONE })
}

/// The text is itself a job file: what is not the job is in comments.
fn dry_run(cluster: &Cluster, request: Request, output: Output) -> Result<()> {
    let (estimate, scenarios) = Estimate::of(cluster, request)?;
    let mut lines = Vec::new();
    if scenarios.is_sweep() {
        lines.push(format!("{} scenarios, of which the first is above:", numbers::count(scenarios.len() as u64)));
        lines.extend(
            (0..scenarios.len().min(MOST_SCENARIOS_LISTED))
                .map(|number| format!("  {number}: {}", scenarios.described(number))),
        );
        lines.extend((scenarios.len() > MOST_SCENARIOS_LISTED).then(|| "  and so on".into()));
    }
    lines.extend([
        format!("Engine: {}", estimate.engine),
        format!("Realizations: {}", numbers::count(estimate.realizations)),
        format!("Estimated time: {}, threads: {}", duration_text(estimate.estimated_seconds), estimate.threads),
        format!("Estimated disk: {} in {}", numbers::bytes(estimate.estimated_bytes as f64), estimate.out),
    ]);
    let comments: String = lines.iter().map(|line| format!("# {}\n", terminal::printable(line))).collect();
    output.result(&estimate, || format!("{}\n{comments}", estimate.job))
}
