//! Holds the whole plant's evaluation and design to cases solved by hand, and to HiGHS on random plants.

mod against_highs;
mod by_hand;
mod options;
mod random;

use super::{GAP, designed, designs_of_subsets, for_cases};
use crate::lanes::Output;
use crate::plant::{Plant, Sizes};
use crate::{Adequacy, Engine};

/// Also holds the year's hours to the audit, and to what it finds among many.
fn evaluated(plant: &Plant, sizes: Sizes, year: &Output) -> Adequacy {
    let (adequacy, hours) = crate::hours(plant, Engine::Structured, sizes, &vec![year.clone()], 0).unwrap();
    assert_eq!(crate::evaluate(plant, Engine::Structured, sizes, &vec![year.clone()], &[0, 0]).unwrap()[1], adequacy);
    assert!(hours.is_none_or(|hours| Adequacy::audited(plant, sizes, year, &hours).held() == adequacy.held()));
    adequacy
}
