//! Reads a model in one pass. Whatever needs names from further down is read once more at the end.

use std::collections::BTreeMap;

use ppda_core::Rational;
use ppda_model::{Configuration, Model, ModelInternals, Pattern, State};

use super::configuration::parse_configuration;
use super::keyword::Keyword;
use super::parts::{Part, later_spans, part_count};
use super::rules::Rules;
use super::stray::stray_symbol;
use crate::constants::unset_constant;
use crate::syntax::{Cursor, Definitions, Mentions, ModelNames, Name};
use crate::{Constants, Diagnostic, Error, ModelFile, ReadOptions, Remedy, Source};

/// Reads a model in the `.ppda` format.
pub fn read_ppda(source: &Source, options: &ReadOptions) -> Result<ModelFile, Error> {
    read_in_parts(source, options, part_count(source.text()))
}

/// The result does not depend on the number of parts.
pub(super) fn read_in_parts(source: &Source, options: &ReadOptions, count: usize) -> Result<ModelFile, Error> {
    let mut reader = Reader {
        cursor: Cursor::new(source, &options.budget),
        rules: Rules::new(source.text()),
        initial: None,
        constants: Definitions::new("constant"),
        labels: Definitions::new("label"),
        rewards: Vec::new(),
    };
    if reader.cursor.at_end() {
        let error = Diagnostic::about(source.name(), "the model is empty");
        return Err(error.with_hint("a small model: `init X; X -> X X [1/3] | [2/3];`").into());
    }
    let spans = later_spans(source.text(), count);
    std::thread::scope(|scope| {
        let ahead: Vec<_> = spans.iter().map(|span| Part::spawn(scope, source, &options.budget, span)).collect();
        for (span, thread) in spans.iter().zip(ahead) {
            reader.read_to(span.start)?;
            if let Some(part) = thread.and_then(Part::join) {
                reader.take_over(part);
            }
        }
        reader.read_to(source.text().len())
    })?;
    reader.finish(options)
}

struct Reader<'a> {
    cursor: Cursor<'a>,
    rules: Rules<'a>,
    initial: Option<Configuration>,
    constants: Definitions<'a>,
    labels: Definitions<'a>,
    rewards: Vec<RewardLine<'a>>,
}

/// One `reward` statement, to be read again at the end.
struct RewardLine<'a> {
    name: Name<'a>,
    pattern_start: usize,
}

impl<'a> Reader<'a> {
    /// Reads the statements that start before `end`.
    fn read_to(&mut self, end: usize) -> Result<(), Error> {
        while self.cursor.at < end {
            if !self.cursor.eat(";") {
                self.statement()?;
                self.cursor.expect(";")?;
            }
        }
        Ok(())
    }

    /// Skips a part if its rules are those that reading on would give.
    fn take_over(&mut self, part: Part<'a>) {
        // A part that was cut off inside a comment starts where no statement does.
        if self.cursor.at == part.start && self.rules.agrees_in_style(&part.rules) {
            self.rules.append(part.rules);
            self.cursor.move_to(part.end);
        }
    }

    /// Reads a statement, up to its `;`.
    fn statement(&mut self) -> Result<(), Error> {
        let start = self.cursor.at;
        let Some(keyword) = Keyword::read(&mut self.cursor) else { return self.rules.rule(&mut self.cursor) };
        self.cursor.tick()?;
        match keyword {
            Keyword::Init => self.init(start),
            Keyword::Const => self.constant(),
            Keyword::Label => self.label(),
            Keyword::Reward => self.reward(),
            Keyword::States => self.rules.declare_states(&mut self.cursor),
            Keyword::Symbols => self.rules.declare_symbols(&mut self.cursor),
        }
    }

    fn init(&mut self, start: usize) -> Result<(), Error> {
        if self.initial.is_some() {
            return Err(self.cursor.error_from(start, "a model has only one `init`").into());
        }
        self.initial = Some(self.rules.configuration(&mut self.cursor)?);
        Ok(())
    }

    fn constant(&mut self) -> Result<(), Error> {
        let name = self.cursor.constant_name()?;
        let mut body = None;
        let mut uses = Vec::new();
        if self.cursor.eat("=") {
            body = Some(self.cursor.at);
            self.cursor.open_number(|used| uses.push(used))?;
        }
        Ok(self.constants.add(&self.cursor, name, body, uses)?)
    }

