//! The linear equations of a program, one for each monomial of each identity.

use std::collections::BTreeMap;

use num_traits::Signed;

use super::program::{Program, Role};
use crate::algebra::{Monomial, Poly, Rational, number};
use crate::budget::{Halt, Work, limits};
use crate::numeric::dense::add_scaled;
use crate::symbolic::approximate;

#[derive(Clone, Copy, Debug)]
pub enum Unknown {
    Free(usize),
    /// An entry of a Gram matrix, with `i <= j`.
    Gram {
        block: usize,
        i: usize,
        j: usize,
    },
}

pub struct Column {
    pub unknown: Unknown,
    /// Coefficients by row.
    pub entries: Vec<(usize, Rational)>,
}

pub struct Equations {
    pub rows: usize,
    /// The free unknowns, and then the upper triangle of each block by columns.
    pub columns: Vec<Column>,
    /// Rows, with the columns whose unknowns make them hold exactly after rounding, in the order
    /// of elimination. The other rows follow from these.
    pub pivots: Vec<(usize, usize)>,
    /// For each member of each basis, whether its Gram entries absorb errors, and so need a margin.
    pub absorbing: Vec<Vec<bool>>,
}

impl Equations {
    /// Prunes the program, and pays for solving it. Fails if it is too large or plainly has no solution.
    pub fn new(program: &mut Program, work: &mut Work) -> Result<Self, Halt> {
        let mut system = Self::expand(program, work)?;
        system.prune(program);
        system.with_pivots(program, work)
    }

    /// The same with every unknown kept, for programs that are only to be solved nearly.
    pub fn unpruned(program: &Program, work: &mut Work) -> Result<Self, Halt> {
        Self::expand(program, work)?.with_pivots(program, work)
    }

    fn with_pivots(mut self, program: &Program, work: &mut Work) -> Result<Self, Halt> {
        let strict = program.blocks.iter().any(|block| block.role == Role::Strict && !block.basis.is_empty());
        let rows = self.used_rows();
        if !strict || rows > limits::SDP_ROWS {
            return Err(Halt::Spent);
        }
        work.spend(program.cost() as usize + rows.pow(3) * 2 / 5)?;
        self.choose_pivots(program, work)?;
        Ok(self)
    }

    fn expand(program: &Program, work: &mut Work) -> Result<Self, Halt> {
        let grams = program.blocks.iter().map(|block| block.basis.len().pow(2) * block.factor.size() / 2);
        let products: usize = grams.chain(program.frees.iter().flatten().map(|(_, poly)| poly.size())).sum();
        if products > limits::SDP_TERMS {
            return Err(Halt::Spent);
        }
        work.spend(Work::MICRO * products)?;
        let mut rows: BTreeMap<(usize, Monomial), usize> = BTreeMap::new();
        let mut entries = |identity: usize, poly: &Poly| -> Vec<(usize, Rational)> {
            let entry = |(monomial, coefficient): (&Monomial, &Rational)| {
                let next = rows.len();
                (*rows.entry((identity, monomial.clone())).or_insert(next), coefficient.clone())
            };
            poly.terms().map(entry).collect()
        };
        let mut columns = Vec::new();
        for (index, free) in program.frees.iter().enumerate() {
            let entries = free.iter().flat_map(|(identity, poly)| entries(*identity, poly)).collect();
            columns.push(Column { unknown: Unknown::Free(index), entries });
        }
        for (index, block) in program.blocks.iter().enumerate() {
            for (j, right) in block.basis.iter().enumerate() {
                work.budget.check()?;
                let once = &block.factor * right;
                let twice = once.scale(&number::int(2));
                for (i, left) in block.basis[..=j].iter().enumerate() {
                    let entries = entries(block.identity, &(left * if i == j { &once } else { &twice }));
                    columns.push(Column { unknown: Unknown::Gram { block: index, i, j }, entries });
                }
            }
        }
        Ok(Self { rows: rows.len(), columns, pivots: Vec::new(), absorbing: Vec::new() })
    }

    fn used_rows(&self) -> usize {
        let mut used = vec![false; self.rows];
        self.columns.iter().flat_map(|column| &column.entries).for_each(|(row, _)| used[*row] = true);
        used.into_iter().filter(|used| *used).count()
    }

