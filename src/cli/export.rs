//! `h2plan export`

use std::path::PathBuf;

use serde_json::json;

use super::DONE;
use super::flags::JobArgs;
use super::output::Output;
use crate::error::{Error, Result};
use crate::plant::{Objective, Outcome};
use crate::solver::{Method, Sizer, write_mps};
use crate::store::Kind;
use crate::weather::Draw;
use crate::{job, study};

/// The objective that is printed must be good to compare with, whatever the job's gap.
const WIDEST_GAP: f64 = 1e-7;

/// Write one realization's MILP as MPS, for any other solver
///
/// Rows and columns are named, in MW, MWh, tonnes and money per year. The year is also solved, to bound the binaries' big-M and
/// to print the objective that a solver should find.
#[derive(clap::Args)]
#[command(after_help = "Example:
  h2plan export job.toml --realization 0 --mps year0.mps")]
pub struct Args {
    #[command(flatten)]
    job: JobArgs,
    /// Which realization, counting from 0
    #[arg(long, value_name = "I")]
    realization: u64,
    /// The file to write; it replaces only an earlier export
    #[arg(long, value_name = "FILE")]
    mps: PathBuf,
    #[command(flatten)]
    output: Output,
}

pub fn run(args: Args) -> Result<u8> {
    let (scenarios, index, output) = (args.job.load(args.output)?, args.realization, args.output);
    Kind::MPS.check_destination(&args.mps)?;
    job::refuse_among_inputs(&scenarios.inputs(0..1), &[&args.mps])?;
    let manifest = study::weather_of(scenarios, "export")?;
    output.notes(manifest.notes());
    output.warnings(manifest.warnings());
    let (job, count) = (&manifest.job, manifest.realizations);
    if index >= count {
        let problem = format!("there is no realization {index}; this study has 0 to {}", count.saturating_sub(1));
        return Err(Error::in_file(&args.job.path, problem));
    }

    let mut year = Draw::default();
    manifest.study().draw(&[index], &mut year);
    let method = Method { gap: job.method.gap.min(WIDEST_GAP), ..job.method };
    let plant = &*job.plant.drawn(index);
    let outcome = Sizer::new(plant, method, &year.power).size(&[index], &[&year.power]).swap_remove(0);
    let best = match outcome {
        Outcome::Optimal(figures) => Some(figures),
        Outcome::Infeasible(reason) | Outcome::Unsolved(reason) => {
            output.warnings([format!("realization {index} has no optimum, so it is written at least cost: {reason}")]);
            None
        }
    };
    let weather = year.power.output(0);
    Kind::MPS.write(&args.mps, |out| write_mps(out, plant, method.objective, &weather, best.as_ref()))?;

    let objective =
        best.map(|best| if method.objective == Objective::Cost { best.sizing_cost } else { best.annual_cost });
    let path = args.mps.to_string_lossy();
    output.result(&json!({ "mps": path, "realization": index, "objective": objective }), || {
        let least = objective.map(|least| format!(" Its least objective is {least:.2} {} a year.", job.currency));
        format!("Wrote realization {index} to {path}.{}", least.unwrap_or_default())
    })?;
    Ok(DONE)
}
