//! What the names and expressions in a property mean for a program.

use std::collections::BTreeMap;
use std::sync::Arc;

use ppda_core::{Budget, Rational};
use ppda_formats::{Condition, ConditionSite, Diagnostic, Error, Extent, FileConstant, Rejection, Scope, Source};
use ppda_model::{Clock, Formula, HEIGHT};

use crate::ProgramFile;
use crate::check::{BUILT_IN_LABELS, Typing, Values, as_int, label_in_model};
use crate::program::{Atom, Expression, ModelType, Program, Relation, Term, Type, Value, VariableId};
use crate::syntax::{Form, Level, Lexer, Node};
use crate::translate::reward_name;

/// The label of the initial states.
pub(super) const INIT: &str = "init";

pub(super) struct ProgramScope<'a> {
    file: &'a ProgramFile,
    constants: &'a [(String, Rational)],
    budget: &'a Budget,
    values: Values,
    /// The operators that formulas have copied into all the properties so far.
    copied: usize,
    /// The text that is being read.
    pub(super) source: Arc<Source>,
    /// By their labels.
    pub(super) atoms: BTreeMap<String, Atom>,
    pub(super) warnings: Vec<Diagnostic>,
}

impl<'a> ProgramScope<'a> {
    pub(super) fn new(file: &'a ProgramFile, constants: &'a [(String, Rational)], budget: &'a Budget) -> Self {
        Self {
            file,
            constants,
            budget,
            values: file.values.clone(),
            copied: 0,
            source: file.source.clone(),
            atoms: BTreeMap::new(),
            warnings: Vec::new(),
        }
    }

    fn declares_label(&self, label: &str) -> bool {
        self.file.program.labels.iter().any(|own| own.name == label)
    }

    /// Notes a set of states. Its `description` must tell it from every other set.
    fn atom(&mut self, description: &str, condition: Expression, source: Arc<Source>) -> Formula {
        let mut label = format!("({description})");
        while self.declares_label(&label) {
            label.push('\'');
        }
        self.atoms.entry(label.clone()).or_insert_with(|| Atom { label: label.clone(), condition, source });
        Formula::Label(label)
    }

    /// The expression at the site, unless the text there is something else.
    fn parse(&self, site: &ConditionSite) -> Result<Option<Node>, Error> {
        let mut lexer = Lexer::new(&self.source, site.start, self.budget);
        if matches!(lexer.token(), "X" | "F" | "G") {
            return Ok(None);
        }
        let starts_with_known_name = self.file.names.get(lexer.token()).is_some();
        let loosest = match site.extent {
            Extent::Operand => Level::Equality,
            Extent::Whole => Level::Conditional,
        };
        let node = match lexer.expression_from(loosest) {
            Ok(node) => node,
            // `T=?` is the operator, even if `T` is also a variable.
            Err(Error::Input(_)) if !starts_with_known_name || lexer.token() == "?" => return Ok(None),
            Err(error) => return Err(error),
        };
        // A brace opens the name of a reward after `R`, and otherwise the old form of a filter.
        let last_word = self.source.text()[..node.span.end].rsplit(|c: char| !c.is_alphanumeric() && c != '_').next();
        let is_operator =
            lexer.token() == "[" || lexer.token() == "{" && matches!(last_word, Some("R" | "Rmin" | "Rmax"));
        // These spellings are the property parser's, which must then weigh all the Boolean operators.
        let is_cut_short = site.extent == Extent::Whole && matches!(lexer.token(), "&&" | "->" | "<->");
        Ok((!is_operator && !is_cut_short).then_some(node))
    }

    /// The constants in an expression that are not the program's.
    fn outer_constants(&self, node: &Node, site: &mut ConditionSite) -> BTreeMap<String, Value> {
        let mut found = BTreeMap::new();
        let mut lexer = Lexer::new(&self.source, node.span.start, self.budget);
        while lexer.start() < node.span.end {
            let name = lexer.token();
            if lexer.sees_name()
                && self.file.names.get(name).is_none()
                && let Some(constant) = (site.constant)(name)
            {
                let value = match constant {
                    FileConstant::Truth(truth) => Value::Bool(truth),
                    FileConstant::Number(number) => as_int(&number).map_or(Value::Double(number.into()), Value::Int),
                };
                found.insert(name.to_owned(), value);
            }
            lexer.advance();
        }
        found
    }
}

