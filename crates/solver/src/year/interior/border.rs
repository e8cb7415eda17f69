//! The small symmetric system that joins the stretches: the levels between them, the shared unknowns and the yearly prices.

/// One triangle of the matrix, with the gradient as one more column. Most of it is zero, which is passed over.
#[derive(Debug, Clone)]
pub struct Border {
    order: usize,
    /// Row by row.
    entries: Vec<f64>,
}

impl Border {
    pub fn new(order: usize) -> Self {
        Self { order, entries: vec![0.0; order * (order + 1)] }
    }

    pub fn clear(&mut self) {
        self.entries.fill(0.0);
    }

    /// To both of a pair of entries.
    #[inline]
    pub fn add(&mut self, one: usize, other: usize, value: f64) {
        self.entries[one.min(other) * (self.order + 1) + one.max(other)] += value;
    }

    pub fn add_to_gradient(&mut self, place: usize, value: f64) {
        self.add(place, self.order, value);
    }

    /// The step that cancels the gradient, by elimination in order. The first `positive` pivots are above zero, and the
    /// others below, so no other order is needed.
    pub fn solve(&mut self, positive: usize) -> Vec<f64> {
        let (order, width) = (self.order, self.order + 1);
        let mut filled = Vec::with_capacity(width);
        for pivot in 0..order {
            let (own, later) = self.entries[pivot * width..].split_at_mut(width);
            // An unknown that appears nowhere has a gradient of zero too, and so stays where it is.
            own[pivot] = (own[pivot].abs() + 1e-60) * if pivot < positive { 1.0 } else { -1.0 };
            filled.clear();
            filled.extend((pivot + 1..width).filter(|&column| own[column] != 0.0));
            for (place, &row) in filled.iter().enumerate().filter(|&(_, &row)| row < order) {
                let (target, multiplier) = (&mut later[(row - pivot - 1) * width..][..width], own[row] / own[pivot]);
                filled[place..].iter().for_each(|&column| target[column] -= multiplier * own[column]);
            }
        }
        let mut step = vec![0.0; order];
        for (pivot, own) in self.entries.chunks(width).enumerate().rev() {
            let gradient = (pivot + 1..order).fold(own[order], |sum, column| sum + own[column] * step[column]);
            step[pivot] = -gradient / own[pivot];
        }
        step
    }
}
