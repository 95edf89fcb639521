//! Whether a finding is an error, a warning or left out.

use typestate_check::Code;

use crate::codes;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Allow,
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
        codes::parse_among(name, &["warnings"]).map(Subject::Code)
    }
}

impl Levels {
    pub fn extend(&mut self, settings: &[(Subject, Level)]) {
        self.0.extend_from_slice(settings);
    }

    pub fn of(&self, code: Code) -> Level {
        match self
            .setting(Subject::Code(code))
            .unwrap_or(codes::default_level(code))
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
        assert_eq!(levels.of(Code::Panic), Level::Warn);
        assert_eq!(levels.of(Code::Invariant), Level::Deny);
        assert_eq!(levels.of(Code::Exposed), Level::Warn);
    }

    #[test]
    fn warnings_stands_for_whatever_would_warn() {
        let denied = levels(&[
            ("warnings", Level::Deny),
            ("unknown", Level::Warn),
            ("panic", Level::Allow),
        ]);
        assert_eq!(denied.of(Code::Unknown), Level::Deny);
        assert_eq!(denied.of(Code::Exposed), Level::Deny);
        assert_eq!(denied.of(Code::Panic), Level::Allow);
        let allowed = levels(&[("warnings", Level::Allow)]);
        assert_eq!(allowed.of(Code::Exposed), Level::Allow);
        assert_eq!(allowed.of(Code::Invariant), Level::Deny);
    }

    #[test]
    fn a_refusal_has_no_level_to_set() {
        assert!(Subject::parse("refused").is_err());
    }
}
