//! The measures of how much commoner a term is in some rows than in the background.

use flotilla_model::Result;
use flotilla_model::json::Object;

use crate::aggregations::registry::options;

#[derive(Clone, Copy, Debug)]
pub(super) struct Significance {
    measure: Measure,
    /// Whether the background holds the rows themselves.
    is_superset: bool,
    /// Whether a term that is rarer than in the background counts too.
    negatives: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Measure {
    Jlh,
    Percentage,
    ChiSquare,
    MutualInformation,
    NormalizedDistance,
}

/// How many rows hold a term, of how many.
#[derive(Clone, Copy, Debug)]
pub(super) struct Share {
    pub with: f64,
    pub all: f64,
}

impl Significance {
    pub fn take(outer: &mut Object) -> Result<Self> {
        let mut chosen = Vec::new();
        for (name, measure) in [
            ("jlh", Measure::Jlh),
            ("percentage", Measure::Percentage),
            ("chi_square", Measure::ChiSquare),
            ("mutual_information", Measure::MutualInformation),
            ("gnd", Measure::NormalizedDistance),
        ] {
            if let Some(given) = outer.take(name)? {
                chosen.push(options(given, name, |options| {
                    Self::new(measure).tuned(options)
                })?);
            }
        }
        match chosen[..] {
            [] => Ok(Self::new(Measure::Jlh)),
            [only] => Ok(only),
            _ => Err(outer.error("takes only one measure of significance")),
        }
    }

    fn new(measure: Measure) -> Self {
        Self {
            measure,
            is_superset: true,
            negatives: false,
        }
    }

    fn tuned(mut self, options: &mut Object) -> Result<Self> {
        if !matches!(self.measure, Measure::Jlh | Measure::Percentage) {
            self.is_superset = options.take("background_is_superset")?.unwrap_or(true);
        }
        if matches!(
            self.measure,
            Measure::ChiSquare | Measure::MutualInformation
        ) {
            self.negatives = options.take("include_negatives")?.unwrap_or(false);
        }
        Ok(self)
    }

    /// A term counts only if this is above zero.
    pub fn score(self, own: Share, mut whole: Share) -> f64 {
        if !self.is_superset {
            whole = Share {
                with: whole.with + own.with,
                all: whole.all + own.all,
            };
        }
        let rest = Share {
            with: whole.with - own.with,
            all: whole.all - own.all,
        };
        let is_rarer = own.with / own.all < rest.with / rest.all;
        // Each cell of the two-by-two table, with the totals of its row and its column.
        let without = |share: Share| share.all - share.with;
        let cells = [
            (without(rest), without(whole), rest.all),
            (without(own), without(whole), own.all),
            (rest.with, whole.with, rest.all),
            (own.with, whole.with, own.all),
        ];
        match self.measure {
            Measure::Jlh => {
                let (here, anywhere) = (own.with / own.all, whole.with.max(1.0) / whole.all);
                (here - anywhere) * (here / anywhere)
            }
            Measure::Percentage if whole.with == 0.0 => 0.0,
            Measure::Percentage => own.with / whole.with,
            Measure::ChiSquare | Measure::MutualInformation if is_rarer && !self.negatives => 0.0,
            Measure::ChiSquare => {
                let difference = own.with * without(rest) - without(own) * rest.with;
                whole.all * difference.powi(2) / (own.all * whole.with * without(whole) * rest.all)
            }
            Measure::MutualInformation => {
                let cells = cells.into_iter().filter(|(cell, ..)| *cell != 0.0);
                let information = cells.map(|(cell, row, column)| {
                    cell / whole.all * (whole.all * cell / (row * column)).abs().ln()
                });
                information.sum::<f64>() / std::f64::consts::LN_2
            }
            Measure::NormalizedDistance if own.with == whole.with && own.with == own.all => 1.0,
            Measure::NormalizedDistance => {
                let (term, rows) = (whole.with.ln(), own.all.ln());
                (-(term.max(rows) - own.with.ln()) / (whole.all.ln() - term.min(rows))).exp()
            }
        }
    }
}
