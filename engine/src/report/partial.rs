//! The results of a check that is still running.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::whole::Report;
use crate::row::{Row, Subject};
use crate::solver::Choice;
use crate::sweep::Point;
use crate::{Answer, Enclosure, Options, Stop, Value};

/// A handle on the results that a check has reached so far. Any thread may read it while the work goes on.
#[derive(Clone, Debug)]
pub struct PartialReport(Arc<Shared>);

#[derive(Debug)]
struct Shared {
    points: Vec<Point>,
    swept: Vec<String>,
    infinite: Vec<String>,
    options: Options,
    solver: Choice,
    reached: Mutex<Reached>,
}

#[derive(Debug)]
struct Reached {
    /// The properties: as they were given, until some point has read them.
    subjects: Vec<Subject>,
    /// For each point, the results of its first properties.
    rows: Vec<Vec<Row>>,
}

impl PartialReport {
    pub(crate) fn new(
        points: Vec<Point>,
        swept: Vec<String>,
        infinite: Vec<String>,
        subjects: Vec<Subject>,
        options: Options,
        solver: Choice,
    ) -> Self {
        let reached = Mutex::new(Reached { subjects, rows: vec![Vec::new(); points.len()] });
        Self(Arc::new(Shared { points, swept, infinite, options, solver, reached }))
    }

    /// The report as it stands. Each result that is still missing is unknown, for this reason.
    pub fn snapshot(&self, reason: &str) -> Report {
        self.report(self.rows(|_| reason.to_owned()))
    }

    pub(crate) fn points(&self) -> &[Point] {
        &self.0.points
    }

    pub(crate) fn set_subjects(&self, subjects: Vec<Subject>) {
        self.reached().subjects = subjects;
    }

    /// Adds the next result of the point at this place.
    pub(crate) fn push(&self, place: usize, row: Row) {
        self.reached().rows[place].push(row);
    }

    /// All rows in order. One that is missing is unknown, for the reason that is given for the place of its point.
    pub(crate) fn rows(&self, reason: impl Fn(usize) -> String) -> Vec<Row> {
        let reached = self.reached();
        let mut all = Vec::new();
        for (place, rows) in reached.rows.iter().enumerate() {
            all.extend_from_slice(rows);
            for subject in reached.subjects.iter().skip(rows.len()) {
                let answer = Answer::new(self.trivial_value(subject), Stop::Undecided(reason(place)));
                all.push(Row::new(subject.clone(), self.0.points[place].clone(), &self.0.solver, answer));
            }
        }
        all
    }

    pub(crate) fn report(&self, rows: Vec<Row>) -> Report {
        let mut report = Report::new(rows, self.0.swept.clone(), &self.0.options);
        report.infinite = self.0.infinite.clone();
        report
    }

    /// A probability lies in [0, 1]. A sweep claims not even that, as its model may be invalid at a point.
    fn trivial_value(&self, subject: &Subject) -> Option<Value> {
        let is_probability = matches!(subject, Subject::Property { text, .. } if text.starts_with("P=?"));
        (is_probability && self.0.points.len() == 1).then_some(Value::Proved(Enclosure::UNIT))
    }

    fn reached(&self) -> MutexGuard<'_, Reached> {
        self.0.reached.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
