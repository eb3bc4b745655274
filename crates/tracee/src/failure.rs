//! Errors that are worded for the user.

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Failure {
    /// One of those in docs/errors.md.
    pub code: &'static str,
    pub message: String,
}

impl Failure {
    pub fn new(code: &'static str, message: impl Into<String>) -> Self {
        Self { code, message: message.into() }
    }

    /// Something that the machine should have been able to do.
    pub fn system(action: &str, cause: impl std::fmt::Display) -> Self {
        Self::new("SYSTEM_ERROR", format!("cannot {action}: {cause}"))
    }
}

/// A name from outside, safe to put in a message.
pub fn printable(bytes: &[u8]) -> String {
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        for character in chunk.valid().chars() {
            if character.is_control() { text.extend(character.escape_default()) } else { text.push(character) }
        }
        text.extend(chunk.invalid().escape_ascii().map(char::from));
    }
    text
}
