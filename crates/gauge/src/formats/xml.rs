//! The XML of LIME records. Many are not well-formed, so a parser would refuse them.

pub const PROLOGUE: &str = r#"<?xml version="1.0" encoding="UTF-8"?>"#;
const ENTITIES: [(&str, &str); 3] = [("&", "&amp;"), ("<", "&lt;"), (">", "&gt;")];

/// The text that follows the first `<tag>`, whatever its case, namespace and attributes.
pub fn element(xml: &str, tag: &str) -> Option<String> {
    let content = xml.split('<').skip(1).find_map(|piece| {
        let (inside, content) = piece.split_once('>')?;
        let name = inside.split_whitespace().next()?.rsplit(':').next()?;
        (!inside.starts_with('/') && name.eq_ignore_ascii_case(tag)).then_some(content)
    })?;
    let content = content.trim_matches(|symbol: char| symbol.is_whitespace() || symbol == '\0');
    let unescape = |text: String, &(symbol, entity)| text.replace::<&str>(entity, symbol);
    (!content.is_empty()).then(|| ENTITIES.iter().rev().fold(content.into(), unescape))
}

pub fn write_element(tag: &str, text: &str) -> String {
    let escape = |text: String, &(symbol, entity)| text.replace::<&str>(symbol, entity);
    format!("<{tag}>{}</{tag}>", ENTITIES.iter().fold(text.into(), escape))
}
