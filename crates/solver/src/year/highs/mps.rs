//! A program in free MPS format, with every number exact.

use std::io::{self, Write};

use super::program::{Column, INFINITY, Program, Sum};

const OBJECTIVE: &str = "cost";

pub fn write(out: &mut dyn Write, comment: &str, program: &Program, objective: &Sum) -> io::Result<()> {
    for line in comment.lines() {
        writeln!(out, "* {line}")?;
    }
    // FREE tells CBC the format, which other solvers detect.
    writeln!(out, "NAME h2plan FREE\nROWS\n N {OBJECTIVE}")?;
    let mut entries: Vec<_> = program.weights(objective).into_iter().map(|cost| vec![(OBJECTIVE, cost)]).collect();
    for row in &program.rows {
        let letter = match row.bounds.clone().into_inner() {
            (low, high) if low == high => 'E',
            (_, INFINITY) => 'G',
            _ => 'L',
        };
        writeln!(out, " {letter} {}", row.name)?;
        row.terms.iter().for_each(|&(var, weight)| entries[var].push((&row.name, weight)));
    }
    writeln!(out, "COLUMNS")?;
    let columns: Vec<_> = program.columns.iter().zip(entries).collect();
    for run in columns.chunk_by(|(a, _), (b, _)| a.is_integer == b.is_integer) {
        let marker = |which| if run[0].0.is_integer { format!(" MARKER 'MARKER' '{which}'\n") } else { String::new() };
        write!(out, "{}", marker("INTORG"))?;
        for (column, entries) in run {
            for (row, weight) in entries.iter().filter(|(_, weight)| *weight != 0.0 || entries.len() == 1) {
                writeln!(out, " {} {row} {weight:?}", column.name)?;
            }
        }
        write!(out, "{}", marker("INTEND"))?;
    }
    writeln!(out, "RHS")?;
    for row in &program.rows {
        for constant in
            [row.bounds.start(), row.bounds.end()].into_iter().filter(|end| end.is_finite() && **end != 0.0).take(1)
        {
            writeln!(out, " RHS {} {constant:?}", row.name)?;
        }
    }
    writeln!(out, "BOUNDS")?;
    program.columns.iter().try_for_each(|column| write_bounds(out, column))?;
    writeln!(out, "ENDATA")
}

fn write_bounds(out: &mut dyn Write, column: &Column) -> io::Result<()> {
    let (name, (low, high)) = (&column.name, column.bounds.clone().into_inner());
    if low == high {
        return writeln!(out, " FX BOUND {name} {low:?}");
    }
    if low == -INFINITY && high == INFINITY {
        return writeln!(out, " FR BOUND {name}");
    }
    if low != 0.0 {
        writeln!(out, " LO BOUND {name} {low:?}")?;
    }
    if high.is_finite() {
        writeln!(out, " UP BOUND {name} {high:?}")?;
    } else if column.is_integer {
        // Some solvers take an integer with no bound for a binary.
        writeln!(out, " PL BOUND {name}")?;
    }
    Ok(())
}
