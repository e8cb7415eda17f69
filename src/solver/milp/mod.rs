use crate::plant::*;
#[derive(Debug)]
pub enum Failure {
    Infeasible,
    Unsolved(String),
}
pub struct Solution {
    pub sizes: Sizes,
    pub dispatch: Dispatch,
    pub gap: f64,
    pub objective: f64,
}
fn no<T>() -> Result<T, Failure> {
    Err(Failure::Unsolved("the HiGHS engine is not joined yet".into()))
}
pub fn size(_: &Plant, _: Objective, _: f64, _: &[f64]) -> Result<Solution, Failure> {
    no()
}
pub fn evaluate(_: &Plant, _: Sizes, _: &[f64]) -> Result<Dispatch, Failure> {
    no()
}
pub fn design(_: &Plant, _: Objective, _: f64, _: &[Vec<f64>], _: Option<f64>) -> Result<Solution, Failure> {
    no()
}
