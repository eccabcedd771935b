//! Fills any `Deserialize` struct from TOML: forgiving in form, strict in meaning.
//!
//! `300` serves for `300.0`, `3e4` for a count, `"2*pi"` for any number, and any letter case for a
//! choice. An unknown key is refused with the nearest valid one, and every error carries its dotted
//! key. Settings should be plain structs, lists, maps and unit enums: `flatten`, and tagged or
//! untagged enums, would bypass all this.

use std::path::Path;

use serde::de::value::StrDeserializer;
use serde::de::{self, DeserializeOwned, DeserializeSeed, Visitor};
use toml::{Table, Value};

use super::Expression;
use super::keys::join;
use crate::error::{Error, Result};

/// How the refusal of a key that nothing reads begins.
pub const UNKNOWN_KEY: &str = "unknown key.";

impl de::Error for Error {
    fn custom<T: std::fmt::Display>(message: T) -> Self {
        Self::Input(message.to_string())
    }

    fn missing_field(name: &'static str) -> Self {
        Self::Input(format!(
            "needs the key `{name}`. Add it; docs/cases.md leads to each model's table of keys"
        ))
    }
}

/// The choice that `word` most resembles, if any is close.
pub fn nearest<'a>(word: &str, choices: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word: String = word.to_lowercase().chars().take(100).collect();
    let scored = choices.into_iter().map(|choice| (strsim::jaro_winkler(&word, choice), choice));
    scored.filter(|(score, _)| *score > 0.75).max_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1)
}

fn suggestion(word: &str, choices: &[&str]) -> String {
    let guess =
        nearest(word, choices.iter().copied()).map(|best| format!("Did you mean `{best}`? "));
    format!("{}Valid here: {}", guess.unwrap_or_default(), choices.join(", "))
}

/// The whole number that `value` is, or that its expression gives. Past 2⁵³ a float may have been
/// rounded, so it does not count.
pub fn whole_number(value: &Value) -> Option<i64> {
    let number = match value {
        Value::Integer(number) => return Some(*number),
        Value::Float(number) => *number,
        Value::String(text) => Expression::constant(text).ok()?,
        _ => return None,
    };
    (number.fract() == 0.0 && number.abs() < 9e15).then_some(number as i64)
}

#[derive(Clone, Copy)]
pub struct Reader<'a> {
    /// Where relative paths are looked for first.
    pub folder: &'a Path,
    /// By table, the keys that another struct reads: passed over, but offered as suggestions.
    pub others: &'a [(&'a str, &'a [&'a str])],
    /// Whether unknown keys in the tables of `others` are left for that other struct to judge.
    pub partial: bool,
}

impl Reader<'_> {
    pub fn read<T: DeserializeOwned>(&self, table: &Table) -> Result<T> {
        T::deserialize(Node { reader: *self, key: String::new(), value: &table.clone().into() })
    }
}

struct Node<'a> {
    reader: Reader<'a>,
    key: String,
    value: &'a Value,
}

impl<'a> Node<'a> {
    fn child(&self, name: &str, value: &'a Value) -> Self {
        Self { reader: self.reader, key: join(&self.key, name), value }
    }

    fn read<'de, S: DeserializeSeed<'de>>(self, seed: S) -> Result<S::Value> {
        let key = self.key.clone();
        seed.deserialize(self).map_err(|error| match error {
            Error::Input(message) => Error::key(key, message),
            keyed => keyed,
        })
    }

    fn refuse<T>(&self, wanted: &str) -> Result<T> {
        let found: String = self.value.to_string().chars().take(60).collect();
        Err(Error::key(&self.key, format!("must be {wanted}, not {found}")))
    }

    fn constant(&self, text: &str) -> Result<f64> {
        Expression::constant(text).map_err(|cause| Error::key(&self.key, cause))
    }

    fn whole<T: TryFrom<i64>>(&self, wanted: &str) -> Result<T> {
        match (whole_number(self.value).and_then(|number| number.try_into().ok()), self.value) {
            (Some(number), _) => Ok(number),
            (None, Value::String(text)) => {
                let value = self.constant(text)?;
                Err(Error::key(&self.key, format!("must be {wanted}, but {text:?} is {value}")))
            }
            _ => self.refuse(wanted),
        }
    }

    fn others(&self, table: &str) -> Option<&'a [&'a str]> {
        self.reader.others.iter().find(|(name, _)| *name == table).map(|(_, names)| *names)
    }

    /// Refuses the first key of `table` that nothing reads.
    fn check_names(&self, table: &Table, fields: &[&str]) -> Result<()> {
        if self.reader.partial && self.others(&self.key).is_some() {
            return Ok(());
        }
        let mut valid = fields.to_vec();
        valid.extend(
            self.others(&self.key).unwrap_or_default().iter().filter(|name| !fields.contains(name)),
        );
        for (name, value) in table.iter().filter(|(name, _)| !fields.contains(&name.as_str())) {
            let child = self.child(name, value);
            if !valid.contains(&name.as_str()) {
                // A line that is added to the end of a file falls into its last table.
                let advice = match ["model", "seed", "units"].contains(&name.as_str()) {
                    true if !self.key.is_empty() => "It goes above the first [table]".into(),
                    _ => suggestion(name, &valid),
                };
                return Err(Error::key(child.key, format!("{UNKNOWN_KEY} {advice}")));
            }
            if let (Some(_), Value::Table(inner)) = (self.others(&child.key), value) {
                child.check_names(inner, &[])?;
            }
        }
        Ok(())
    }
}

