//! Whether a finding is an error, a warning, a note or left out.

use crate::codes::Code;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Allow,
    /// Only ever a default, which `warnings` does not cover.
    Note,
    Warn,
    Deny,
}

/// What a level can be set for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subject {
    Code(Code),
    /// Every code that would otherwise give a warning.
    Warnings,
}

/// Settings, of which a later one overrides an earlier one.
#[derive(Clone, Debug, Default)]
pub struct Levels(Vec<(Subject, Level)>);

impl Subject {
    pub fn parse(name: &str) -> Result<Subject, String> {
        if name == "warnings" {
            return Ok(Subject::Warnings);
        }
        let code = Code::parse_among(name, &["warnings"])?;
        match code.level {
            Some(_) => Ok(Subject::Code(code)),
            None => Err(format!("`{}` has no level to set", code.name)),
        }
    }
}

impl Levels {
    pub fn extend(&mut self, settings: &[(Subject, Level)]) {
        self.0.extend_from_slice(settings);
    }

    pub fn of(&self, code: Code) -> Level {
        match self
            .setting(Subject::Code(code))
            .or(code.level)
            .unwrap_or(Level::Deny)
        {
            Level::Warn => self.setting(Subject::Warnings).unwrap_or(Level::Warn),
            level => level,
        }
    }

    fn setting(&self, wanted: Subject) -> Option<Level> {
        let last = self.0.iter().rfind(|(subject, _)| *subject == wanted);
        last.map(|&(_, level)| level)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn levels(settings: &[(&str, Level)]) -> Levels {
        Levels(
            settings
                .iter()
                .map(|&(name, level)| (Subject::parse(name).unwrap(), level))
                .collect(),
        )
    }

    #[test]
    fn the_last_setting_wins() {
        let levels = levels(&[("panic", Level::Allow), ("typestate::panic", Level::Warn)]);
        assert_eq!(levels.of(Code::PANIC), Level::Warn);
        assert_eq!(levels.of(Code::INVARIANT), Level::Deny);
        assert_eq!(levels.of(Code::EXPOSED), Level::Warn);
    }

    #[test]
    fn warnings_stands_for_whatever_would_warn() {
        let denied = levels(&[
            ("warnings", Level::Deny),
            ("unknown", Level::Warn),
            ("panic", Level::Allow),
        ]);
        assert_eq!(denied.of(Code::UNKNOWN), Level::Deny);
        assert_eq!(denied.of(Code::EXPOSED), Level::Deny);
        assert_eq!(denied.of(Code::PANIC), Level::Allow);
        assert_eq!(denied.of(Code::UNCOMPILED), Level::Note);
        let allowed = levels(&[("warnings", Level::Allow)]);
        assert_eq!(allowed.of(Code::EXPOSED), Level::Allow);
        assert_eq!(allowed.of(Code::INVARIANT), Level::Deny);
    }

    #[test]
    fn a_refusal_has_no_level_to_set() {
        assert!(Subject::parse("refused").is_err());
    }
}
