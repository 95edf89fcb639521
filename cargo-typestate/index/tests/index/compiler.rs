//! Runs rustc as the driver does.

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output};

use tempfile::TempDir;
use typestate_index::{
    CrateFiles, Edition, ExternalCrate, Function, FunctionId, Program, Resolution,
};
use typestate_mir::{Callee, Constant, Operand, TerminatorKind, Ty, TyKind};

pub struct Project {
    directory: TempDir,
    crates: Vec<CrateFiles>,
    /// The numbers of the crates that are not indexed.
    externals: Vec<usize>,
    pub edition: &'static str,
}

/// A program, with the files that its bodies are read from.
pub struct Indexed {
    pub program: Program,
    _project: Project,
}

/// Indexes one crate, `app`.
pub fn index(source: &str) -> Indexed {
    let mut project = Project::new();
    project.add("app", source, &[]);
    project.index()
}

impl Project {
    pub fn new() -> Project {
        Project {
            directory: TempDir::new().unwrap(),
            crates: Vec::new(),
            externals: Vec::new(),
            edition: "2024",
        }
    }

    /// Compiles a crate, and returns the number by which later ones depend on it.
    pub fn add(&mut self, name: &str, source: &str, externs: &[(&str, usize)]) -> usize {
        let number = self.crates.len();
        let file = |extension: &str| {
            self.directory
                .path()
                .join(format!("lib{name}{number}.{extension}"))
        };
        let files = CrateFiles {
            name: name.to_owned(),
            externs: externs
                .iter()
                .map(|&(name, number)| (name.to_owned(), number))
                .collect(),
            externals: Vec::new(),
            edition: match self.edition {
                "2015" => Edition::E2015,
                _ => Edition::Later,
            },
            working_directory: self.directory.path().to_owned(),
            sources: vec![file("rs")],
            mir: file("mir"),
            expanded: file("expanded"),
            coroutines: file("coroutines"),
        };
        let rustc = || self.rustc(name, source, externs);
        succeed(rustc().arg("--emit=metadata").arg("-o").arg(file("rmeta")));
        fs::write(
            &files.mir,
            succeed(rustc().args(typestate_mir::flags(Some(&files.coroutines)))),
        )
        .unwrap();
        fs::write(&files.expanded, succeed(rustc().arg("-Zunpretty=expanded"))).unwrap();
        self.crates.push(files);
        number
    }

    /// Compiles a crate that stays external. It may depend only on others that do.
    pub fn add_external(&mut self, name: &str, source: &str, externs: &[(&str, usize)]) -> usize {
        self.externals.push(self.crates.len());
        self.add(name, source, externs)
    }

    /// rustc's errors for a crate, one on each line.
    pub fn errors(&self, source: &str) -> String {
        let mut rustc = self.rustc("app", source, &[]);
        let output = rustc
            .args(["--emit=metadata", "--error-format=short"])
            .output()
            .unwrap();
        String::from_utf8(output.stderr).unwrap()
    }

    /// The files of the last crate.
    pub fn local(&self) -> &CrateFiles {
        self.crates.last().unwrap()
    }

    /// Loads the last crate as the local one.
    pub fn load(&self) -> Result<Program, String> {
        let indexed: Vec<usize> = (0..self.crates.len())
            .filter(|number| !self.externals.contains(number))
            .collect();
        let among = |files: &CrateFiles, numbers: &[usize]| {
            let place = |number: &usize| numbers.iter().position(|known| known == number);
            let externs = files.externs.iter();
            let placed = externs.filter_map(|(name, number)| Some((name.clone(), place(number)?)));
            placed.collect::<Vec<_>>()
        };
        let files = indexed.iter().map(|&number| CrateFiles {
            externs: among(&self.crates[number], &indexed),
            externals: among(&self.crates[number], &self.externals),
            ..self.crates[number].clone()
        });
        let externals = self.externals.iter().map(|&number| {
            let files = self.crates[number].clone();
            ExternalCrate {
                name: files.name.clone(),
                version: None,
                edition: files.edition,
                externs: among(&files, &self.externals),
                expand: Box::new(move || fs::read_to_string(&files.expanded).ok()),
            }
        });
        let mut dependencies: Vec<CrateFiles> = files.collect();
        let local = dependencies.pop().unwrap();
        let may_claim = |name: &str, _: Option<&_>| name != "modelled";
        Program::load(local, dependencies, externals.collect(), may_claim)
    }

    pub fn index(self) -> Indexed {
        let program = self.load().unwrap();
        Indexed {
            program,
            _project: self,
        }
    }

    /// Indexes the last crate, whose dependencies stay external.
    pub fn index_alone(mut self) -> Indexed {
        self.externals = (0..self.crates.len() - 1).collect();
        self.index()
    }

