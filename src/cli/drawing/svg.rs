//! Captions and their bars as a picture.

use quick_xml::escape::escape;

use super::Caption;
use super::caption::cut;

const WIDTH: f64 = 960.0;
const ROW: f64 = 20.0;
const TOP: f64 = 36.0;
const BARS_LEFT: f64 = 400.0;
const BARS_WIDTH: f64 = 490.0;
const CHARACTER: f64 = 7.3;
const CAPTION_COLUMNS: usize = 51;
const DEEPEST_INDENT: usize = 14;

/// `rows` have their depths, and `ticks` their places on the scale.
pub fn draw(rows: &[(usize, Caption)], ticks: &[(f64, String)]) -> String {
    let height = TOP + ROW * rows.len() as f64 + 8.0;
    let mut svg = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{WIDTH}\" height=\"{height}\" \
         viewBox=\"0 0 {WIDTH} {height}\" font-family=\"monospace\" font-size=\"12\" fill=\"#1c2330\">\n\
         <rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n"
    );
    let mut free_from = 0.0;
    for (place, label) in ticks {
        let (x, half) = (across(*place), CHARACTER * label.chars().count() as f64 / 2.0);
        if x - half >= free_from && x + half <= WIDTH {
            free_from = x + half + 2.0 * CHARACTER;
            svg += &format!(
                "<path d=\"M{x:.1} 26V{height}\" stroke=\"#dde2ea\"/>\
                 <text x=\"{x:.1}\" y=\"20\" text-anchor=\"middle\" fill=\"#5b6678\">{}</text>\n",
                escape(label)
            );
        }
    }
    for (number, (depth, caption)) in rows.iter().enumerate() {
        svg += &row(caption, *depth, TOP + ROW * number as f64);
    }
    svg + "</svg>\n"
}

fn across(place: f64) -> f64 {
    BARS_LEFT + place * BARS_WIDTH
}

fn row(caption: &Caption, depth: usize, top: f64) -> String {
    let indent = 2 * depth.min(DEEPEST_INDENT);
    let parts = [&caption.name, &caption.text, &caption.attributes].map(String::as_str);
    let words = parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(" ");
    let (left, baseline) = (10.0 + CHARACTER * indent as f64, top + 12.0);
    let mut row = format!(
        "<g><title>{}</title><text x=\"{left:.1}\" y=\"{baseline}\">{}</text>",
        escape(format!("{words} {}", caption.time).trim_end()),
        escape(cut(words.chars(), CAPTION_COLUMNS - indent)),
    );
    let opacity = 0.3 + 0.7 * caption.probability.unwrap_or(1.0);
    for &[start, end] in &caption.bars {
        let (x, width) = (across(start), (across(end) - across(start)).max(1.5));
        row += &format!(
            "<rect x=\"{x:.1}\" y=\"{}\" width=\"{width:.1}\" height=\"10\" rx=\"2\" \
             fill=\"#2563d9\" fill-opacity=\"{opacity:.2}\"/>",
            top + 3.0
        );
    }
    if let Some(probability) = caption.probability.filter(|&probability| probability < 1.0) {
        let rounded = (probability * 1e4).round() / 1e4;
        row += &format!("<text x=\"{}\" y=\"{baseline}\">{rounded}</text>", across(1.0) + 12.0);
    }
    row + "</g>\n"
}
