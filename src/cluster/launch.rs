//! How this process was started, and whether that can work.

use super::world::{BUILT_WITH_MPI, World};
use crate::error::{Error, Result};

/// Slurm numbers its own batch and interactive steps from here up.
const FIRST_SPECIAL_STEP: usize = 0xffff_fff0;

#[derive(Debug, PartialEq)]
enum Launch {
    Alone,
    /// By a launcher that MPI can talk to. Not all of them say how many tasks there are.
    Mpi(Option<usize>),
    /// By `srun`, with no way for the tasks to find each other.
    Unconnected(usize),
}

/// Starts MPI if there are other ranks to find. A lone process never pays for starting it.
pub fn connect() -> Result<Option<World>> {
    let has_pmi = std::env::vars_os().any(|(name, _)| is_pmi_variable(&name.to_string_lossy()));
    match detect(number_in, has_pmi) {
        Launch::Alone => Ok(None),
        Launch::Mpi(None) if !BUILT_WITH_MPI => Ok(None),
        Launch::Mpi(Some(tasks)) | Launch::Unconnected(tasks) if !BUILT_WITH_MPI => Err(Error::Input(format!(
            "this h2plan was built without MPI but started as {tasks} tasks, which would each do the whole study. \
             Build it with `cargo build --release --features mpi`, or start one task, or split the study over a job \
             array with --shard I/N"
        ))),
        Launch::Unconnected(tasks) => Err(unconnected(tasks, 1)),
        Launch::Mpi(tasks) => {
            let world = World::start()?;
            match tasks {
                Some(tasks) if tasks != world.size() => {
                    let error = unconnected(tasks, world.size());
                    world.finalize();
                    Err(error)
                }
                _ => Ok(Some(world)),
            }
        }
    }
}

pub fn number_in(variable: &str) -> Option<usize> {
    std::env::var(variable).ok()?.trim().parse().ok()
}

/// Set by a launcher for its tasks, unlike the `PMIX_MCA_` settings that a site may export everywhere.
fn is_pmi_variable(name: &str) -> bool {
    matches!(name, "PMIX_RANK" | "PMI_RANK" | "PMI_FD" | "PMI_PORT" | "PMI_CONTROL_PORT")
}

fn detect(number_in: impl Fn(&str) -> Option<usize>, has_pmi: bool) -> Launch {
    // These come first: an `mpirun` inside a Slurm job starts its helpers with `srun`, one to a node.
    let by_mpirun = ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE"].into_iter().find_map(&number_in);
    // A batch script sees SLURM_NTASKS too, though it is one process. So does a shell under `srun --pty`.
    let in_step = number_in("SLURM_STEP_ID").is_some_and(|step| step < FIRST_SPECIAL_STEP)
        || number_in("SLURM_PROCID").is_some_and(|task| task > 0);
    let by_srun = number_in("SLURM_STEP_NUM_TASKS")
        .or(number_in("SLURM_NTASKS").filter(|_| in_step))
        .filter(|_| number_in("SLURM_PTY_PORT").is_none());
    match (by_mpirun, by_srun) {
        (Some(0 | 1), _) | (None, Some(0 | 1)) => Launch::Alone,
        (Some(tasks), _) => Launch::Mpi(Some(tasks)),
        (None, Some(tasks)) if has_pmi => Launch::Mpi(Some(tasks)),
        (None, Some(tasks)) => Launch::Unconnected(tasks),
        (None, None) if has_pmi && number_in("SLURM_PTY_PORT").is_none() => Launch::Mpi(None),
        (None, None) => Launch::Alone,
    }
}

fn unconnected(tasks: usize, ranks: usize) -> Error {
    Error::Input(format!(
        "the launcher started {tasks} tasks but MPI connects {ranks}, so each would do the whole study alone. Use \
         `srun --mpi=pmix` (`srun --mpi=list` shows the choices), or the `mpirun` of the MPI that h2plan was built with"
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn launch(variables: &[(&str, usize)], has_pmi: bool) -> Launch {
        detect(|name| variables.iter().find(|(known, _)| *known == name).map(|(_, value)| *value), has_pmi)
    }

    #[test]
    fn a_batch_script_or_an_interactive_shell_is_one_process() {
        assert_eq!(launch(&[], false), Launch::Alone);
        assert_eq!(launch(&[("SLURM_NTASKS", 8), ("SLURM_PROCID", 0)], false), Launch::Alone);
        assert_eq!(launch(&[("SLURM_NTASKS", 8), ("SLURM_STEP_ID", 0xffff_fffa)], false), Launch::Alone);
        assert_eq!(launch(&[("SLURM_STEP_NUM_TASKS", 8), ("SLURM_PTY_PORT", 4000)], true), Launch::Alone);
    }

    #[test]
    fn srun_needs_a_way_for_tasks_to_meet() {
        let step = [("SLURM_STEP_NUM_TASKS", 4), ("SLURM_NTASKS", 8)];
        assert_eq!(launch(&step, true), Launch::Mpi(Some(4)));
        assert_eq!(launch(&step, false), Launch::Unconnected(4));
    }

    #[test]
    fn mpirun_inside_a_slurm_job_counts_its_own_ranks() {
        assert_eq!(launch(&[("OMPI_COMM_WORLD_SIZE", 6), ("SLURM_STEP_NUM_TASKS", 2)], true), Launch::Mpi(Some(6)));
        assert_eq!(launch(&[("OMPI_COMM_WORLD_SIZE", 1), ("SLURM_STEP_NUM_TASKS", 2)], true), Launch::Alone);
    }
}
