//! Predicates that the host program writes in Rust.

use std::fmt::Write;

use ncsp_vm::{Builtin, Cell, Effect, Machine, Stop};

use crate::{Dialect, Error, Session, Source, Value, capture};

type Predicate = Box<dyn FnMut(&[Value]) -> Result<Vec<Vec<Value>>, Error> + Send>;

#[derive(Default)]
struct Predicates(Vec<Predicate>);

/// `'$host'(Number, Arguments, Rows)` calls one of the [`Predicates`].
const CALL: Builtin = Builtin::new("$host", 3, call).with(Effect::Pure);

fn call(m: &mut Machine) -> Result<bool, Stop> {
    let (number, list) = (m.arg(0), m.arg(1));
    let Some(Value::List(arguments)) = capture::whole_value(m, list) else {
        return Err(m.representation_error("host_argument"));
    };
    let index = number.as_small().and_then(|index| usize::try_from(index).ok()).unwrap_or(usize::MAX);
    let Some(predicate) = m.host::<Predicates>().0.get_mut(index) else {
        return Err(m.existence_error("host_predicate", number));
    };
    let check = |row: &Vec<Value>| match row.len() == arguments.len() {
        true => row.iter().try_for_each(|value| value.check(0)),
        false => Err(Error::new(format!("a row has {} values, and needs {}", row.len(), arguments.len()))),
    };
    match predicate(&arguments).and_then(|rows| rows.iter().try_for_each(check).map(|()| rows)) {
        Ok(rows) => {
            m.reserve(2 * rows.len() * (arguments.len() + 1))?;
            let rows: Cell = capture::term(m, &Value::List(rows.into_iter().map(Value::List).collect()))?;
            m.unify(m.arg(2), rows)
        }
        Err(error) => {
            let cause = m.make(&error.to_string(), &[]);
            let formal = m.make("host_error", &[cause]);
            Err(m.error(formal))
        }
    }
}

/// An atom that reads back as `name`, whatever that holds.
fn quoted(name: &str) -> String {
    let escape = |mut text: String, c: char| {
        let _ = if c.is_alphanumeric() || c == '_' {
            write!(text, "{c}")
        } else {
            write!(text, "\\x{:x}\\", c as u32)
        };
        text
    };
    name.chars().fold("'".to_owned(), escape) + "'"
}

impl Session {
    /// Makes a function a predicate, in place of any of the same name and arity.
    ///
    /// It gets the arguments, and gives a row for each solution, which is unified with them. A
    /// [`Value::Variable`] in a row leaves its argument alone. An `Err` raises `host_error(Text)`.
    ///
    /// Fair search may call it again with the same arguments, and it must then give the same rows. From now on
    /// this session's derivations run on one thread, though `solve` and its kin still use them all.
    pub fn define(
        &mut self,
        name: &str,
        arity: usize,
        predicate: impl FnMut(&[Value]) -> Result<Vec<Vec<Value>>, Error> + Send + 'static,
    ) -> Result<(), Error> {
        if arity > ncsp_compiler::bytecode::MAX_ARITY {
            return Err(Error::new(format!("a predicate cannot have {arity} arguments")));
        }
        let number = self.machine.host::<Predicates>().0.len();
        if number == 0 {
            self.machine.define_builtins(&[CALL]);
        }
        let arguments = (1..=arity).map(|position| format!("A{position}")).collect::<Vec<_>>().join(", ");
        let head =
            if arity == 0 { format!("({})", quoted(name)) } else { format!("{}({arguments})", quoted(name)) };
        let clause =
            format!("{head} :- Row = [{arguments}], '$host'({number}, Row, Rows), lists:member(Row, Rows).");
        self.load_own(&self.compile(&[Source::text("<host>", &clause, Dialect::Clp)])?)?;
        self.machine.host::<Predicates>().0.push(Box::new(predicate));
        // The other threads' machines do not have the function.
        self.machine.set_helpers(None);
        Ok(())
    }
}
