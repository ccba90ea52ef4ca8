//! `cargo xtask public-items`: every public item of each release still exists, with its signature.
//!
//! rustdoc describes a crate as JSON. Each item becomes one line that leaves out whatever a user
//! cannot see, such as the file that it stands in or the names of its arguments. A release's lines are
//! kept in `fixtures/releases`, and all of them must still be among today's.

use crate::process;
use anyhow::{Context, Result, ensure};
use serde_json::Value;
use std::{
    collections::BTreeSet,
    fs,
    path::{Path, PathBuf},
};

/// The crates that users depend on. The others hide their items.
const CRATES: [&str; 8] = [
    "gf",
    "digital-net",
    "tausworthe",
    "fibsearch",
    "matrix-search",
    "mcqmc",
    "model-matrix",
    "qhmc",
];
/// The crates that define items which those re-export as their own.
const PARTS: [&str; 3] = ["mcqmc-error", "mcqmc-quantile", "mcqmc-replicates"];
/// Traits of the compiler's own, which no stable program can name.
const UNSTABLE_TRAITS: [&str; 3] = ["Freeze", "UnsafeUnpin", "StructuralPartialEq"];
/// Keys that only wrap their value.
const WRAPPERS: [&str; 12] = [
    "resolved_path",
    "primitive",
    "generic",
    "type",
    "args",
    "angle_bracketed",
    "trait_bound",
    "trait",
    "sig",
    "generics",
    "lifetime",
    "name",
];
/// Keys that make no difference to a caller.
const IGNORED: [&str; 6] = ["id", "has_body", "abi", "modifier", "const", "value"];

/// Check that every released public item still exists
#[derive(clap::Args)]
pub(crate) struct Args {
    /// Print the items of the checkout in this directory instead, to record a release
    #[arg(long, value_name = "DIR")]
    list: Option<PathBuf>,
}

impl Args {
    pub(crate) fn run(self) -> Result<()> {
        if let Some(checkout) = &self.list {
            for line in items_of_workspace(checkout)? {
                println!("{line}");
            }
            return Ok(());
        }

        let today = items_of_workspace(xtask::root())?;
        for release in fs::read_dir(xtask::root().join("fixtures/releases"))? {
            let path = release?.path().join("public-items.txt");
            let released = fs::read_to_string(&path).with_context(|| path.display().to_string())?;

            let lost: Vec<&str> = released
                .lines()
                .filter(|&line| !today.contains(line) && !today.contains(&under_own_type(line)))
                .collect();
            ensure!(lost.is_empty(), "released items have changed or gone:\n{}", lost.join("\n"));
            println!("ok: all {} items of {} exist", released.lines().count(), path.display());
        }
        Ok(())
    }
}

/// rustdoc also lists `impl From<A> for B` under A, but only while both are in one crate. This is the line
/// of that same `impl` under B. Any other line stays as it is.
fn under_own_type(line: &str) -> String {
    let moved = line.split_once(": impl From").and_then(|(item, rest)| {
        let (module, _) = item.rsplit_once("::")?;
        let own_type = rest.split_once(" for ")?.1.split('(').next()?;

        Some(format!("{module}::{own_type}: impl From{rest}"))
    });

    moved.unwrap_or_else(|| line.to_owned())
}

fn items_of_workspace(checkout: &Path) -> Result<BTreeSet<String>> {
    let checkout = fs::canonicalize(checkout)?;
    let parts = descriptions(&checkout, &PARTS)?;
    let mut lines = BTreeSet::new();

    for json in &descriptions(&checkout, &CRATES)? {
        let root = &json["index"][json["root"].to_string()];
        Lister { json, parts: &parts, lines: &mut lines }.add(&written(&root["name"]), root);
    }

    Ok(lines)
}

/// rustdoc's JSON for each of these crates that the checkout has.
fn descriptions(checkout: &Path, names: &[&str]) -> Result<Vec<Value>> {
    let target = xtask::root().join("target/public-items");
    let mut all = Vec::new();

    for name in names.iter().filter(|name| checkout.join("crates").join(name).exists()) {
        // The JSON is unstable, but `rust-toolchain.toml` fixes its version.
        let mut rustdoc = process::cargo();
        rustdoc.current_dir(checkout).env("RUSTC_BOOTSTRAP", "1").env("CARGO_TARGET_DIR", &target);
        rustdoc.args(["rustdoc", "--quiet", "--lib", "--all-features", "--package", name]);
        process::run(rustdoc.args(["--", "-Zunstable-options", "--output-format=json"]))?;

        let file = target.join(format!("doc/{}.json", name.replace('-', "_")));
        all.push(serde_json::from_slice(&fs::read(file)?)?);
    }

    Ok(all)
}

struct Lister<'a> {
    /// Of the crate whose items are being listed.
    json: &'a Value,
    /// Of each of the [`PARTS`].
    parts: &'a [Value],
    lines: &'a mut BTreeSet<String>,
}

