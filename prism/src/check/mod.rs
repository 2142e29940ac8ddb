//! From the text of a model to a checked [`Program`].

mod modules;
mod names;
mod typing;

use std::sync::Arc;

use ppda_core::Rational;
use ppda_formats::{Diagnostic, Error, ReadOptions, Rejection, Remedy, Source};
use rustc_hash::FxHashSet;

use modules::{Commands, Instance};
use names::{Meaning, Renaming};
pub(crate) use names::{Names, Values};
pub(crate) use typing::Typing;

use crate::program::{Earned, Infinity, Label, Program, RewardItem, RewardStructure, Type, Value, VariableId};
use crate::syntax::{self, Constant, File, Name, parse_file};

/// The labels that every model has.
pub(crate) const BUILT_IN_LABELS: [&str; 2] = ["init", "deadlock"];

/// A model as it was read.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ProgramFile {
    /// The program.
    pub program: Program,
    /// What properties may name.
    pub(crate) names: Names,
    pub(crate) values: Values,
    pub(crate) source: Arc<Source>,
}

/// Reads and checks a `dtmc` or a `ctmc`. Of the `options`, it heeds the constants and the budget.
pub fn read_program(source: &Source, options: &ReadOptions) -> Result<ProgramFile, Error> {
    let file = parse_file(source, &options.budget)?;
    let mut names = Names::default();
    for constant in &file.constants {
        names.declare(&constant.name, Meaning::Constant(constant.clone()), source)?;
    }
    for formula in &file.formulas {
        names.declare(&formula.name, Meaning::Formula(formula.body.clone()), source)?;
    }
    let instances = modules::instances(&file.modules, &names, source)?;
    let owners = declare_variables(&file, &instances, &mut names, source)?;

    let mut values = given_values(&file.constants, options, source)?;
    let mut typing = Typing::new(source, &names, &mut values, &options.budget);
    let constants = constants(&file, &mut typing)?;
    for formula in &file.formulas {
        typing.meaning(&formula.name.text, &formula.name.span)?;
    }

    let has_initial_states = file.initial_states.is_some();
    let mut variables = Vec::new();
    for declared in &file.globals {
        variables.push(modules::variable(declared, has_initial_states, &mut typing, source)?);
    }
    let mut commands = Commands { source, names: &names, owners, actions: Default::default() };
    let mut modules = Vec::new();
    for instance in &instances {
        typing.renaming = instance.renaming.clone();
        for declared in &instance.body.variables {
            variables.push(modules::variable(declared, has_initial_states, &mut typing, source)?);
        }
        modules.push(commands.module(instance, &mut typing)?);
    }
    typing.renaming = Renaming::default();

    let program = Program {
        model_type: file.model_type,
        variables,
        actions: commands.action_names(),
        modules,
        labels: labels(&file, &mut typing, source)?,
        rewards: rewards(&file, &commands, &mut typing)?,
        initial_states: file.initial_states.as_ref().map(|node| typing.typed(node, Type::Bool)).transpose()?,
        constants,
    };
    Ok(ProgramFile { program, names, values, source: Arc::new(source.clone()) })
}

/// Numbers the variables, and gives the name of each one's module.
fn declare_variables<'a>(
    file: &'a File,
    instances: &[Instance<'a>],
    names: &mut Names,
    source: &Source,
) -> Result<Vec<Option<&'a str>>, Diagnostic> {
    let mut owners = Vec::new();
    let mut declare = |variable: &syntax::Variable, name: &Name, owner| {
        if let Some(start) = variable.start.as_ref().filter(|_| file.initial_states.is_some()) {
            let message = "a variable cannot have its own `init` in a model with `init … endinit`";
            return Err(source.error(start.span.clone(), message));
        }
        names.declare(name, Meaning::Variable(VariableId(owners.len()), variable.value_type), source)?;
        owners.push(owner);
        Ok(())
    };
    for variable in &file.globals {
        declare(variable, &variable.name, None)?;
    }
    for instance in instances {
        for variable in &instance.body.variables {
            declare(variable, instance.renaming.apply(&variable.name), Some(instance.name.text.as_str()))?;
        }
    }
    Ok(owners)
}

