//! What every layer of h2plan shares. Each module uses only those above it.

pub mod error;

pub mod interrupt;

pub mod recent;

pub mod lanes;

pub mod random;

pub mod uncertain;

pub mod stats;

pub mod accounts;

pub mod plant;
