//! Splits the lines of a dialect into alternatives.

use super::Choice;
use super::layout::{Layout, Mark, columns, is_comment, leading_weight, lone_symbol, trailing_weight};
use crate::pcfg::grammar::{no_weight, span_in};
use crate::pcfg::hash_heads::HashUses;
use crate::pcfg::line::{RuleText, first_word, start_directive, trimmed};
use crate::syntax::{Cursor, arrow_length, is_blank};
use crate::{Diagnostic, Error, Format, ReadOptions, Remedy, Source};

/// One rule, as slices of the text.
pub(super) struct Alternative<'a> {
    pub(super) head: &'a str,
    /// Where the weight comes first, this runs to the end of the line, and may hold a comment.
    pub(super) body: &'a str,
    pub(super) weight: Option<&'a str>,
}

/// All that the lines of a file say.
#[derive(Default)]
pub(super) struct Listing<'a> {
    pub(super) alternatives: Vec<Alternative<'a>>,
    pub(super) start: Option<&'a str>,
    /// Names the other reading of the first place that has two.
    pub(super) warning: Option<Diagnostic>,
}

impl<'a> Listing<'a> {
    pub(super) fn read(
        cursor: &mut Cursor<'a>,
        options: &ReadOptions,
        layout: Layout,
        choice: Choice,
    ) -> Result<Self, Error> {
        let source = cursor.source;
        let listing = Self::default();
        let mut reader = Reader { source, options, layout, choice, listing, head: None, ends_in_bar: false };
        for line in source.text().split('\n') {
            cursor.tick()?;
            reader.line(line.trim_matches(is_blank))?;
        }
        reader.drop_comments();
        reader.check_weights()?;
        Ok(reader.listing)
    }
}

struct Reader<'a, 'o> {
    source: &'a Source,
    options: &'o ReadOptions,
    layout: Layout,
    choice: Choice,
    listing: Listing<'a>,
    /// The head of the last rule.
    head: Option<&'a str>,
    /// Whether the last line asks for another alternative.
    ends_in_bar: bool,
}

