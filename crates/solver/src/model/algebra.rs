//! Linear expressions in the sizes and one hour's variables, so that constraints can be written as algebra.

use std::ops::{Add, Div, Index, IndexMut, Mul, Neg, Sub};

use crate::plant::Size;

/// What is decided in each hour. Hydrogen is in tonnes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Variable {
    /// The battery's energy at the end of the hour.
    Stored,
    /// The tank's level at the end of the hour.
    Tank,
    Charge,
    Discharge,
    Electrolyzer,
    Thermal,
    Dumped,
    /// Made and not vented.
    Hydrogen,
    /// Put into the tank.
    Compressed,
    /// What counts toward the contract: delivered, or missed.
    Due,
    /// The part of the auxiliary load that is not served.
    Shed,
    /// The part of the electrolyzer's least draw that is not served.
    Starved,
    /// Due, but not delivered.
    Missed,
    FuelCell,
}

impl Variable {
    pub const ALL: [Self; 14] = [
        Self::Stored,
        Self::Tank,
        Self::Charge,
        Self::Discharge,
        Self::Electrolyzer,
        Self::Thermal,
        Self::Dumped,
        Self::Hydrogen,
        Self::Compressed,
        Self::Due,
        Self::Shed,
        Self::Starved,
        Self::Missed,
        Self::FuelCell,
    ];

    /// Those that link one hour to the next.
    pub const STORES: [Self; 2] = [Self::Stored, Self::Tank];

    pub fn name(self) -> &'static str {
        match self {
            Self::Stored => "stored_mwh",
            Self::Tank => "tank_level_t",
            Self::Charge => "charge_mw",
            Self::Discharge => "discharge_mw",
            Self::Electrolyzer => "electrolyzer_mw",
            Self::Thermal => "thermal_mw",
            Self::Dumped => "dumped_mw",
            Self::Hydrogen => "hydrogen_t",
            Self::Compressed => "compressed_t",
            Self::Due => "due_t",
            Self::Shed => "shed_mw",
            Self::Starved => "starved_mw",
            Self::Missed => "missed_t",
            Self::FuelCell => "fuel_cell_mw",
        }
    }

    pub fn is_in_tonnes(self) -> bool {
        matches!(self, Self::Tank | Self::Hydrogen | Self::Compressed | Self::Due | Self::Missed)
    }
}

/// What a term of an expression multiplies.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Column {
    /// The number 1, whose weight is the expression's constant.
    One,
    Size(Size),
    Now(Variable),
    /// A store's level at the end of the hour before.
    Before(Variable),
}

const COLUMNS: usize = 1 + Size::ALL.len() + Variable::ALL.len() + Variable::STORES.len();

impl Column {
    pub fn all() -> impl Iterator<Item = Self> {
        let hourly = Variable::ALL.map(Self::Now).into_iter().chain(Variable::STORES.map(Self::Before));
        [Self::One].into_iter().chain(Size::ALL.map(Self::Size)).chain(hourly)
    }

    fn place(self) -> usize {
        match self {
            Self::One => 0,
            Self::Size(size) => 1 + size as usize,
            Self::Now(variable) => 1 + Size::ALL.len() + variable as usize,
            Self::Before(store) => 1 + Size::ALL.len() + Variable::ALL.len() + store as usize,
        }
    }
}

/// The data that differ from hour to hour.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Series {
    /// 1 in every hour.
    Steady,
    /// Output per MW.
    Wind,
    Solar,
    LoadMw,
    /// The contract.
    DemandT,
}

impl Series {
    pub const ALL: [Self; 5] = [Self::Steady, Self::Wind, Self::Solar, Self::LoadMw, Self::DemandT];
}

/// A number for each of `Series::ALL`, such as their values in one hour.
pub type PerSeries = [f64; Series::ALL.len()];

/// A column's weight in an expression: a weighted sum of the series.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Weight(pub PerSeries);

impl Weight {
    pub fn steady(value: f64) -> Self {
        Self::of(Series::Steady, value)
    }

    fn of(series: Series, value: f64) -> Self {
        Self(Series::ALL.map(|other| if other == series { value } else { 0.0 }))
    }

    /// In an hour with these values of the series.
    pub fn at(self, values: &PerSeries) -> f64 {
        self.0.iter().zip(values).map(|(weight, value)| weight * value).sum()
    }

