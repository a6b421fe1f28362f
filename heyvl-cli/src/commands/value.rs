//! `heyvl value`.

use std::collections::HashSet;
use std::fs;
use std::io::{self, IsTerminal};
use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use clap::Args;
use heyvl::explore::{Error, Explorer};
use heyvl::rules::{Type, Var};
use heyvl::{InspectError, List, Program, Span, Stopped, Value, ValueTable, Verifier};
use heyvl_terminal::{DEFAULT_MEMORY, Format, READING, positive, seconds};

use crate::at::{self, At, ROWS};
use crate::dumps::Stems;
use crate::input::{self, InputFlags};
use crate::output::{Output, Style, lock};
use crate::replace::replace;
use crate::status::Status;
use crate::watchdog::Watchdog;

const EXIT_CODES: &str = "Exit codes: 0 every value or its bounds were given, 2 a timeout or a bad flag, \
    3 out of memory, 130 interrupted, 1 anything else.";

#[derive(Args)]
#[command(after_help = EXIT_CODES, args_override_self = true)]
pub(crate) struct Flags {
    /// A file, or - for the standard input
    file: PathBuf,

    /// Run only this proc [default: each proc whose inputs are all given]
    #[arg(long, value_name = "NAME")]
    proc: Option<String>,

    /// The inputs, such as n=3,p=1/2; a range such as n=1..40 or p=0..1:0.1 gives a table
    #[arg(long, value_name = "NAME=VALUE,…", value_parser = at::parse)]
    at: Vec<At>,

    /// Draw the table beside the claimed bound, as SVG
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,

    /// Write each proc into this folder as a JANI model, whose constants are its inputs; without --at, only that
    #[arg(long, value_name = "DIR")]
    jani_dir: Option<PathBuf>,

    /// Keep exact fractions however slow they get, and never go on in floating point
    #[arg(long)]
    exact: bool,

    /// How many states are explored for each value; the rest widen its bounds
    #[arg(long, value_name = "N", default_value_t = 2_000_000, value_parser = positive())]
    max_states: usize,

    /// How results are printed
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,

    /// The time for each value
    #[arg(long, value_name = "SECONDS", default_value = "30", value_parser = seconds)]
    timeout: Duration,

    /// The memory that the process may hold
    #[arg(long, value_name = "MB", default_value_t = DEFAULT_MEMORY, value_parser = positive())]
    mem: usize,

    #[command(flatten)]
    input: InputFlags,
}

pub(crate) fn run(flags: &Flags) -> Status {
    let style = Style { format: flags.format, timings: false, werr: flags.input.werr, smt: false };
    let watchdog = Watchdog::default();
    let output = Arc::new(Mutex::new(Output::new(style, watchdog.clone())));
    let (shared, ticked) = (output.clone(), output.clone());
    let tick = move || drop(ticked.try_lock().map(|mut output| output.tick()));
    lock(&output).give_values();
    watchdog.start_ticking(flags.mem, tick, move || _ = lock(&shared).finish());
    if flags.file.as_os_str() != "-" || !io::stdin().is_terminal() {
        lock(&output).show_progress(1);
    }
    let loader = flags.input.loader().with_optional_rules(true).with_timeout(flags.timeout.max(READING));
    // The process is about to end, so Z3 need not be torn down.
    let verifier =
        ManuallyDrop::new(Verifier::default().with_timeout(flags.timeout).with_cancel(watchdog.cancel()));
    match input::load(&loader, &[Ok(flags.file.clone())], |refused| lock(&output).rejected(&refused)) {
        Some(Ok(program)) => {
            let run = Run { flags, program: &program, verifier: &verifier, output: &output };
            if let Err(error) = run.all()
                && watchdog.stop().is_none()
            {
                lock(&output).error(error);
            }
        }
        Some(Err(rejected)) => lock(&output).rejected(&rejected),
        None => {}
    }
    lock(&output).finish()
}

struct Run<'a> {
    flags: &'a Flags,
    program: &'a Program,
    verifier: &'a Verifier,
    output: &'a Arc<Mutex<Output>>,
}