    fn rustc(&self, name: &str, source: &str, externs: &[(&str, usize)]) -> Command {
        let (directory, number) = (self.directory.path(), self.crates.len());
        fs::write(directory.join("lib.rs"), source).unwrap();
        let facade = facade();
        let mut rustc = Command::new(std::env::var_os("RUSTC").unwrap_or("rustc".into()));
        rustc
            .current_dir(directory)
            .env("TYPESTATE_EXPAND", "1")
            .env("RUSTC_BOOTSTRAP", "1");
        rustc.env("CARGO_PKG_VERSION", number.to_string());
        rustc.args(["lib.rs", "--crate-type=lib", "--cap-lints=allow", "-L."]);
        rustc.args(["--crate-name", name, "--edition", self.edition]);
        rustc
            .arg(format!("-Cmetadata={number}"))
            .arg("-L")
            .arg(facade.parent().unwrap());
        for alias in ["typestate_macros", "__typestate"] {
            rustc.arg(format!("--extern={alias}={}", facade.display()));
        }
        for &(alias, number) in externs {
            rustc.arg(format!(
                "--extern={alias}=lib{}{number}.rmeta",
                self.crates[number].name
            ));
        }
        rustc
    }
}

impl Indexed {
    /// The functions and constants with this path, closures excepted.
    pub fn all(&self, path: &str) -> Vec<FunctionId> {
        use typestate_index::FunctionKind::{Closure, Coroutine};
        let is_wanted = |id: &FunctionId| {
            let function = self.program.function(*id);
            function.path == path && !matches!(function.kind, Closure { .. } | Coroutine { .. })
        };
        self.program.functions().filter(is_wanted).collect()
    }

    #[track_caller]
    pub fn id(&self, path: &str) -> FunctionId {
        *self
            .all(path)
            .first()
            .unwrap_or_else(|| panic!("no `{path}`"))
    }

    #[track_caller]
    pub fn function(&self, path: &str) -> &Function {
        self.program.function(self.id(path))
    }

    /// The direct calls of a function, in order.
    pub fn callees(&self, id: FunctionId) -> Vec<Callee> {
        let body = self.program.body(id).unwrap();
        let callees = body
            .blocks
            .iter()
            .filter_map(|block| match &block.terminator.kind {
                TerminatorKind::Call {
                    function: Operand::Constant(Constant::Function(callee)),
                    ..
                } => Some(callee.clone()),
                _ => None,
            });
        callees.collect()
    }

    /// What each call of a function resolves to.
    pub fn calls(&self, path: &str) -> Vec<String> {
        let callees = self.callees(self.id(path));
        callees.iter().map(|callee| self.describe(callee)).collect()
    }

    pub fn describe(&self, callee: &Callee) -> String {
        let path = |id: &FunctionId| self.program.function(*id).path.as_str();
        let (kind, id, values) = match self.program.resolve(callee) {
            Resolution::Body(id, values) => ("", id, values),
            Resolution::Virtual(id, values) => ("virtual ", id, values),
            Resolution::Ambiguous(all) => {
                return format!("one of {:?}", all.iter().map(path).collect::<Vec<_>>());
            }
            Resolution::External => return format!("external {}", callee.name),
        };
        let values: String = values
            .iter()
            .map(|(name, ty)| format!(", {name} = {}", spell(ty)))
            .collect();
        format!("{kind}{}{values}", path(&id))
    }

    pub fn fields(&self, path: &str) -> Vec<String> {
        let fields = self
            .program
            .adt(path)
            .unwrap()
            .variants
            .iter()
            .flat_map(|variant| &variant.fields);
        fields.map(|field| spell(&field.ty)).collect()
    }

    pub fn arguments(&self, path: &str) -> Vec<String> {
        let body = self.program.body(self.id(path)).unwrap();
        body.locals[1..=body.arg_count]
            .iter()
            .map(|local| spell(&local.ty))
            .collect()
    }
}

/// A type with its whole paths.
pub fn spell(ty: &Ty) -> String {
    let list = |types: &[Ty]| types.iter().map(spell).collect::<Vec<_>>().join(", ");
    match &**ty {
        TyKind::Adt(path, arguments) if arguments.is_empty() => path.to_string(),
        TyKind::Adt(path, arguments) => format!("{path}<{}>", list(arguments)),
        TyKind::Ref(_, inner) => format!("&{}", spell(inner)),
        TyKind::Array(inner, length) => format!("[{}; {length:?}]", spell(inner)),
        TyKind::Dyn(traits) => {
            let paths: Vec<&str> = traits.iter().map(|bound| &*bound.path).collect();
            format!("dyn {}", paths.join(" + "))
        }
        _ => ty.to_string(),
    }
}

/// The latest build of `typestate-macros`, which cargo puts beside this test.
fn facade() -> PathBuf {
    let test = std::env::current_exe().unwrap();
    let files = fs::read_dir(test.parent().unwrap())
        .unwrap()
        .map(|entry| entry.unwrap());
    let builds = files.filter(|file| {
        let name = file.file_name().to_string_lossy().into_owned();
        name.starts_with("libtypestate_macros-") && name.ends_with(".rlib")
    });
    builds
        .max_by_key(|file| file.metadata().unwrap().modified().unwrap())
        .unwrap()
        .path()
}

fn succeed(command: &mut Command) -> Vec<u8> {
    let Output {
        status,
        stdout,
        stderr,
    } = command.output().unwrap();
    assert!(status.success(), "{}", String::from_utf8_lossy(&stderr));
    stdout
}
