//! Finding stanli's library.

use anyhow::{Context, Result};
use cud_stan::Stanli;
use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

/// It prints the package's folder without importing it. The current folder is not searched.
const FINDER: &str = "\
import sys
sys.path = [entry for entry in sys.path if entry]
from importlib.util import find_spec
sys.stdout.buffer.write(find_spec('stanli').submodule_search_locations[0].encode())";

const NONE_FOUND: &str = "a Stan program needs stanli's library, and none was found. Install it with \
    `pip install 'stanli>=0.24,<0.25'`; or unzip that package's wheel, and give the path of the library in \
    stanli/_bin to --runtime or STANLI_RUNTIME";

pub(super) fn open(flag: Option<&Path>) -> Result<Stanli> {
    let variable = std::env::var_os("STANLI_RUNTIME").filter(|path| !path.is_empty());
    let path = flag
        .map(Path::to_owned)
        .or(variable.map(PathBuf::from))
        .or_else(installed)
        .context(NONE_FOUND)?;

    // A bare name would be sought among the system's libraries.
    Ok(Stanli::open(&std::path::absolute(path)?)?)
}

fn installed() -> Option<PathBuf> {
    ["python3", "python", "py"].into_iter().find_map(|python| {
        let found = Command::new(python).args(["-c", FINDER]).stdin(Stdio::null()).output().ok()?;
        let package =
            PathBuf::from(String::from_utf8(found.stdout).ok().filter(|_| found.status.success())?);

        Some(package.join(format!("_bin/{DLL_PREFIX}stanli{DLL_SUFFIX}")))
            .filter(|path| path.is_file())
    })
}