    fn label(&mut self) -> Result<(), Error> {
        let name = self.cursor.title("the name of a label")?;
        if Model::BUILT_IN_LABELS.contains(&name.text.as_ref()) {
            return Err(self.cursor.error_from(name.start, format!("the label \"{}\" is built in", name.text)).into());
        }
        self.cursor.expect("=")?;
        let body = self.cursor.at;
        let mut mentions = Mentions::default();
        self.cursor.pattern(&mut mentions)?;
        Ok(self.labels.add(&self.cursor, name, Some(body), mentions.labels)?)
    }

    fn reward(&mut self) -> Result<(), Error> {
        const FORM: &str = "write `reward NAME PATTERN = NUMBER;`";
        let name = self.cursor.title("the name of a reward")?;
        self.rewards.push(RewardLine { name, pattern_start: self.cursor.at });
        if self.cursor.sees("=") {
            return Err(self.cursor.expected("a pattern").with_hint(FORM).into());
        }
        self.cursor.pattern(&mut Mentions::default())?;
        self.cursor.expect("=").map_err(|error| error.with_hint(FORM))?;
        self.cursor.open_number(drop)?;
        Ok(())
    }

    fn finish(mut self, options: &ReadOptions) -> Result<ModelFile, Error> {
        let source = self.cursor.source;
        let constants = self.evaluate_constants(options)?;
        self.rules.finish(&mut self.cursor, &constants)?;
        let labels = self.resolve_labels(&constants)?;
        self.add_rewards(&labels, &constants)?;
        for (name, pattern) in labels {
            self.rules.draft.builder.add_label(&name, pattern);
        }
        if self.initial.is_none() && options.initial.is_none() {
            let error = source.error(0..0, "the model has no `init`");
            let hint = "add a line such as `init A;` or `init p<A>;`, or give an initial configuration";
            return Err(error.with_hint(hint).with_remedy(Remedy::SetInitial).into());
        }
        // The configuration of the options can be read only against a model, so an empty one may stand in until then.
        let initial = self.initial.unwrap_or_else(|| Configuration::new(State::ONLY, Vec::new()));
        let tolerance = Rational::ZERO;
        let mut file = self.rules.draft.finish(&mut self.cursor, initial, options, &tolerance)?;
        if let Some(text) = &options.initial {
            file.start_from(parse_configuration(text, &file.model)?);
        }
        file.notes.extend(stray_symbol(source, &file.model));
        let declared = constants.iter().filter(|(name, _)| self.constants.names.find(name).is_some());
        file.model.set_constants(declared.map(|(name, value)| (name.to_owned(), value.clone())).collect());
        Ok(ModelFile { constants, ..file })
    }

    fn evaluate_constants(&mut self, options: &ReadOptions) -> Result<Constants, Error> {
        let source = self.cursor.source;
        options.check_constants(source.name(), &self.constants.names)?;
        let mut constants = Constants::default();
        for (name, value) in &options.constants {
            constants.set(name.clone(), value.clone());
        }
        for definition in self.constants.in_order(source)? {
            let set_by_options = constants.get(&definition.name.text).is_some();
            if set_by_options {
                continue;
            }
            let body = definition.body.ok_or_else(|| unset_constant(source, &definition.name))?;
            self.cursor.move_to(body);
            let value = self.cursor.number(|cursor, name| {
                let declared = self.constants.names.iter();
                constants.look_up(cursor, &name).map_err(|error| error.suggesting(&name.text, declared))
            })?;
            self.cursor.admit(&value, body)?;
            constants.set(definition.name.text.to_string(), value);
        }
        Ok(constants)
    }

    fn resolve_labels(&mut self, constants: &Constants) -> Result<BTreeMap<String, Pattern>, Error> {
        let builder = &self.rules.draft.builder;
        let mut labels = BTreeMap::new();
        for definition in self.labels.in_order(self.cursor.source)? {
            self.cursor.move_to(definition.body.expect("a label has a pattern"));
            let mut names =
                ModelNames { states: &builder.states, symbols: &builder.symbols, labels: &labels, constants };
            let pattern = self.cursor.pattern(&mut names)?;
            labels.insert(definition.name.text.to_string(), pattern);
        }
        Ok(labels)
    }

    fn add_rewards(&mut self, labels: &BTreeMap<String, Pattern>, constants: &Constants) -> Result<(), Error> {
        let builder = &mut self.rules.draft.builder;
        for line in &self.rewards {
            self.cursor.move_to(line.pattern_start);
            let mut names = ModelNames { states: &builder.states, symbols: &builder.symbols, labels, constants };
            let pattern = self.cursor.pattern(&mut names)?;
            self.cursor.expect("=")?;
            let value = constants.read_non_negative(&mut self.cursor, "reward")?;
            builder.add_reward(&line.name.text, pattern, value);
        }
        Ok(())
    }
}
