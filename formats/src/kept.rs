//! A model that is read once, for many questions.

use std::sync::Arc;

use ppda_model::ModelInternals;

use crate::front_end::load_rules;
use crate::pcfg::initial_configuration;
use crate::{Error, FrontEnd, Loaded, ModelFile, PropertySource, ReadOptions, Remedy, Source, parse_configuration};

/// A front end that has read its source. It reads it again only under options that give other rules.
#[derive(Debug)]
pub struct KeptModel {
    reader: Arc<dyn FrontEnd>,
    options: ReadOptions,
    file: ModelFile,
}

impl KeptModel {
    /// Reads the model. There is none to keep in a language whose models are made for their properties.
    pub fn read(reader: Arc<dyn FrontEnd>, source: &Source, options: &ReadOptions) -> Result<Option<Self>, Error> {
        let Some(file) = reader.read_rules(source, options).transpose()? else { return Ok(None) };
        Ok(Some(Self { reader, options: options.clone(), file }))
    }

    /// The model as it was read.
    pub fn file(&self) -> &ModelFile {
        &self.file
    }

    fn has_rules_for(&self, options: &ReadOptions) -> bool {
        let ReadOptions { constants, infinite, normalize, initial, optional: _, every_step: _, budget: _ } = options;
        // A start that was given has replaced the file's own.
        let has_start = initial.is_some() || self.options.initial.is_none();
        let has_constants = *constants == self.options.constants && *infinite == self.options.infinite;
        has_start && has_constants && *normalize == self.options.normalize
    }

    fn restarted(&self, options: &ReadOptions) -> Result<ModelFile, Error> {
        let mut file = self.file.clone();
        if let Some(text) = &options.initial {
            let is_grammar = file.model.vocabulary().is_some();
            let read = if is_grammar { initial_configuration } else { parse_configuration };
            file.start_from(read(text, &file.model)?);
            file.notes.retain(|note| note.remedy() != Some(&Remedy::SetInitial));
        }
        Ok(file)
    }
}

impl FrontEnd for KeptModel {
    fn load(&self, source: &Source, options: &ReadOptions, properties: &[PropertySource]) -> Result<Loaded, Error> {
        if !self.has_rules_for(options) {
            return self.reader.load(source, options, properties);
        }
        load_rules(|_, options| self.restarted(options), source, options, properties)
    }

    fn read_rules(&self, source: &Source, options: &ReadOptions) -> Option<Result<ModelFile, Error>> {
        if self.has_rules_for(options) {
            Some(self.restarted(options))
        } else {
            self.reader.read_rules(source, options)
        }
    }
}
