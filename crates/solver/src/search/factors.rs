//! An LU factorization with row pivoting, which solves with a small matrix and with its transpose.

pub struct Factors<const N: usize> {
    packed: [[f64; N]; N],
    order: [usize; N],
    inverse_diagonal: [f64; N],
}

impl<const N: usize> Factors<N> {
    pub fn of(mut packed: [[f64; N]; N]) -> Option<Self> {
        let mut order = std::array::from_fn(|index| index);
        let mut inverse_diagonal = [0.0; N];
        for column in 0..N {
            let pivot = (column..N).fold(column, |best, row| {
                if packed[row][column].abs() > packed[best][column].abs() { row } else { best }
            });
            packed.swap(column, pivot);
            order.swap(column, pivot);
            inverse_diagonal[column] = 1.0 / packed[column][column];
            for row in column + 1..N {
                packed[row][column] *= inverse_diagonal[column];
                for later in column + 1..N {
                    packed[row][later] -= packed[row][column] * packed[column][later];
                }
            }
        }
        inverse_diagonal.iter().all(|value| value.is_finite()).then_some(Self { packed, order, inverse_diagonal })
    }

    pub fn solve(&self, right: [f64; N]) -> [f64; N] {
        let mut x = self.order.map(|row| right[row]);
        for row in 1..N {
            for column in 0..row {
                x[row] -= self.packed[row][column] * x[column];
            }
        }
        for row in (0..N).rev() {
            for column in row + 1..N {
                x[row] -= self.packed[row][column] * x[column];
            }
            x[row] *= self.inverse_diagonal[row];
        }
        x
    }

    pub fn solve_transposed(&self, mut y: [f64; N]) -> [f64; N] {
        for row in 0..N {
            for column in 0..row {
                y[row] -= self.packed[column][row] * y[column];
            }
            y[row] *= self.inverse_diagonal[row];
        }
        let mut x = [0.0; N];
        for row in (0..N).rev() {
            for column in row + 1..N {
                y[row] -= self.packed[column][row] * y[column];
            }
            x[self.order[row]] = y[row];
        }
        x
    }
}
