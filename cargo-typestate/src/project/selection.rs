//! Which packages the flags select. Cargo has already refused flags that select nothing.

use std::process::Command;

use anyhow::Result;
use cargo_metadata::PackageId;
use glob::Pattern;

use super::{Project, answer, cargo_command};

impl Project<'_> {
    pub fn selected_packages(&self) -> Result<Vec<PackageId>> {
        let mut selected: Vec<PackageId> = Vec::new();
        if self.arguments.workspace {
            selected.clone_from(&self.metadata.workspace_members);
            for specification in &self.arguments.exclude {
                let excluded: Vec<PackageId> = self.members_matching(specification);
                selected.retain(|package| !excluded.contains(package));
            }
        } else if self.arguments.package.is_empty() {
            selected.extend_from_slice(&self.metadata.workspace_default_members);
        } else {
            for specification in &self.arguments.package {
                selected.extend(self.packages_matching(specification)?);
            }
        }
        Ok(selected)
    }

    /// The members that a name, a glob, a `name@version` or a full identifier stands for.
    fn members_matching(&self, specification: &str) -> Vec<PackageId> {
        let pattern: Option<Pattern> = Pattern::new(specification).ok();
        let members = self.metadata.packages.iter().filter(|member| {
            let has_version =
                |version: &str| format!("{}.", member.version).starts_with(&format!("{version}."));
            member.id.repr == specification
                || pattern
                    .as_ref()
                    .is_some_and(|pattern| pattern.matches(&member.name))
                || specification
                    .split_once(['@', ':'])
                    .is_some_and(|(name, version)| name == *member.name && has_version(version))
        });
        members.map(|member| member.id.clone()).collect()
    }

    fn packages_matching(&self, specification: &str) -> Result<Vec<PackageId>> {
        let members: Vec<PackageId> = self.members_matching(specification);
        if !members.is_empty() {
            return Ok(members);
        }
        let mut cargo: Command = cargo_command("pkgid", self.arguments);
        cargo.arg(specification);
        Ok(vec![PackageId {
            repr: answer(cargo)?.trim().to_owned(),
        }])
    }
}
