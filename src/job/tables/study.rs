//! The tables about the study itself: `[study]`, `[design]`, `[solver]` and `[output]`.

use crate::job::schema::{Kind::*, Presence::*, *};

pub const KEYS: &[Key] = &[
    key("study.name", Text, Optional).at(Stage::Label),
    key("study.realizations", Whole(1, MAX_REALIZATIONS), Default("1000")).at(Stage::Label),
    key("study.seed", Whole(0, i64::MAX), Default("0")),
    key("study.horizon_hours", Whole(1, MAX_HORIZON_HOURS), Default("8760")).at(Stage::Weather),
    key("study.objective", Choice(&["cost", "lcoh"]), Default("\"cost\"")),
    key("design.reliability", Share(from_to(0.01, 1.0)), Default("0.95")),
    key("design.unserved_cost_per_mwh", Real(from_to(0.001, 1e12)), Optional),
    key("design.validation_realizations", Whole(1, MAX_REALIZATIONS), Optional),
    key("solver.engine", Choice(&["auto", "structured", "highs"]), Default("\"auto\"")),
    key("solver.gap", Real(from_to(1e-9, 0.1)), Default("1e-7")),
    key("output.series", Series, Default("\"all\"")),
    key("output.scenario_folders", Switch, Optional),
];

pub const RIVALS: &[Rivals] = &[[&["design.unserved_cost_per_mwh"], &["design.reliability"]]];
