//! One machine, with the programs that it has loaded.

use std::io::Write;
use std::sync::{Arc, Weak};
use std::time::Duration;

use ncsp_compiler::{Compiler, Environment};
use ncsp_interval::{Engine, Mode, with_default_float_mode};
use ncsp_parallel::{Pool, Settings, WorkerSetup};
use ncsp_vm::Machine;

use crate::prepared::Prepared;
use crate::{
    Answers, Cursor, Dialect, End, Error, Jit, Options, Outcome, Program, Progress, Query, Search, Source,
    Stats,
};

/// Where a piece of text is going.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Channel {
    /// The program's standard output.
    Output,
    /// The program's standard error, and the lines of [`Options::trace`].
    Error,
}

type Sink = Box<dyn FnMut(Channel, &str) + Send>;

/// A machine with the standard library loaded. It shares nothing with other sessions, and is `Send`.
pub struct Session {
    pub(crate) machine: Machine,
    pub(crate) options: Options,
    pub(crate) output: Sink,
    /// Tells this session's queries from another's.
    pub(crate) identity: Arc<()>,
    /// The token of the last [`Cursor`] that started.
    pub(crate) running: Weak<()>,
    pub(crate) prepared: Prepared,
    engine: Engine,
    pub(crate) pool: Pool,
    pub(crate) loaded: Vec<Arc<ncsp_compiler::Program>>,
    /// That of the first program loaded.
    dialect: Option<Dialect>,
}

fn print(channel: Channel, text: &str) {
    // A host whose streams are closed has no use for the text.
    let _ = match channel {
        Channel::Output => {
            std::io::stdout().write_all(text.as_bytes()).and_then(|()| std::io::stdout().flush())
        }
        Channel::Error => std::io::stderr().write_all(text.as_bytes()),
    };
}

impl Session {
    /// A session with no program of its own yet.
    pub fn new(mut options: Options) -> Self {
        options.feastol = options.feastol.filter(|&tolerance| tolerance > 0.0 && tolerance.is_finite());
        let engine = match options.jit {
            Jit::Off => Engine::interpreter(),
            Jit::Auto => Engine::new(Mode::Auto, ncsp_jit::backend()),
            Jit::Always => Engine::new(Mode::Always, ncsp_jit::backend()),
        };
        let defaults = ncsp_vm::Options::default();
        let settings = ncsp_vm::Options {
            search: options.search.map(|search| match search {
                Search::Fair => ncsp_vm::Search::Fair,
                Search::Depth => ncsp_vm::Search::Depth,
            }),
            precision: options.precision.filter(|&precision| precision > 0.0),
            gap: options.gap.filter(|&gap| gap >= 0.0).unwrap_or(defaults.gap),
            tolerance: options
                .feastol
                .and_then(|float| ncsp_syntax::exact_decimal(&format!("{float:e}")).ok()),
            memory: options.memory.unwrap_or(defaults.memory),
            cancel: options.cancel.clone(),
            sandbox: options.sandbox,
            ..defaults
        };
        let mut machine = ncsp_stdlib::machine(engine.clone(), settings);
        machine.reals.merge = options.merge;
        machine.reals.watch(options.explain, options.trace.then(crate::explain::tracer));
        let setup = WorkerSetup {
            engine: engine.clone(),
            machine: ncsp_stdlib::machine,
            encoder: crate::wire::encoder,
        };
        let pool = Pool::new(Settings { threads: options.threads, is_eager: options.share_eagerly }, setup);
        // The other threads' machines would not know of the tolerance. The solver's searches are still shared.
        machine.set_helpers(options.feastol.is_none().then(|| Arc::new(pool.clone()) as _));
        machine.reals.helpers = Some(Arc::new(pool.clone()));
        let (output, identity) = (Box::new(print), Arc::new(()));
        Self {
            machine,
            options,
            output,
            identity,
            running: Weak::new(),
            prepared: Prepared::default(),
            engine,
            pool,
            loaded: Vec::new(),
            dialect: None,
        }
    }

    /// Compiles sources together, against what is loaded already. Nothing is loaded or run.
    pub fn compile(&self, sources: &[Source]) -> Result<Program, Error> {
        let dialect =
            self.dialect.or_else(|| sources.iter().find_map(Source::dialect)).unwrap_or(Dialect::Clp);
        self.compile_in(sources, dialect, None)
    }

