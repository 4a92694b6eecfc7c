//! Telling whether two paths are one file.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use same_file::Handle;

use super::is_standard_stream;

/// Refuses an output that is also an input or another output, under any name, and standard input used twice.
pub fn refuse_clashes(inputs: &[Option<&Path>], outputs: &[Option<&Path>]) -> Result<()> {
    let places = |paths: &[Option<&Path>], written: bool| -> Vec<(PathBuf, Place)> {
        paths.iter().flatten().map(|&path| (path.to_owned(), Place::of(path, written))).collect()
    };
    let mut seen = places(inputs, false);
    let piped = seen.iter().filter(|(path, _)| is_standard_stream(path)).count();
    ensure!(piped <= 1, "only one input can be standard input");
    for (path, place) in places(outputs, true) {
        if let Some((other, _)) = seen.iter().find(|(_, other)| *other == place && place != Place::Device) {
            ensure!(
                place != Place::StandardOutput,
                "only one output can be standard output; give the other a file, as with -o"
            );
            let show = |path: &Path| match is_standard_stream(path) {
                true => "a standard stream".to_owned(),
                false => path.display().to_string(),
            };
            bail!("{} is the same file as {}; give each output a file of its own", show(&path), show(other));
        }
        seen.push((path, place));
    }
    Ok(())
}

/// What a path stands for, as far as two of them can clash.
#[derive(PartialEq)]
enum Place {
    File(Handle),
    /// A file that does not exist yet, or a disk.
    Named(PathBuf),
    StandardOutput,
    /// A terminal, pipe or the like, which holds nothing that could be lost.
    Device,
}

impl Place {
    fn of(path: &Path, written: bool) -> Self {
        if is_standard_stream(path) {
            let handle = if written { Handle::stdout() } else { Handle::stdin() };
            return match handle
                .ok()
                .filter(|handle| handle.as_file().metadata().is_ok_and(|file| file.is_file()))
            {
                Some(handle) => Self::File(handle),
                None if written => Self::StandardOutput,
                None => Self::Device,
            };
        }
        match fs::metadata(path) {
            Ok(metadata) if metadata.is_file() => Handle::from_path(path).map_or(Self::Device, Self::File),
            #[cfg(unix)]
            Ok(metadata) if std::os::unix::fs::FileTypeExt::is_block_device(&metadata.file_type()) => {
                fs::canonicalize(path).map_or(Self::Device, Self::Named)
            }
            Ok(_) => Self::Device,
            Err(_) => {
                let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
                let folder = path.parent().and_then(|folder| fs::canonicalize(folder).ok());
                Self::Named(
                    folder.zip(path.file_name()).map_or(path.clone(), |(folder, name)| folder.join(name)),
                )
            }
        }
    }
}
