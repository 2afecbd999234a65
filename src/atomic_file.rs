//! Writes a file whole or not at all.

use std::fs;
use std::io::Write;
use std::path::Path;

use crate::Error;

/// Refuses a file that is marked read-only, which renaming over it would not respect.
pub fn check_writable(path: &Path) -> Result<(), Error> {
    match fs::metadata(path) {
        Ok(existing) if existing.is_file() && existing.permissions().readonly() => {
            Err(Error::file(path, "it is read-only, and will not be replaced"))
        }
        _ => Ok(()),
    }
}

/// Writes beside `path` and renames, so that a crash or a full disk leaves what was there.
pub fn write(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    check_writable(path)?;
    let attempt = || {
        // A link keeps pointing at its file, and a device such as /dev/stdout is never replaced.
        let target = fs::canonicalize(path).unwrap_or_else(|_| path.into());
        if fs::metadata(path).is_ok_and(|existing| !existing.is_file()) {
            return fs::write(path, bytes);
        }
        let folder =
            target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        fs::create_dir_all(folder)?;
        let create = |name: &Path| fs::File::create_new(name);
        let mut file = tempfile::Builder::new().prefix(".notetap").make_in(folder, create)?;
        file.write_all(bytes)?;
        // Not every file system has permissions to keep.
        let _ =
            fs::metadata(path).and_then(|existing| file.as_file().set_permissions(existing.permissions()));
        file.as_file().sync_all()?;
        file.persist(&target).map(drop).map_err(|failure| failure.error)
    };
    attempt().map_err(|cause| Error::file(path, format!("cannot be written ({cause})")))
}
