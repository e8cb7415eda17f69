//! A row for each life, and one for each of its years: lives.csv, life-years.csv and lifetime.h5.

use std::io::{self, Write};
use std::sync::Arc;

use crate::accounts::{self, Entry, Terms};
use crate::error::Result;
use crate::job::Job;
use crate::plant::{Sizes, Totals, Wear};
use crate::solver::Adequacy;
use crate::store::{Folder, LifeTables, Ready, Status};
use crate::study::evaluate::{Realized, Rows};
use crate::study::unit_of;

pub const MOST_LIVES_IN_CSV: usize = 10_000;

pub const FIGURES: [&str; 13] = [
    "status",
    "lcoh_per_kg",
    "break_even_per_kg",
    "npv",
    "irr",
    "min_dscr",
    "hydrogen_t",
    "missed_t",
    "unserved_mwh",
    "reliability",
    "annual_cost",
    "net_lcoh_per_kg",
    "lcoe_per_mwh",
];
const BREAK_EVEN: usize = 2;

pub struct Lives {
    rows: Arc<Rows>,
    terms: Terms,
    years: usize,
    figures: Vec<[f64; FIGURES.len()]>,
}

impl Lives {
    pub fn new(rows: Arc<Rows>, terms: Terms) -> Self {
        let lives = Self { years: rows.years_each, rows, terms, figures: Vec::new() };
        let figures =
            (0..).zip(lives.rows.adequacies.chunks(lives.years)).map(|(life, years)| lives.figures_of(life, years));
        Self { figures: figures.collect(), ..lives }
    }

    pub fn len(&self) -> usize {
        self.figures.len()
    }

    /// Whether all its years passed their audit.
    pub fn is_whole(&self, life: usize) -> bool {
        self.figures[life][0] == f64::from(Status::Optimal as u8)
    }

