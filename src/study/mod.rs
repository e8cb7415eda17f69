//! study

pub mod backtest;