impl Run<'_> {
    fn given(&self, name: &str) -> Option<&[Value]> {
        self.flags.at.iter().flat_map(|at| &at.0).rfind(|(own, _)| own == name).map(|(_, values)| &values[..])
    }

    fn all(&self) -> Result<(), String> {
        let (flags, context) = (self.flags, self.program.context());
        let mut named = Vec::from_iter(
            context.procs().map(|(_, proc)| proc).filter(|proc| proc.body().is_some() && !proc.is_lemma()),
        );
        let names = Vec::from_iter(named.iter().map(|proc| proc.name())).join(", ");
        named.retain(|proc| flags.proc.as_deref().is_none_or(|only| only == proc.name()));
        let lacks = |inputs: &[Var]| {
            Vec::from_iter(
                inputs
                    .iter()
                    .filter(|var| self.given(var.name()).is_none())
                    .map(|var| format!("{}=…", var.name())),
            )
        };
        let only_exports = flags.jani_dir.is_some() && flags.at.is_empty();
        let ready = named.iter().filter(|proc| !only_exports && lacks(proc.inputs()).is_empty());
        let ready = Vec::from_iter(ready.map(|proc| (proc.name(), proc.name_span())));
        lock(self.output).begin(self.program, &ready);

        let known: HashSet<_> =
            named.iter().flat_map(|proc| proc.inputs().iter().chain(proc.outputs())).map(Var::name).collect();
        let stray = flags.at.iter().flat_map(|at| &at.0).find(|(name, _)| !known.contains(name.as_str()));
        match (named.last(), &flags.proc, stray) {
            (None, Some(name), _) => {
                return Err(format!("there is no proc `{name}` with a body; pick one of: {names}"));
            }
            (None, None, _) => return Err("there is no proc with a body to run".into()),
            (_, _, Some((name, _))) => return Err(format!("`{name}` is no input of a proc that is run")),
            (Some(last), ..) if ready.is_empty() && !only_exports => {
                return Err(format!(
                    "`{}` needs its inputs: add --at {}",
                    last.name(),
                    lacks(last.inputs()).join(",")
                ));
            }
            _ if flags.plot.is_some() && ready.len() != 1 => {
                return Err("--plot draws one proc: pick it with --proc, and its inputs with --at".into());
            }
            _ => {}
        }
        if let Some(folder) = &flags.jani_dir {
            fs::create_dir_all(folder)
                .map_err(|error| format!("cannot create `{}`: {error}", folder.display()))?;
            let mut stems = Stems::default();
            named.iter().try_for_each(|proc| self.export(proc.name(), folder, &mut stems))?;
        }
        ready.into_iter().try_for_each(|(name, span)| self.values(name, span))
    }

    fn explorer(&self, name: &str) -> Result<Explorer, String> {
        let explorer =
            self.verifier.explorer(self.program, name).map_err(|error| self.failed(name, &error))?;
        Ok(explorer.with_states(self.flags.max_states).with_exact_numbers(self.flags.exact))
    }

    fn failed(&self, name: &str, error: &InspectError) -> String {
        if *error == Stopped::Time.into() {
            lock(self.output).worsen(Status::Timeout);
        }
        format!("`{name}` cannot be run: {error}")
    }

    fn export(&self, name: &str, folder: &Path, stems: &mut Stems) -> Result<(), String> {
        let model = match self.explorer(name)?.jani() {
            Ok(model) => model,
            Err(Error::Rejected(errors)) => {
                lock(self.output).refuse(&errors);
                return Ok(());
            }
            Err(error) => return Err(self.failed(name, &error.into())),
        };
        let path = folder.join(stems.fresh(&input::name(&self.flags.file), name) + ".jani");
        // What is there may be a link out of the folder.
        if path.is_symlink() {
            fs::remove_file(&path).ok();
        }
        replace(&path, model.as_bytes())
            .map_err(|error| format!("cannot write `{}`: {error}", path.display()))
    }

    fn values(&self, name: &str, span: Span) -> Result<(), String> {
        let explorer = self.explorer(name)?;
        let columns =
            Vec::from_iter(explorer.inputs().filter_map(|var| Some((var, self.given(var.name())?))));
        let count = columns
            .iter()
            .try_fold(1usize, |count, (_, values)| count.checked_mul(values.len()))
            .filter(|&count| count <= ROWS);
        let count = count.ok_or_else(|| format!("the table would have more than {ROWS} rows"))?;
        let mut table = ValueTable::new(name, span, columns.iter().map(|(var, _)| var.name().to_owned()));
        let filled = (0..count).try_for_each(|row| {
            // The last input changes fastest.
            let (mut rest, mut state) = (row, Vec::new());
            for (var, values) in columns.iter().rev() {
                state.insert(0, fitted(&values[rest % values.len()], var.ty()));
                rest /= values.len();
            }
            let output = self.output.clone();
            let show = move |states| {
                lock(&output).set_detail(format!(": value {} of {count}, {states} states", row + 1))
            };
            let value = explorer
                .clone()
                .with_progress(show)
                .value(columns.iter().map(|(var, _)| *var).zip(state.clone()));
            table.push(state, value.map_err(|error| self.failed(name, &error.into()))?);
            Ok::<_, String>(())
        });
        lock(self.output).values(&table);
        filled?;
        let Some(path) = &self.flags.plot else { return Ok(()) };
        let svg = table.plot().ok_or("there is nothing to plot: give one input a range such as n=1..40, the others at most 6 settings, and have some value finite")?;
        replace(path, svg.as_bytes()).map_err(|error| format!("cannot write `{}`: {error}", path.display()))
    }
}

/// A list with the simplest value of its element type past its end.
fn fitted(value: &Value, ty: &Type) -> Value {
    fn simplest(ty: &Type) -> Value {
        match ty {
            Type::Bool => false.into(),
            Type::List(element) => List::filled(0.into(), simplest(element)).into(),
            _ => 0.into(),
        }
    }
    let (Value::List(list), Type::List(element)) = (value, ty) else { return value.clone() };
    let indices = (0..list.length().to_u64().unwrap_or(0)).map(heyvl::Rational::from);
    let filled = List::filled(list.length().clone(), simplest(element));
    indices.fold(filled, |all, at| all.store(at.clone(), fitted(list.select(&at), element))).into()
}