    /// `dialect` is that of the queries among the sources, and `tag` names their hidden predicates.
    pub(crate) fn compile_in(
        &self,
        sources: &[Source],
        dialect: Dialect,
        tag: Option<u32>,
    ) -> Result<Program, Error> {
        let mut compiler = Compiler::new(&self.machine);
        compiler.tag_hidden_names(tag);
        if self.options.sandbox {
            compiler.forbid_files();
        }
        sources.iter().for_each(|source| source.add_to(&mut compiler, dialect));
        Program::from_compiled(with_default_float_mode(|| compiler.finish()))
    }

    /// Defines a program's predicates, and gives its directives and queries for the caller to run in order.
    pub fn load(&mut self, program: &Program) -> Result<Vec<Query>, Error> {
        let goals = self.machine.load(program.code.clone()).map_err(|error| Error::new(error.to_string()))?;
        self.loaded.push(program.code.clone());
        self.dialect.get_or_insert(Dialect::of(program.code.dialect));
        let query = |goal| Query {
            goal,
            program: program.clone(),
            owner: self.identity.clone(),
            inputs: Vec::new(),
            model: None,
            lease: None,
        };
        Ok(goals.into_iter().map(query).collect())
    }

    /// Loads code that the user did not write as a program, and so does not decide the dialect.
    pub(crate) fn load_own(&mut self, program: &Program) -> Result<Vec<Query>, Error> {
        let dialect = self.dialect;
        self.load(program).inspect(|_| self.dialect = dialect)
    }

    /// Compiles and loads sources and runs their directives. Gives their queries, which have not run.
    pub fn consult(&mut self, sources: &[Source]) -> Result<Vec<Query>, Error> {
        let (directives, queries): (Vec<_>, Vec<_>) =
            self.load(&self.compile(sources)?)?.into_iter().partition(Query::is_directive);
        for directive in &directives {
            let outcome = self.run_once(directive).into_result()?.outcome;
            if outcome.is_budget() || matches!(outcome, Outcome::Halt(_)) {
                return Err(Error::new(format!("a directive did not finish: {}", outcome.name())));
            }
        }
        Ok(queries)
    }

    /// Starts a query. The search happens as its answers are asked for.
    pub fn run(&mut self, query: &Query) -> Answers<'_> {
        Answers { cursor: self.start(query), session: self }
    }

    /// As [`run`](Self::run), but the session is lent only to each step.
    pub fn start(&mut self, query: &Query) -> Cursor {
        Cursor::start(self, query)
    }

    /// Runs a query or a directive as far as its first answer, for its effects.
    pub fn run_once(&mut self, query: &Query) -> End {
        let mut answers = self.run(query);
        answers.next();
        answers.finish()
    }

    /// Changes [`Options::timeout`].
    pub fn set_timeout(&mut self, timeout: Option<Duration>) {
        self.options.timeout = timeout;
    }

    /// Receives what programs write, which otherwise goes to standard output and standard error.
    pub fn on_output(&mut self, receive: impl FnMut(Channel, &str) + Send + 'static) {
        self.output = Box::new(receive);
    }

    /// Receives frequent reports while `solve`, `minimize` or their kin run, perhaps on other threads.
    pub fn on_progress(&mut self, receive: impl Fn(Progress) + Send + Sync + 'static) {
        self.machine.reals.progress =
            Some(Arc::new(move |&ncsp_solver::Progress { done, boxes, answers, gap, bounds }| {
                let bounds = bounds.map(|bounds| (bounds.lo(), bounds.hi()));
                receive(Progress { done, boxes, answers, gap, bounds });
            }));
    }

    /// The dialect of queries: that of the first source loaded, or `.clp` if there is none.
    pub fn dialect(&self) -> Dialect {
        self.dialect.unwrap_or(Dialect::Clp)
    }

    /// The name and arity of each predicate that a query can call.
    pub fn predicates(&self) -> Vec<(String, usize)> {
        Environment::predicates(&self.machine)
    }

    /// The totals since the session began.
    pub(crate) fn counters(&self) -> Stats {
        let (counters, clauses) = (self.engine.counters(), self.machine.clause_counters());
        Stats {
            seconds: 0.0,
            boxes: self.machine.reals.boxes,
            kernels_compiled: counters.kernels_compiled,
            compile_seconds: counters.compile_seconds + clauses.compile_time.as_secs_f64(),
            interpreted_dros: counters.interpreted_work,
            native_dros: counters.native_work,
            calls: self.machine.calls(),
            native_calls: clauses.native_calls,
            functions_compiled: clauses.functions,
            native_share: None,
        }
    }
}
