//! The money of a project, year by year. It knows nothing of hours or of parts. docs/methods/life.md has the conventions.

mod roots;

use serde::{Deserialize, Serialize};

use crate::uncertain::Uncertain;

/// An internal rate of return lies between these.
const RATES: [f64; 2] = [-0.99, 10.0];

/// In percent, from table A-1 of the IRS's publication 946.
const MACRS_5: [f64; 6] = [20.0, 32.0, 19.2, 11.52, 11.52, 5.76];
const MACRS_7: [f64; 8] = [14.29, 24.49, 17.49, 12.49, 8.93, 8.92, 8.93, 4.46];
const MACRS_15: [f64; 16] = [5.0, 9.5, 8.55, 7.7, 6.93, 6.23, 5.9, 5.9, 5.91, 5.9, 5.91, 5.9, 5.91, 5.9, 5.91, 2.95];

/// What a project costs and makes, in the money of year 1.
#[derive(Debug, Clone)]
pub struct Project {
    /// Real.
    pub discount_rate: f64,
    /// It is paid at time 0, and all else at a year's end.
    pub capital: f64,
    pub years: Vec<Year>,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Year {
    pub hydrogen_kg: f64,
    pub missed_kg: f64,
    /// What is served.
    pub load_mwh: f64,
    pub operating: f64,
    pub replacement: f64,
    pub salvage: f64,
}

/// On what it sells, borrows and is taxed.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Terms {
    pub price_per_kg: Option<f64>,
    pub inflation: f64,
    pub price_escalation: f64,
    pub load_price_per_mwh: f64,
    pub missed_cost_per_kg: f64,
    pub debt_share: f64,
    /// Nominal.
    pub debt_rate: f64,
    pub debt_years: usize,
    /// Real.
    pub equity_rate: f64,
    pub tax_rate: f64,
    /// If not, a loss is carried forward.
    pub refunds_losses: bool,
    pub depreciation: Depreciation,
    pub credit_per_kg: f64,
    pub credit_years: usize,
    pub investment_credit_share: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Depreciation {
    /// Over so many years, the first of which is half a year.
    StraightLine(usize),
    Macrs5,
    Macrs7,
    Macrs15,
}

/// One year's accounts, in that year's money.
#[derive(Debug, Clone, Copy, Default)]
pub struct Entry {
    pub capital: f64,
    pub revenue: f64,
    pub operating: f64,
    pub replacement: f64,
    pub salvage: f64,
    pub interest: f64,
    pub debt_payment: f64,
    pub depreciation: f64,
    pub tax: f64,
    pub credits: f64,
    pub equity_flow: f64,
    /// The cover of the debt payment. NaN where there is none.
    pub dscr: f64,
}

impl Entry {
    pub const NAMES: [&str; 12] = [
        "capital",
        "revenue",
        "operating",
        "replacement",
        "salvage",
        "interest",
        "debt_payment",
        "depreciation",
        "tax",
        "credits",
        "equity_flow",
        "dscr",
    ];

    pub fn values(&self) -> [f64; 12] {
        [
            self.capital,
            self.revenue,
            self.operating,
            self.replacement,
            self.salvage,
            self.interest,
            self.debt_payment,
            self.depreciation,
            self.tax,
            self.credits,
            self.equity_flow,
            self.dscr,
        ]
    }
}

/// What 1 at the end of each of so many years is worth at their start.
pub fn annuity(rate: f64, years: f64) -> f64 {
    // libm gives the same bits on every node, which the system's library does not promise.
    if rate == 0.0 { years } else { -libm::expm1(-years * libm::log1p(rate)) / rate }
}

/// Of flows that start at time 0.
fn present(rate: f64, flows: impl DoubleEndedIterator<Item = f64>) -> f64 {
    flows.rfold(0.0, |later, flow| flow + later / (1.0 + rate))
}

impl Project {
    /// The amount that is the same in every year, and is worth as much as these.
    pub fn levelized(&self, amount: impl Fn(&Year) -> f64) -> f64 {
        present(self.discount_rate, [0.0].into_iter().chain(self.years.iter().map(amount))) / self.annuity()
    }

    /// With no inflation, tax, debt or revenue.
    pub fn yearly_cost(&self) -> f64 {
        self.capital / self.annuity() + self.levelized(|year| year.operating + year.replacement - year.salvage)
    }

    /// The levelized cost of something that it makes. NaN if it makes none.
    pub fn cost_per(&self, amount: impl Fn(&Year) -> f64) -> f64 {
        Some(self.levelized(amount))
            .filter(|&amount| amount > 0.0)
            .map_or(f64::NAN, |amount| self.yearly_cost() / amount)
    }

    fn annuity(&self) -> f64 {
        annuity(self.discount_rate, self.years.len() as f64)
    }
}

impl Depreciation {
    /// Years count from 0.
    fn share(self, year: usize) -> f64 {
        let of_table = |percents: &[f64]| percents.get(year).map_or(0.0, |percent| percent / 100.0);
        match self {
            Self::StraightLine(years) if year > years => 0.0,
            Self::StraightLine(years) => (if year == 0 || year == years { 0.5 } else { 1.0 }) / years as f64,
            Self::Macrs5 => of_table(&MACRS_5),
            Self::Macrs7 => of_table(&MACRS_7),
            Self::Macrs15 => of_table(&MACRS_15),
        }
    }
}

impl Terms {
    /// With one realization's values set.
    pub fn drawn(&self, uncertain: &Uncertain, index: u64) -> Self {
        let mut terms = self.clone();
        for (key, value) in uncertain.settings(index) {
            match key.strip_prefix("finance.").unwrap_or_default() {
                "price_per_kg" => terms.price_per_kg = Some(value),
                "inflation" => terms.inflation = value,
                "price_escalation" => terms.price_escalation = value,
                "load_price_per_mwh" => terms.load_price_per_mwh = value,
                "missed_cost_per_kg" => terms.missed_cost_per_kg = value,
                "debt_share" => terms.debt_share = value,
                "debt_rate" => terms.debt_rate = value,
                "debt_years" => terms.debt_years = value as usize,
                "equity_rate" => terms.equity_rate = value,
                "tax_rate" => terms.tax_rate = value,
                "credit_per_kg" => terms.credit_per_kg = value,
                "credit_years" => terms.credit_years = value as usize,
                "investment_credit_share" => terms.investment_credit_share = value,
                _ => {}
            }
        }
        terms
    }

