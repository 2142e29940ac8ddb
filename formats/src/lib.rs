//! Readers and writers for the files of `ppda`: models, grammars, polynomial systems and properties.
//!
//! ```
//! use ppda_formats::{ModelScope, ReadOptions, Source, parse_property, read_ppda};
//!
//! let text = "const x = 2/3; init X; X -> X X [x] | [1 - x]; label deep = <X X X _*>;";
//! let file = read_ppda(&Source::new("walk.ppda", text), &ReadOptions::default())?;
//! assert_eq!(file.model.rule_count(), 2);
//!
//! let mut scope = ModelScope::new(&file);
//! parse_property(&Source::new("property", r#"P>=x [ F "deep" ]"#), &mut scope)?;
//! let error = parse_property(&Source::new("property", r#"P=? [ F "dep" ]"#), &mut scope).unwrap_err();
//! assert_eq!(error.to_string(), "property:1:9: unknown label `dep`");
//! # Ok::<(), ppda_formats::Error>(())
//! ```

mod alternatives;
mod arguments;
mod constants;
pub mod data;
mod diagnostic;
mod dot;
mod draft;
mod encoding;
mod error;
mod format;
mod front_end;
pub mod hoa;
mod kept;
pub mod limits;
mod model_file;
mod pcfg;
mod ppda;
mod property;
pub mod real;
mod source;
mod syntax;
mod system;

pub use arguments::{GivenConstants, parse_constants, parse_number};
pub use constants::Constants;
pub use diagnostic::{Diagnostic, Rejection, Remedy, closest, printable};
pub use dot::{dot_quote, write_dot};
pub use error::Error;
pub use format::Format;
pub use front_end::{DEFAULT_PROPERTY, DialectFrontEnd, FrontEnd, Loaded, PcfgFrontEnd, PpdaFrontEnd, PropertySource};
pub use kept::KeptModel;
pub use model_file::{ModelFile, ReadOptions};
pub use pcfg::{NltkGrammar, NotForNltk, read_pcfg};
pub use ppda::{display_configuration, parse_configuration, read_ppda, write_ppda};
pub use property::{Condition, ConditionSite, Extent, FileConstant};
pub use property::{ModelScope, Scope, open_constants, parse_properties, parse_property, warns_of_regrouping};
pub use source::Source;
pub use syntax::quote_name;
pub use system::{SystemFile, read_system, write_g};
