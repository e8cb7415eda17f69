//! A statement in the form that the method works on: inequalities alone, in numbers near one.

use crate::model::{Column, Constraint, Declared, Expression, PerSeries, Series, Statement, Variable, Weight};
use crate::plant::{PerSize, Size, Sizes};

/// Each hourly equality is solved for the first of these that it contains.
const SOLVED_FOR: [Variable; 4] = [Variable::Dumped, Variable::Discharge, Variable::Hydrogen, Variable::Electrolyzer];

/// `settle` works these flows out again, so the method need not find them.
const UNREPORTED: [Variable; 2] = [Variable::Charge, Variable::Compressed];

/// No size is looked for beyond this many times the plant's own scale, where rounding would hide the load.
pub const LARGEST_SIZE: f64 = 1e5;

/// Every column is in its `unit`, and every row is at most zero unless it says otherwise.
#[derive(Default)]
pub struct Chain {
    pub hours: usize,
    /// Of the series.
    pub means: PerSeries,
    /// The variables that belong to one hour alone.
    pub flows: Vec<Variable>,
    pub stores: Vec<Variable>,
    pub cyclic: Vec<Variable>,
    /// The unknowns that all hours share: the sizes that are not fixed and, for a ratio, `Column::One`.
    pub shared: Vec<Column>,
    /// The least and the most of each size.
    pub limits: PerSize<[f64; 2]>,
    pub hourly: Vec<Expression>,
    pub start: Vec<Expression>,
    /// For a ratio the last is minus its divisor, which the method holds at one instead of at zero.
    pub yearly: Vec<Constraint>,
    pub cost: Expression,
    /// The statement's cost, or ratio, when the chain's is one.
    pub cost_unit: f64,
    /// Every inequality may be broken by this much, so that a problem with no interior has one.
    pub leeway: f64,
    /// Each diagonal entry of Newton's equations is raised by this share. With none, rounding can wipe out a pivot. With
    /// much, the point only creeps along a direction in which the cost is nearly flat.
    pub regularization: f64,
    /// Whether a plant twice as large has the same ratio.
    pub is_scale_free: bool,
    most: Vec<(Variable, Expression)>,
    /// The variables that the equalities give, to be substituted in order.
    solved: Vec<(Variable, Expression)>,
    units: Vec<(Column, f64)>,
}

impl Chain {
    /// `means` are those of the series.
    pub fn new(
        statement: &Statement,
        cost: Expression,
        per: Option<Expression>,
        means: &PerSeries,
        leeway: f64,
    ) -> Self {
        let scale_mw = statement.scale_mw();
        let unit = |column| statement.unit(column, scale_mw);
        let (solved, mut inequalities) = solve_equalities(statement);
        let totals =
            statement.yearly.iter().chain(&statement.goals).map(|total| &total.excess).chain([&cost]).chain(&per);
        let totals = Vec::from_iter(totals.map(|total| substituted(total, &solved)));
        let is_free = |flow: &Variable| totals.iter().all(|total| total[Column::Now(*flow)].is_zero());
        let gone =
            Vec::from_iter(UNREPORTED.into_iter().filter(is_free).filter(|&flow| project_out(flow, &mut inequalities)));
        let kept = statement.variables.iter().map(|declared| declared.variable);
        let kept =
            kept.filter(|&variable| solved.iter().all(|&(other, _)| other != variable) && !gone.contains(&variable));
        let (stores, flows) = kept.partition(|variable| Variable::STORES.contains(variable));
        let limits = PerSize::from_fn(|size| {
            let [least, most] = statement.sizes[size].map(|limit| limit / unit(Column::Size(size)));
            [least, most.min(LARGEST_SIZE.max(2.0 * least))]
        });
        let free = Size::ALL.into_iter().filter(|&size| limits[size][0] < limits[size][1]).map(Column::Size);
        let mut chain = Self {
            hours: statement.plant.horizon_hours(),
            means: *means,
            leeway,
            flows,
            stores,
            cyclic: statement.cyclic.clone(),
            shared: free.chain(per.map(|_| Column::One)).collect(),
            limits,
            solved,
            units: Column::all().map(|column| (column, unit(column))).collect(),
            ..Self::default()
        };

        let normalized = |expression: &Expression| normalized(chain.reduced(expression), means);
        let relation =
            |constraint: &Constraint| Constraint { excess: normalized(&constraint.excess).0, ..constraint.clone() };
        let most = |declared: &Declared| chain.reduced(&declared.most) / unit(Column::Now(declared.variable));
        let ((cost, money), per) = (normalized(&cost), per.as_ref().map(normalized));
        let yearly = statement.yearly.iter().chain(&statement.goals).map(relation);
        (chain.hourly, chain.start, chain.yearly, chain.most) = (
            inequalities.iter().map(|row| normalized(row).0).collect(),
            statement.start.iter().map(|constraint| relation(constraint).excess).collect(),
            yearly.chain(per.map(|(per, _)| per.at_least(0.0))).collect(),
            statement.variables.iter().map(|declared| (declared.variable, most(declared))).collect(),
        );
        let has_no_constant = |row: &Expression| chain.with_sizes_fixed(row)[Column::One].at(means) == 0.0;
        let is_scale_free =
            per.is_some() && chain.hourly.iter().chain(&chain.start).chain([&cost]).all(has_no_constant);
        Self { cost, is_scale_free, cost_unit: money / per.map_or(1.0, |(_, unit)| unit), ..chain }
    }

