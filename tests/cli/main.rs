//! Tests that drive the `h2plan` binary as a user does. They are one program, so that it is linked once.

mod folders;
mod support;

mod help;
mod inspect;
#[cfg(feature = "mpi")]
mod mpi;
mod resume;
mod run;
mod sweep;