impl<'a> Lister<'a> {
    /// Adds the lines of `item`, which users reach as `path`, and of everything inside it.
    fn add(&mut self, path: &str, item: &'a Value) {
        let Some((kind, inner)) = item["inner"].as_object().and_then(|inner| inner.iter().next())
        else {
            // The item is of another crate.
            self.lines.insert(format!("{path}: re-export"));
            return;
        };

        let members = self.members(kind, inner);
        let signature = match kind.as_str() {
            "module" | "extern_crate" => String::new(),
            "struct" | "enum" | "variant" | "trait" => shape(item, inner, &members),
            _ => written(inner),
        };
        self.lines.insert(format!("{path}: {kind} {signature}").trim_end().to_owned());

        for member in members {
            self.add_member(path, member);
        }
        for block in self.items(&inner["impls"]) {
            self.add_impl(path, &block["inner"]["impl"]);
        }
    }

    fn add_member(&mut self, parent: &str, member: &'a Value) {
        let Some(import) = member["inner"].get("use") else {
            return self.add(&format!("{parent}::{}", written(&member["name"])), member);
        };

        let path = format!("{parent}::{}", written(&import["name"]));
        let number = import["id"].to_string();
        self.add(&path, &self.json["index"][&number]);

        if let Some((json, item)) = self.in_a_part(&self.json["paths"][&number]["path"]) {
            Lister { json, parts: self.parts, lines: self.lines }.add(&path, item);
        }
    }

    /// The part that defines the item with this full path, and the item.
    fn in_a_part(&self, full_path: &Value) -> Option<(&'a Value, &'a Value)> {
        self.parts.iter().find_map(|json| {
            let mut paths = json["paths"].as_object()?.iter();
            let (number, _) = paths.find(|(_, known)| known["path"] == *full_path)?;

            Some((json, json["index"].get(number)?))
        })
    }

    fn add_impl(&mut self, path: &str, block: &'a Value) {
        if block["trait"].is_null() {
            for member in self.items(&block["items"]) {
                self.add_member(path, member);
            }
            return;
        }

        let name = written(&block["trait"]);
        let is_own = block["blanket_impl"].is_null() && block["is_negative"] == false;
        if is_own && !UNSTABLE_TRAITS.contains(&name.as_str()) {
            let types = self.items(&block["items"]).into_iter();
            let types = types.filter_map(|member| member["inner"].get("assoc_type")).map(written);
            let line = format!("{path}: impl {name} for {}", written(&block["for"]));
            self.lines.insert([line].into_iter().chain(types).collect::<Vec<_>>().join(" "));
        }
    }

    /// The items of a module or trait, the variants of an enum, or the public fields of a type.
    fn members(&self, kind: &str, inner: &Value) -> Vec<&'a Value> {
        let fields = &inner["kind"];

        match kind {
            "module" | "trait" => self.items(&inner["items"]),
            "enum" => self.items(&inner["variants"]),
            _ => [&fields["plain"]["fields"], &fields["struct"]["fields"], &fields["tuple"]]
                .into_iter()
                .flat_map(|numbers| self.items(numbers))
                .collect(),
        }
    }

    fn items(&self, numbers: &Value) -> Vec<&'a Value> {
        let numbers = numbers.as_array().into_iter().flatten();

        numbers.filter_map(|number| self.json["index"].get(number.to_string())).collect()
    }
}

/// The generics of a type or trait, and the members that a user must name all of: a new one of those
/// would break a `match`, a struct literal or an `impl`.
fn shape(item: &Value, inner: &Value, members: &[&Value]) -> String {
    let is_open = item["attrs"].to_string().contains("non_exhaustive")
        || inner.to_string().contains("\"has_stripped_fields\":true");
    let is_required =
        |member: &&&Value| !is_open && member["inner"]["function"]["has_body"] != true;

    let required = members.iter().filter(is_required).map(|member| written(&member["name"]));
    let parts =
        [written(&inner["generics"]), written(&inner["bounds"])].into_iter().chain(required);
    parts.filter(|part| !part.is_empty()).collect::<Vec<_>>().join(" ")
}

/// A short form of any part of the JSON. It is empty for null, false and whatever holds only those.
fn written(value: &Value) -> String {
    match value {
        Value::Null | Value::Bool(false) => String::new(),
        Value::String(text) => text.split_whitespace().collect::<Vec<_>>().join(" "),
        Value::Array(items) => {
            let items: Vec<String> = items.iter().map(written).collect();
            if items.is_empty() { String::new() } else { format!("({})", items.join(", ")) }
        }
        Value::Object(fields) => {
            // A type's name goes before its arguments, without the modules that it was reached by.
            let path = fields.get("path").and_then(Value::as_str);
            let name = path.and_then(|path| path.rsplit("::").next()).unwrap_or("");

            let parts = fields.iter().map(|(key, value)| written_field(key, value));
            name.to_owned() + &parts.filter(|part| !part.is_empty()).collect::<Vec<_>>().join(" ")
        }
        other => other.to_string(),
    }
}

fn written_field(key: &str, value: &Value) -> String {
    let text = match (key, value) {
        ("path", _) => String::new(),
        _ if IGNORED.contains(&key) => String::new(),
        // An argument is a name and a type.
        ("inputs", Value::Array(inputs)) => {
            let types = inputs.iter().map(|input| input.get(1).unwrap_or(input).clone());
            written(&types.collect())
        }
        _ => written(value),
    };

    if text.is_empty() || WRAPPERS.contains(&key) { text } else { format!("{key}[{text}]") }
}
