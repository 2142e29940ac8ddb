//! Results for people.

use std::io::{self, Write};

use super::table::{Style, Table};
use crate::cross_check::Standing;
use crate::row::{Row, Subject};
use crate::{Answer, Counterexample, Statistics, Stop, Value, numbers, printable};

/// A longer cell does not widen its column, so that one long property does not push all results off the screen.
const WIDEST_COLUMN: usize = 60;

pub(super) fn write(table: Table<'_>, out: &mut dyn Write) -> io::Result<()> {
    let has_many_alike = !table.swept.is_empty() || !is_about_properties(table);
    if has_many_alike && table.rows.iter().all(|row| row.solvers.is_empty()) {
        return write_a_line_each(table, out);
    }
    for row in table.rows {
        writeln!(out, "{}", heading(table, row))?;
        writeln!(out, "  {}", summary(&row.answer, table.style))?;
        if !row.solvers.is_empty() {
            write_solvers(row, table.style, out)?;
        }
        if let Some(found) = &row.answer.counterexample {
            write_counterexample(found, out)?;
        }
    }
    Ok(())
}

fn is_about_properties(table: Table<'_>) -> bool {
    matches!(table.rows.first(), Some(Row { subject: Subject::Property { .. }, .. }))
}

fn write_a_line_each(table: Table<'_>, out: &mut dyn Write) -> io::Result<()> {
    let mut lines = Vec::new();
    if !table.swept.is_empty() {
        let mut header: Vec<String> = table.swept.iter().map(|name| printable(name)).collect();
        header.push("property".to_owned());
        header.push("result".to_owned());
        lines.push(header);
    }
    for row in table.rows {
        let mut cells: Vec<String> = table.point(row).map(|(_, value)| value).collect();
        cells.push(title(&row.subject));
        cells.push(summary(&row.answer, table.style));
        lines.push(cells);
    }
    write_columns(&lines, "", out)
}

/// What a row is about, with its point in a sweep.
pub(super) fn heading(table: Table<'_>, row: &Row) -> String {
    let title = title(&row.subject);
    let point: Vec<String> = table.point(row).map(|(name, value)| format!("{name}={value}")).collect();
    if point.is_empty() { title } else { printable(&format!("{title} at {}", point.join(", "))) }
}

/// A subject on one line.
fn title(subject: &Subject) -> String {
    let title = match subject.name() {
        Some(name) => format!("\"{name}\": {}", subject.text()),
        None => subject.text(),
    };
    printable(&title.lines().map(str::trim).collect::<Vec<_>>().join(" "))
}

/// An answer on one line.
fn summary(answer: &Answer, style: Style) -> String {
    let value = match (&answer.value, &answer.signed_enclosure()) {
        (Some(Value::Estimate(estimate)), _) => Some(format!("about {estimate:?} (an uncertified estimate)")),
        (_, Some(bounds)) if !numbers::is_vacuous(bounds) => {
            Some(numbers::describe(bounds, style.digits, style.fractions))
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

fn write_columns(lines: &[Vec<String>], indent: &str, out: &mut dyn Write) -> io::Result<()> {
    let mut widths = vec![0; lines.first().map_or(0, Vec::len)];
    for line in lines {
        for (width, cell) in widths.iter_mut().zip(line) {
            *width = cell.chars().count().clamp(*width, WIDEST_COLUMN);
        }
    }
    for line in lines {
        let cells: Vec<String> = line.iter().zip(&widths).map(|(cell, &width)| format!("{cell:width$}")).collect();
        writeln!(out, "{indent}{}", cells.join("  ").trim_end())?;
    }
    Ok(())
}

fn write_solvers(row: &Row, style: Style, out: &mut dyn Write) -> io::Result<()> {
    let mut lines = vec![["solver", "time", "iterations", "stop", "answer"].map(str::to_owned).to_vec()];
    for one in &row.solvers {
        let remark = match one.standing {
            Standing::Consistent => String::new(),
            Standing::Inaccurate if one.answer.is_unknown() => String::new(),
            Standing::Inaccurate => ", inaccurate: doubles are not enough here".to_owned(),
            Standing::Contradicts(other) => format!(", CONTRADICTS {}", row.solvers[other].solver),
        };
        // The reason for stopping has a column of its own, so a value is shown without it.
        let mut shown = one.answer.clone();
        if shown.value.is_some() || shown.signed_enclosure().is_some() {
            shown.stop = Stop::Proved;
        }
        lines.push(vec![
            one.solver.clone(),
            format!("{:.1?}", one.answer.statistics.solving),
            one.answer.statistics.iterations.to_string(),
            printable(&one.answer.stop.to_string()),
            summary(&shown, style) + &remark,
        ]);
    }
    write_columns(&lines, "  ", out)
}

fn write_counterexample(found: &Counterexample, out: &mut dyn Write) -> io::Result<()> {
    let path: Vec<&str> = found.path.iter().map(|head| head.as_deref().unwrap_or("…")).collect();
    writeln!(out, "  With positive probability a run passes these heads:")?;
    write_heads(&path, " → ", out)?;
    let Some(marks) = &found.marks else {
        return writeln!(out, "  and by then it has violated the property.");
    };
    let recurring: Vec<&str> = found.recurring.iter().map(String::as_str).collect();
    writeln!(out, "  and then keeps coming back to these heads for ever, in a way that violates the property:")?;
    write_heads(&recurring, ", ", out)?;
    if marks != "{}" {
        let marks = printable(marks);
        writeln!(
            out,
            "  Of the acceptance sets of the property's automaton, it visits just {marks} infinitely often."
        )?;
    }
    Ok(())
}

/// Heads with spaces, such as the source lines of a program, get a line each.
fn write_heads(heads: &[&str], separator: &str, out: &mut dyn Write) -> io::Result<()> {
    if !heads.iter().any(|head| head.contains(' ')) {
        return writeln!(out, "    {}", printable(&heads.join(separator)));
    }
    for head in heads {
        writeln!(out, "    {}", printable(head))?;
    }
    Ok(())
}

pub(super) fn write_statistics(table: Table<'_>, out: &mut dyn Write) -> io::Result<()> {
    if is_about_properties(table) {
        for row in table.rows {
            writeln!(out, "statistics of {}: {}", heading(table, row), statistics(&row.answer))?;
        }
    } else if let Some(first) = table.rows.first() {
        // The rows of a system or a posterior all come from one solution.
        writeln!(out, "statistics: {}", statistics(&first.answer))?;
    }
    Ok(())
}

fn statistics(answer: &Answer) -> String {
    let Statistics { rung, nodes, variables, terms, iterations, solving, total, .. } = &answer.statistics;
    let outcome = if answer.is_unknown() { "still open after" } else { "decided by" };
    let arithmetic = ppda_solver_interval::BACK_END;
    format!(
        "{outcome} {rung}; {nodes} nodes, {variables} variables, {terms} terms, {iterations} iterations; \
         {solving:.1?} solving, {total:.1?} in all; {arithmetic} intervals"
    )
}
