//! Reads a model in one pass. Whatever needs names from further down is read once more at the end.

use std::collections::BTreeMap;

use ppda_core::Rational;
use ppda_model::{Configuration, Model, Pattern, State, Symbol};

use super::parse_configuration;
use super::rules::Rules;
use super::stray::stray_symbol;
use crate::constants::unset;
use crate::syntax::{Cursor, Definitions, ModelNames, Name, PatternNames};
use crate::{Constants, Diagnostic, Error, ModelFile, ReadOptions, Source};

pub(super) const KEYWORDS: [&str; 6] = ["const", "init", "label", "reward", "states", "symbols"];

/// Reads a model in the `.ppda` format.
pub fn read_ppda(source: &Source, options: &ReadOptions) -> Result<ModelFile, Error> {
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
    while !reader.cursor.at_end() {
        if !reader.cursor.eat(";") {
            reader.statement()?;
            reader.cursor.expect(";")?;
        }
    }
    reader.finish(options)
}

struct Reader<'a> {
    cursor: Cursor<'a>,
    rules: Rules<'a>,
    initial: Option<Configuration>,
    constants: Definitions<'a>,
    labels: Definitions<'a>,
    /// Each line's name, and where its pattern starts.
    rewards: Vec<(Name<'a>, usize)>,
}

/// Stands in for the model's names in the first pass, and collects the labels that a pattern uses.
#[derive(Default)]
struct Mentions<'a>(Vec<Name<'a>>);

impl<'a> PatternNames<'a> for Mentions<'a> {
    fn state(&mut self, _: &Cursor, _: &Name) -> Result<State, Diagnostic> {
        Ok(State::default())
    }

    fn symbol(&mut self, _: &Cursor, _: &Name) -> Result<Symbol, Diagnostic> {
        Ok(Symbol::default())
    }

    fn label(&mut self, _: &mut Cursor, name: Name<'a>) -> Result<Pattern, Diagnostic> {
        self.0.push(name);
        Ok(Pattern::Or(Vec::new()))
    }
}

impl<'a> Reader<'a> {
    /// Reads the word that starts a declaration. The same word may start a rule, as a symbol or as a state.
    #[inline]
    fn keyword(&mut self) -> Option<&'static str> {
        let rest = &self.cursor.text.as_bytes()[self.cursor.at..];
        let keyword = KEYWORDS.into_iter().find(|keyword| rest.starts_with(keyword.as_bytes()))?;
        let starts_rule = self.cursor.peek(|ahead| {
            !ahead.eat_word(keyword) || (!ahead.eat("<") || ahead.name().is_ok() && ahead.eat(">")) && ahead.sees("->")
        });
        (!starts_rule && self.cursor.eat_word(keyword)).then_some(keyword)
    }

    fn statement(&mut self) -> Result<(), Error> {
        let start = self.cursor.at;
        let Some(keyword) = self.keyword() else { return self.rules.rule(&mut self.cursor) };
        let cursor = &mut self.cursor;
        cursor.tick()?;
        match keyword {
            "init" if self.initial.is_some() => {
                return Err(cursor.error_from(start, "a model has only one `init`").into());
            }
            "init" => self.initial = Some(self.rules.configuration(cursor)?),
            "const" => {
                let (name, mut uses) = (cursor.constant_name()?, Vec::new());
                let body = cursor.eat("=").then_some(cursor.at);
                if body.is_some() {
                    cursor.open_number(|used| uses.push(used))?;
                }
                self.constants.add(cursor, name, body, uses)?;
            }
            "label" => {
                let (name, mut uses) = (cursor.title("the name of a label")?, Mentions::default());
                if Model::BUILT_IN_LABELS.contains(&&*name.text) {
                    return Err(cursor
                        .error_from(name.start, format!("the label \"{}\" is built in", name.text))
                        .into());
                }
                cursor.expect("=")?;
                let body = cursor.at;
                cursor.pattern(&mut uses)?;
                self.labels.add(cursor, name, Some(body), uses.0)?;
            }
            "reward" => {
                self.rewards.push((cursor.title("the name of a reward")?, cursor.at));
                let form = |error: Diagnostic| error.with_hint("write `reward NAME PATTERN = NUMBER;`");
                if cursor.sees("=") {
                    return Err(form(cursor.expected("a pattern")).into());
                }
                cursor.pattern(&mut Mentions::default())?;
                cursor.expect("=").map_err(form)?;
                cursor.open_number(drop)?;
            }
            _ => self.rules.declare(cursor, keyword == "states")?,
        }
        Ok(())
    }

    fn finish(mut self, options: &ReadOptions) -> Result<ModelFile, Error> {
        let constants = self.evaluate_constants(options)?;
        self.rules.finish(&mut self.cursor, &constants)?;
        self.add_labels_and_rewards(&constants)?;
        if self.initial.is_none() && options.initial.is_none() {
            let error = self.cursor.source.error(0..0, "the model has no `init`");
            return Err(error.with_hint("add a line such as `init A;` or `init p<A>;`, or pass --from").into());
        }
        let initial = self.initial.unwrap_or_else(|| Configuration::new(State::ONLY, Vec::new()));
        let mut file = self.rules.draft.finish(&mut self.cursor, initial, options, &Rational::ZERO)?;
        if let Some(text) = &options.initial {
            file.start_from(parse_configuration(text, &file.model)?);
        }
        file.notes.extend(stray_symbol(self.cursor.source, &file.model));
        let mut declared = constants.0.clone();
        declared.retain(|name, _| self.constants.names.find(name).is_some());
        file.model.set_constants(declared);
        Ok(ModelFile { constants, ..file })
    }

    fn evaluate_constants(&mut self, options: &ReadOptions) -> Result<Constants, Error> {
        let source = self.cursor.source;
        options.check_constants(source.name(), &self.constants.names)?;
        let mut constants = Constants(options.constants.iter().cloned().collect());
        for definition in self.constants.in_order(source)? {
            if constants.get(&definition.name.text).is_none() {
                let body = definition.body.ok_or_else(|| unset(source, &definition.name))?;
                self.cursor.move_to(body);
                let value = self.cursor.number(|cursor, name| {
                    let declared = self.constants.names.iter();
                    constants.look_up(cursor, name.clone()).map_err(|error| error.suggesting(&name.text, declared))
                })?;
                self.cursor.admit(&value, body)?;
                constants.0.insert(definition.name.text.to_string(), value);
            }
        }
        Ok(constants)
    }

    fn add_labels_and_rewards(&mut self, constants: &Constants) -> Result<(), Error> {
        let (cursor, builder) = (&mut self.cursor, &mut self.rules.draft.builder);
        let mut labels = BTreeMap::new();
        for definition in self.labels.in_order(cursor.source)? {
            cursor.move_to(definition.body.expect("a label has a pattern"));
            let pattern = cursor.pattern(&mut ModelNames {
                states: &builder.states,
                symbols: &builder.symbols,
                labels: &labels,
            })?;
            labels.insert(definition.name.text.to_string(), pattern);
        }
        for (name, body) in &self.rewards {
            cursor.move_to(*body);
            let pattern = cursor.pattern(&mut ModelNames {
                states: &builder.states,
                symbols: &builder.symbols,
                labels: &labels,
            })?;
            cursor.expect("=")?;
            let start = cursor.at;
            let value = cursor.number(|cursor, name| constants.look_up(cursor, name))?;
            cursor.admit(&value, start)?;
            builder.add_reward(&name.text, pattern, cursor.non_negative(value, "reward", start)?);
        }
        labels.into_iter().for_each(|(name, pattern)| builder.add_label(&name, pattern));
        Ok(())
    }
}
