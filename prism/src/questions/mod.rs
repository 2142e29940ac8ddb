//! The properties of a program, and the sets of states that they speak of.

mod mentions;
mod scope;

use std::sync::Arc;

use ppda_core::{Budget, Rational};
use ppda_formats::{ConditionSite, Diagnostic, Error, Extent, PropertySource, ReadOptions, Scope, Source};
use ppda_model::{Filter, Formula, Property, PropertyInternals, Query};

use crate::ProgramFile;
use crate::program::{Atom, Expression, Program};
use crate::translate::reward_name;
pub(crate) use mentions::Mentions;
use scope::{INIT, ProgramScope};

/// What is asked of a program.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Questions {
    /// The properties in order.
    pub properties: Vec<Property>,
    /// The labels that the model must have for them, beyond those of the program.
    pub atoms: Vec<Atom>,
    /// The values of the program's constants, and of those that only property files declare.
    pub constants: Vec<(String, Rational)>,
    /// What the user should know about the properties.
    pub warnings: Vec<Diagnostic>,
}

/// Reads properties in which expressions over the program's variables are atoms.
pub fn read_properties(
    file: &ProgramFile,
    sources: &[PropertySource],
    options: &ReadOptions,
) -> Result<Questions, Error> {
    let mut constants = file.program.constants.clone();
    constants.extend(options.constants.iter().filter(|(name, _)| file.names.get(name).is_none()).cloned());
    let mut scope = ProgramScope::new(file, &constants, &options.budget);
    let mut properties = Vec::new();
    for source in sources {
        let (PropertySource::Single(text) | PropertySource::File(text)) = source;
        scope.source = text.clone();
        properties.extend(PropertySource::parse_all(std::slice::from_ref(source), &mut scope)?);
    }

    // The parser tries readings that it then drops, and an atom that nothing needs must not be evaluated.
    let mentions = Mentions::of(properties.iter().map(Property::query));
    let atoms: Vec<_> = scope.atoms.into_values().filter(|atom| mentions.labels.contains(&atom.label)).collect();
    let mut warnings = scope.warnings;
    let of_atoms = atoms.iter().map(|atom| (&atom.condition, &*atom.source));
    let of_program = mentioned_conditions(&file.program, &mentions).into_iter().map(|own| (own, &*file.source));
    warnings.extend(of_atoms.chain(of_program).find_map(|(condition, source)| warning_if_infinite(condition, source)));
    Ok(Questions { properties, atoms, constants, warnings })
}

/// The conditions of the program's labels and rewards that properties speak of.
fn mentioned_conditions<'a>(program: &'a Program, mentions: &Mentions) -> Vec<&'a Expression> {
    let labels = program.labels.iter().filter(|label| mentions.labels.contains(&label.name));
    let mut conditions: Vec<_> = labels.map(|label| &label.condition).collect();
    for (place, structure) in program.rewards.iter().enumerate() {
        if mentions.rewards.contains(&reward_name(program, place)) {
            conditions.extend(structure.items.iter().map(|item| &item.guard));
        }
    }
    conditions
}

fn warning_if_infinite(condition: &Expression, source: &Source) -> Option<Diagnostic> {
    let name = condition.infinite_constant()?;
    let message = format!("a property speaks of `{name}`, which is infinite, so no variable ever reaches it");
    let hint = "the answer is that of the infinite model, and may be no limit of the finite ones";
    Some(source.warning(condition.span.clone(), message).with_hint(hint))
}

/// The formula for the label `name` of a program, if it has one.
pub(crate) fn read_label(file: &ProgramFile, name: &str) -> Option<Formula> {
    ProgramScope::new(file, &[], &Budget::default()).label(name).ok()
}

/// The formula for an expression that is all of `text`, and the atom that it needs, if any.
pub(crate) fn read_condition(
    file: &ProgramFile,
    text: &str,
    budget: &Budget,
) -> Result<(Formula, Option<Atom>), Error> {
    let mut scope = ProgramScope::new(file, &[], budget);
    scope.source = Arc::new(Source::new("property", text.trim()));
    let site = ConditionSite { start: 0, extent: Extent::Whole, constant: &mut |_| None };
    match scope.condition(site)? {
        Some(condition) if condition.end == scope.source.text().len() => {
            Ok((condition.formula, scope.atoms.into_values().next()))
        }
        _ => Err(Diagnostic::about(text, "this is no condition on the model's variables").into()),
    }
}

/// The atom that an earlier reading of a property gave this label.
pub(crate) fn atom_with_label(file: &ProgramFile, label: &str, budget: &Budget) -> Option<Atom> {
    let description = label.trim_end_matches('\'').strip_prefix('(')?.strip_suffix(')')?;
    let atom = if description == INIT {
        let mut scope = ProgramScope::new(file, &[], budget);
        scope.label(INIT).ok()?;
        scope.atoms.into_values().next()
    } else {
        read_condition(file, description, budget).ok()?.1
    };
    atom.filter(|atom| atom.label == label)
}

/// Fits properties to a model with `count` initial states. One needs no filter over it, and several cannot do without.
pub(crate) fn for_initial_states(
    file: &ProgramFile,
    properties: Vec<Property>,
    count: usize,
) -> Result<Vec<Property>, Diagnostic> {
    let only_start = read_label(file, INIT).filter(|_| count == 1);
    let mut fitted = Vec::new();
    for property in properties {
        fitted.push(match property.query().clone() {
            Query::Filter(filter, inner, states) if filter != Filter::Count && only_start.as_ref() == Some(&states) => {
                property.with_query(*inner)
            }
            Query::Filter(..) | Query::Unsupported(_) => property,
            _ if count == 1 => property,
            _ => {
                let message =
                    format!("the model has {count} initial states, so this needs a filter to have one result");
                let hint = "write filter(max, …, \"init\"), or the same with min, avg, forall or exists";
                return Err(Diagnostic::about(property.text(), message).with_hint(hint));
            }
        });
    }
    Ok(fitted)
}