impl<'a> Reader<'a, '_> {
    fn line(&mut self, line: &'a str) -> Result<(), Diagnostic> {
        if line.is_empty() || is_comment(line) {
            self.possible_comment(line);
            return Ok(());
        }
        if let Some(start) = start_directive(line) {
            self.listing.start = Some(start);
            return Ok(());
        }
        if matches!(first_word(line), "%" | "%%") && RuleText::split(line).is_none() {
            return Ok(());
        }
        let is_continued = std::mem::replace(&mut self.ends_in_bar, line.ends_with('|'));
        if let Some((weight, rule)) = self.weight_first(line) {
            self.head = Some(rule.head);
            if self.layout == Layout::WeightFirst {
                self.check_bars(rule.right_side)?;
            }
            self.listing.alternatives.push(Alternative {
                head: rule.head,
                body: rule.right_side,
                weight: Some(weight),
            });
            return Ok(());
        }
        if self.layout != Layout::Columns {
            if let Some(rule) = RuleText::split(line) {
                self.head = Some(rule.head);
                return self.right_side(rule.head, rule.right_side);
            }
            let further = line.strip_prefix('|').or(is_continued.then_some(line));
            if let (Some(head), Some(further)) = (self.head, further) {
                return self.right_side(head, further);
            }
        }
        if self.head.is_none() && self.listing.start.is_none() {
            self.listing.start = lone_symbol(line);
            if self.listing.start.is_some() {
                return Ok(());
            }
        }
        let hint = format!("the rules of this file are written {}; a comment starts with `#`", self.layout.example());
        Err(self.error(line, "expected a rule").with_hint(hint))
    }

    fn weight_first(&self, line: &'a str) -> Option<(&'a str, RuleText<'a>)> {
        let found = leading_weight(line)?;
        let rule = match self.layout {
            Layout::Columns => columns(found.text)?,
            Layout::WeightFirst => RuleText::split(found.text)?,
            Layout::WeightLast(_) | Layout::Unweighted => return None,
        };
        Some((found.weight, rule))
    }

    /// Keeps what may be rules of a head such as `#`, until it is known whether that is used.
    fn possible_comment(&mut self, line: &'a str) {
        let Layout::WeightLast(mark) = self.layout else { return };
        let Some(RuleText { head, mut right_side }) = RuleText::split(line) else { return };
        while head.starts_with('#')
            && let Some((found, rest)) = mark.first_alternative(right_side)
        {
            self.listing.alternatives.push(Alternative { head, body: found.text, weight: Some(found.weight) });
            right_side = rest;
        }
    }

    fn drop_comments(&mut self) {
        let mut uses = HashUses::default();
        for alternative in &self.listing.alternatives {
            uses.record(alternative.head, alternative.body.split_whitespace());
        }
        let used = uses.into_used();
        let is_rule = |head: &str| !head.starts_with('#') || used.contains(head);
        if matches!(self.layout, Layout::WeightLast(_)) {
            self.listing.alternatives.retain(|alternative| is_rule(alternative.head));
        }
    }

    fn right_side(&mut self, head: &'a str, mut rest: &'a str) -> Result<(), Diagnostic> {
        while let Some(mark) = self.layout.mark()
            && let Some((found, after)) = mark.first_alternative(rest)
        {
            let mut body = found.text;
            if self.options.normalize && self.choice == Choice::Recognised && inner_bar(body).is_some() {
                body = self.before_last_bar(head, body);
            }
            self.check_bars(body)?;
            self.listing.alternatives.push(Alternative { head, body, weight: Some(found.weight) });
            rest = trimmed(after);
            if rest.is_empty() || is_comment(rest) {
                return Ok(());
            }
        }
        self.without_weights(head, rest);
        Ok(())
    }

    /// Takes what stands before the last `|` as alternatives without weights, and gives back what follows it.
    fn before_last_bar(&mut self, head: &'a str, body: &'a str) -> &'a str {
        let Some(bar) = body.split_whitespace().rfind(|word| *word == "|") else { return body };
        if self.listing.warning.is_none() {
            let warning = self.warning(bar, "this `|` is read as the end of an alternative without a weight");
            let remedy = Remedy::SetFormat(Some(Format::Bare));
            self.listing.warning = Some(warning.with_hint("it may also be a word").with_remedy(remedy));
        }
        let span = span_in(body, bar);
        self.without_weights(head, &body[..span.start]);
        &body[span.end..]
    }

    fn without_weights(&mut self, head: &'a str, text: &'a str) {
        let end = text.split_whitespace().find(|word| is_comment(word)).map(|word| span_in(text, word).start);
        let text = text[..end.unwrap_or(text.len())].trim_end_matches(is_blank);
        let mut from = 0;
        for (at, _) in text.match_indices('|') {
            // Neither NLTK's mark of binarisation nor a bar in quotes separates.
            let is_quoted = text[at + 1..].starts_with(['\'', '"']) && text[..at].ends_with(&text[at + 1..at + 2]);
            let opens_word = text[..at].chars().nth_back(1).is_none_or(is_blank);
            let marks_name = text[at + 1..].starts_with('<') && !text[..at].ends_with(['>', ' ', '\t']);
            if !(marks_name || (is_quoted && opens_word)) {
                self.listing.alternatives.push(Alternative { head, body: &text[from..at], weight: None });
                from = at + 1;
            }
        }
        if from == 0 || from < text.len() {
            self.listing.alternatives.push(Alternative { head, body: &text[from..], weight: None });
        }
    }

    /// Refuses a `|` within a body that has one weight, unless the format says that it is a word.
    fn check_bars(&self, body: &str) -> Result<(), Diagnostic> {
        let Some(bar) = inner_bar(body).filter(|_| self.choice == Choice::Recognised) else { return Ok(()) };
        Err(self
            .error(bar, "this `|` has two readings: it is a word, or it separates alternatives that share one weight")
            .with_hint("give each alternative its own weight, or have it read as a word")
            .with_remedy(Remedy::SetFormat(Some(Format::Bare))))
    }

    /// Refuses a missing weight unless all are rescaled, and points out numbers that may be words or weights.
    fn check_weights(&mut self) -> Result<(), Diagnostic> {
        self.check_stray_weights()?;
        let alternatives = &self.listing.alternatives;
        let missing = alternatives.iter().find(|alternative| alternative.weight.is_none());
        if let Some(alternative) = missing.filter(|_| !self.options.normalize) {
            let body = alternative.body.trim_matches(is_blank);
            let place = span_in(self.source.text(), if body.is_empty() { alternative.head } else { body });
            return Err(no_weight(
                self.source,
                place,
                &format!("the rules of this file are written {}", self.layout.example()),
            ));
        }
        if self.choice == Choice::Recognised {
            let warning = match self.layout {
                Layout::WeightLast(Mark::Space) => self.counts_may_be_words(),
                Layout::Unweighted => self.words_may_be_weights(),
                Layout::Columns => self.word_may_be_arrow(),
                _ => None,
            };
            self.listing.warning = warning.or(self.listing.warning.take());
        }
        Ok(())
    }

    /// Refuses a weight in another layout than the file's. Rescaling would make a word of it, and count the rule once.
    fn check_stray_weights(&self) -> Result<(), Diagnostic> {
        if self.choice == Choice::Named || self.layout == Layout::Unweighted {
            return Ok(());
        }
        let mut unweighted = self.listing.alternatives.iter().filter(|alternative| alternative.weight.is_none());
        let Some(number) = unweighted.find_map(|alternative| trailing_weight(alternative.body)) else { return Ok(()) };
        let hint = format!("write it as in {}, or have it read as a word", self.layout.example());
        Err(self
            .error(number, "this number has two readings: it is a word, or a weight written unlike the others")
            .with_hint(hint)
            .with_remedy(Remedy::SetFormat(Some(Format::Bare))))
    }

    /// Whole numbers are suspect if some rule lacks one, or has nothing else.
    fn counts_may_be_words(&self) -> Option<Diagnostic> {
        let alternatives = &self.listing.alternatives;
        let mut weights = alternatives.iter().filter_map(|alternative| alternative.weight);
        let are_whole = weights.clone().all(|weight| weight.bytes().all(|byte| byte.is_ascii_digit()));
        let is_odd = |alternative: &Alternative| alternative.weight.is_none() || trimmed(alternative.body).is_empty();
        let first = weights.next().filter(|_| are_whole && alternatives.iter().any(is_odd))?;
        Some(
            self.warning(first, "the numbers that end the rules are read as weights")
                .with_hint("they may also be words")
                .with_remedy(Remedy::SetFormat(Some(Format::Unweighted))),
        )
    }

    fn words_may_be_weights(&self) -> Option<Diagnostic> {
        let number = self.listing.alternatives.iter().find_map(|alternative| trailing_weight(alternative.body))?;
        Some(
            self.warning(number, "this number is read as a word, since most rules end in none")
                .with_hint("if it is a weight, give the other rules one too; if not, say that there are none")
                .with_remedy(Remedy::SetFormat(Some(Format::Unweighted))),
        )
    }

    fn word_may_be_arrow(&self) -> Option<Diagnostic> {
        let mut bodies = self.listing.alternatives.iter().map(|alternative| trimmed(alternative.body));
        let body = bodies.find(|body| arrow_length(body).is_some_and(|length| length < body.len()))?;
        Some(
            self.warning(first_word(body), "this arrow is read as a word, since most rules have none")
                .with_hint("if it only follows the head, delete it; if not, say that it is a word")
                .with_remedy(Remedy::SetFormat(Some(Format::Bare))),
        )
    }

    fn error(&self, part: &str, message: &str) -> Diagnostic {
        self.source.error(span_in(self.source.text(), part), message)
    }

    fn warning(&self, part: &str, message: &str) -> Diagnostic {
        self.source.warning(span_in(self.source.text(), part), message)
    }
}

/// The first `|` that stands alone after another symbol.
fn inner_bar(body: &str) -> Option<&str> {
    body.split_whitespace().skip(1).take_while(|word| *word != "#").find(|word| *word == "|")
}