    pub fn figure(&self, name: &str) -> impl Iterator<Item = f64> + use<'_> {
        let place = FIGURES.iter().position(|own| *own == name).expect("it is a figure of a life");
        self.figures.iter().map(move |life| life[place])
    }

    fn realized(&self, life: u64) -> (Realized<'_>, Terms) {
        (self.rows.realized(life), self.terms.drawn(&self.rows.plant.uncertain, life))
    }

    pub fn figures_of(&self, life: u64, years: &[Adequacy]) -> [f64; FIGURES.len()] {
        let (own, terms) = self.realized(life);
        let Some((project, _)) = own.life(years) else {
            return std::array::from_fn(|place| if place == 0 { f64::from(Status::Unsolved as u8) } else { f64::NAN });
        };
        let mean = |read: fn(&Totals) -> f64| {
            years.iter().filter_map(Adequacy::totals).map(read).sum::<f64>() / years.len() as f64
        };
        let ([lcoh, cost, net_lcoh, lcoe], break_even) =
            (own.levelized(&project).map(|(_, value)| value), terms.break_even_per_kg(&project));
        let entries = terms.entries(&project, price_per_kg(&terms, break_even));
        // What is left at the break-even price is rounding.
        let npv = if terms.price_per_kg.is_none() && break_even.is_finite() { 0.0 } else { terms.npv(&entries) };
        let min_dscr = entries.iter().map(|entry| entry.dscr).fold(f64::NAN, f64::min);
        let reliability = years.iter().filter(|year| own.holds(year)).count() as f64 / years.len() as f64;
        let [hydrogen_t, missed_t, unserved_mwh] =
            [mean(|year| year.hydrogen_t), mean(|year| year.missed_t), mean(|year| year.unserved_mwh)];
        [
            0.0,
            lcoh,
            break_even,
            npv,
            accounts::irr(&entries),
            min_dscr,
            hydrogen_t,
            missed_t,
            unserved_mwh,
            reliability,
            cost,
            net_lcoh,
            lcoe,
        ]
    }

    /// Of the `year_rows`.
    pub fn year_names() -> Vec<String> {
        let of_year = ["held"].into_iter().chain(Rows::names()).chain(["load_mwh"]).map(String::from);
        of_year
            .chain(Wear::SIZES.map(|size| format!("{}_health", size.row().table)))
            .chain(Entry::NAMES.map(String::from))
            .collect()
    }

    /// One after another from year 0, which has nothing but its money.
    pub fn year_rows(&self, life: usize) -> Vec<f64> {
        let (own, terms) = self.realized(life as u64);
        let (years, width) =
            (&self.rows.adequacies[life * self.years..][..self.years], 2 + Rows::names().len() + Wear::SIZES.len());
        let found = own.life(years);
        let entries = found
            .as_ref()
            .map(|(project, _)| terms.entries(project, price_per_kg(&terms, self.figures[life][BREAK_EVEN])));
        let money = |year: usize| entries.as_ref().map_or([f64::NAN; _], |entries| entries[year].values());
        let mut rows = [&vec![f64::NAN; width][..], &money(0)].concat();
        for (place, year) in years.iter().enumerate() {
            let (load_mwh, health) =
                found.as_ref().map_or((f64::NAN, Sizes::from_fn(|_| f64::NAN)), |(project, healths)| {
                    (project.years[place].load_mwh, healths[place])
                });
            rows.extend([own.holds(year).into()].into_iter().chain(own.figures(year)).chain([load_mwh]));
            rows.extend(Wear::SIZES.map(|size| health[size]).into_iter().chain(money(place + 1)));
        }
        rows
    }

    pub fn header(drawn_keys: &[&str]) -> String {
        format!("life,{}\n", [&FIGURES, drawn_keys].concat().join(","))
    }

    pub fn write_lives(&self, out: &mut dyn Write) -> io::Result<()> {
        let uncertain = &self.rows.plant.uncertain;
        out.write_all(Self::header(&Vec::from_iter(uncertain.keys())).as_bytes())?;
        (0..).zip(&self.figures).try_for_each(|(life, row)| {
            write_row(
                out,
                format!("{life},{}", row[0]),
                &Vec::from_iter(row[1..].iter().copied().chain(uncertain.values(life))),
            )
        })
    }

    pub fn write_years(&self, out: &mut dyn Write) -> io::Result<()> {
        let names = Self::year_names();
        writeln!(out, "life,year,{}", names.join(","))?;
        for life in 0..self.len().min(MOST_LIVES_IN_CSV) {
            for (year, row) in self.year_rows(life).chunks(names.len()).enumerate() {
                let start = if year == 0 {
                    format!("{life},0,,")
                } else {
                    format!("{life},{year},{},{}", row[0] == 1.0, row[1])
                };
                write_row(out, start, &row[2..])?;
            }
        }
        Ok(())
    }

    pub fn draft_h5(&self, folder: &Folder, job: &Job) -> Result<Ready> {
        let with_unit = |name: String| (name.clone(), unit_of(&name, job).unwrap_or("1".into()));
        let columns = [FIGURES.map(String::from).to_vec(), Self::year_names()]
            .map(|names| names.into_iter().map(with_unit).collect());
        let rows = |lives: std::ops::Range<usize>| {
            [self.figures[lives.clone()].concat(), lives.flat_map(|life| self.year_rows(life)).collect()]
        };
        folder.draft_lives(&LifeTables {
            lives: self.len(),
            years: self.years + 1,
            columns,
            uncertain: &self.rows.plant.uncertain,
            rows: &rows,
        })
    }
}

fn write_row(out: &mut dyn Write, mut line: String, values: &[f64]) -> io::Result<()> {
    let mut number = zmij::Buffer::new();
    values.iter().for_each(|&value| line.extend([",", number.format(value)]));
    out.write_all((line + "\n").as_bytes())
}

/// A plant that makes no hydrogen has no break-even price, and needs none.
fn price_per_kg(terms: &Terms, break_even: f64) -> f64 {
    terms.price_per_kg.or(Some(break_even).filter(|price| price.is_finite())).unwrap_or(0.0)
}
