//! A file that is still being written, in the folder where it will stand.
//!
//! On Linux it has no name until it is whole, so not even a kill leaves it behind. Elsewhere, and on
//! file systems without such files, it has a hidden name from the start.

use std::{fs::File, io, path::Path};
use tempfile::{Builder, NamedTempFile};

const PREFIX: &str = ".cud-";

pub(super) enum Draft {
    #[cfg(target_os = "linux")]
    Unnamed(File),
    Named(NamedTempFile),
}

impl Draft {
    /// It gets the permissions of any new file, unlike a plain temporary one.
    pub(super) fn beside(target: &Path) -> io::Result<Self> {
        let folder = folder_of(target);

        #[cfg(target_os = "linux")]
        if let Some(file) = linux::unnamed_file(folder) {
            return Ok(Self::Unnamed(file));
        }
        Builder::new()
            .prefix(PREFIX)
            .make_in(folder, |name| File::create_new(name))
            .map(Self::Named)
    }

    pub(super) fn file(&self) -> &File {
        match self {
            #[cfg(target_os = "linux")]
            Self::Unnamed(file) => file,
            Self::Named(named) => named.as_file(),
        }
    }

    /// Puts it in the place of `target`. If it has been synced, it then survives a power cut.
    pub(super) fn publish(self, target: &Path) -> io::Result<()> {
        let folder = folder_of(target);

        let temporary = match self {
            // A link cannot replace a file, so this too needs a name of its own for a moment.
            #[cfg(target_os = "linux")]
            Self::Unnamed(file) => Builder::new()
                .prefix(PREFIX)
                .make_in(folder, |name| linux::link(&file, name))?
                .into_temp_path(),
            Self::Named(named) => named.into_temp_path(),
        };
        temporary.persist(target)?;

        // Some systems cannot open or sync a folder, and the file is in place all the same.
        _ = File::open(folder).and_then(|folder| folder.sync_all());
        Ok(())
    }
}

pub(super) fn folder_of(path: &Path) -> &Path {
    // The parent of a bare file name is the empty path.
    match path.parent() {
        Some(folder) if !folder.as_os_str().is_empty() => folder,
        _ => Path::new("."),
    }
}

#[cfg(target_os = "linux")]
mod linux {
    use rustix::fs::{AtFlags, CWD, Mode, OFlags};
    use std::{fs::File, io, os::fd::AsRawFd, path::Path};

    /// None if the file system has none, or there is no /proc through which to name it later.
    pub(super) fn unnamed_file(folder: &Path) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
        let file = File::from(rustix::fs::open(folder, flags, Mode::from(0o666)).ok()?);

        Path::new(&path_in_proc(&file)).exists().then_some(file)
    }

    pub(super) fn link(file: &File, name: &Path) -> io::Result<()> {
        Ok(rustix::fs::linkat(CWD, path_in_proc(file), CWD, name, AtFlags::SYMLINK_FOLLOW)?)
    }

    fn path_in_proc(file: &File) -> String {
        format!("/proc/self/fd/{}", file.as_raw_fd())
    }
}