    /// Its value, if that is the same in every hour.
    pub fn if_steady(self) -> Option<f64> {
        (self == Self::steady(self.0[0])).then_some(self.0[0])
    }

    pub fn is_zero(self) -> bool {
        self == Self::default()
    }

    pub fn plus(self, factor: f64, other: Self) -> Self {
        Self(std::array::from_fn(|series| self.0[series] + factor * other.0[series]))
    }
}

/// A weighted sum of columns. The default is zero, which also stands for whatever a plant lacks.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Expression([Weight; COLUMNS]);

impl Expression {
    /// The columns that appear in it.
    pub fn terms(&self) -> impl Iterator<Item = (Column, Weight)> {
        Column::all().map(|column| (column, self[column])).filter(|(_, weight)| !weight.is_zero())
    }

    pub fn is_zero(&self) -> bool {
        *self == Self::default()
    }

    /// With `value` in place of `column`. One of the two must be steady, for the result to be an expression.
    pub fn substitute(mut self, column: Column, value: &Self) -> Self {
        let weight = std::mem::take(&mut self[column]);
        for (other, other_weight) in value.terms() {
            self[other] = match weight.if_steady() {
                Some(factor) => self[other].plus(factor, other_weight),
                None => self[other].plus(other_weight.if_steady().expect("a product of two series"), weight),
            };
        }
        self
    }

    pub fn equals(self, other: impl Into<Self>) -> Constraint {
        Constraint { name: String::new(), excess: self - other, is_equality: true }
    }

    pub fn at_most(self, other: impl Into<Self>) -> Constraint {
        Constraint { name: String::new(), excess: self - other, is_equality: false }
    }

    pub fn at_least(self, other: impl Into<Self>) -> Constraint {
        other.into().at_most(self)
    }

    fn term(column: Column, weight: Weight) -> Self {
        let mut expression = Self::default();
        expression[column] = weight;
        expression
    }

    fn plus(self, factor: f64, other: Self) -> Self {
        Self(std::array::from_fn(|place| self.0[place].plus(factor, other.0[place])))
    }
}

/// `excess == 0`, or `excess <= 0`.
#[derive(Debug, Clone, PartialEq)]
pub struct Constraint {
    pub name: String,
    pub excess: Expression,
    pub is_equality: bool,
}

impl Constraint {
    pub fn named(self, name: impl Into<String>) -> Self {
        Self { name: name.into(), ..self }
    }
}

impl Index<Column> for Expression {
    type Output = Weight;

    fn index(&self, column: Column) -> &Weight {
        &self.0[column.place()]
    }
}

impl IndexMut<Column> for Expression {
    fn index_mut(&mut self, column: Column) -> &mut Weight {
        &mut self.0[column.place()]
    }
}

impl From<f64> for Expression {
    fn from(value: f64) -> Self {
        Self::term(Column::One, Weight::steady(value))
    }
}

impl From<Column> for Expression {
    fn from(column: Column) -> Self {
        Self::term(column, Weight::steady(1.0))
    }
}

impl From<Size> for Expression {
    fn from(size: Size) -> Self {
        Column::Size(size).into()
    }
}

impl From<Series> for Expression {
    fn from(series: Series) -> Self {
        Self::term(Column::One, Weight::of(series, 1.0))
    }
}

impl<T: Into<Expression>> Add<T> for Expression {
    type Output = Self;

    fn add(self, other: T) -> Self {
        self.plus(1.0, other.into())
    }
}

impl<T: Into<Expression>> Sub<T> for Expression {
    type Output = Self;

    fn sub(self, other: T) -> Self {
        self.plus(-1.0, other.into())
    }
}

impl Neg for Expression {
    type Output = Self;

    fn neg(self) -> Self {
        -1.0 * self
    }
}

impl Mul<Expression> for f64 {
    type Output = Expression;

    fn mul(self, expression: Expression) -> Expression {
        Expression::default().plus(self, expression)
    }
}

/// The expression must be steady.
impl Mul<Series> for Expression {
    type Output = Self;

    fn mul(self, series: Series) -> Self {
        Self::from(series).substitute(Column::One, &self)
    }
}

impl Div<f64> for Expression {
    type Output = Self;

    fn div(self, divisor: f64) -> Self {
        (1.0 / divisor) * self
    }
}
