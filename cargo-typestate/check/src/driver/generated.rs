//! Findings in code that a macro wrote, in the names that the user did.

use typestate_index::{FunctionId, Program};

use crate::outcome::{Code, Fault, Finding, Item};
use crate::types::family::last_segment;

/// Names a finding after its derive, or after the item that holds a macro's hidden one. The
/// findings of one derive thus become equal.
pub fn rename(program: &Program, finding: &mut Finding) {
    let Some(Item::Function(id)) = finding.fault.item else {
        return;
    };
    let holder = holder(program, id).unwrap_or(id);
    let function = program.function(holder);
    let derived = function.of_trait.as_ref().filter(|_| function.is_derived);
    let derived = derived.map(|bound| last_segment(&bound.path));
    let name = derived.map_or_else(
        || function.name.to_string(),
        |name| format!("derive({name})"),
    );
    let hidden = format!("`{}`", program.function(id).name);
    finding.message = finding.message.replacen(&hidden, &format!("`{name}`"), 1);
    finding.fault.item = Some(Item::Function(holder));
    match derived.filter(|_| finding.code == Code::Invariant) {
        Some("Deserialize") => {
            // What the input can hold is no loss of the checker's, and needs no example.
            finding
                .secondary
                .retain(|label| Some(&label.span) == finding.fault.clause.as_ref());
            finding.primary.text = "builds it from whatever the input holds".to_owned();
            finding.notes.clear();
            finding.help = vec![
                "add `#[serde(try_from = \"Raw\")]`, where `Raw` has the same fields and no invariant, \
                 and test them in `TryFrom<Raw>`".to_owned(),
            ];
            finding.fault = Fault {
                other_places: 0,
                site: None,
                ..finding.fault.clone()
            };
        }
        Some(name) => finding.help.push(format!("implement `{name}` by hand")),
        None => {}
    }
}

/// The function or constant around an item whose path goes on with a name such as `__Visitor`.
fn holder(program: &Program, id: FunctionId) -> Option<FunctionId> {
    let (path, _) = program.function(id).path.split_once("::__")?;
    program
        .functions()
        .find(|&other| program.function(other).path == path)
}
