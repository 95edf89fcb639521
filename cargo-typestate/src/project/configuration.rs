//! The `metadata.typestate` table of a package or workspace.

use anyhow::{Context, Error, Result, bail};
use serde_json::Value;

use crate::levels::{Level, Levels, Subject};
use crate::spelling;

#[derive(Clone, Debug, Default)]
pub struct Configuration {
    pub levels: Levels,
    pub budget: Option<u64>,
}

impl Configuration {
    /// Overrides this with the `typestate` table of a manifest's `metadata`, if there is one.
    pub(super) fn apply(&mut self, metadata: &Value) -> Result<()> {
        let Some(table) = metadata.get("typestate") else {
            return Ok(());
        };
        let mut settings: Vec<(Subject, Level)> = Vec::new();
        for (key, value) in table.as_object().context("expected a table")? {
            let level: Level = match key.as_str() {
                "allow" => Level::Allow,
                "warn" => Level::Warn,
                "deny" => Level::Deny,
                "budget" => {
                    let budget: Option<u64> = value.as_u64().filter(|&steps| steps > 0);
                    self.budget = Some(budget.context("`budget` must be a positive integer")?);
                    continue;
                }
                _ => bail!(spelling::unknown(
                    "key",
                    key,
                    &["allow", "warn", "deny", "budget"]
                )),
            };
            let names: Vec<String> =
                serde_json::from_value(value.clone())
                    .ok()
                    .with_context(|| {
                        format!("`{key}` must be a list of codes, such as [\"exposed\"]")
                    })?;
            for name in names {
                let subject: Subject = Subject::parse(&name).map_err(Error::msg)?;
                if settings
                    .iter()
                    .any(|other| other.0 == subject && other.1 != level)
                {
                    bail!("`{name}` is given two levels");
                }
                settings.push((subject, level));
            }
        }
        self.levels.extend(&settings);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::codes::Code;

    #[test]
    fn a_later_table_overrides_what_it_names() {
        let mut configuration = Configuration::default();
        let workspace = json!({"typestate": {"warn": ["panic", "unknown"], "budget": 5}});
        configuration.apply(&workspace).unwrap();
        configuration
            .apply(&json!({"typestate": {"allow": ["panic"]}}))
            .unwrap();
        configuration.apply(&Value::Null).unwrap();
        assert_eq!(configuration.levels.of(Code::PANIC), Level::Allow);
        assert_eq!(configuration.levels.of(Code::UNKNOWN), Level::Warn);
        assert_eq!(configuration.budget, Some(5));
    }

    #[test]
    fn mistakes_are_named() {
        for (table, expected) in [
            (
                json!({"alow": []}),
                "unknown key `alow`; did you mean `allow`?",
            ),
            (
                json!({"deny": ["exposd"]}),
                "unknown code `exposd`; did you mean `exposed`?",
            ),
            (
                json!({"deny": "exposed"}),
                "`deny` must be a list of codes, such as [\"exposed\"]",
            ),
            (
                json!({"deny": ["panic"], "warn": ["panic"]}),
                "`panic` is given two levels",
            ),
            (json!({"budget": 0}), "`budget` must be a positive integer"),
            (json!(true), "expected a table"),
        ] {
            let error = Configuration::default()
                .apply(&json!({"typestate": table}))
                .unwrap_err();
            assert_eq!(error.to_string(), expected);
        }
    }
}
