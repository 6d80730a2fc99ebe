//! Where the formulas, programs and divisions of a claim stand in the text.

use std::sync::Arc;

use super::diagnostic::{Location, Locator};
use super::lexer::Span;
use crate::logic::{Formula, Program, Term};

#[derive(Clone, Debug, PartialEq)]
pub enum Part {
    Formula(Formula),
    Program(Program),
    /// The test by which `if` takes a branch, and whether that branch is written.
    Condition(Program, bool),
    Divisor(Term),
}

#[derive(Clone, Debug)]
struct Mark {
    span: Span,
    part: Part,
    parent: Option<usize>,
    /// The first mark that does not lie within this one.
    end: usize,
}

/// The parts of a claim in the order of the text, each before its own parts. Those of a definition recur at each use.
#[derive(Clone, Debug, Default)]
pub struct Marks {
    all: Vec<Mark>,
    open: Option<usize>,
}

impl Marks {
    /// Starts a part. What it means is known only when it is closed.
    pub(super) fn open(&mut self, span: Span) {
        let parent = self.open.replace(self.all.len());
        self.all.push(Mark { span, part: Part::Formula(Formula::True), parent, end: 0 });
    }

    pub(super) fn close(&mut self, part: Part) {
        let (end, mark) = (self.all.len(), &mut self.all[self.open.expect("a part is open")]);
        (mark.part, mark.end, self.open) = (part, end, mark.parent);
    }
}

/// The marks of a claim, with the text of its archive.
#[derive(Clone, Debug, Default)]
pub struct Layout {
    text: Arc<str>,
    marks: Arc<[Mark]>,
}

/// A part of a claim, as one occurrence among equal ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Spot(usize);

/// How far a run has come.
#[derive(Clone, Copy, Debug, Default)]
pub enum Cursor {
    #[default]
    Start,
    Inside(Spot),
    After(Spot),
}

impl Layout {
    pub(super) fn new(text: Arc<str>, marks: Marks) -> Self {
        Self { text, marks: marks.all.into() }
    }

    pub fn locate(&self, spot: Spot) -> Location {
        Locator::new(&self.text).location(self.marks[spot.0].span)
    }

    /// The offset in the text, which all uses of a definition share.
    pub fn offset(&self, spot: Spot) -> usize {
        self.marks[spot.0].span.range().start
    }

    /// The part as it is written, on one line.
    pub fn text(&self, spot: Spot) -> String {
        Vec::from_iter(self.text[self.marks[spot.0].span.range()].split_whitespace()).join(" ")
    }

    pub fn part(&self, spot: Spot) -> &Part {
        &self.marks[spot.0].part
    }

    fn program(&self, index: usize) -> Option<&Program> {
        match &self.marks[index].part {
            Part::Program(program) | Part::Condition(program, _) => Some(program),
            _ => None,
        }
    }

    /// The innermost program around a part.
    fn owner(&self, index: usize) -> Option<usize> {
        let mut around = std::iter::successors(self.marks[index].parent, |&outer| self.marks[outer].parent);
        around.find(|&outer| self.program(outer).is_some())
    }

    /// The first program that passes the test among those which a run can come to next. One that has a name is
    /// found in its definition.
    pub fn next_program(&self, cursor: Cursor, test: impl Fn(&Program) -> bool) -> Option<Spot> {
        let mut ranges = Vec::new();
        match cursor {
            Cursor::Start => ranges.push(0..self.marks.len()),
            Cursor::Inside(Spot(from)) | Cursor::After(Spot(from)) => {
                ranges.extend(matches!(cursor, Cursor::Inside(_)).then(|| from + 1..self.marks[from].end));
                let mut inner = from;
                while let Some(outer) = self.marks[inner].parent {
                    let (next, end) = (self.marks[inner].end, self.marks[outer].end);
                    let is_condition = |index: usize| matches!(self.marks[index].part, Part::Condition(..));
                    // An `if` has its two tests, and then its branches.
                    ranges.push(match self.program(outer) {
                        _ if is_condition(inner) && is_condition(next) => next + 1..self.marks[next + 1].end,
                        _ if is_condition(inner) => self.marks[next].end..end,
                        Some(Program::Choice(..)) => 0..0,
                        _ => next..end,
                    });
                    inner = outer;
                }
            }
        }
        let first = ranges.into_iter().flatten().find(|&index| self.program(index).is_some_and(&test))?;
        (first..self.marks[first].end).take_while(|&index| self.program(index) == self.program(first)).last().map(Spot)
    }

    fn formulas(&self, owner: Option<usize>, test: impl Fn(&Formula) -> bool) -> impl Iterator<Item = Spot> {
        let passes = move |mark: &Mark| matches!(&mark.part, Part::Formula(formula) if test(formula));
        (0..self.marks.len()).filter(move |&index| passes(&self.marks[index]) && self.owner(index) == owner).map(Spot)
    }

    /// A part of the hints of an ODE or a loop.
    pub fn hint(&self, program: Spot, test: impl Fn(&Formula) -> bool) -> Option<Spot> {
        self.formulas(Some(program.0), test).next()
    }

    /// A part of what the claim concludes, from the cursor on. Assumptions come first, and may look the same.
    pub fn conclusion(&self, cursor: Cursor, formula: &Formula) -> Option<Spot> {
        let mut equal = self.formulas(None, |other| other == formula);
        match cursor {
            Cursor::Start => equal.last(),
            Cursor::Inside(from) | Cursor::After(from) => equal.find(|spot| *spot > from),
        }
    }

    /// A part of the claim that stands outside all programs, or else anywhere.
    pub fn assumption(&self, formula: &Formula) -> Option<Spot> {
        let anywhere = || self.marks.iter().position(|mark| matches!(&mark.part, Part::Formula(own) if own == formula));
        self.formulas(None, |other| other == formula).next().or_else(|| anywhere().map(Spot))
    }

    /// A division by a term that passes the test: within the first of these parts that has one, or else anywhere.
    pub fn division(&self, within: &[Spot], test: impl Fn(&Term) -> bool) -> Option<Spot> {
        let near = within.iter().flat_map(|spot| spot.0..self.marks[spot.0].end);
        let divides = |index: &usize| matches!(&self.marks[*index].part, Part::Divisor(divisor) if test(divisor));
        near.chain(0..self.marks.len()).find(divides).map(Spot)
    }
}