    /// Drops the unknowns that one row forces to vanish: a lone free one, or diagonal entries of one
    /// sign. Repeated, this leaves no more than half the Newton polytope.
    fn prune(&mut self, program: &mut Program) {
        let mut kept: Vec<Vec<bool>> = program.blocks.iter().map(|block| vec![true; block.basis.len()]).collect();
        loop {
            // How many unknowns can make each row negative, how many positive, and how many there are.
            let mut counts = vec![(0, 0, 0); self.rows];
            for column in &self.columns {
                let diagonal = matches!(column.unknown, Unknown::Gram { i, j, .. } if i == j);
                for (row, coefficient) in &column.entries {
                    counts[*row].0 += usize::from(!diagonal || coefficient.is_negative());
                    counts[*row].1 += usize::from(!diagonal || coefficient.is_positive());
                    counts[*row].2 += 1;
                }
            }
            let forced = |column: &Column| {
                column.entries.iter().any(|(row, _)| matches!(counts[*row], (0, _, _) | (_, 0, _) | (_, _, 1)))
            };
            for column in &self.columns {
                match column.unknown {
                    Unknown::Gram { block, i, j } if i == j && forced(column) => kept[block][i] = false,
                    _ => {}
                }
            }
            let before = self.columns.len();
            self.columns.retain(|column| match column.unknown {
                Unknown::Free(_) => !column.entries.is_empty() && !forced(column),
                Unknown::Gram { block, i, j } => kept[block][i] && kept[block][j],
            });
            if self.columns.len() == before {
                break;
            }
        }
        for column in &mut self.columns {
            if let Unknown::Gram { block, i, j } = &mut column.unknown {
                let place = |index: usize| kept[*block][..index].iter().filter(|kept| **kept).count();
                (*i, *j) = (place(*i), place(*j));
            }
        }
        for (block, kept) in program.blocks.iter_mut().zip(kept) {
            let mut kept = kept.into_iter();
            block.basis.retain(|_| kept.next() == Some(true));
        }
    }

    /// Gaussian elimination in floating point, which takes slack before free unknowns, these before
    /// multipliers, and diagonal entries before others, as long as the pivots are not tiny.
    fn choose_pivots(&mut self, program: &Program, work: &mut Work) -> Result<(), Halt> {
        const STRICT: u8 = 5;
        let rank = |column: &Column| match column.unknown {
            Unknown::Free(_) => 2,
            Unknown::Gram { block, i, j } => match program.blocks[block].role {
                Role::Slack => u8::from(i != j),
                Role::Multiplier => 3 + u8::from(i != j),
                Role::Strict => STRICT,
            },
        };
        let mut order: Vec<(u8, usize)> = self.columns.iter().map(rank).zip(0..).collect();
        order.sort_unstable();
        // Nearly every row has a slack entry to itself, and needs no elimination.
        let mut covered = vec![false; self.rows];
        order.retain(|&(rank, index)| match self.columns[index].entries[..] {
            [(row, _)] if rank <= 1 => {
                if !std::mem::replace(&mut covered[row], true) {
                    self.pivots.push((row, index));
                }
                false
            }
            _ => true,
        });
        let mut open: Vec<usize> = self.columns.iter().flat_map(|c| c.entries.iter().map(|entry| entry.0)).collect();
        open.retain(|row| !std::mem::replace(&mut covered[*row], true));
        open.sort_unstable();
        let entries = open.len() * order.len();
        if entries > limits::MATRIX_ENTRIES {
            return Err(Halt::Spent);
        }
        work.spend(entries * open.len() / 20)?;
        let restricted = |&(rank, index): &(u8, usize)| {
            let mut vector = vec![0.0; open.len()];
            for (row, coefficient) in &self.columns[index].entries {
                if let Ok(place) = open.binary_search(row) {
                    vector[place] = approximate(coefficient);
                }
            }
            vector.iter().any(|entry| *entry != 0.0).then_some((rank, index, vector))
        };
        let mut left: Vec<(u8, usize, Vec<f64>)> = order.iter().filter_map(restricted).collect();
        for (threshold, strict) in [(0.05, false), (1e-3, false), (1e-6, false), (1e-11, false), (1e-11, true)] {
            for next in 0..left.len() {
                let (rank, index, vector) = &mut left[next];
                let largest = (0..vector.len()).max_by(|&a, &b| vector[a].abs().total_cmp(&vector[b].abs()));
                let Some(place) = largest.filter(|&p| vector[p].abs() > threshold && strict == (*rank == STRICT))
                else {
                    continue;
                };
                work.budget.check()?;
                self.pivots.push((open[place], *index));
                let pivot = std::mem::take(vector);
                for (_, _, other) in left.iter_mut().filter(|(_, _, other)| other.get(place).is_some_and(|e| *e != 0.0))
                {
                    let factor = -other[place] / pivot[place];
                    add_scaled(other, factor, &pivot);
                    other[place] = 0.0;
                }
            }
        }
        self.absorbing =
            program.blocks.iter().map(|block| vec![block.role == Role::Slack; block.basis.len()]).collect();
        for &(_, column) in &self.pivots {
            if let Unknown::Gram { block, i, j } = self.columns[column].unknown {
                (self.absorbing[block][i], self.absorbing[block][j]) = (true, true);
            }
        }
        Ok(())
    }
}
