//! Numbers as people write them, for messages and reports. Files and `--json` keep every digit.

/// To three digits: 0.5, 0.00425, 1230 or 1.2e-7.
pub fn number(value: f64) -> String {
    digits(value, 3)
}

/// To so many significant digits, with an exponent only in place of a long row of zeros.
pub fn digits(value: f64, count: usize) -> String {
    let rounded = format!("{value:.*e}", count - 1).parse().unwrap_or(value);
    match rounded == 0.0 || (1e-4..1e7).contains(&f64::abs(rounded)) {
        true => rounded.to_string(),
        false => format!("{rounded:e}"),
    }
}

/// A part of a whole: 12.5%, or 3e-9 for one too small for that.
pub fn share(part: f64) -> String {
    if part >= 1e-4 { format!("{}%", number(100.0 * part)) } else { number(part) }
}

pub fn bytes(bytes: f64) -> String {
    let units = ["B", "kB", "MB", "GB", "TB", "PB"];
    let power = ((bytes.log10() / 3.0) as usize).min(units.len() - 1);
    format!("{:.*} {}", power.min(1), bytes / 1e3f64.powi(power as i32), units[power])
}

/// A short span of the machine's time.
pub fn duration(seconds: f64) -> String {
    let units = [(1.0, "s"), (1e-3, "ms"), (1e-6, "us")];
    let (size, unit) = units.into_iter().find(|(size, _)| seconds >= *size).unwrap_or((1e-9, "ns"));
    format!("{} {unit}", number(seconds / size))
}

/// What a run costs.
pub fn core_time(seconds: f64) -> String {
    let units = [(3600.0, "hours"), (60.0, "minutes")];
    let fitting = units.into_iter().find(|(size, _)| seconds >= *size);
    let (size, unit) = fitting.unwrap_or((1.0, "seconds"));
    format!("{} core-{unit}", number(seconds / size))
}

/// "1 rank", or "2 ranks".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn numbers_are_written_as_on_paper() {
        assert_eq!(
            [0.5, 0.004251, -1234.5, 999.7, 0.0, 1.2e-7, 6.02e23, f64::INFINITY].map(number),
            ["0.5", "0.00425", "-1230", "1000", "0", "1.2e-7", "6.02e23", "inf"]
        );
        assert_eq!([1.0, 0.125, 3e-9].map(share), ["100%", "12.5%", "3e-9"]);
        assert_eq!([75.0, 0.00755, 2e-7].map(duration), ["75 s", "7.55 ms", "200 ns"]);
        assert_eq!([5400.0, 9.0].map(core_time), ["1.5 core-hours", "9 core-seconds"]);
    }

    proptest! {
        #![proptest_config(crate::seeded_properties())]
        #[test]
        fn a_script_reads_back_three_digits(exponent in -30.0..30.0f64) {
            let value = 10f64.powf(exponent);
            prop_assert!((number(value).parse::<f64>().unwrap() / value - 1.0).abs() <= 0.005);
        }
    }
}