/// The values that the options give to constants, in place of those in the file.
fn given_values(declared: &[Constant], options: &ReadOptions, source: &Source) -> Result<Values, Diagnostic> {
    let mut values = Values::default();
    let declaration = |name: &String| {
        declared.iter().find(|constant| constant.name.text == *name).ok_or_else(|| {
            let known = Rejection::unknown("constant", name, declared.iter().map(|known| known.name.text.as_str()));
            let message = format!("`{name}` is given a value, but the model declares no such constant");
            Diagnostic::about(source.name(), message)
                .with_hint(known.hint.unwrap_or_default())
                .with_remedy(Remedy::UnsetConstant(name.clone()))
        })
    };
    for name in &options.infinite {
        let constant = declaration(name)?;
        if constant.value_type == Type::Bool {
            let message = format!("the constant `{name}` is true or false, and cannot be `inf`");
            return Err(source.error(constant.name.span.clone(), message));
        }
        values.insert(name.clone(), Value::Infinite(Infinity { is_negative: false, constant: name.as_str().into() }));
    }
    for (name, number) in &options.constants {
        let constant = match declaration(name) {
            Err(_) if options.optional.contains(name) => continue,
            found => found?,
        };
        let refusal = |kind: &str| {
            source.error(constant.name.span.clone(), format!("the constant `{name}` is {kind}, and cannot be {number}"))
        };
        let value = match constant.value_type {
            Type::Bool if number.is_zero() || number.is_one() => Value::Bool(number.is_one()),
            Type::Bool => return Err(refusal("true or false")),
            Type::Int => Value::Int(as_int(number).ok_or_else(|| refusal("an `int` of 64 bits"))?),
            Type::Double => Value::Double(number.clone().into()),
        };
        values.insert(name.clone(), value);
    }
    Ok(values)
}

pub(crate) fn as_int(number: &Rational) -> Option<i64> {
    let (numerator, denominator) = number.small_parts()?;
    if denominator == 1 { i64::try_from(numerator).ok() } else { None }
}

/// Evaluates every constant, and lists those that are fractions.
fn constants<'a>(file: &'a File, typing: &mut Typing<'a>) -> Result<Vec<(String, Rational)>, Error> {
    let mut fractions = Vec::new();
    for Constant { name, .. } in &file.constants {
        typing.meaning(&name.text, &name.span)?;
        if let Ok(fraction) = typing.values[&name.text].clone().into_fraction() {
            fractions.push((name.text.clone(), fraction));
        }
    }
    Ok(fractions)
}

/// The model's name for a label of the file. Every model has its own `"empty"`, which speaks of the stack.
pub(crate) fn label_in_model(name: &str) -> String {
    if name == "empty" { format!("({name})") } else { name.to_owned() }
}

fn labels<'a>(file: &'a File, typing: &mut Typing<'a>, source: &Source) -> Result<Vec<Label>, Error> {
    let mut taken = FxHashSet::default();
    let mut labels = Vec::new();
    for syntax::Definition { name, body } in &file.labels {
        let refusal = |cause: &str| source.error(name.span.clone(), format!("the label \"{}\" {cause}", name.text));
        if BUILT_IN_LABELS.contains(&name.text.as_str()) {
            return Err(refusal("is built in").into());
        }
        if !taken.insert(&name.text) {
            return Err(refusal("is declared twice").into());
        }
        labels.push(Label { name: label_in_model(&name.text), condition: typing.typed(body, Type::Bool)? });
    }
    Ok(labels)
}

fn rewards<'a>(file: &'a File, commands: &Commands, typing: &mut Typing<'a>) -> Result<Vec<RewardStructure>, Error> {
    let mut taken = FxHashSet::default();
    let mut structures = Vec::new();
    for structure in &file.rewards {
        if let Some(name) = &structure.name
            && !taken.insert(&name.text)
        {
            let message = format!("the rewards \"{}\" are declared twice", name.text);
            return Err(commands.source.error(name.span.clone(), message).into());
        }
        if let Some(name) = &structure.name
            && name.text.bytes().all(|byte| byte.is_ascii_digit())
        {
            let message = format!("the rewards \"{}\" need a name with a letter: numbers give their places", name.text);
            return Err(commands.source.error(name.span.clone(), message).into());
        }
        let mut items = Vec::new();
        for item in &structure.items {
            items.push(RewardItem {
                earned: earned(&item.earned, commands)?,
                guard: typing.typed(&item.guard, Type::Bool)?,
                value: typing.typed(&item.value, Type::Double)?,
                span: item.span.clone(),
            });
        }
        structures.push(RewardStructure { name: structure.name.as_ref().map(|name| name.text.clone()), items });
    }
    Ok(structures)
}

fn earned(written: &syntax::Earned, commands: &Commands) -> Result<Earned, Diagnostic> {
    let name = match written {
        syntax::Earned::InState => return Ok(Earned::InState),
        syntax::Earned::OnFiring(None) => return Ok(Earned::OnFiring(None)),
        syntax::Earned::OnFiring(Some(name)) => name,
    };
    let Some(&action) = commands.actions.get(name.text.as_str()) else {
        let error = commands.source.error(name.span.clone(), format!("no command has the action `{}`", name.text));
        return Err(error.suggesting(&name.text, commands.action_names().iter().map(String::as_str)));
    };
    Ok(Earned::OnFiring(Some(action)))
}
