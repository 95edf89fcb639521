//! Each modelled function is called in a sequence that runs to its end, and that the checker is
//! asked about. The calls are read from the sequence's MIR, so a name in a grammar is not enough.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;

use crate::grammar::{Grammar, Writer, words};
use crate::sequences::{Counts, OTHER_CRATES, STD, Sequence, Topic, judge, program, record};

/// A row of the manual by its first word, and the types, traits and modules whose functions it
/// holds. Any other row holds those of the names in its title.
const ROWS: &[(&str, &str)] = &[
    (
        "Cells",
        "Atomic AtomicUsize Cell Duration Mutex RefCell RwLock",
    ),
    ("Comparisons", "Ord Ordering PartialEq PartialOrd cmp"),
    ("Functions", "convert hint mem ptr"),
    ("Input", "BufRead Cursor Read Seek Write"),
    ("Integers", "NonZero char i8 i64 u8 u32 usize"),
    (
        "Iterators",
        "DoubleEndedIterator ExactSizeIterator Extend FromIterator IntoIterator Iterator Peekable iter",
    ),
    ("Map ", "Entry OccupiedEntry VacantEntry"),
    ("Maps", "BTreeMap HashMap IndexMap"),
    ("Options", "ControlFlow Option Poll Result bool"),
    ("Pointers", "Arc Box Condvar Pin Rc WaitTimeoutResult Weak"),
    ("Ranges", "Range RangeInclusive"),
    ("Raw", "NonNull pointer ptr"),
    (
        "Sequences",
        "ArrayVec BinaryHeap LinkedList SmallVec Vec VecDeque array slice vec",
    ),
    ("Sets", "BTreeSet HashSet IndexSet"),
    ("Strings", "Path PathBuf String str"),
    (
        "Traits",
        "AsyncFn AsyncFnMut AsyncFnOnce \
         Add AddAssign AsMut AsRef BitAnd BitOr BitXor Borrow BorrowMut Clone Default Deref DerefMut Div \
         DivAssign Fn FnMut FnOnce From FromResidual Index IndexMut Into Mul MulAssign Not Rem RemAssign \
         Sub SubAssign ToOwned ToString Try TryFrom TryInto",
    ),
];

/// Stable Rust cannot call these.
const NOT_CALLABLE: [(&str, &str); 1] = [("Traits", "from_output")];

/// These apply only to a cell that `inside` names, which no sequence has. `concurrent` compares the
/// common ones with real runs.
const OF_SHARED_STATE: [(&str, &str); 2] = [
    (
        "Cells",
        "blocking_lock blocking_read blocking_write borrow borrow_mut const_new downgrade fetch_add fetch_and fetch_max \
         fetch_min fetch_nand fetch_not fetch_or fetch_sub fetch_xor get get_mut into_inner lock lock_owned read \
         read_owned read_recursive replace set swap take try_borrow try_borrow_mut try_lock try_lock_for \
         try_lock_owned try_lock_until try_read try_read_for try_read_owned try_read_until try_upgradable_read \
         try_write try_write_for try_write_owned try_write_until \
         upgradable_read upgrade write write_owned",
    ),
    ("Pointers", "wait wait_for wait_timeout wait_until"),
];

/// The rules that are drawn from, each until it gives nothing new.
const RULES: [(&Topic, &[&str]); 2] = [
    (
        &STD,
        &[
            "$on_set",
            "$on_sequence",
            "$on_map",
            "$on_iterator",
            "$on_option",
            "$on_number",
            "$on_other",
            "$on_rest",
            "$on_system",
        ],
    ),
    (&OTHER_CRATES, &["$on_crate"]),
];

/// Variables whose methods share names with those of another row, within one rule.
const RECEIVERS: [&str; 4] = ["list", "map", "set", "slot"];

const CALLS_PER_SEQUENCE: usize = 3;
const DRAWS_PER_RULE: usize = 150;
const DRAWS_PER_SEQUENCE: usize = 60;

/// A later round draws what the earlier ones have missed, as where a sequence panics.
const ROUNDS: usize = 6;

/// The title of a row, and a name in it.
type Model = (&'static str, &'static str);

#[test]
fn every_model_is_compared_with_a_real_run() {
    let rows = typestate_check::modelled_functions();
    let mut missing: BTreeSet<Model> = rows
        .into_iter()
        .flat_map(|(title, names)| names.into_iter().map(move |name| (title, name)))
        .collect();
    missing.retain(|(title, name)| {
        let mut rows = NOT_CALLABLE
            .iter()
            .chain(&OF_SHARED_STATE)
            .filter(|(start, _)| title.starts_with(start));
        !rows.any(|(_, names)| words(names).any(|word| word == *name))
    });
    // The rows that are named after a crate are compared in `end_to_end/other_crates.rs`.
    missing.retain(|(title, _)| title.starts_with(char::is_uppercase));
    let mut random = Rng::with_seed(0);
    let mut problems = Vec::new();
    for (topic, rules) in RULES {
        let mut crates = topic.crates;
        crates.name = format!("{}_covered", crates.name).leak();
        let grammar = Grammar::parse(topic.grammar);
        let mut compared = Vec::new();
        for round in 0..ROUNDS {
            let drawn = rules
                .iter()
                .map(|rule| draw(&grammar, rule, (&missing, 1 + 4 * round), &mut random));
            let mut sequences: Vec<Sequence> = drawn.flatten().collect();
            if sequences.is_empty() {
                break;
            }
            let (output, mir) = crates.execute_and_print(&program(&sequences));
            record(&mut sequences, &output);
            for (number, sequence) in sequences.into_iter().enumerate() {
                if !sequence.panics() && strike_off(&mut missing, &mir, number) {
                    compared.push(sequence);
                }
            }
        }
        problems.extend(judge(
            crates,
            &compared,
            0,
            &mut random,
            &mut Counts::default(),
        ));
    }
    assert!(problems.is_empty(), "\n{}", problems.join("\n"));
    assert!(
        missing.is_empty(),
        "no grammar calls these models; add them to `on_rest` in grammars/calls.txt: {missing:?}"
    );
}