/// What holds in the initial states, unless the model's own label `"init"` says the same.
///
/// With a counter it does not: after a reset, the state may be the initial one while the stack is not.
fn initial_condition(program: &Program) -> Option<Expression> {
    if program.initial_states.is_some() || program.is_bounded() {
        return program.initial_states.clone();
    }
    let mut tests = Vec::new();
    for (place, variable) in program.variables.iter().enumerate() {
        let part = |term, value_type| Expression { term, value_type, span: variable.span.clone() };
        let name = part(Term::Variable(VariableId(place)), variable.value_type);
        let start = part(Term::Value(Value::Int(variable.start)), Type::Int);
        tests.push(part(Term::Compare(Relation::Equal, Box::new([name, start])), Type::Bool));
    }
    let span = tests.first()?.span.clone();
    Some(Expression { term: Term::And(tests), value_type: Type::Bool, span })
}

impl Scope for ProgramScope<'_> {
    fn label(&mut self, name: &str) -> Result<Formula, Rejection> {
        if name == INIT
            && let Some(predicate) = initial_condition(&self.file.program)
        {
            return Ok(self.atom(INIT, predicate, self.file.source.clone()));
        }
        let label = label_in_model(name);
        if BUILT_IN_LABELS.contains(&name) || self.declares_label(&label) {
            return Ok(Formula::Label(label));
        }
        let known = self.file.program.labels.iter().map(|own| own.name.trim_matches(['(', ')']));
        Err(Rejection::unknown("label", name, known.chain(BUILT_IN_LABELS)))
    }

    fn condition(&mut self, mut site: ConditionSite<'_>) -> Result<Option<Condition>, Error> {
        let Some(node) = self.parse(&site)? else { return Ok(None) };
        let end = node.span.end;
        if let Form::Literal(Value::Bool(truth)) = node.form {
            return Ok(Some(Condition { formula: Formula::Constant(truth), end }));
        }
        let outer = self.outer_constants(&node, &mut site);
        self.values.extend(outer.clone());
        let mut typing = Typing::in_property(&self.source, &self.file.names, &mut self.values, self.budget);
        typing.copied = self.copied;
        let condition = typing.typed(&node, Type::Bool);
        self.copied = typing.copied;

        // Another file may give these constants other values, so they are forgotten, and the label spells them out.
        let mut description = self.source.text()[node.span].to_owned();
        for (name, value) in outer {
            self.values.remove(&name);
            description += &format!(", {name}={}", value.into_fraction().unwrap_or_default());
        }
        Ok(Some(Condition { formula: self.atom(&description, condition?, self.source.clone()), end }))
    }

    fn program_atom(&mut self, _text: &str) -> Result<Formula, Rejection> {
        Err(Rejection::new("an expression over the variables of a PRISM model stands without square brackets"))
    }

    fn takes_filters(&self) -> bool {
        true
    }

    fn skips_unsupported(&self) -> bool {
        true
    }

    fn reward(&mut self, name: Option<&str>) -> Result<String, Rejection> {
        let known = self.numbered_rewards();
        match name {
            None => known.into_iter().next().ok_or_else(|| Rejection::new("the model has no rewards")),
            Some(name) if known.iter().any(|own| own == name) => Ok(name.to_owned()),
            Some(HEIGHT) => Ok(HEIGHT.to_owned()),
            Some(name) => Err(Rejection::unknown("reward", name, known.iter().map(String::as_str))),
        }
    }

    fn numbered_rewards(&self) -> Vec<String> {
        (0..self.file.program.rewards.len()).map(|place| reward_name(&self.file.program, place)).collect()
    }

    fn constant(&self, name: &str) -> Result<Rational, Rejection> {
        let declared = self.constants.iter().find(|(known, _)| known == name).map(|(_, value)| value.clone());
        let of_formula = || self.values.get(name)?.clone().into_fraction().ok();
        if let Some(Value::Infinite(_)) = self.values.get(name) {
            return Err(Rejection::new(format!("a finite number is needed here, and `{name}` is infinite")));
        }
        let known = self.constants.iter().map(|(known, _)| known.as_str());
        declared.or_else(of_formula).ok_or_else(|| Rejection::unknown("constant", name, known))
    }

    fn warn(&mut self, warning: Diagnostic) {
        self.warnings.push(warning);
    }

    fn clock(&self) -> Clock {
        if self.file.program.model_type == ModelType::Ctmc { Clock::Time } else { Clock::Steps }
    }

    fn budget(&self) -> Budget {
        self.budget.clone()
    }
}
