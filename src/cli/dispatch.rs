//! `h2plan dispatch`

use std::path::PathBuf;

use serde_json::{Map, Value, json};

use super::output::Output;
use super::{DONE, SOME_NOT_OPTIMAL};
use crate::error::Result;
use crate::study::hours::{Hours, NoHours};
use crate::study::{Contents, Of};

/// Print one realization's hourly dispatch as CSV
///
/// The year is drawn and solved again from the folder alone, so its weather need not have been stored.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  h2plan dispatch results/job --realization 17 > year17.csv
  h2plan dispatch results/job --realization 17 --of design
  h2plan dispatch results/sweep --scenario 3 --realization 17")]
pub struct Args {
    /// The result folder
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Which scenario of a sweep, counting from 0
    #[arg(long, value_name = "N")]
    scenario: Option<usize>,
    /// Which realization, counting from 0
    #[arg(long, value_name = "I")]
    realization: u64,
    /// Which year of a life, counting from 1
    #[arg(long, value_name = "T")]
    year: Option<u64>,
    /// Whose plant: that year's own from the run, the folder's design, the plant that was evaluated, or that of the lifetime
    #[arg(long, value_name = "PLANT", default_value = "run", value_parser = ["run", "design", "evaluation", "lifetime"])]
    of: String,
    #[command(flatten)]
    output: Output,
}

pub fn run(Args { folder, scenario, realization, year, of, output }: Args) -> Result<u8> {
    let of = of.parse::<Of>()?;
    let answers = Contents::read(&folder)?.answers(scenario, of)?;
    let (found, stored) = (Hours::read(&answers, of, realization, year)?, answers.study_of(of));
    if !stored.manifest.has_current_numerics() {
        let version = &stored.manifest.h2plan_version;
        output.warnings([format!("h2plan {version} made this study, and its figures may differ from these hours")]);
    }
    match found {
        Ok(hours) => print(&hours, output).map(|()| DONE),
        Err(NoHours { status, reason }) => {
            output.warnings([format!("realization {realization} is {status}, so it has no dispatch: {reason}")]);
            if output.json {
                output
                    .result(&json!({ "realization": realization, "status": status, "reason": reason }), String::new)?;
            }
            Ok(SOME_NOT_OPTIMAL)
        }
    }
}

fn print(hours: &Hours, output: Output) -> Result<()> {
    let cells = |(name, values): (&str, Vec<f64>)| {
        let is_count = Hours::COUNTS.contains(&name);
        (
            name.to_string(),
            values.into_iter().map(|value| if is_count { json!(value as u64) } else { json!(value) }).collect(),
        )
    };
    let columns: Map<String, Value> = hours.columns().into_iter().map(cells).collect();
    let figures: Map<String, Value> = hours.named_figures().map(|(name, value)| (name.into(), value.into())).collect();
    let answer =
        json!({ "realization": hours.realization, "status": hours.status, "figures": figures, "hours": columns });
    output.result(&answer, || {
        let line = |cells: Vec<String>| cells.join(",") + "\n";
        let row = |hour: usize| line(columns.values().map(|values| values[hour].to_string()).collect());
        line(columns.keys().cloned().collect()) + &(0..hours.len()).map(row).collect::<String>()
    })
}
