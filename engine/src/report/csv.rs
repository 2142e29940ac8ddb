//! Results as comma-separated values.

use std::io::{self, Write};

use super::table::{Table, unknown_reason};
use crate::numbers;
use crate::render::status;

const HEADER: &str = "property,status,certified,value,lower,upper,exact,verdict,within_tolerance,reason,name";

pub(super) fn write(table: Table<'_>, out: &mut dyn Write) -> io::Result<()> {
    for name in table.swept {
        write!(out, "{},", quoted(name))?;
    }
    writeln!(out, "{HEADER}")?;
    for row in table.rows {
        for (_, value) in table.point(row) {
            // A decimal is a number to a spreadsheet, and a fraction is text.
            write!(out, "{},", if value.contains('/') { quoted(&value) } else { value })?;
        }
        let answer = &row.answer;
        let reason = unknown_reason(answer);
        let (lower, upper) = table.style.bounds(answer).unwrap_or_default();
        let fields = [
            quoted(&row.subject.text()),
            status(reason.as_ref()).to_owned(),
            answer.is_certified().to_string(),
            numbers::double(answer).map(|value| format!("{value:?}")).unwrap_or_default(),
            lower,
            upper,
            table.style.fraction(answer).unwrap_or_default(),
            answer.verdict.map(|verdict| verdict.to_string()).unwrap_or_default(),
            answer.within_tolerance.to_string(),
            reason.as_deref().map(quoted).unwrap_or_default(),
            row.subject.name().map(quoted).unwrap_or_default(),
        ];
        writeln!(out, "{}", fields.join(","))?;
    }
    Ok(())
}

/// Quotes text where it needs it, and keeps a spreadsheet from taking it for a formula.
pub(crate) fn quoted(text: &str) -> String {
    let is_like_formula = text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']);
    let guard = if is_like_formula { "'" } else { "" };
    if text.contains([',', ';', '"', '\n', '\r', '\t']) {
        format!("\"{guard}{}\"", text.replace('"', "\"\""))
    } else {
        format!("{guard}{text}")
    }
}