    /// An expression of the statement, in the chain's columns.
    fn reduced(&self, expression: &Expression) -> Expression {
        let mut reduced = substituted(expression, &self.solved);
        self.units.iter().for_each(|&(column, unit)| reduced[column] = Weight::default().plus(unit, reduced[column]));
        reduced
    }

    pub fn unit(&self, column: Column) -> f64 {
        self.units.iter().find(|(other, _)| *other == column).map_or(1.0, |&(_, unit)| unit)
    }

    /// What a variable need never exceed.
    pub fn most(&self, variable: Variable) -> Expression {
        self.most.iter().find(|(other, _)| *other == variable).map(|&(_, most)| most).unwrap_or_default()
    }

    /// Then all unknowns are multiplied by one more, `Column::One`, so that the divisor can be held at one.
    pub fn is_ratio(&self) -> bool {
        self.shared.contains(&Column::One)
    }

    /// The part of an expression that no unknown changes.
    pub fn constant(&self, expression: &Expression) -> Weight {
        if self.is_ratio() { Weight::default() } else { self.with_sizes_fixed(expression)[Column::One] }
    }

    /// The mean of an expression's constant and of its terms in the sizes.
    pub fn at_sizes(&self, expression: &Expression, sizes: Sizes) -> f64 {
        let constant = expression[Column::One].at(&self.means);
        Size::ALL
            .into_iter()
            .fold(constant, |sum, size| sum + expression[Column::Size(size)].at(&self.means) * sizes[size])
    }

    /// With the fixed sizes counted in the constant.
    pub fn with_sizes_fixed(&self, expression: &Expression) -> Expression {
        let fixed = Size::ALL.into_iter().filter(|&size| !self.shared.contains(&Column::Size(size)));
        fixed.fold(*expression, |sum, size| sum.substitute(Column::Size(size), &self.limits[size][0].into()))
    }
}

/// A value for one variable of each hourly equality, to be substituted in order, and the inequalities that remain.
fn solve_equalities(statement: &Statement) -> (Vec<(Variable, Expression)>, Vec<Expression>) {
    let floors = statement.variables.iter().filter(|declared| declared.has_floor);
    let mut inequalities: Vec<_> = floors.map(|declared| -Expression::from(Column::Now(declared.variable))).collect();
    let mut solved: Vec<(Variable, Expression)> = Vec::new();
    for relation in &statement.hourly {
        if !relation.is_equality {
            inequalities.push(relation.excess);
            continue;
        }
        let zero = substituted(&relation.excess, &solved);
        let variable = SOLVED_FOR.into_iter().find(|&variable| !zero[Column::Now(variable)].is_zero());
        let variable = variable.expect("an equality has a flow to be solved for");
        let mut value = -zero / steady(zero[Column::Now(variable)]);
        value[Column::Now(variable)] = Weight::default();
        solved.push((variable, value));
    }
    let inequalities = inequalities.iter().map(|row| substituted(row, &solved)).collect();
    (solved, inequalities)
}

/// Takes a flow out of the rows by pairing each upper limit on it with each lower one (Fourier and Motzkin's method),
/// unless that gives more rows.
fn project_out(flow: Variable, rows: &mut Vec<Expression>) -> bool {
    let weight = |row: &Expression| steady(row[Column::Now(flow)]);
    let side = |sign: f64| rows.iter().filter(move |row| sign * weight(row) > 0.0).map(|row| *row / weight(row).abs());
    let pairs = side(1.0).flat_map(|upper| side(-1.0).map(move |lower| upper + lower));
    let mut left = Vec::from_iter(rows.iter().copied().filter(|row| weight(row) == 0.0).chain(pairs));
    left.iter_mut().for_each(|row| row[Column::Now(flow)] = Weight::default());
    let is_no_more = left.len() <= rows.len();
    if is_no_more {
        *rows = left;
    }
    is_no_more
}

fn substituted(expression: &Expression, solved: &[(Variable, Expression)]) -> Expression {
    solved.iter().fold(*expression, |sum, (variable, value)| sum.substitute(Column::Now(*variable), value))
}

/// The weight of an hourly variable.
pub fn steady(weight: Weight) -> f64 {
    weight.if_steady().expect("only sizes and constants are weighted by series")
}

/// Divided by a power of two near its largest weight on an unknown, and that divisor.
fn normalized(expression: Expression, means: &PerSeries) -> (Expression, f64) {
    let largest = |is_counted: fn(Column) -> bool| {
        let weights = expression.terms().filter(|(column, _)| is_counted(*column));
        Some(weights.map(|(_, weight)| weight.at(means).abs()).fold(0.0, f64::max)).filter(|&weight| weight > 0.0)
    };
    let weight = largest(|column| column != Column::One).or(largest(|_| true)).unwrap_or(1.0);
    let divisor = libm::ldexp(1.0, libm::ilogb(weight));
    (expression / divisor, divisor)
}

pub const SERIES: usize = Series::ALL.len();
