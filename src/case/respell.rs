//! A line that is not TOML, written again as its author meant it: `2*pi` in quotes, `1d-3` as 0.001.

use toml::Value;

use super::Expression;

/// Cuts `text` after each of `separators` that stands outside quotes and parentheses. Each piece
/// comes with the separator that ended it.
pub fn pieces<'a>(text: &'a str, separators: &str) -> Vec<(&'a str, Option<char>)> {
    let (mut pieces, mut start, mut depth, mut quote) = (Vec::new(), 0, 0usize, None);
    for (at, character) in text.char_indices() {
        match character {
            _ if quote.is_some() => quote = quote.filter(|&open| open != character),
            '"' | '\'' => quote = Some(character),
            '(' => depth += 1,
            ')' => depth = depth.saturating_sub(1),
            _ if depth == 0 && separators.contains(character) => {
                pieces.push((&text[start..at], Some(character)));
                start = at + character.len_utf8();
            }
            _ => {}
        }
    }
    pieces.push((&text[start..], None));
    pieces
}

/// `line` without its comment, and with each value whose meaning is plain spelt as TOML.
pub fn line(line: &str) -> String {
    let code = pieces(line, "#")[0].0.trim();
    let mut respelt = String::new();
    for (piece, separator) in pieces(code, "=,[]{}") {
        let (text, is_key) = (piece.trim(), separator == Some('='));
        match value(text).filter(|_| !is_key) {
            Some(value) => respelt += &piece.replacen(text, &value.to_string(), 1),
            None => respelt += piece,
        }
        respelt.extend(separator);
    }
    respelt
}

/// What `text` means, if it is not TOML already.
fn value(text: &str) -> Option<Value> {
    if text.is_empty() || text.parse::<Value>().is_ok() {
        return None;
    }
    let number = text.replace(['d', 'D'], "e").parse().ok().map(Value::Float);
    let flag = text.trim_matches('.').to_lowercase().parse().ok().map(Value::Boolean);
    let is_word = !text.starts_with(|first: char| first.is_ascii_digit())
        && text.chars().all(|letter| letter.is_ascii_alphanumeric() || "-_./".contains(letter));
    let string = (is_word || Expression::parse(text).is_ok()).then(|| text.into());
    number.or(flag).or(string)
}

#[cfg(test)]
mod tests {
    #[test]
    fn values_are_respelt_and_keys_and_strings_are_left() {
        for (typed, meant) in [
            ("length = [2*pi, max(1, 2)] # 2*pi", r#"length = ["2*pi", "max(1, 2)"]"#),
            ("fluid = { viscosity = 1d-3, e = .5 }", "fluid = { viscosity = 0.001, e = 0.5 }"),
            ("  1/3, '1/3, 2', 5.,", r#""1/3", '1/3, 2', 5.0,"#),
            ("a = [taylor-green, True, .false.]", r#"a = ["taylor-green", true, false]"#),
            ("step = 5 ms", "step = 5 ms"),
            ("step = 5ms", "step = 5ms"),
        ] {
            assert_eq!(super::line(typed), meant);
        }
    }
}
