//! The names that Windows, Java and Python give to encodings.

use encoding_rs::Encoding;

/// The label of the Encoding Standard that `label` stands for, or else `label` in lower case.
pub(super) fn standard(label: &str) -> String {
    let label = label.trim().to_ascii_lowercase();
    if Encoding::for_label(label.as_bytes()).is_some() {
        return label;
    }
    let bare = label.strip_prefix("x-").unwrap_or(&label).replace(['-', '_', ' '], "");
    let number = |prefix| bare.strip_prefix(prefix)?.parse::<u32>().ok();
    if let Some(page) = ["cp", "ms", "windows", "win", "ibm"].into_iter().find_map(number) {
        return code_page(page);
    }
    if let Some(part) = number("iso8859") {
        return format!("iso-8859-{part}");
    }
    let known = match &bare[..] {
        "utf8sig" | "utf8bom" => "utf-8",
        "shiftjis" | "mskanji" | "windows31j" => "shift_jis",
        "eucjp" => "euc-jp",
        "euckr" | "uhc" => "euc-kr",
        "euccn" => "gbk",
        "koi8r" => "koi8-r",
        "koi8u" => "koi8-u",
        "macroman" => "macintosh",
        "maccyrillic" => "x-mac-cyrillic",
        "latin9" => "iso-8859-15",
        _ if Encoding::for_label(bare.as_bytes()).is_some() => &bare,
        _ => return label.replace('_', "-"),
    };
    known.to_owned()
}

fn code_page(page: u32) -> String {
    let known = match page {
        866 => "ibm866",
        932 => "shift_jis",
        936 => "gbk",
        949 | 51949 => "euc-kr",
        950 => "big5",
        1200 => "utf-16le",
        1201 => "utf-16be",
        10000 => "macintosh",
        10007 => "x-mac-cyrillic",
        20127 => "us-ascii",
        20866 => "koi8-r",
        21866 => "koi8-u",
        28591..=28606 => return format!("iso-8859-{}", page - 28590),
        50220 | 50221 => "iso-2022-jp",
        51932 => "euc-jp",
        54936 => "gb18030",
        65001 => "utf-8",
        _ => return format!("windows-{page}"),
    };
    known.to_owned()
}
