//! The properties of a program, and the sets of states that they speak of.

mod scope;

use ppda_core::Rational;
use ppda_formats::{Diagnostic, Error, PropertySource, ReadOptions};
use ppda_model::{Formula, Property, PropertyInternals, Query};
use rustc_hash::FxHashSet;

use crate::ProgramFile;
use crate::program::Atom;
use scope::ProgramScope;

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
    let mut needed = FxHashSet::default();
    for formula in properties.iter().flat_map(subformulas) {
        if let Formula::Label(label) = formula {
            needed.insert(label);
        }
    }
    let atoms = scope.atoms.into_values().filter(|atom| needed.contains(&atom.label)).collect();
    let warnings = scope.warnings;
    Ok(Questions { properties, atoms, constants, warnings })
}

/// Fits properties to a model with `count` initial states. One needs no filter, and several cannot do without.
pub(crate) fn for_initial_states(properties: Vec<Property>, count: usize) -> Result<Vec<Property>, Diagnostic> {
    let mut fitted = Vec::new();
    for property in properties {
        fitted.push(match property.query().clone() {
            Query::Filter(_, inner) if count == 1 => property.with_query(*inner),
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

fn subformulas(property: &Property) -> Vec<&Formula> {
    let mut found = Vec::new();
    let mut open = property.query().formulas();
    while let Some(formula) = open.pop() {
        open.extend(formula.children());
        found.push(formula);
    }
    found
}
