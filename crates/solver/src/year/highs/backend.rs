//! The only calls to HiGHS.

use std::ffi::{c_char, c_int, c_void};
use std::ops::RangeInclusive;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Weak};
use std::time::Duration;

use highs::{Col, HighsModelStatus, Model, RowProblem, Sense, SolvedModel};

use super::program::{Program, Sum, Var};
use crate::Failure;
use crate::interrupt;

/// HiGHS's default of 1e-7 in each of thousands of hours adds up to more than the gaps that we claim.
const TOLERANCE: f64 = 1e-9;

/// Values of HiGHS's `simplex_dual_edge_weight_strategy`. The sizes touch every hour, which makes exact steepest
/// edge slow; Devex takes as many steps in a third of the time.
const DEVEX: i32 = 1;
const STEEPEST_EDGE: i32 = 2;

/// HiGHS's callbacks in the simplex method and the interior-point method.
const INTERRUPTS: [highs_sys::HighsInt; 2] = [1, 2];

/// A linear program that starts each solve from the last one's basis.
pub struct Simplex {
    program: Program,
    costs: Vec<f64>,
    loaded: Option<(Model, Vec<Col>)>,
    reduced_costs: Vec<f64>,
    /// Whether the first solve is by HiGHS's interior-point method, which then finds a basis too.
    starts_inside: bool,
}

impl Simplex {
    pub fn new(program: Program) -> Self {
        Self {
            costs: vec![0.0; program.columns.len()],
            program,
            loaded: None,
            reduced_costs: Vec::new(),
            starts_inside: false,
        }
    }

    pub fn starting_inside(self, starts_inside: bool) -> Self {
        Self { starts_inside, ..self }
    }

    /// At the last optimum.
    pub fn reduced_cost(&self, var: Var) -> f64 {
        self.reduced_costs[var]
    }

    pub fn set_objective(&mut self, objective: &Sum) {
        let costs = self.program.weights(objective);
        if let Some((model, columns)) = &mut self.loaded {
            for ((&column, &cost), _) in
                columns.iter().zip(&costs).zip(&self.costs).filter(|((_, new), old)| new != old)
            {
                model.change_column_cost(column, cost);
            }
        }
        self.costs = costs;
    }

    pub fn set_bounds(&mut self, var: Var, bounds: RangeInclusive<f64>) {
        if let Some((model, columns)) = &mut self.loaded {
            model.change_column_bounds(columns[var], bounds.clone());
        }
        self.program.columns[var].bounds = bounds;
    }

    /// Every column's value at the least objective.
    pub fn minimize(&mut self) -> Result<Vec<f64>, Failure> {
        let first = self.attempt(DEVEX, "on");
        if !matches!(first, Err(Failure::Unsolved(_))) {
            return first;
        }
        // Numerical trouble seldom repeats on another path.
        self.loaded = None;
        self.attempt(STEEPEST_EDGE, "off")
    }

    fn attempt(&mut self, edge_weights: i32, presolve: &str) -> Result<Vec<f64>, Failure> {
        let (mut model, columns) = self.loaded.take().map_or_else(|| load(&self.program, &self.costs), Ok)?;
        model.set_option("solver", if std::mem::take(&mut self.starts_inside) { "ipm" } else { "simplex" });
        model.set_option("simplex_dual_edge_weight_strategy", edge_weights);
        model.set_option("presolve", presolve);
        let solved = solve(model).ok_or_else(|| unsolved("HiGHS failed on the relaxation"))?;
        let values = optimum(&solved, &self.program);
        self.reduced_costs = solved.get_solution().dual_columns().to_vec();
        self.loaded = Some((solved.into(), columns));
        values
    }
}

/// On a thread of its own, since HiGHS looks for a stop between its iterations but not in its presolve, which can take
/// minutes. A solve that is abandoned ends there at its first iteration.
fn solve(model: Model) -> Option<SolvedModel> {
    use highs_sys::{HighsCallbackDataIn, HighsCallbackDataOut};
    struct Moved<T>(T);
    // SAFETY: a model belongs to one thread at a time, and HiGHS keeps nothing of it in the thread.
    unsafe impl<T> Send for Moved<T> {}
    extern "C" fn ask(
        _: c_int,
        _: *const c_char,
        _: *const HighsCallbackDataOut,
        reply: *mut HighsCallbackDataIn,
        waiting: *mut c_void,
    ) {
        // SAFETY: both pointers last for the solve, though the reply may be null.
        if let (Some(reply), waiting) = unsafe { (reply.as_mut(), &*waiting.cast::<Weak<()>>()) } {
            reply.user_interrupt = (waiting.strong_count() == 0).into();
        }
    }
    let (caller, (sender, receiver), model) = (Arc::new(()), mpsc::channel(), Moved(model));
    let mut waiting = Arc::downgrade(&caller);
    let work = move || {
        let mut model = { model }.0;
        // SAFETY: the pointer is that of a live model, whose callback is set again before each solve.
        unsafe {
            highs_sys::Highs_setCallback(model.as_mut_ptr(), Some(ask), (&raw mut waiting).cast());
            for kind in INTERRUPTS {
                highs_sys::Highs_startCallback(model.as_mut_ptr(), kind);
            }
        }
        drop(sender.send(Moved(model.try_solve().ok())));
    };
    std::thread::Builder::new().spawn(work).ok()?;
    loop {
        match receiver.recv_timeout(Duration::from_millis(50)) {
            Err(RecvTimeoutError::Timeout) => interrupt::checkpoint(),
            ended => return ended.ok()?.0,
        }
    }
}

fn load(program: &Program, costs: &[f64]) -> Result<(Model, Vec<Col>), Failure> {
    if program.columns.iter().any(|column| column.bounds.is_empty()) {
        return Err(Failure::Infeasible(None));
    }
    let mut problem = RowProblem::new();
    let columns: Vec<Col> = (program.columns.iter().zip(costs))
        .map(|(column, &cost)| problem.add_column(cost, column.bounds.clone()))
        .collect();
    for row in &program.rows {
        problem.add_row(row.bounds.clone(), row.terms.iter().map(|&(var, weight)| (columns[var], weight)));
    }
    let mut model = problem.try_optimise(Sense::Minimise).map_err(|_| unsolved("HiGHS refused the model's figures"))?;
    // Realizations are solved side by side, and each would otherwise start a pool of its own.
    model.set_option("threads", 1);
    model.set_option("primal_feasibility_tolerance", TOLERANCE);
    model.set_option("dual_feasibility_tolerance", TOLERANCE);
    Ok((model, columns))
}

/// The values, each moved inside its bounds, which HiGHS may miss by its tolerance.
fn optimum(solved: &SolvedModel, program: &Program) -> Result<Vec<f64>, Failure> {
    match solved.status() {
        HighsModelStatus::Optimal => {
            let solution = solved.get_solution();
            let values = solution.columns().iter().zip(&program.columns);
            Ok(values.map(|(value, column)| value.clamp(*column.bounds.start(), *column.bounds.end()) + 0.0).collect())
        }
        // Every flow that earns is bounded, so no objective here is unbounded.
        HighsModelStatus::Infeasible | HighsModelStatus::UnboundedOrInfeasible => Err(Failure::Infeasible(None)),
        status => Err(Failure::Unsolved(format!("HiGHS ended with the status {status:?}"))),
    }
}

fn unsolved(reason: &str) -> Failure {
    Failure::Unsolved(reason.into())
}
