//! A program with its data.
//!
//! stanli runs all blocks at once. If one generated quantity fails at a draw, or calls a function that stanli
//! lacks, the other variables are lost with it. They then come from *parts*: smaller programs of their own.

use crate::bridge::{Block, Model};
use crate::program::CheckedData;
use crate::variables::{layout, variables};
use crate::{Error, Program};
use cud_fit::Layout;
use stan_text::Block::{
    GeneratedQuantities, Model as ModelBlock, Parameters, TransformedParameters,
};
use std::sync::{Arc, OnceLock};

pub struct Instance {
    program: Program,
    pub(crate) data: CheckedData,
    /// That of the block of transformed data.
    seed: u32,
    pub(crate) model: Arc<Model>,
    parts: OnceLock<Parts>,
    /// Whether the model itself lacks all variables but the parameters.
    pub(crate) needs_parts: bool,
}

#[derive(Default)]
pub(crate) struct Parts {
    /// Each has the variables of those before it that it needs, and some more.
    pub(crate) models: Vec<Arc<Model>>,
    /// The variables that none has, each with what stanli lacks for it.
    lost: Vec<(String, String)>,
}

impl Instance {
    /// It checks the data in `json` first.
    pub fn new(program: &Program, json: &str, seed: u32) -> Result<Self, Error> {
        let (model, data) = program.model(json, seed)?;
        if model.dimension == 0 {
            return Err(Error::NoParameters);
        }

        let declares_more = program.text().is_some_and(|text| {
            [TransformedParameters, GeneratedQuantities]
                .iter()
                .any(|&block| !text.outline().names(block).is_empty())
        });
        let needs_parts =
            declares_more && model.names(Block::Generated) == model.names(Block::Parameters);

        Ok(Self {
            program: program.clone(),
            data,
            seed,
            model: Arc::new(model),
            parts: OnceLock::new(),
            needs_parts,
        })
    }

    /// Those of every block, with any that stanli cannot compute.
    pub fn variable_names(&self) -> Vec<String> {
        let mut names = Vec::new();
        let parts = self.needs_parts.then(|| self.parts());

        for model in
            std::iter::once(&self.model).chain(parts.iter().flat_map(|parts| &parts.models))
        {
            for variable in variables(&model.names(Block::Generated)) {
                if !names.contains(&variable.name) {
                    names.push(variable.name);
                }
            }
        }
        names.extend(self.lost().iter().map(|(name, _)| name.clone()));
        names
    }

    /// Each with what stanli lacks for it.
    pub(crate) fn lost(&self) -> &[(String, String)] {
        if self.needs_parts { &self.parts().lost } else { &[] }
    }

    /// Those of the first block alone.
    pub fn parameters(&self) -> Layout {
        layout(&variables(&self.model.names(Block::Parameters)))
    }

    /// Stan's reason for rejecting `point`, if it does.
    pub(crate) fn objection(&self, point: &[f64]) -> Option<String> {
        Some(self.model.log_density(point, &mut point.to_vec()).err()?.to_string())
    }

    /// The end of a message about a `start` at which the density is not finite.
    pub fn why_not_finite(&self, start: &[f64]) -> String {
        let data = stan_text::Data::parse(&self.data.json).unwrap_or_default();

        match (&data.names_with_nan()[..], self.objection(start)) {
            ([], Some(message)) => format!(". Stan says: {message}"),
            ([], None) => {
                ". Look for a parameter whose declaration allows more than its prior does, and for \
                           data that the model cannot give"
                    .to_owned()
            }
            (names, _) => format!(". The cause may be the NaN in the data's {}", names.join(", ")),
        }
    }

    /// Why the density's integral may not be the marginal likelihood, even [with its constants](Program::with_constants).
    pub fn evidence_doubts(&self) -> Vec<String> {
        let Some(text) = self.program.text() else {
            return vec![
                "this model has no text to read, so the evidence lacks the constants of each ~, and no prior was \
                 checked; pass the path of the program"
                    .to_owned(),
            ];
        };

        let parameters = self.parameters().variables;
        let length = |name: &str| {
            let found = parameters.iter().find(|variable| variable.name == name);
            found.map_or(0, |variable| variable.axes.first().map_or(1, |axis| axis.length))
        };
        let warning = cud_fit::improper_prior_warning(&text.outline().doubtful_priors(&length));

        let advice = "of Stan's own, on the parameter itself, with T[,] if its bounds cut that off";
        warning.map(|warning| format!("{warning} {advice}")).into_iter().collect()
    }

    /// A model whose parameters no later block can reject.
    pub(crate) fn of_parameters(&self) -> Result<Arc<Model>, Error> {
        let Some(text) = self.program.text() else { return Ok(Arc::clone(&self.model)) };

        Ok(Arc::new(text.model(&text.outline().up_to(Parameters), &self.data.json, self.seed)?))
    }

    /// They are made when they are first needed.
    pub(crate) fn parts(&self) -> &Parts {
        self.parts.get_or_init(|| {
            let mut parts = Parts::default();
            let Some(text) = self.program.text() else {
                parts.models.push(Arc::clone(&self.model));
                return parts;
            };
            let outline = text.outline();

            parts.models.extend(self.of_parameters().ok());
            self.add_part(
                &mut parts,
                &outline.up_to(ModelBlock),
                &outline.names(TransformedParameters),
            );
            for name in outline.names(GeneratedQuantities) {
                self.add_part(&mut parts, &outline.generating(name), &[name]);
            }
            parts
        })
    }

    /// `code` is to give the variables with these `names`.
    fn add_part(&self, parts: &mut Parts, code: &str, names: &[&str]) {
        let Some(text) = self.program.text().filter(|_| !names.is_empty()) else { return };
        let mut lose = |lack: String| {
            parts.lost.extend(names.iter().map(|&name| (name.to_owned(), lack.clone())))
        };

        match text.model(code, &self.data.json, self.seed) {
            Ok(model) if model.names(Block::Generated) != model.names(Block::Parameters) => {
                parts.models.push(Arc::new(model));
            }
            // If stanli has no complaint, they just have no entries.
            Ok(_) => {
                let translation = text.translated(code).unwrap_or_default();
                text.stanli
                    .lack(&translation, &self.data.json, self.seed)
                    .into_iter()
                    .for_each(lose);
            }
            Err(error) => lose(error.to_string()),
        }
    }
}
