//! Replaces a file atomically, through a temporary file beside it.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

/// Whatever happens, the file keeps its old contents or has all of the new ones.
pub(super) fn replace(file: &Path, contents: &[u8]) -> io::Result<()> {
    let (mut builder, prefix) = (tempfile::Builder::new(), prefix(file));
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    let mut draft = builder.prefix(&prefix).tempfile_in(file.parent().unwrap_or(file))?;
    // The lock shows that the writer lives. Some file systems have none, and then nobody can take it to sweep.
    let _ = draft.as_file().try_lock();
    draft.write_all(contents)?;
    draft.as_file().sync_all()?;
    draft.persist(file)?;
    Ok(())
}

/// Removes the temporary files that killed runs have left beside `file`. One that cannot be removed does no harm.
pub(super) fn sweep(file: &Path) {
    let prefix = prefix(file);
    for entry in file.parent().and_then(|folder| folder.read_dir().ok()).into_iter().flatten().flatten() {
        if entry.file_name().as_encoded_bytes().starts_with(prefix.as_encoded_bytes())
            && entry.file_type().is_ok_and(|kind| kind.is_file())
            && File::options().write(true).open(entry.path()).is_ok_and(|draft| draft.try_lock().is_ok())
        {
            let _ = std::fs::remove_file(entry.path());
        }
    }
}

/// A hash stands for the file's name, which may be as long as a name can be.
fn prefix(file: &Path) -> OsString {
    let name = super::fingerprint(file.file_name().unwrap_or_default().as_encoded_bytes());
    format!(".ncsp-draft-{:08x}-", name as u32).into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_drafts_of_dead_writers_of_the_same_file_are_swept() {
        let folder = tempfile::tempdir().unwrap();
        let [file, other] = ["job.nck", "other.nck"].map(|name| folder.path().join(name));
        let draft = |file: &Path, end: &str| folder.path().join(format!("{}{end}", prefix(file).display()));
        let drafts = [draft(&file, "dead"), draft(&file, "live"), draft(&other, "dead")];
        let open = drafts.each_ref().map(|path| File::create(path).unwrap());
        open[1].lock().unwrap();
        sweep(&file);
        assert_eq!(drafts.map(|path| path.exists()), [false, true, true]);
    }
}