impl<'de> de::Deserializer<'de> for Node<'_> {
    type Error = Error;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.value {
            Value::String(text) => visitor.visit_str(text),
            Value::Integer(number) => visitor.visit_i64(*number),
            Value::Float(_) => self.deserialize_f64(visitor),
            Value::Boolean(flag) => visitor.visit_bool(*flag),
            Value::Datetime(_) => self.refuse("a number or a quoted string"),
            Value::Array(items) => {
                let children =
                    items.iter().enumerate().map(|(at, item)| self.child(&at.to_string(), item));
                visitor.visit_seq(Items(children))
            }
            Value::Table(table) => visitor.visit_map(Entries::of(&self, table, |_| true)),
        }
    }

    fn deserialize_f64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match *self.value {
            Value::Integer(number) => visitor.visit_f64(number as f64),
            Value::Float(number) if number.is_finite() => visitor.visit_f64(number),
            Value::String(ref text) => visitor.visit_f64(self.constant(text)?),
            _ => self.refuse("a finite number"),
        }
    }

    fn deserialize_u64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_u64(self.whole("a whole number that is not negative")?)
    }

    fn deserialize_i64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_i64(self.whole("a whole number")?)
    }

    fn deserialize_i32<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.deserialize_i64(visitor)
    }

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.value {
            Value::Boolean(flag) => visitor.visit_bool(*flag),
            _ => self.refuse("true or false, in lower case and without quotes"),
        }
    }

    fn deserialize_u32<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.deserialize_u64(visitor)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_some(self)
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.value {
            Value::Array(_) => self.deserialize_any(visitor),
            Value::Table(_) => {
                let mend = format!("For a list of tables, head each with [[{}]]", self.key);
                Err(Error::key(self.key, format!("must be a list, not a table. {mend}")))
            }
            _ => self.refuse("a list in [brackets]"),
        }
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, len: usize, visitor: V) -> Result<V::Value> {
        match self.value {
            Value::Array(items) if items.len() == len => self.deserialize_any(visitor),
            _ => self.refuse(&format!("a list of {len} entries")),
        }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        visitor: V,
    ) -> Result<V::Value> {
        let ("InputPath", Value::String(given)) = (name, self.value) else {
            return visitor.visit_newtype_struct(self);
        };
        let beside = self.reader.folder.join(given);
        let path = std::path::absolute(if beside.exists() { &beside } else { Path::new(given) });
        let Ok(path) = path else { return self.refuse("the path of a file") };
        visitor.visit_newtype_struct(StrDeserializer::new(&path.to_string_lossy()))
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        let Value::Table(table) = self.value else {
            return match name {
                "Schedule" => self.refuse("a table such as { steps = 10 } or { time = 0.5 }"),
                _ => self.refuse(&format!("a table with keys among {}", fields.join(", "))),
            };
        };
        self.check_names(table, fields)?;
        visitor.visit_map(Entries::of(&self, table, |name| fields.contains(&name)))
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        choices: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        let Value::String(word) = self.value else {
            return self.refuse(&format!("one of {}", choices.join(", ")));
        };
        let plain = |word: &str| word.trim().to_lowercase().replace(['_', ' '], "-");
        match choices.iter().find(|choice| plain(choice) == plain(word)) {
            Some(choice) => visitor.visit_enum(StrDeserializer::new(choice)),
            None => Err(Error::key(
                self.key,
                format!("{word:?} is not a choice. {}", suggestion(word, choices)),
            )),
        }
    }

    serde::forward_to_deserialize_any! {
        i8 i16 u8 u16 f32 char str string bytes byte_buf unit unit_struct tuple_struct map
        identifier ignored_any
    }
}

struct Items<I>(I);

impl<'de, 'a, I: Iterator<Item = Node<'a>>> de::SeqAccess<'de> for Items<I> {
    type Error = Error;

    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        self.0.next().map(|item| item.read(seed)).transpose()
    }
}

/// The entries still to be read, last first.
struct Entries<'a>(Vec<(&'a str, Node<'a>)>);

impl<'a> Entries<'a> {
    fn of(parent: &Node<'a>, table: &'a Table, keep: impl Fn(&str) -> bool) -> Self {
        let kept = table.iter().rev().filter(|(name, _)| keep(name));
        Self(kept.map(|(name, value)| (name.as_str(), parent.child(name, value))).collect())
    }
}

impl<'de> de::MapAccess<'de> for Entries<'_> {
    type Error = Error;

    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        self.0.last().map(|(name, _)| seed.deserialize(StrDeserializer::new(name))).transpose()
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value> {
        self.0.pop().expect("serde asks for a key before its value").1.read(seed)
    }
}