/// Sequences that mention each missing name, so many times for each variable that the rule calls it on.
fn draw(
    grammar: &Grammar,
    rule: &str,
    (missing, times): (&BTreeSet<Model>, usize),
    random: &mut Rng,
) -> Vec<Sequence> {
    let names: BTreeSet<&str> = missing.iter().map(|(_, name)| *name).collect();
    let mut seen: BTreeMap<String, usize> = BTreeMap::new();
    let mut sequences = Vec::new();
    for _ in 0..DRAWS_PER_RULE {
        let mut writer = Writer::new(grammar, random.fork());
        writer.bind_each("$variables");
        let drawn = (0..DRAWS_PER_SEQUENCE).map(|_| writer.draw(rule));
        let has_news = |call: &String| {
            let words = || words(call).filter(|word| !word.is_empty());
            let pairs = [""].into_iter().chain(words()).zip(words());
            let wanted = pairs.filter(|(_, name)| names.contains(name));
            let is_variable = |word: &&str| RECEIVERS.contains(word);
            wanted.fold(false, |is_new, (before, name)| {
                let key = format!("{:?}.{name}", Some(before).filter(is_variable));
                let count = seen.entry(key).or_default();
                *count += 1;
                is_new || *count <= times
            })
        };
        let calls: Vec<String> = drawn.filter(has_news).take(CALLS_PER_SEQUENCE).collect();
        if !calls.is_empty() {
            sequences.push(Sequence::new(calls, &mut writer));
        }
    }
    sequences
}

/// Removes the models that the function `fNUMBER` or its closures call. Says whether there were any.
fn strike_off(missing: &mut BTreeSet<Model>, mir: &str, number: usize) -> bool {
    let (name, before) = (format!("f{number}"), missing.len());
    let is_own = |body: &&str| words(body.split('(').next().unwrap()).any(|word| word == name);
    let lines = mir.split("\nfn ").filter(is_own).flat_map(str::lines);
    for (owner, name) in lines.flat_map(callees) {
        missing.retain(|(title, wanted)| *wanted != name || !holds(title, &owner));
    }
    missing.len() < before
}

/// rustc leaves out the module of a function whose name is unique.
fn holds(title: &str, owner: &str) -> bool {
    let row = ROWS.iter().find(|(start, _)| title.starts_with(start));
    owner.is_empty() || words(row.map_or(title, |row| row.1)).any(|word| word == owner)
}

/// The functions that a line such as `_1 = <Vec<u32> as Clone>::clone(move _2) -> [..];` calls, or
/// passes by name.
fn callees(line: &str) -> impl Iterator<Item = (String, String)> {
    let call = line
        .rsplit_once(") -> ")
        .and_then(|(call, _)| call.split_once(" = "));
    let call = call.map_or("", |(_, call)| call);
    let passed = call
        .split('{')
        .filter_map(|part| Some(part.split_once('}')?.0));
    passed.chain([call]).filter_map(owner_and_name)
}

fn owner_and_name(call: &str) -> Option<(String, String)> {
    let (mut path, mut depth) = (String::new(), 0);
    // Only the outermost brackets can hold an owner.
    for letter in call.replace("->", "").chars() {
        match letter {
            '(' if depth == 0 => break,
            '<' => depth += 1,
            '>' => depth -= 1,
            _ => {}
        }
        if depth == 0 || depth == 1 && letter != '>' {
            path.push(letter);
        }
    }
    let is_owner = |part: &&str| !part.starts_with('<') || part.starts_with("<impl ");
    let mut names: Vec<&str> = Vec::new();
    let mut rest = path.as_str();
    while !rest.is_empty() {
        let is_bracket = rest.starts_with('<');
        let end = if is_bracket {
            rest.find('>')
        } else {
            rest.find("::")
        };
        let (part, after) = rest.split_at(end.unwrap_or(rest.len()));
        if part.starts_with("<impl [") {
            names.push("slice");
        } else if part.starts_with("<impl *") {
            names.push("pointer");
        } else if rest.len() == path.len() || is_owner(&part) {
            names.extend(words(part).filter(|word| !word.is_empty()).last());
        }
        rest = after.trim_start_matches(['>', ':']);
    }
    let name = names.pop()?;
    Some((names.pop().unwrap_or_default().to_owned(), name.to_owned()))
}
