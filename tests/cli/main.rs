//! Tests that drive the `h2plan` binary as a user does. They are one program, so that it is linked once.

mod support;

mod help;
mod inspect;
