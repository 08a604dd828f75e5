//! The classes of characters, shared by the reader and by whatever writes terms back.

/// Whether `c` can be part of a symbolic atom such as `=..`.
pub fn is_symbol(c: char) -> bool {
    matches!(
        c,
        '+' | '-' | '*' | '/' | '\\' | '^' | '<' | '>' | '=' | '~' | ':' | '.' | '?' | '@' | '#' | '&' | '$'
    )
}

/// Whether `c` can continue a name or a variable.
pub fn is_alphanumeric(c: char) -> bool {
    // Unicode allows the middle dot in names, but in a formula it multiplies.
    c.is_ascii_alphanumeric() || c == '_' || (c > '·' || c == 'µ') && unicode_ident::is_xid_continue(c)
}

/// Whether `c` can start an unquoted name.
pub fn starts_atom(c: char) -> bool {
    c.is_ascii_lowercase() || (c >= 'µ' && unicode_ident::is_xid_start(c) && !c.is_uppercase())
}

/// Whether `c` can start a variable.
pub fn starts_variable(c: char) -> bool {
    c == '_' || c.is_uppercase() && unicode_ident::is_xid_start(c)
}

/// Whether `c` only separates tokens. This takes in the invisible marks that word processors leave.
pub fn is_layout(c: char) -> bool {
    c.is_whitespace()
        || matches!(c, '\u{feff}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2060}' | '\u{1a}')
}

/// Whether `c` is a hyphen, or a minus sign or dash pasted in its place.
pub fn is_minus(c: char) -> bool {
    matches!(c, '-' | '−' | '–' | '‐' | '‑' | '‒')
}

/// What a typeset mathematical sign stands for.
pub(crate) fn plain_sign(sign: &str) -> Option<&'static str> {
    Some(match sign {
        "≤" | "⩽" | "≦" => "=<",
        "≥" | "⩾" | "≧" => ">=",
        "≠" => "=\\=",
        "×" | "·" | "⋅" | "∗" => "*",
        "÷" | "∕" | "⁄" => "/",
        "±" => "+-",
        _ => return None,
    })
}
