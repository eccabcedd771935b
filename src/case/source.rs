//! The text of a case: its encoding, its syntax, and the line on which each key stands.

use std::io::Read;
use std::path::Path;

use toml::de::{DeTable, DeValue};
use toml::{Table, Value};

use super::{keys, respell};
use crate::error::{Error, Result};

const MOST_BYTES: u64 = 1 << 20;
const MOST_NESTING: usize = 16;

#[derive(Debug, Clone)]
pub struct Source {
    name: String,
    text: String,
}

/// The text of the file at `path`, which is refused unread if it is far too long for a case.
pub fn read_limited(path: &Path) -> Result<String> {
    let mut bytes = Vec::new();
    std::fs::File::open(path)
        .and_then(|file| file.take(MOST_BYTES + 1).read_to_end(&mut bytes))
        .map_err(|cause| {
            Error::cannot_read(
                path,
                format!("{cause}. Give a case file; `fhd-mpi init` lists some"),
            )
        })?;
    if bytes.len() as u64 > MOST_BYTES {
        return Err(Error::cannot_read(path, "a case is a TOML file of at most 1 MiB"));
    }
    decode(&bytes).map_err(|cause| Error::cannot_read(path, cause))
}

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark, and any line ending.
pub fn decode(bytes: &[u8]) -> std::result::Result<String, String> {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        let units: Vec<u16> = bytes.as_chunks().0.iter().copied().map(unit).collect();
        String::from_utf16_lossy(&units)
    };
    let text = match bytes {
        [0xff, 0xfe, ..] | [1..=127, 0, ..] => utf16(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=127, ..] => utf16(u16::from_be_bytes),
        _ => String::from_utf8_lossy(bytes).into_owned(),
    };
    if text.contains('\0') {
        return Err("it is not UTF-8 or UTF-16 text. Give a TOML case, saved as UTF-8".into());
    }
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

impl Source {
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        Self { name: name.into(), text: text.into() }
    }

    pub fn parse(&self) -> Result<Table> {
        let table = self.text.parse::<Table>().map_err(|error| self.syntax_error(&error))?;
        let whole = Value::Table(table.clone());
        check_values(&whole, "", 0).map_err(|error| self.locate(error))?;
        Ok(table)
    }

    /// Adds the file and line to an error about a key.
    pub fn locate(&self, error: Error) -> Error {
        let Error::Key { key, message } = error else { return error };
        let place = match self.line_of(&key) {
            Some(line) => format!("{}, line {line}", self.name),
            None => self.name.clone(),
        };
        Error::key(key, format!("{message} ({place})"))
    }

    fn line_of(&self, key: &str) -> Option<usize> {
        let root = DeValue::Table(DeTable::parse(&self.text).ok()?.into_inner());
        let (mut value, mut offset) = (&root, 0);
        for part in keys::split(key).ok()? {
            let child = match value {
                DeValue::Array(items) => items.get(part.parse::<usize>().ok()?)?,
                _ => value.get(part.as_str())?,
            };
            (value, offset) = (child.get_ref(), child.span().start);
        }
        Some(self.line_at(offset))
    }

    fn line_at(&self, offset: usize) -> usize {
        1 + self.text.bytes().take(offset).filter(|&byte| byte == b'\n').count()
    }

    fn line_of_fault(&self, error: &toml::de::Error) -> usize {
        self.line_at(error.span().map_or(0, |span| span.start))
    }

    /// The line with this `number` as it was meant, if the parser then finds no fault in it.
    fn respelt(&self, number: usize) -> Option<String> {
        const LONGEST_SHOWN: usize = 400;
        let mut lines: Vec<&str> = self.text.lines().collect();
        let typed = lines.get(number - 1).filter(|line| line.len() <= LONGEST_SHOWN)?;
        let meant = respell::line(typed);
        let is_new = !typed.trim().starts_with(&meant);
        lines[number - 1] = &meant;
        let mended = Self::new("", lines.join("\n"));
        let (_, faults) = DeTable::parse_recoverable(&mended.text);
        let is_mended = faults.iter().all(|fault| mended.line_of_fault(fault) != number);
        (is_new && is_mended).then_some(meant)
    }

    fn syntax_error(&self, error: &toml::de::Error) -> Error {
        let number = self.line_of_fault(error);
        let respelt = self.respelt(number).map(|line| format!("Write `{line}`"));
        let line: String =
            self.text.lines().nth(number - 1).unwrap_or_default().chars().take(120).collect();
        let code = line.split('#').next().unwrap_or_default();
        let mend = if let Some(respelt) = &respelt {
            respelt
        } else if error.message().starts_with("duplicate") && code.trim_start().starts_with('[') {
            "This table has been opened before. Move these keys there"
        } else if code.contains(['“', '”', '‘', '’']) {
            "Use straight quotes"
        } else if !code.is_ascii() {
            "Outside strings and comments use plain ASCII, spaces and minus signs too"
        } else if code.contains('\\') {
            "Write a path with / or in single quotes"
        } else {
            "Write key = value once for each key, with strings in quotes and numbers as 0.5 or 1e-4"
        };
        let (name, cause) = (&self.name, error.message().trim());
        Error::Input(format!("{name}, line {number}: {cause}, in `{}`. {mend}", line.trim()))
    }
}

/// Bytes of a legacy code page do no harm in a comment; in a value their meaning is unknown.
fn check_values(value: &Value, key: &str, depth: usize) -> Result<()> {
    if depth > MOST_NESTING {
        return Err(Error::key(
            key,
            format!("is nested over {MOST_NESTING} deep, which no key is"),
        ));
    }
    let check = |name: &str, child| check_values(child, &keys::join(key, name), depth + 1);
    match value {
        Value::String(text) if text.contains(char::REPLACEMENT_CHARACTER) => {
            Err(Error::key(key, "holds a character in an unknown encoding. Save the file as UTF-8"))
        }
        Value::Array(items) => {
            items.iter().enumerate().try_for_each(|(index, item)| check(&index.to_string(), item))
        }
        Value::Table(table) => table.iter().try_for_each(|(name, child)| check(name, child)),
        _ => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded_properties())]
        #[test]
        fn every_encoding_gives_the_same_text(body in "[ -~äµπ\n]{0,60}", marked: bool) {
            let text = format!("#{body}");
            let saved = format!("{}{}", if marked { "\u{feff}" } else { "" }, text.replace('\n', "\r\n"));
            let utf16 = |unit: fn(u16) -> [u8; 2]| saved.encode_utf16().flat_map(unit).collect::<Vec<_>>();
            for bytes in [saved.clone().into_bytes(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)] {
                prop_assert_eq!(&decode(&bytes).unwrap(), &text);
            }
        }

        #[test]
        fn a_syntax_error_names_its_line(good in 0..9usize, junk in "[=\\]}“é][ -~é]{0,20}") {
            let lines: String = (0..good).map(|line| format!("key{line} = 1\n")).collect();
            let error = Source::new("case", lines + &junk).parse().unwrap_err().to_string();
            prop_assert!(error.starts_with(&format!("case, line {}:", good + 1)), "{}", error);
        }
    }
}
