//! Results for people.

use std::io::{self, Write};

use ppda::cross_check::Standing;
use ppda::{Answer, Counterexample, Value};
use ppda_formats::printable;

use super::{Report, Row, Subject, numbers};
use crate::console;

/// What a row is about, with its point in a sweep.
pub(super) fn heading(report: &Report, row: &Row) -> String {
    let point: Vec<String> = row.point(report).map(|(name, value)| format!("{name}={value}")).collect();
    printable(&if point.is_empty() {
        title(&row.subject)
    } else {
        format!("{} at {}", title(&row.subject), point.join(", "))
    })
}

fn title(subject: &Subject) -> String {
    let title = match subject {
        Subject::Property { text, name: Some(name) } => format!("\"{name}\": {text}"),
        other => other.label().to_owned(),
    };
    printable(&title.lines().map(str::trim).collect::<Vec<_>>().join(" "))
}

/// An answer in one line.
fn summary(report: &Report, answer: &Answer) -> String {
    let value = match &answer.value {
        Some(Value::Estimate(estimate)) => Some(format!("about {estimate:?} (an uncertified estimate)")),
        Some(Value::Proved(bounds)) if !numbers::is_vacuous(bounds) => {
            Some(numbers::describe(bounds, report.digits, report.exact))
        }
        _ => None,
    };
    let verdict = match answer.verdict {
        _ if answer.is_unknown() => Some(format!("unknown: {}", printable(&answer.stop.to_string()))),
        Some(verdict) if !answer.is_certified() => Some(format!("probably {verdict} (from an uncertified estimate)")),
        Some(verdict) if answer.within_tolerance => {
            Some(format!("{verdict} within the tolerance (certified for relaxed thresholds)"))
        }
        Some(verdict) => Some(format!("{verdict} (certified)")),
        None => None,
    };
    match (verdict, value) {
        (Some(verdict), Some(value)) => format!("{verdict}; the value is {value}"),
        (verdict, value) => verdict.or(value).unwrap_or_default(),
    }
}

fn table(rows: &[Vec<String>], indent: &str, out: &mut dyn Write) -> io::Result<()> {
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).fold(0, usize::max).min(60);
    let widths: Vec<usize> = (0..rows.first().map_or(0, Vec::len)).map(width).collect();
    for row in rows {
        let cells: Vec<String> = row.iter().zip(&widths).map(|(cell, &width)| format!("{cell:width$}")).collect();
        writeln!(out, "{indent}{}", cells.join("  ").trim_end())?;
    }
    Ok(())
}

fn rivals(report: &Report, row: &Row, out: &mut dyn Write) -> io::Result<()> {
    let mut lines = vec![["solver", "time", "iterations", "stop", "answer"].map(str::to_owned).to_vec()];
    for (name, answer, standing) in &row.rivals {
        let remark = match standing {
            Standing::Consistent => String::new(),
            Standing::Inaccurate if answer.is_unknown() => String::new(),
            Standing::Inaccurate => ", inaccurate: doubles are not enough here".to_owned(),
            Standing::Contradicts(other) => format!(", CONTRADICTS {}", row.rivals[*other].0),
        };
        let (time, iterations) =
            (format!("{:.1?}", answer.statistics.solving), answer.statistics.iterations.to_string());
        let mut shown = answer.clone();
        if shown.value.is_some() {
            shown.stop = ppda::Stop::Proved;
        }
        lines.push(vec![
            name.clone(),
            time,
            iterations,
            printable(&answer.stop.to_string()),
            summary(report, &shown) + &remark,
        ]);
    }
    table(if row.rivals.is_empty() { &[] } else { &lines }, "  ", out)
}

fn counterexample(found: &Counterexample, out: &mut dyn Write) -> io::Result<()> {
    let list =
        |out: &mut dyn Write, heads: Vec<&str>, separator: &str| match heads.iter().any(|head| head.contains(' ')) {
            true => heads.iter().try_for_each(|head| writeln!(out, "    {}", printable(head))),
            false => writeln!(out, "    {}", printable(&heads.join(separator))),
        };
    writeln!(out, "  With positive probability a run passes these heads:")?;
    list(out, found.path.iter().map(|head| head.as_deref().unwrap_or("…")).collect(), " → ")?;
    let Some(marks) = &found.marks else { return writeln!(out, "  and by then it has violated the property.") };
    let marks = if marks == "{}" { "no marks".to_owned() } else { format!("just the marks {}", printable(marks)) };
    writeln!(out, "  and is then rejected, as these minima recur for ever, with {marks}:")?;
    list(out, found.recurring.iter().map(String::as_str).collect(), ", ")
}

pub(super) fn write(report: &Report, rows: &[Row], out: &mut dyn Write) -> io::Result<()> {
    let is_table =
        !matches!(rows.first(), Some(Row { subject: Subject::Property { .. }, .. })) || !report.swept.is_empty();
    if is_table && rows.iter().all(|row| row.rivals.is_empty()) {
        let header = report.swept.iter().map(|name| printable(name)).chain(["property", "result"].map(str::to_owned));
        let line = |row: &Row| {
            row.point(report)
                .map(|(_, value)| value)
                .chain([title(&row.subject), summary(report, &row.answer)])
                .collect()
        };
        let lines: Vec<Vec<String>> =
            (!report.swept.is_empty()).then(|| header.collect()).into_iter().chain(rows.iter().map(line)).collect();
        return table(&lines, "", out);
    }
    for row in rows {
        writeln!(out, "{}\n  {}", heading(report, row), summary(report, &row.answer))?;
        rivals(report, row, out)?;
        row.answer.counterexample.iter().try_for_each(|found| counterexample(found, out))?;
    }
    Ok(())
}

/// Writes the statistics to standard error. The variables of one system share theirs.
pub(super) fn statistics(report: &Report, rows: &[Row]) {
    let shared = !matches!(rows.first(), Some(Row { subject: Subject::Property { .. }, .. }));
    for row in rows.iter().take(if shared { 1 } else { rows.len() }) {
        let (stats, about) =
            (&row.answer.statistics, if shared { String::new() } else { format!(" of {}", heading(report, row)) });
        console::note(format_args!(
            "statistics{about}: {} {}; {} nodes, {} variables, {} terms, {} iterations; {:.1?} solving, {:.1?} in all; {} intervals",
            if row.answer.is_unknown() { "still open after" } else { "decided by" },
            stats.rung,
            stats.nodes,
            stats.variables,
            stats.terms,
            stats.iterations,
            stats.solving,
            stats.total,
            ppda_solver_interval::BACK_END
        ));
    }
}
