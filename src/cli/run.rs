//! `h2plan run`

use serde_json::json;

use super::flags::{Destination, JobArgs, Threads};
use super::output::Output;
use super::progress::duration_text;
use super::{DONE, reduce};
use crate::cluster::Cluster;
use crate::error::Result;
use crate::report::{numbers, results, terminal};
use crate::study::estimate::{self, Estimate};
use crate::study::run::{self, Finished};
use crate::study::{Contents, Purpose, Slice, quoted};

/// Size the plant for every realization, and write the results and the report
///
/// The same command resumes a run that was stopped or killed, and a larger --realizations extends a finished one.
/// A build with MPI spreads the work over the ranks that mpirun or srun starts.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  h2plan run job.toml
  h2plan run job.toml --realizations 100000 --set output.series=none --out results/large
  h2plan run job.toml --shard 3/8")]
pub struct Args {
    #[command(flatten)]
    job: JobArgs,
    #[command(flatten)]
    destination: Destination,
    /// Solve only the I-th of N equal parts, counting from 0, and leave the merging to `reduce`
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

pub fn run(args: Args) -> Result<u8> {
    args.threads.on_cluster(args.output, |cluster, output| {
        let request = |purpose| args.job.request(&args.destination, purpose);
        if args.dry_run {
            let shown = cluster.on_root(|| {
                dry_run(&request(Purpose::DryRun)?.prepare(cluster)?.contents, args.shard, cluster, output)
            });
            return shown.map(|_| DONE);
        }
        let purpose = if args.shard.is_some() { Purpose::Shard } else { Purpose::Run };
        match run::run(cluster, args.shard, || request(purpose))? {
            Some((contents, Finished::Study(reduced), _)) => reduce::present(cluster, &contents, &reduced, output),
            Some((contents, Finished::Slice { slice: Slice { task, tasks }, counts }, _)) => {
                output.result(&json!({ "shard": task, "shards": tasks, "realizations": counts }), || {
                    let period = contents.studies[0].manifest.job.plant.period();
                    let (counts, folder) = (results::counts(counts, period), quoted(&contents.folder.to_string()));
                    format!("Shard {task}/{tasks}, {counts}\nOnce all {tasks} are done, run `h2plan reduce {folder}`.")
                })?;
                Ok(reduce::exit_code(counts))
            }
            None => Ok(DONE),
        }
    })
}

/// The text is itself a job file: what is not the job is in comments.
fn dry_run(contents: &Contents, slice: Option<Slice>, cluster: &Cluster, output: Output) -> Result<()> {
    let estimate = Estimate::of(contents, slice.unwrap_or(Slice::WHOLE), cluster.threads());
    output.warnings(estimate::disk_warning(&contents.folder, estimate.estimated_bytes));
    let jobs = || contents.studies.iter().map(|stored| &stored.manifest.job);
    let mut engines: Vec<&str> = jobs().map(|job| job.method.engine.name()).collect();
    engines.sort_unstable();
    engines.dedup();
    let engine = engines.join(" and ");
    let job = contents.studies[0].manifest.job.resolved_toml();

    let mut lines = vec![
        format!("Engine: {engine}"),
        format!("Realizations: {}", numbers::count(estimate.realizations)),
        format!("Estimated time: {}, threads: {}", duration_text(estimate.estimated_seconds), estimate.threads),
        format!("Estimated disk: {} in {}", numbers::bytes(estimate.estimated_bytes as f64), contents.folder),
    ];
    if let Some(sweep) = &contents.sweep {
        let settings = sweep.scenarios.iter().enumerate().map(|(number, swept)| {
            let settings: Vec<String> = swept.iter().map(|swept| format!("{} = {}", swept.key, swept.text)).collect();
            format!("  {number}: {}", settings.join(", "))
        });
        let heading = format!("{} scenarios, of which the first is above:", sweep.scenarios.len());
        lines.splice(0..0, [heading].into_iter().chain(settings));
    }
    let answer = json!({
        "job": job,
        "engine": engine,
        "scenarios": contents.studies.len(),
        "realizations": estimate.realizations,
        "threads": estimate.threads,
        "estimated_seconds": estimate.estimated_seconds,
        "estimated_bytes": estimate.estimated_bytes,
        "out": contents.folder,
    });
    let comments: String = lines.iter().map(|line| format!("# {}\n", terminal::printable(line))).collect();
    output.result(&answer, || format!("{job}\n{comments}"))
}