    /// From year 0, where the hydrogen sells for this in year 1.
    pub fn entries(&self, project: &Project, price_per_kg: f64) -> Vec<Entry> {
        let (capital, mut debt) = (project.capital, project.capital * self.debt_share);
        let (payment, grant) =
            (debt / annuity(self.debt_rate, self.debt_years as f64), capital * self.investment_credit_share);
        let mut entries = Vec::with_capacity(1 + project.years.len());
        entries.push(Entry { capital, equity_flow: debt - capital, dscr: f64::NAN, ..Entry::default() });
        let (mut inflated, mut price_per_kg, mut carried_loss) = (1.0, price_per_kg, 0.0);
        for (before, year) in project.years.iter().enumerate() {
            let beside = year.load_mwh * self.load_price_per_mwh - year.missed_kg * self.missed_cost_per_kg;
            let revenue = year.hydrogen_kg * price_per_kg + beside * inflated;
            let [operating, replacement, salvage] =
                [year.operating, year.replacement, year.salvage].map(|cost| cost * inflated);
            let earnings = revenue - operating - replacement + salvage;
            let (debt_payment, interest) =
                if before < self.debt_years { (payment, debt * self.debt_rate) } else { (0.0, 0.0) };
            let depreciation = (capital - grant / 2.0) * self.depreciation.share(before);
            let mut taxable = earnings - interest - depreciation;
            if !self.refunds_losses {
                (taxable, carried_loss) = ((taxable - carried_loss).max(0.0), (carried_loss - taxable).max(0.0));
            }
            let per_kg = if before < self.credit_years { self.credit_per_kg } else { 0.0 };
            // Adding zero drops the sign of a zero.
            let (tax, credits) =
                (self.tax_rate * taxable + 0.0, year.hydrogen_kg * per_kg + if before == 0 { grant } else { 0.0 });
            let equity_flow = earnings - debt_payment - tax + credits;
            let dscr = if debt_payment > 0.0 { (revenue - operating) / debt_payment } else { f64::NAN };
            entries.push(Entry {
                capital: 0.0,
                revenue,
                operating,
                replacement,
                salvage,
                interest,
                debt_payment,
                depreciation,
                tax,
                credits,
                equity_flow,
                dscr,
            });
            debt -= debt_payment - interest;
            (inflated, price_per_kg) =
                (inflated * (1.0 + self.inflation), price_per_kg * (1.0 + self.price_escalation));
        }
        entries
    }

    pub fn npv(&self, entries: &[Entry]) -> f64 {
        present((1.0 + self.equity_rate) * (1.0 + self.inflation) - 1.0, entries.iter().map(|entry| entry.equity_flow))
    }

    /// The price in year 1 at which the NPV is zero. NaN if no price changes it.
    pub fn break_even_per_kg(&self, project: &Project) -> f64 {
        // The NPV rises with the price, in straight pieces that bend one way. So secants close in on its zero.
        let at = |price: f64| (price, self.npv(&self.entries(project, price)));
        let guess = project.cost_per(|year| year.hydrogen_kg);
        let (mut before, mut last) = (at(guess), at(1.1 * guess + 1.0));
        for _ in 0..100 {
            if (last.0 - before.0).abs() <= 1e-13 * last.0.abs() || last.1 == before.1 || last.1.is_nan() {
                break;
            }
            (before, last) = (last, at(last.0 - last.1 * (last.0 - before.0) / (last.1 - before.1)));
        }
        last.0
    }
}

/// Nominal. NaN unless exactly one rate fits.
pub fn irr(entries: &[Entry]) -> f64 {
    let flows = Vec::from_iter(entries.iter().map(|entry| entry.equity_flow));
    if let [growth] = roots::between(&flows, RATES.map(|rate| 1.0 + rate))[..] { growth - 1.0 } else { f64::NAN }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rate_of_return_exists_only_where_one_fits() {
        let of = |flows: &[f64]| {
            irr(&Vec::from_iter(flows.iter().map(|&equity_flow| Entry { equity_flow, ..Entry::default() })))
        };
        assert!((of(&[-100.0, 10.0, 110.0, 0.0]) - 0.1).abs() < 1e-12);
        // Both 10% and 20% fit; then 10%, 10.01% and 20%; then none.
        assert!(
            of(&[-100.0, 230.0, -132.0]).is_nan()
                && of(&[-1.0, 3.4001, -3.85023, 1.452132]).is_nan()
                && of(&[-1.0, -1.0]).is_nan()
        );
        // A replacement turns the flows three times, and still one rate fits.
        assert!((of(&[-100.0, 110.0, -100.0, 110.0]) - 0.1).abs() < 1e-12);
    }
}
