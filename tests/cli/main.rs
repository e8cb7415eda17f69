//! Tests that drive the `h2plan` binary as a user does. They are one program, so that it is linked once.

mod design;
mod folders;
mod life;
mod manual;
mod sites;
mod support;

mod export;
mod fit;
mod formats;
mod help;
mod init;
mod inputs;
mod inspect;
mod job_file;
mod keeping;
mod library;
mod mine;
#[cfg(feature = "mpi")]
mod mpi;
mod references;
mod releases;
mod report;
mod resume;
mod rules;
mod run;
mod sweep;
mod uncertain;
mod weather;
mod whole_plant;
