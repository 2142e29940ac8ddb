//! Results as comma-separated values.

use std::io::{self, Write};

use super::{Report, Row, Subject, numbers};

/// Quotes text, and keeps a spreadsheet from taking it for a formula.
fn text(value: &str) -> String {
    let guard =
        if value.trim_start().starts_with(['=', '+', '-', '@']) || value.starts_with(['\t', '\r']) { "'" } else { "" };
    match value.contains([',', ';', '"', '\n', '\r', '\t']) {
        true => format!("\"{guard}{}\"", value.replace('"', "\"\"")),
        false => format!("{guard}{value}"),
    }
}

pub(super) fn write(report: &Report, rows: &[Row], out: &mut dyn Write) -> io::Result<()> {
    report.swept.iter().try_for_each(|name| write!(out, "{},", text(name)))?;
    writeln!(out, "property,status,certified,value,lower,upper,exact,verdict,within_tolerance,reason,name")?;
    for row in rows {
        let answer = &row.answer;
        let (lower, upper) =
            answer.enclosure().map(|bounds| bounds.to_decimals(report.digits.data)).unwrap_or_default();
        let (property, name) = match &row.subject {
            Subject::Property { text, name } => (text.as_str(), name.as_deref()),
            other => (other.label(), None),
        };
        let fields = [
            text(property),
            if answer.is_unknown() { "unknown" } else { "ok" }.to_owned(),
            answer.is_certified().to_string(),
            numbers::double(answer).map(|value| format!("{value:?}")).unwrap_or_default(),
            lower,
            upper,
            answer.enclosure().and_then(|bounds| numbers::fraction(bounds, report.exact)).unwrap_or_default(),
            answer.verdict.map(|verdict| verdict.to_string()).unwrap_or_default(),
            answer.within_tolerance.to_string(),
            if answer.is_unknown() { text(&answer.stop.to_string()) } else { String::new() },
            name.map(text).unwrap_or_default(),
        ];
        let point = row.point(report).map(|(_, value)| if value.contains('/') { text(&value) } else { value });
        writeln!(out, "{}", point.chain(fields).collect::<Vec<_>>().join(","))?;
    }
    Ok(())
}
