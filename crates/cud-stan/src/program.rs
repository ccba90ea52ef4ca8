//! A program without its data.

use crate::bridge::{Block, Model};
use crate::{Error, Stanli};
use stan_text::Data;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

/// From a program's text to what stanli runs, for a build of stanli that keeps its translator elsewhere.
pub type Translator = Arc<dyn Fn(&str) -> Result<String, String> + Send + Sync>;

#[derive(Clone)]
pub struct Program(Form);

#[derive(Clone)]
enum Form {
    Text(Arc<Text>),
    /// Its text is lost, so nothing can be checked against that.
    Translated(Stanli, String),
    Library(PathBuf),
}

pub(crate) struct Text {
    pub(crate) stanli: Stanli,
    pub(crate) code: String,
    translator: Option<Translator>,
    /// Of the program itself, and of those that were made from it.
    translations: Mutex<HashMap<String, Arc<str>>>,
}

/// It is empty if there is no text to check the data against.
#[derive(Default)]
pub(crate) struct CheckedData {
    pub(crate) json: String,
    pub(crate) warnings: Vec<String>,
}

/// Whether a file is named as a compiled library is.
pub fn is_library(path: &Path) -> bool {
    path.extension()
        .is_some_and(|extension| ["so", "dylib", "dll"].iter().any(|known| extension == *known))
}

impl Program {
    /// `code` has no `#include`. It fails with the compiler's message.
    pub fn of_text(
        stanli: Stanli,
        code: String,
        translator: Option<Translator>,
    ) -> Result<Self, Error> {
        let text = Text { stanli, code, translator, translations: Mutex::default() };
        text.translated(&text.code)?;

        Ok(Self(Form::Text(Arc::new(text))))
    }

    pub fn of_translation(stanli: Stanli, translation: String) -> Self {
        Self(Form::Translated(stanli, translation))
    }

    pub fn of_library(path: PathBuf) -> Self {
        Self(Form::Library(path))
    }

    pub(crate) fn text(&self) -> Option<&Text> {
        if let Form::Text(text) = &self.0 { Some(text) } else { None }
    }

    /// Those of its data block, if there is a text to read them from.
    pub fn data_names(&self) -> Option<Vec<&str>> {
        Some(self.text()?.outline().names(stan_text::Block::Data))
    }

    /// The same program with all constants of its densities, if there is a text to add them to.
    pub fn with_constants(&self) -> Result<Self, Error> {
        let Some(text) = self.text() else { return Ok(self.clone()) };

        Self::of_text(text.stanli.clone(), text.outline().with_constants(), text.translator.clone())
    }

    /// The model for the data in `json`, and those data as it has read them.
    pub(crate) fn model(&self, json: &str, seed: u32) -> Result<(Model, CheckedData), Error> {
        let given = Data::parse(json)?;

        let (model, data) = match &self.0 {
            Form::Text(text) => {
                let data = text.checked(&given, seed)?;
                (text.model(&text.code, &data.json, seed)?, data)
            }
            Form::Translated(stanli, translation) => {
                (stanli.model(translation, json, seed)?, CheckedData::default())
            }
            Form::Library(path) => {
                (Model::open_compiled(path, json, seed)?, CheckedData::default())
            }
        };
        Ok((model, data))
    }
}

impl Text {
    pub(crate) fn outline(&self) -> stan_text::Program<'_> {
        stan_text::Program::new(&self.code)
    }

    pub(crate) fn translated(&self, code: &str) -> Result<Arc<str>, Error> {
        let known = || self.translations.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(translation) = known().get(code) {
            return Ok(Arc::clone(translation));
        }

        let translation: Arc<str> = match (self.stanli.translate(code), &self.translator) {
            (Err(Error::NoTranslator), Some(translator)) => {
                translator(code).map_err(Error::Stan)?.into()
            }
            (own, _) => own?.into(),
        };
        known().insert(code.to_owned(), Arc::clone(&translation));
        Ok(translation)
    }

    /// Of this program, or of one that was made from it.
    pub(crate) fn model(&self, code: &str, data: &str, seed: u32) -> Result<Model, Error> {
        self.stanli
            .model(&self.translated(code)?, data, seed)
            .map_err(|error| self.explained(error))
    }

    /// stanli checks only how many numbers a variable has, and so would take a matrix for its transpose.
    fn checked(&self, given: &Data, seed: u32) -> Result<CheckedData, Error> {
        let outline = self.outline();
        let typed = outline.typed(given)?;

        let model =
            self.model(&outline.for_sizes(), &outline.data_for_sizes(&typed).to_json(), seed)?;
        let values = model.constrained(&[0.0], Block::Generated)?;

        // The first is its one parameter.
        let warnings = outline.check_shapes(given, values.get(1..).unwrap_or_default())?;
        Ok(CheckedData { json: typed.to_json(), warnings })
    }

    /// What stanli says of a part of Stan that it lacks is about its own insides.
    fn explained(&self, error: Error) -> Error {
        let Error::Stan(message) = &error else { return error };
        let says = |words: &[&str]| words.iter().any(|word| message.contains(word));

        let is_own_limit = says(&["unsupported", "malformed", "stanli compile"]);
        if !is_own_limit || says(&["out of bounds", "out of range", "mismatch"]) {
            return Error::Stan(message.replace("stanli MIR check: ", ""));
        }

        let outline = self.outline();
        Error::Lacking(match crate::stanli::unsupported_function(message) {
            Some(function) => function,
            None if outline.has_word(|word| word == "tuple") => "tuples".to_owned(),
            None if outline.has_word(|word| word.starts_with("complex")) => {
                "complex numbers".to_owned()
            }
            None => format!("something that this program needs ({message})"),
        })
    }
}
