//! Sizes as people write them.

/// Reads `500`, `64M`, `1.5GB` or `2GiB`. `kB`, `MB` and `GB` count in thousands; `K`, `M`, `G`
/// and `KiB` and the like in 1024s.
pub fn parse(text: &str) -> Result<u64, String> {
    let lower = text.trim().to_ascii_lowercase();
    let (number, unit) =
        lower.split_at(lower.find(|c: char| c.is_ascii_alphabetic()).unwrap_or(lower.len()));
    let power = unit.chars().next().and_then(|letter| "bkmgtp".find(letter));
    let factor = match (power, unit.get(1..)) {
        _ if unit.is_empty() || unit == "b" => Some(1.0),
        (Some(power @ 1..), Some("b")) => Some(1000_f64.powi(power as i32)),
        (Some(power @ 1..), Some("" | "ib")) => Some(1024_f64.powi(power as i32)),
        _ => None,
    };
    match (number.trim().parse::<f64>(), factor) {
        (Ok(number), Some(factor)) if number >= 0.0 => Ok((number * factor) as u64),
        _ => Err("write a size such as 500MB or 2GiB".to_owned()),
    }
}

#[test]
fn reads_units() {
    assert_eq!(["12", "1.5kB", "64M", "2 GiB"].map(parse), [12, 1_500, 64 << 20, 2 << 30].map(Ok));
    assert!(["", "MB", "-1", "5 parsecs"].iter().all(|text| parse(text).is_err()));
}
