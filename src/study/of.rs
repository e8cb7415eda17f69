//! The commands that leave results in a folder.

use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::store::{self, Names};

/// Which of a folder's plants.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Of {
    /// The one that is best for this year alone.
    Run,
    /// The one for all years.
    Design,
    /// The one whose sizes were given.
    Evaluation,
    /// The one that was run through whole lives.
    Lifetime,
}

impl Of {
    pub(crate) const ALL: [Self; 4] = [Self::Run, Self::Design, Self::Evaluation, Self::Lifetime];

    /// Whether the caller gives the plant's sizes.
    pub(crate) fn takes_sizes(self) -> bool {
        matches!(self, Self::Evaluation | Self::Lifetime)
    }

    pub(crate) fn names(self) -> &'static Names {
        [&store::OF_RUN, &store::OF_DESIGN, &store::OF_EVALUATION, &store::OF_LIFETIME][self as usize]
    }

    pub(crate) fn file(self) -> &'static str {
        self.names().answer
    }

    /// The one that makes it.
    pub(crate) fn command(self) -> &'static str {
        ["run", "design", "evaluate", "lifetime"][self as usize]
    }
}

impl FromStr for Of {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        match name {
            "run" => Ok(Self::Run),
            "design" => Ok(Self::Design),
            "evaluation" => Ok(Self::Evaluation),
            "lifetime" => Ok(Self::Lifetime),
            _ => Err(Error::Input(format!(
                "{name:?} names no plant; use \"run\", \"design\", \"evaluation\" or \"lifetime\""
            ))),
        }
    }
}
