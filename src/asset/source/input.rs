//! One open file or slice of bytes, of known length.

use std::borrow::Cow;
use std::fs::{File, Metadata};
use std::io::{self, BufRead, BufReader, Cursor, Read, Seek, Take};
use std::ops::Range;
use std::path::Path;

use rayon::prelude::*;

use super::check_size;
use crate::Result;
use crate::asset::text;
use crate::error::{ensure, error};

/// The content of a model, to be streamed or taken whole.
pub(crate) enum Input<'a> {
    File(BufReader<Take<File>>),
    Bytes(Cursor<Cow<'a, [u8]>>),
}

impl<'a> Input<'a> {
    pub(crate) fn bytes(bytes: impl Into<Cow<'a, [u8]>>) -> Self {
        Self::Bytes(Cursor::new(bytes.into()))
    }

    /// Opens a regular file. The outer error refuses it; the inner one is the system's.
    pub(crate) fn open(path: &Path, max_bytes: u64) -> Result<io::Result<Self>> {
        // Look first: opening a pipe blocks, and opening a device can have effects.
        let metadata = match path.metadata() {
            Ok(metadata) if metadata.is_dir() => {
                return Ok(Err(io::Error::other("it is a folder")));
            }
            Ok(metadata) => metadata,
            Err(error) => return Ok(Err(error)),
        };
        check(&metadata, max_bytes)?;
        let file = match File::open(path) {
            Ok(file) => file,
            Err(error) => return Ok(Err(error)),
        };
        let metadata = file.metadata()?;
        check(&metadata, max_bytes)?;
        // Stop at the stated length: a file may grow, and those in /proc may never end.
        let mut reader = BufReader::new(file.take(metadata.len()));
        reader.fill_buf()?;
        Ok(Ok(Self::File(reader)))
    }

    /// How many bytes are left.
    pub(crate) fn len(&self) -> u64 {
        let unread = match self {
            Self::File(reader) => reader.get_ref().limit(),
            Self::Bytes(_) => 0,
        };
        unread + self.head().len() as u64
    }

    /// The next bytes: before the first read, enough of them to tell the format.
    pub(crate) fn head(&self) -> &[u8] {
        match self {
            Self::File(reader) => reader.buffer(),
            Self::Bytes(cursor) => &cursor.get_ref()[cursor.position() as usize..],
        }
    }

    /// Moves up to `most` bytes to the end of `bytes`, and returns how many.
    pub(crate) fn append_to(&mut self, bytes: &mut Vec<u8>, most: usize) -> Result<usize> {
        let length = self.len().min(most as u64);
        bytes
            .try_reserve_exact(length as usize)
            .map_err(|_| error!(OutOfMemory, "there is no memory for {length} bytes"))?;
        Ok(match self {
            Self::File(reader) => reader.take(length).read_to_end(bytes)?,
            Self::Bytes(cursor) => cursor.take(length).read_to_end(bytes)?,
        })
    }

    /// All the bytes that are left.
    pub(crate) fn into_bytes(mut self) -> Result<Cow<'a, [u8]>> {
        let length = self.len();
        match self {
            Self::Bytes(cursor) if cursor.position() == 0 => Ok(cursor.into_inner()),
            Self::File(reader) if length > PIECE_BYTES as u64 => {
                Ok(OpenFile::new(reader, length)?.read(0..length)?.into())
            }
            _ => {
                let mut bytes = Vec::new();
                self.append_to(&mut bytes, usize::MAX)?;
                Ok(bytes.into())
            }
        }
    }

    /// A large file, to read in any order. Anything else is given back.
    pub(crate) fn into_large_file(self) -> Result<Result<OpenFile, Self>> {
        let length = self.len();
        Ok(match self {
            Self::File(reader) if length > PIECE_BYTES as u64 => Ok(OpenFile::new(reader, length)?),
            other => Err(other),
        })
    }

    /// The same text with no byte-order mark, in an encoding that extends ASCII.
    pub(crate) fn into_text(mut self) -> Result<Self> {
        if text::utf16(self.head()).is_some() {
            return Ok(Self::bytes(text::decode(&self.into_bytes()?).into_owned().into_bytes()));
        }
        if self.head().starts_with(text::UTF8_BOM) {
            self.append_to(&mut Vec::new(), text::UTF8_BOM.len())?;
        }
        Ok(self)
    }
}

const PIECE_BYTES: usize = 4 << 20;

/// What was left of an [`Input`], which threads may read at once.
pub(crate) struct OpenFile {
    file: File,
    start: u64,
    pub length: u64,
}

impl OpenFile {
    fn new(reader: BufReader<Take<File>>, length: u64) -> Result<Self> {
        let buffered = reader.buffer().len() as u64;
        let mut file = reader.into_inner().into_inner();
        Ok(Self { start: file.stream_position()? - buffered, file, length })
    }

    pub(crate) fn read(&self, range: Range<u64>) -> Result<Vec<u8>> {
        let mut bytes = zeroed(range.end - range.start)?;
        self.read_into(range.start, &mut bytes)?;
        Ok(bytes)
    }

    /// A cached file's time goes to fresh pages and copying, which all cores can share.
    pub(crate) fn read_into(&self, offset: u64, bytes: &mut [u8]) -> Result<()> {
        let pieces = bytes.par_chunks_mut(PIECE_BYTES).enumerate().map(|(index, piece)| {
            read_exact_at(&self.file, piece, self.start + offset + (index * PIECE_BYTES) as u64)
        });
        Ok(pieces.try_for_each(|read| read)?)
    }
}

#[cfg(unix)]
fn read_exact_at(file: &File, bytes: &mut [u8], offset: u64) -> io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, bytes, offset)
}

#[cfg(not(unix))]
fn read_exact_at(mut file: &File, bytes: &mut [u8], offset: u64) -> io::Result<()> {
    static CURSOR: parking_lot::Mutex<()> = parking_lot::Mutex::new(());
    let _held = CURSOR.lock();
    file.seek(io::SeekFrom::Start(offset))?;
    file.read_exact(bytes)
}

/// Pages that are never written take no memory.
pub(crate) fn zeroed(length: u64) -> Result<Vec<u8>> {
    let bytes = usize::try_from(length).ok().and_then(|it| bytemuck::try_zeroed_vec(it).ok());
    bytes.ok_or_else(|| error!(OutOfMemory, "there is no memory for {length} bytes"))
}

fn check(metadata: &Metadata, max_bytes: u64) -> Result<()> {
    ensure!(metadata.is_file(), InvalidData, "it is a device, a pipe or a socket, not a file");
    check_size(metadata.len(), max_bytes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rest_of_a_large_file_is_read_whole() {
        let content = Vec::from_iter((0..9_000_001u32).map(|at| (at % 251) as u8));
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, &content).unwrap();
        let mut input = Input::open(file.path(), u64::MAX).unwrap().unwrap();
        input.append_to(&mut Vec::new(), 3).unwrap();
        assert!(input.into_bytes().unwrap() == &content[3..]);
    }
}
