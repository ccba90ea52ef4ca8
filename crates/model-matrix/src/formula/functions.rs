//! The functions that a formula may call, and advice on those that it may not.

#[derive(Clone, Copy, Debug)]
pub(crate) struct Function {
    pub(super) name: &'static str,
    pub(crate) meaning: Meaning,
    /// The names of its arguments, in R's order. None for any number of unnamed ones.
    pub(super) parameters: Option<&'static [&'static str]>,
    pub(super) required: usize,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Meaning {
    Identity,
    /// `libm` gives the same bits on every machine.
    OfOne(fn(f64) -> f64),
    Log,
    IfElse,
    Least,
    Greatest,
    // These need a pass over the whole column first.
    Mean,
    Sd,
    Scale,
    // These are a whole term or a whole response, and never a part of arithmetic.
    Factor,
    Relevel,
    Polynomial,
    Offset,
    Counts,
}

impl PartialEq for Function {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl Meaning {
    pub(super) fn stands_alone(self) -> bool {
        matches!(
            self,
            Self::Factor | Self::Relevel | Self::Polynomial | Self::Offset | Self::Counts
        )
    }

    pub(super) fn needs_moments(self) -> bool {
        matches!(self, Self::Mean | Self::Sd | Self::Scale)
    }
}

const fn function(
    name: &'static str,
    meaning: Meaning,
    parameters: &'static [&'static str],
    required: usize,
) -> Function {
    Function { name, meaning, parameters: Some(parameters), required }
}

const fn of_one(name: &'static str, compute: fn(f64) -> f64) -> Function {
    function(name, Meaning::OfOne(compute), &["x"], 1)
}

const FUNCTIONS: &[Function] = &[
    function("I", Meaning::Identity, &["x"], 1),
    function("log", Meaning::Log, &["x", "base"], 1),
    of_one("log2", libm::log2),
    of_one("log10", libm::log10),
    of_one("log1p", libm::log1p),
    of_one("exp", libm::exp),
    of_one("sqrt", f64::sqrt),
    of_one("abs", f64::abs),
    of_one("sin", libm::sin),
    of_one("cos", libm::cos),
    of_one("tanh", libm::tanh),
    function("ifelse", Meaning::IfElse, &["test", "yes", "no"], 3),
    Function { name: "pmin", meaning: Meaning::Least, parameters: None, required: 1 },
    Function { name: "pmax", meaning: Meaning::Greatest, parameters: None, required: 1 },
    function("mean", Meaning::Mean, &["x", "na.rm"], 1),
    function("sd", Meaning::Sd, &["x", "na.rm"], 1),
    function("scale", Meaning::Scale, &["x", "center", "scale"], 1),
    function("factor", Meaning::Factor, &["x"], 1),
    function("relevel", Meaning::Relevel, &["x", "ref"], 2),
    function("poly", Meaning::Polynomial, &["x", "degree", "raw"], 1),
    function("offset", Meaning::Offset, &["object"], 1),
    function("cbind", Meaning::Counts, &["successes", "failures"], 2),
];

/// R takes these arguments only by name. In their place it would read something else.
pub(super) const NAMED_ONLY: [&str; 2] = ["na.rm", "raw"];

pub(super) fn named(name: &str) -> Option<Function> {
    let name = if matches!(name, "as.factor" | "C") { "factor" } else { name };

    FUNCTIONS.iter().copied().find(|known| known.name.eq_ignore_ascii_case(name))
}

/// What to write in place of a function that R has.
pub(super) fn advice(name: &str) -> String {
    let instead = match name {
        "ns" | "bs" | "rcs" | "s" | "te" | "lo" | "loess" => {
            "poly(x, 3), or hinges such as pmax(x - 10, 0)"
        }
        "cut" | "findInterval" => "comparisons such as I(x > 10)",
        "c" => "comparisons such as I(g == \"a\" | g == \"b\")",
        "as.numeric" | "as.integer" | "as.double" => "the column itself, or I(1 * (x > 0))",
        "as.logical" => "I(x != 0)",
        "ordered" | "as.ordered" | "as.character" | "strata" => "factor(x)",
        "interaction" | "paste" => "a:b",
        "min" | "max" => "pmin(a, b) or pmax(a, b), or the number itself",
        "ln" => "log(x)",
        "logit" | "qlogis" => "log(x / (1 - x))",
        "var" => "sd(x)^2",
        "tan" => "I(sin(x) / cos(x))",
        "center" | "standardize" => "scale(x)",
        "Error" => "(1 | g)",
        _ => {
            let known: Vec<&str> = FUNCTIONS.iter().map(|function| function.name).collect();
            return format!("compute it as a column of the data, or use {}", known.join(", "));
        }
    };

    format!("write {instead} instead")
}
